"""One side of a comparison: a result of ours or reports of ERCOT's, as values by time and name.

Each `quantity` comes from one of our tables, or from these reports:

- `system_lambda`: `system`; NP6-322 (uncapped) or NP4-523.
- `lmp`: `prices`, whose `capped_lmp` stands beside ERCOT's; NP6-788 or NP4-190.
- `settlement_price`: `settlement_prices`, or LMPs where the other side has only this; NP6-905, without the
  energy-weighted zones.
- `dispatch`: `dispatch`; NP3-965's Base Points or NP3-966's awards.
- `shadow_price`: `shadow_prices`, by constraint and contingency; NP6-86 or NP4-191.
- `mcpc`: `as_prices`; NP6-332 (uncapped), NP6-331 (15 minutes) or NP4-188.
- `award`: `awards`; NP3-966's bid, offer and PTP awards, all positive.
- `as_award` and `flow`: `as_awards` and `flows`, which only our results have.
"""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from cases import Fault, InputError
from cases.files.staging import recover
from cases.importers.ercot.dam_bids import published_bids
from cases.importers.ercot.finding import find
from cases.importers.ercot.given_network import published_names
from cases.importers.ercot.published import constraint_names, published
from cases.importers.ercot.times import When, day_of
from sced.clearing.results.files import read_table
from sced.clearing.results.reported import Reported
from sced.clearing.results.times import first_day, row_times, time_stamp


class Quantity(NamedTuple):
    """Where our results hold it. A `sparse` one is 0 wherever it has no row."""

    title: str
    unit: str
    table: str
    names: str
    column: str
    sparse: bool = False


QUANTITIES = {
    "system_lambda": Quantity("System Lambda", "$/MWh", "system", "", "system_lambda"),
    "lmp": Quantity("LMPs", "$/MWh", "prices", "settlement_point", "lmp"),
    "settlement_price": Quantity("Settlement Point Prices", "$/MWh", "settlement_prices", "settlement_point", "price"),
    "dispatch": Quantity("Dispatch", "MW", "dispatch", "resource", "mw"),
    "shadow_price": Quantity("Shadow prices", "$/MW", "shadow_prices", "constraint contingency", "shadow_price", True),
    "mcpc": Quantity("MCPCs", "$/MW", "as_prices", "service", "mcpc"),
    "as_award": Quantity("Ancillary Service awards", "MW", "as_awards", "resource service", "mw", True),
    "award": Quantity("Bid awards", "MW", "awards", "bid", "mw", True),
    "flow": Quantity("Flows", "MW", "flows", "branch", "flow_mw"),
}


class Values(NamedTuple):
    """One quantity. Each of `times` starts a span of `minutes`, and `rows` gives `time`, `name` and `value`."""

    minutes: int
    times: pd.DatetimeIndex
    rows: Callable[[When], pd.DataFrame]


@dataclass(frozen=True)
class Side:
    """`values` has each quantity once for every market that gives it."""

    label: str
    day: datetime.date
    values: dict[str, list[Values]]
    summary: dict[str, Any] = field(default_factory=dict)  # empty for ERCOT's reports
    overloads: pd.DataFrame | None = None
    warnings: list[str] = field(default_factory=list)  # grows as the rows of ERCOT's reports are read

    @property
    def is_ours(self) -> bool:
        return bool(self.summary)

    @property
    def is_exact(self) -> bool:
        """Whether it replays SCED runs of ERCOT's, and so has their time stamps."""
        return time_stamp(self.summary) is not None or self.summary.get("market") == "replay"


def is_result(source: Any) -> bool:
    if isinstance(source, str | Path):
        recover(Path(source).expanduser())
        return (Path(source).expanduser() / "summary.json").is_file()
    return not isinstance(source, pd.DataFrame) and hasattr(source, "summary")


