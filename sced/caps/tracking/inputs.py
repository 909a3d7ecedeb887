"""The tables that the tracker reads, beyond a case and ERCOT's reports."""

from pathlib import Path

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from cases.errors import name_some, suggest
from cases.files.series import read_series
from cases.files.table_reader import read_table
from cases.importers.ercot.cells import parse_times, refuse
from cases.schema import BASE_CASE
from cases.schema.columns import Table, boolean, number, text
from cases.schema.resources import KINDS
from sced.caps.tracking import history
from sced.caps.tracking.irol_book import IROL_EVENTS
from sced.caps.tracking.typed_by_hand import refuse_day_first, respelt

TIME = text("time", "The interval's start, in Central Prevailing Time", required=True)
REPEATED_HOUR = boolean("repeated_hour", "In the second 01:00-02:00 of the autumn change", False)
CONSTRAINT = text("constraint", "The constraint; in NP6-86, its ConstraintName", required=True)
ANY_CONTINGENCY = text("contingency", "Its contingency", if_blank="any")

SHIFT_FACTORS = Table("shift factors", "Shift factors, positive where they load the constraint", "resource", (
    CONSTRAINT,
    text("resource", "A generator or storage resource", if_blank="all at the settlement_point"),
    text("settlement_point", "A Settlement Point, in place of a resource"),
    number("shift_factor", "", "Its shift factor", required=True),
    ANY_CONTINGENCY,
    text("direction", "The direction, as tracked.csv names it", if_blank="any"),
    text("date", "The Operating Day from which this set holds", if_blank="always"),
), unique=("constraint", "resource", "settlement_point", "contingency", "direction", "date"))  # fmt: skip

RESOURCES = Table("resources", "Mitigated Offer Caps. Of a resource's rows, the highest counts", "resource", (
    text("resource", "A resource", required=True),
    number("mitigated_offer_cap", "$/MWh", "Its MOC", if_blank="the generic cap of its kind"),
    text("kind", "Its technology", choices=KINDS),
    text("settlement_point", "Its Resource Node", if_blank="its own name"),
))  # fmt: skip

FIP = Table("fip", "The Fuel Index Price by day", "date", (
    text("date", "The day", required=True),
    number("fip", "$/MMBtu", "Its price", required=True),
), unique=("date",))  # fmt: skip

DECISIONS = Table("decisions", "What ERCOT and the market monitor decided", "constraint", (
    text("date", "The Operating Day of the decision or notice", required=True),
    CONSTRAINT,
    text("event", "What was decided", required=True, choices=("resolvable_notice", "monitor_reset", *IROL_EVENTS)),
    ANY_CONTINGENCY,
    number("cap", "$/MW", "For irol_b, cap B", minimum=0),
))  # fmt: skip

OVERRIDES = Table("overrides", "Spans in which operators overrode SCED to resolve a constraint", "constraint", (
    CONSTRAINT,
    text("start", "When it began, in Central Prevailing Time", required=True),
    text("end", "When it ended", required=True),
    ANY_CONTINGENCY,
    boolean("start_repeated_hour", "The start is in the repeated hour", False),
    boolean("end_repeated_hour", "The end is in the repeated hour", False),
))  # fmt: skip

SHADOW_PRICES = Table("shadow_prices", "The constraints of each simulated interval", "constraint", (
    TIME,
    REPEATED_HOUR,
    CONSTRAINT,
    text("contingency", "Its contingency", default=BASE_CASE),
    text("element", "Its branch", if_blank="a generic constraint"),
    text("direction", "The direction of the limited flow", default="forward"),
    number("violation_mw", "MW", "Flow past the limit", required=True),
    number("shadow_price", "$/MW", "Its shadow price", required=True),
    number("cap", "$/MW", "Its cap", required=True),
    boolean("overridden", "Operators overrode SCED to resolve it", False),
), is_excerpt=True)  # fmt: skip

SIMULATED_SHIFT_FACTORS = Table("shift_factors", "Shift factors in each simulated interval", "constraint", (
    TIME,
    REPEATED_HOUR,
    CONSTRAINT,
    text("contingency", "Its contingency", default=BASE_CASE),
    text("direction", "The direction of the limited flow", default="forward"),
    text("settlement_point", "A Settlement Point", required=True),
    text("type", "Its type", default="resource_node"),
    number("shift_factor", "", "Its shift factor", required=True),
), is_excerpt=True)  # fmt: skip

SETTLEMENT_PRICES = Table("settlement_prices", "15-minute Settlement Point Prices", "settlement_point", (
    TIME,
    REPEATED_HOUR,
    text("settlement_point", "A Settlement Point", required=True),
    text("type", "Its type", default="resource_node"),
    number("price", "$/MWh", "Its price", required=True),
), is_excerpt=True)  # fmt: skip


def read_resources(path: Path, warnings: list[str]) -> pd.DataFrame:
    return read_table(path, RESOURCES, file=str(path), warnings=warnings)


