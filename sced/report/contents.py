"""What a result's page says: its headline figures, its charts and its tables."""

import numpy as np
import pandas as pd

from sced.amounts import dollars
from sced.clearing.results.files import CONSTRAINT
from sced.clearing.results.outcome import Outcome
from sced.clearing.results.stations import limited_line
from sced.report.figures import charts_of
from sced.report.page import MOST_ROWS, Page, Table, heading
from sced.report.periods import active_constraints

_MARKETS = {
    "sced": "SCED", "dam": "Day-Ahead Market", "crr": "CRR auction", "simulate": "Real-time simulation",
    "two_settlement": "Day-ahead into real time",
}  # fmt: skip
_TITLES = {
    "shadow_prices": "Constraints", "prices": "Prices", "dispatch": "Dispatch", "flows": "Base-case flows",
    "as_prices": "Ancillary Service prices", "as_awards": "Ancillary Service awards", "make_whole": "Make-whole",
    "settlement_prices": "Main Settlement Point Prices", "day_ahead_prices": "Main day-ahead prices",
    "mean_prices": "Mean prices", "mean_dispatch": "Mean dispatch", "parties": "Dollars by party",
    "as_block_awards": "Ancillary Service awards by block", "as_only_awards": "AS-only awards",
    "as_system_limits": "Ancillary Service limits",
}  # fmt: skip
_MOST_UNFOLDED = 40
_NAMES = ("settlement_point", "resource", "branch", "bid", "type", "service")


def page_of(result: Outcome, with_map: bool = True) -> Page:
    charts = [chart for name, chart in charts_of(result).items() if with_map or name != "map"]
    tables = [_table(name, result.tables[name]) for name in _table_names(result)]
    rules = pd.DataFrame({"rule": list(result.summary["rules"]), "value": map(str, result.summary["rules"].values())})
    sections: dict[str, list] = {"": charts, "Tables": [*tables, Table("Rules", rules)]}
    return Page(title_of(result), sections, _subtitle(result), facts_of(result), result.warnings)


def title_of(result: Outcome) -> str:
    summary = result.summary
    when = [summary.get("date"), summary.get("hour") and f"hour {summary['hour']}"]
    return ", ".join([f"{_MARKETS[summary['market']]}: {result.case.name}", *filter(None, when)])


def facts_of(result: Outcome) -> dict[str, str]:
    """The few figures to read first."""
    summary = result.summary
    facts = _system_facts(result) if "system_lambda" in result.tables.get("system", ()) else {}
    active = active_constraints(result)
    violated = active.groupby(CONSTRAINT).violation_mw.max() > 0
    facts["Constraints"] = f"{(~violated).sum():,} binding" + (f", {violated.sum():,} violated" * bool(violated.any()))
    if "revenue" in summary:
        facts["Revenue, per hour"] = dollars(summary["revenue"])
    if "payouts" in summary:
        facts["Payouts, for the day"] = dollars(summary["payouts"])
        facts["Congestion rent, for the day"] = dollars(summary["congestion_rent"])
    if summary.get("objective") is not None:
        facts["Objective, per hour" if summary["market"] == "sced" else "Objective"] = dollars(summary["objective"])
    if summary.get("gap") is not None:
        facts["Gap"] = f"{summary['gap']:.3%}"
    return facts | ({} if result.status == "optimal" else {"Status": result.status.replace("_", " ")})


def _system_facts(result: Outcome) -> dict[str, str]:
    system, prices = result.system, result.prices
    if "mean_prices" in result.tables:
        lmp = result.mean_prices[["least_lmp", "greatest_lmp"]].to_numpy()
    else:
        lmp = prices.lmp[prices.energised]
    mean, peak = ("Mean ", "Peak ") if len(system) > 1 else ("", "")
    facts = {f"{mean}System Lambda": f"{dollars(system.system_lambda.mean())}/MWh"}
    if "capped_system_lambda" in system and (system.system_lambda - system.capped_system_lambda).max() >= 0.005:
        facts["After VOLL capping"] = f"{dollars(system.capped_system_lambda.mean())}/MWh"
    facts["LMPs"] = " to ".join(dict.fromkeys([dollars(lmp.min()), dollars(lmp.max())]))
    for name in ("load", "under-generation", "over-generation"):
        if (mw := system[f"{name.replace('-', '_')}_mw"].max()) > 1e-6:
            facts[f"{peak}{name}".capitalize()] = f"{mw:,.{0 if mw >= 100 else 2}f} MW"
    return facts


def _subtitle(result: Outcome) -> str:
    case = result.case
    counts = {"Buses": len(case.buses), "branches": len(case.branches), "resources": len(case.resources)}
    counts["contingencies"] = case.contingencies.contingency.nunique()
    sizes = ", ".join(f"{name} {count:,}" for name, count in counts.items())
    return f"{case.description.rstrip('.')}. {sizes}." if case.description else f"{sizes}."


def _table_names(result: Outcome) -> list[str]:
    """Every table with rows, the usual ones first. Shift factors are left out if there are too many to show."""
    tables = result.tables
    names = [name for name in dict.fromkeys([*_TITLES, *tables]) if len(tables.get(name, ()))]
    left_out = {"prices", "generation"} if "mean_prices" in tables else set()  # made for a simulation's charts
    left_out |= {"shift_factors"} if len(tables.get("shift_factors", ())) > MOST_ROWS else set()
    return [name for name in names if name not in left_out]


def without_infinite_caps(rows: pd.DataFrame) -> pd.DataFrame:
    """A hard limit has no cap to show, and in the CRR auction every limit is hard."""
    if "cap" not in rows or not (hard := rows.cap == np.inf).any():
        return rows
    return rows.drop(columns="cap") if hard.all() else rows.assign(cap=rows.cap.mask(hard))


def _table(name: str, rows: pd.DataFrame) -> Table:
    title, rows = _TITLES.get(name, heading(name)), without_infinite_caps(rows)
    if "from_station" in rows:
        rows = _with_place(rows)
    if len(rows) > MOST_ROWS and (summary := _over_periods(rows)) is not None:
        title, rows = f"{title}, over all periods", summary
    return Table(title, rows, folded=name not in ("shadow_prices", "awards") or len(rows) > _MOST_UNFOLDED)


def _with_place(rows: pd.DataFrame) -> pd.DataFrame:
    """Constraints with their stations and kV in one column, beside their names."""
    shown = rows.drop(columns=["from_station", "to_station", "from_kv", "to_kv"])
    shown.insert(shown.columns.get_loc("contingency") + 1, "where", list(map(limited_line, rows.itertuples())))
    return shown


def _over_periods(rows: pd.DataFrame) -> pd.DataFrame | None:
    """A table too long to show, as the mean, least and greatest value of each thing that it names."""
    value = next((name for name in ("shadow_price", "mw", "flow_mw", "lmp", "price", "mcpc") if name in rows), None)
    keys = [name for name in (*CONSTRAINT, "where", *_NAMES) if name in rows]
    if not (value and keys and {"hour", "interval", "time"} & set(rows)):
        return None
    figures = {"periods": "size", f"mean_{value}": "mean", f"least_{value}": "min", f"greatest_{value}": "max"}
    return rows.groupby(keys, sort=False)[value].agg(**figures).reset_index()
