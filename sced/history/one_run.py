"""One run of a replay: cleared, and set beside what ERCOT published for it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from cases.importers.ercot.given_network import PUBLISHED, published_names
from cases.importers.ercot.published import constraint_names, published
from cases.importers.ercot.resources import NODE
from cases.importers.ercot.runs import Run, with_edits_that_apply
from cases.importers.ercot.times import at_run
from cases.rules import Rules
from sced.history.scores import run_scores
from sced.result import Result
from sced.running import run as clear

Tables = dict[str, pd.DataFrame]

_TYPES = {"HB_": "hub", "LZ_": "zone", "DC_": "zone"}  # as ERCOT begins their names
COLUMNS = {
    "system": (
        "status", "system_lambda", "capped_system_lambda", "ercot_system_lambda", "load_mw", "under_generation_mw",
        "over_generation_mw", "violated_mw", "objective", "ercot_shadow_price", "left_out_shadow_price", "error",
        "price_adder",
    ),
    "dispatch": ("resource", "mw", "ercot_mw", "lmp"),
    "prices": ("settlement_point", "type", "lmp", "energy", "congestion", "capped_lmp", "ercot_lmp"),
    "shadow_prices": (
        "constraint", "contingency", "element", "direction", "flow_mw", "limit_mw", "violation_mw", "shadow_price",
        "ercot_shadow_price", "cap",
    ),
    "as_prices": ("service", "mcpc", "capped_mcpc", "ercot_mcpc", "price_adder"),
    "as_awards": ("resource", "service", "mw"),
    "run_scores": ("quantity", "compared", "close", "mean_error", "mean_abs_error", "largest_error", "worst"),
}  # fmt: skip


class Replayed(NamedTuple):
    tables: Tables
    warnings: Sequence[str]
    rules: Mapping[str, Any]


def replay_run(preset: Rules, own: Mapping[str, Any], edits: Sequence[str], trips: Sequence[str], run: Run) -> Replayed:
    case = with_edits_that_apply(run.case(preset, own), edits, trips)
    result, ercots = clear(case), _published(run)
    dispatch = result.dispatch.assign(ercot_mw=result.dispatch.resource.map(ercots["dispatch"]))
    tables = {"dispatch": dispatch, "prices": _prices(result, ercots["lmp"])}
    tables["shadow_prices"] = _shadow_prices(result, ercots["shadow_price"])
    tables["system"] = _system(result, tables["shadow_prices"], ercots)
    if "as_prices" in result.tables:
        tables["as_prices"] = result.as_prices.assign(ercot_mcpc=result.as_prices.service.map(ercots["mcpc"]))
        tables["as_awards"] = result.as_awards[result.as_awards.mw > 0]
    tables["run_scores"] = run_scores(tables)
    kept = {name: rows.reindex(columns=COLUMNS[name]) for name, rows in tables.items()}
    return Replayed(kept, (*case.warnings, *result.warnings), dict(case.rules))


def failed_run(error: str) -> Replayed:
    tables = {
        name: pd.DataFrame(columns=COLUMNS[name]) for name in ("dispatch", "prices", "shadow_prices", "run_scores")
    }
    system = pd.DataFrame([{"status": "failed", "error": error}], columns=COLUMNS["system"])
    return Replayed(tables | {"system": system}, (), {})


def _published(run: Run) -> dict[str, pd.Series]:
    """Each quantity of ERCOT's for this run, by name; empty where its report was not given."""
    quantities = ("system_lambda", "lmp", "dispatch", "shadow_price", "mcpc")
    values = dict.fromkeys(quantities, pd.Series(dtype=float))
    for entry in published(run.found):
        if entry.report.minutes == 5:
            rows = entry.rows(run.found, at_run(run.time)).drop_duplicates("name", keep="last")
            values[entry.quantity] = rows.set_index("name").value
    return values


def _prices(result: Result, ercots: pd.Series) -> pd.DataFrame:
    """The points that have a shift factor or a published LMP. One with no shift factor has System Lambda."""
    ours, system = result.prices.drop_duplicates("settlement_point", keep="last"), result.system.iloc[0]
    buses = {name.removesuffix("_BUS") for name in ours.settlement_point[ours["type"] == "bus"].tolist()}
    names = sorted({*ercots.index.tolist(), *buses} - {NODE})
    prices = ours.set_index("settlement_point").reindex(names).rename_axis("settlement_point")
    usual = {"lmp": system.system_lambda, "capped_lmp": system.capped_system_lambda}
    prices = prices.fillna(usual | {"energy": system.system_lambda, "congestion": 0.0})
    types = [_TYPES.get(name[:3], "resource_node") for name in names]
    return prices.assign(type=types, ercot_lmp=ercots.reindex(names).to_numpy()).reset_index()


def _shadow_prices(result: Result, ercots: pd.Series) -> pd.DataFrame:
    """Under ERCOT's names, and with the flow that the shift factors do not explain put back."""
    rows = result.shadow_prices[result.shadow_prices.constraint != PUBLISHED]
    if rows.empty:
        return rows.assign(ercot_shadow_price=0.0)
    other_flow_mw = rows.constraint.map(result.case.constraints.set_index("constraint").other_flow_mw)
    names = published_names(rows)
    return rows.assign(
        constraint=names,
        flow_mw=rows.flow_mw + other_flow_mw,
        limit_mw=rows.limit_mw + other_flow_mw,
        ercot_shadow_price=constraint_names(names, rows.contingency).map(ercots),
    )


def _system(result: Result, constraints: pd.DataFrame, ercots: dict[str, pd.Series]) -> pd.DataFrame:
    carrier = result.shadow_prices[result.shadow_prices.constraint == PUBLISHED]
    left_out = ercots["shadow_price"].drop(constraint_names(constraints.constraint, constraints.contingency))
    return result.system.assign(
        status=result.status,
        objective=result.objective - (carrier.cap * carrier.violation_mw).sum(),
        violated_mw=float(constraints.violation_mw.sum()),
        ercot_system_lambda=ercots["system_lambda"].mean(),
        ercot_shadow_price=ercots["shadow_price"].sum(),
        left_out_shadow_price=left_out.sum(),
        error="",
    )
