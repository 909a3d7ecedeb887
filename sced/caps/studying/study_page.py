"""A study as one page: the conclusion, a year under each setting, who pays, and the constraints behind it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cases import Case
from sced.caps.studying import wording
from sced.caps.studying.driver_map import driver_map
from sced.caps.studying.wording import CLASS_NAMES, PARTY_TYPES, against_baseline, constraint_name, headings
from sced.report.charts import PALETTE, label
from sced.report.page import Page, Table
from sced.report.style import GREY, INK, Chart, Trace, axis, chart, names_axis, rows_height, short

_MOST_BARS, _MOST_DRIVERS = 10, 8
_METHOD = (
    "Each hour is one SCED run, cleared under every setting with the same commitment, offers and state of charge: "
    "nobody responds to the cap. A year is the mean hour times {hours_in_year:,}. After ± stands the sampling error, "
    "at 95% confidence; it says nothing of how true the case is. Production cost is as offered, without penalties. "
    "A branch counts once in each direction, by its costliest overload. Parties settle energy at real-time prices, "
    "with no hedges, CRRs or return of the rent."
)
_VERDICTS = (
    "Attachment P 3.6.1 calls a constraint irresolvable once it has been violated for too many hours in a month, or "
    "for hours on end on several days running. “Yes” and “no” apply those triggers to the hours cleared; the other "
    "verdicts are estimates from the sample. 3.6.2 then gives the constraint a cap of its own, which the runs here do "
    "not apply."
)


def study_page(
    case: Case,
    summary: Mapping[str, Any],
    totals: pd.DataFrame,
    violations: pd.DataFrame,
    parties: pd.DataFrame,
    constraints: pd.DataFrame,
    irresolvable: pd.DataFrame,
) -> Page:
    baseline, *others = totals.setting
    colours = {baseline: GREY} | {name: PALETTE[number % len(PALETTE)] for number, name in enumerate(others)}
    drivers = wording.drivers(constraints, _MOST_DRIVERS)
    gains: list[Any] = [_gain_bars(parties, kind, colours) for kind in PARTY_TYPES]
    sections: dict[str, list[Any]] = {
        "Conclusion": list(summary["conclusion"]),
        "A year under each setting": [
            Table("Totals", wording.comparison(totals), folded=False),
            *_violation_items(violations, colours),
        ],
        "Who pays and who gains": [bars for bars in gains if bars] or ["No party's dollars change."],
        "The constraints that drive the difference": _driver_items(case, drivers, colours),
        "Irresolvable constraints": _irresolvable_items(irresolvable, len(totals)),
        "Method and every figure": [
            _METHOD.format(**summary),
            Table("By setting", totals),
            Table("By voltage class", violations),
            Table("By party", parties),
            Table("By constraint", constraints),
        ],
    }
    source = f"{summary['case']}: {summary['description']}".rstrip(":. ") + ". " if "case" in summary else ""
    cleared = f"{summary['hours_cleared']:,} of {summary['population']:,} hours were cleared under each setting."
    rivals = " and ".join(map(wording.spoken, others)) if len(others) < 3 else f"{len(others)} other settings"
    title = f"Cap study: {wording.spoken(baseline)} against {rivals}"
    return Page(title, sections, source + cleared, warnings=summary["warnings"])


def _violation_items(violations: pd.DataFrame, colours: Mapping[str, str]) -> list[Any]:
    rows = violations[violations.groupby("voltage_class").violated_hours.transform("max") > 0]
    if rows.empty:
        return ["No constraint is violated under any setting."]
    rows = rows.assign(name=rows.voltage_class.map(CLASS_NAMES))
    return [
        _bars(
            "Hours with a violation", "By the voltage of the branch.", rows, "violated_hours", "Hours a year", colours
        ),
        _bars("Violation", "MW over the limit, summed over the hours.", rows, "violated_mwh", "MWh a year", colours),
        Table("Violations by voltage class", wording.violations_by_class(violations), folded=False),
    ]


def _gain_bars(parties: pd.DataFrame, kind: str, colours: Mapping[str, str]) -> Chart | None:
    rows = parties[(parties.type == kind) & (parties.setting != next(iter(colours)))]
    moved = rows.party[rows.gain.abs().groupby(rows.party).transform("max") >= 1].unique()
    if not len(moved):
        return None
    note = "What load no longer pays." if kind == "load_zone" else "The change in margin over offers."
    note += " A loss is below 0." + f" The {_MOST_BARS} largest of {len(moved):,}." * (len(moved) > _MOST_BARS)
    rows = rows[rows.party.isin(moved[:_MOST_BARS])]
    names = rows.party.str.replace("_", " ") if kind == "resource_kind" else rows.party
    return _bars(PARTY_TYPES[kind], note, rows.assign(name=names), "gain", "Gain, $ a year", colours)


def _driver_items(case: Case, drivers: pd.DataFrame, colours: Mapping[str, str]) -> list[Any]:
    if drivers.empty:
        return ["No constraint's rent changes."]
    named = drivers.assign(name=[f"{row.rank}. {constraint_name(row)}" for row in drivers.itertuples()])
    changes = named[named.setting != next(iter(colours))]
    figures = [
        driver_map(case, changes),
        _bars("Change in rent", "Shadow price × flow.", changes, "rent_change", "$ a year", colours),
        _bars("Change in violation", "", changes, "violated_mwh_change", "MWh a year", colours),
    ]
    rows = [
        [
            name,
            its.outage.iat[0] or its.contingency.iat[0],
            *against_baseline(its, "violated_hours"),
        ]
        for name, its in named.groupby("name", sort=False)
    ]
    table = pd.DataFrame(rows, columns=["Where", "Mostly after", *headings(drivers.setting)])
    return [*filter(None, figures), Table("Their hours of violation in a year", table, folded=False)]


def _irresolvable_items(rows: pd.DataFrame, setting_count: int) -> list[Any]:
    if rows.empty:
        return ["No constraint is violated, so none becomes irresolvable."]
    table = pd.DataFrame({
        "Where": [constraint_name(row) for row in rows.itertuples()],
        "Constraint": rows.constraint,
        "Contingency": rows.contingency,
        "Setting": rows.setting,
        "Irresolvable": rows.irresolvable,
        "Most hours in a month": rows.most_hours_in_window.round().astype(int),
        "Cap under 3.6.2": rows.irresolvable_cap,
        "Why": rows.reason,
    })  # fmt: skip
    alike = list(table.columns.drop("Setting"))
    is_in_all = table.groupby(alike, dropna=False).Setting.transform("size") == setting_count
    table = table.assign(Setting=table.Setting.mask(is_in_all, "all")).drop_duplicates()
    together = np.argsort(table.groupby(["Constraint", "Contingency"], sort=False).ngroup().to_numpy(), kind="stable")
    last = ["Constraint", "Contingency"]
    table = table[[*table.columns.drop(last), *last]].iloc[together]
    return [_VERDICTS, Table("Every violated constraint", table, folded=False)]


def _bars(title: str, note: str, rows: pd.DataFrame, figure: str, unit: str, colours: Mapping[str, str]) -> Chart:
    """A group of bars for each `name`, one for each setting, with whiskers for the sampling error."""
    traces: list[Trace] = []
    for setting, its in rows.groupby("setting", sort=False):
        errors = its[f"{figure}_error"].fillna(0.0).to_numpy()
        traces.append({
            "type": "bar", "orientation": "h", "name": label(setting), "marker": {"color": colours[str(setting)]},
            "x": its[figure].to_numpy(), "y": np.arange(len(its)), "showlegend": True, "hovertemplate": "%{x:,.0f}",
            "error_x": {"array": errors, "color": INK, "thickness": 1, "width": 3, "visible": bool(errors.any())},
        })  # fmt: skip
    names = [label(short(name, 44)) for name in its["name"]]
    height = rows_height(round(len(names) * (0.6 + 0.5 * len(traces))) + 2)
    return chart(title, note, traces, xaxis=axis(label(unit)), yaxis=names_axis(names), height=height)