def result_side(source: Any, beside_ercot: bool) -> Side:
    """Beside ERCOT's reports, LMPs are those capped at VOLL, as ERCOT publishes them."""
    source = Path(source).expanduser() if isinstance(source, str | Path) else getattr(source, "folder", source)
    result = Reported(source)
    if not result.has("system"):
        result.expect("sced run", "dam run", "sced simulate", "dam simulate", "sced zonal", lacking="System Lambda")
    summary = {"market": "result"} | result.summary
    times = row_times(result.table("system", optional="system_lambda"), summary).unique()
    minutes = _minutes(summary)
    values = {}
    for name, quantity in QUANTITIES.items():
        rows = _result_rows(result, summary, name, beside_ercot) if result.has(quantity.table) else None
        if rows is not None and (len(rows) or quantity.sparse):
            own = (15, pd.DatetimeIndex(rows.time.unique())) if name == "settlement_price" else (minutes, times)
            values[name] = [Values(*own, partial(_chosen, rows))]
    overloads = getattr(source, "overloads", None)
    if isinstance(source, Path) and result.has("overloads"):
        overloads = read_table(source / "overloads.csv")
    label = str(source) if isinstance(source, Path) else str(summary.get("case", "a result"))
    return Side(label, first_day(summary), values, summary, overloads)


def report_side(source: Any) -> Side:
    label = str(source) if isinstance(source, str | Path) else "frames"
    found = find(source)
    if found.faults:
        raise InputError(found.faults)
    parts: dict[str, dict[int, list]] = {}
    for entry in published(found):
        if len(found.times(entry.report)):
            parts.setdefault(entry.quantity, {}).setdefault(entry.report.minutes, []).append(entry)
    if not parts:
        cause = "this is neither a result folder (it has no summary.json) nor a report of ERCOT's prices or dispatch"
        raise InputError(Fault(cause, label))

    def values(minutes: int, entries: list) -> Values:
        times = found.times(*(entry.report for entry in entries))
        return Values(minutes, times, lambda when: pd.concat([entry.rows(found, when) for entry in entries]))

    by_quantity = {name: [values(*market) for market in markets.items()] for name, markets in parts.items()}
    day = day_of(min(one.times[0] for many in by_quantity.values() for one in many))
    return Side(label, day, by_quantity, warnings=found.warnings)


def _minutes(summary: dict[str, Any]) -> int:
    """The length of a result's periods. A nodal case that was reduced to zones is one SCED interval."""
    if summary["market"] == "zonal" and not summary.get("reduced", True):
        return summary["rules"]["zonal.settlement_interval_min"]
    return 60 if summary["market"] == "dam" else 5


def _result_rows(result: Reported, summary: dict[str, Any], name: str, beside_ercot: bool) -> pd.DataFrame:
    quantity = QUANTITIES[name]
    rows = result.table(quantity.table, quantity.names, optional=f"{quantity.column} capped_lmp capped_mcpc")
    value = rows[quantity.column]
    if name == "lmp" and beside_ercot:
        value = rows.capped_lmp.fillna(value)
    if name == "mcpc" and beside_ercot and summary["market"] == "dam":  # NP4-188 has only the capped one
        value = rows.capped_mcpc.fillna(value)
    found = pd.DataFrame({"time": row_times(rows, summary), "name": _names(rows, name), "value": value})
    if name == "lmp" and result.has("dispatch") and "resource_node" not in set(rows.get("type", ())):
        nodes = result.table("dispatch", "resource", optional="lmp")  # a zonal market prices resources only here
        at_nodes = pd.DataFrame({"time": row_times(nodes, summary), "name": nodes.resource, "value": nodes.lmp})
        found = pd.concat([found, at_nodes.dropna()], ignore_index=True)
    return found


def _names(rows: pd.DataFrame, name: str) -> pd.Series | str:
    if name == "shadow_price":
        return constraint_names(published_names(rows), rows.contingency)
    if name == "as_award":
        return rows.resource + " / " + rows.service
    if name == "award":
        return published_bids(rows.bid)
    return rows[QUANTITIES[name].names] if QUANTITIES[name].names else ""


def _chosen(rows: pd.DataFrame, when: When) -> pd.DataFrame:
    return rows[when(pd.DatetimeIndex(rows.time))]