def read_shift_factors(path: Path, intervals: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """From a table, or the folder of `sced shift-factors`. A row with no resource keeps its `settlement_point`."""

    def dated(rows: pd.DataFrame) -> pd.DataFrame:
        refuse(rows.resource, (rows.resource == "") & (rows.settlement_point == ""), "name it, or a settlement_point")
        refuse(rows.shift_factor, rows.shift_factor.abs() > 2, "give a fraction, such as -0.25, and not a percentage")
        refuse_day_first(rows.date, history.days_of(intervals))
        start, given = np.full(len(rows), history.ALWAYS), (rows.date != "").to_numpy()
        start[given] = history.starts(rows.date[given], False)
        return rows.assign(start=start)[[*history.SHIFT_FACTOR_COLUMNS, "settlement_point"]]

    estimates = path / "shift_factors.csv"
    rows = read_series([estimates if estimates.is_file() else path], SHIFT_FACTORS, dated, warnings)
    return respelt(rows, **{column: intervals[column].unique() for column in history.KEY})


def by_resource(factors: pd.DataFrame, resources: pd.DataFrame | None, warnings: list[str]) -> pd.DataFrame:
    """A Settlement Point's shift factor is that of each resource there that has none of its own.

    With no table of resources, each point that is no hub or zone stands for a resource of its own name.
    """
    if "settlement_point" not in factors or not (factors.resource == "").any():
        return factors[history.SHIFT_FACTOR_COLUMNS]
    at_points = factors[factors.resource == ""].drop(columns="resource").astype({"settlement_point": object})
    nodes = sorted(point for point in set(at_points.settlement_point) if not point.startswith(("HB_", "LZ_", "DC_")))
    if resources is None:
        resources = pd.DataFrame({"resource": nodes, "settlement_point": nodes})
    point = resources.settlement_point if "settlement_point" in resources else resources.bus  # a table, or a case's
    point = resources.resource.where(resources.resource.isin(nodes), point).astype(object)
    if empty := sorted(set(nodes) - set(point)):
        warnings.append(f"no resource is known at these points, so none there is Resource C or D: {name_some(empty)}")
    placed = at_points.merge(pd.DataFrame({"resource": resources.resource, "settlement_point": point}))
    rows = pd.concat([factors[factors.resource != ""], placed]).drop_duplicates(["start", *history.KEY, "resource"])
    return rows[history.SHIFT_FACTOR_COLUMNS].astype({"resource": "category"}).reset_index(drop=True)


def read_fip(path: Path, intervals: pd.DataFrame, warnings: list[str]) -> pd.Series:
    rows = read_series([path], FIP, lambda rows: _dated(rows, intervals)[["date", "fip"]], warnings)
    return rows.set_index("date").fip.groupby(level=0).last()


def read_decisions(path: Path, intervals: pd.DataFrame, case: Case | None, warnings: list[str]) -> pd.DataFrame:
    constraints, contingencies = set(intervals.constraint.unique()), set(intervals.contingency.unique())
    if case:
        constraints |= {*case.constraints.constraint, *case.branches.branch}
        contingencies |= {*case.contingencies.contingency, BASE_CASE}

    def checked(rows: pd.DataFrame) -> pd.DataFrame:
        rows = _dated(rows, intervals).sort_values("date", kind="stable")
        rows = respelt(rows, constraint=constraints, contingency=contingencies)
        for name in sorted(set(rows.constraint) - constraints) if constraints else ():
            warnings.append(
                f"{path}: neither the history nor a case has the constraint {name}{suggest(name, constraints)}"
            )
        is_b, is_cap = rows.event == "irol_b", rows.event.isin(["irol_a", "irol_b"])
        refuse(rows.event, is_b & rows.cap.isna(), "needs a cap: take cap B from `sced caps irol`")
        refuse(rows.cap, ~is_b & rows.cap.notna(), "only irol_b takes a cap; leave it blank")
        unknown = (rows.event == "irol_review") & (is_cap.groupby(rows.constraint).cumsum() == 0)
        refuse(rows.constraint, unknown, "is not yet an IROL: give it an earlier irol_a or irol_b row")
        return rows[[column.name for column in DECISIONS.columns]]

    return read_series([path], DECISIONS, checked, warnings)


def read_overrides(path: Path, intervals: pd.DataFrame, interval_min: float, warnings: list[str]) -> pd.DataFrame:
    """Overridden spans as further rows of `intervals`, one a SCED interval, for the constraints that they name."""
    known = intervals.drop_duplicates(history.KEY)
    step = round(60 * interval_min)

    def spans(rows: pd.DataFrame) -> pd.DataFrame:
        refuse_day_first(pd.concat([rows.start, rows.end]).rename("start"), history.days_of(intervals))
        rows = respelt(rows, constraint=known.constraint, contingency=known.contingency)
        start = history.starts(rows.start, rows.start_repeated_hour)
        end = history.starts(rows.end, rows.end_repeated_hour)
        refuse(rows.end, end <= start, "must come after the start")
        found, faults = [known[:0]], []
        for row, first, last in zip(rows.itertuples(), start, end, strict=True):
            named = known[
                (known.constraint == row.constraint) & ((known.contingency == row.contingency) | (not row.contingency))
            ]
            if named.empty:
                cause = "the history lacks it under that contingency" + suggest(row.constraint, set(known.constraint))
                faults.append(Fault(cause, row=row.Index, column="constraint", value=row.constraint))
            steps = pd.DataFrame({"start": np.arange(first, last, step)})
            steps["end"] = np.minimum(steps.start + step, last)
            found.append(named.drop(columns=["start", "end"]).merge(steps, how="cross"))
        if faults:
            raise InputError(faults)
        return pd.concat(found, ignore_index=True).assign(overridden=True, shadow_price=0.0, violation_mw=0.0)

    return read_series([path], OVERRIDES, spans, warnings)


def _dated(rows: pd.DataFrame, intervals: pd.DataFrame) -> pd.DataFrame:
    refuse_day_first(rows.date, history.days_of(intervals))
    return rows.assign(date=parse_times(rows.date).dt.date)
