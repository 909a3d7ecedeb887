"""The tables of a commitment case, gathered resource by resource."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cases.importers.costs import Offer, offers_table
from cases.rules import default_rules
from cases.schema import ALL_HOURS

HARD_MINIMUM_PRICE = 1_000_000.0  # $/MW: a reserve that must be met, yet gives way before the power balance
NO_FLOW_MW = 1e-6  # a limit of 0, which for us would mean unmonitored
_JUST_NOW_H = 1e-6  # a status with no time in it yet, since 0 has no sign


class Fleet:
    def __init__(self, hours: int) -> None:
        self.hours = np.arange(1, hours + 1)
        self._rows: dict[str, list[dict[str, Any]]] = {
            "resources": [],
            "startups": [],
            "as_services": [],
            "as_offers": [],
        }
        self._hourly: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._curves: list[tuple[str, int, Offer]] = []

    def add(
        self,
        name: str,
        lsl: ArrayLike,
        hsl: ArrayLike,
        offers: Sequence[Offer],
        hourly_status: ArrayLike = "",
        **columns: Any,
    ) -> None:
        """A resource with one offer, or one for each hour. Limits that change stand at their widest."""
        lsl, hsl = np.asarray(lsl), np.asarray(hsl)
        self._rows["resources"].append({"resource": name, "lsl_mw": lsl.min(), "hsl_mw": hsl.max(), **columns})
        if varies(lsl) or varies(hsl) or np.any(np.asarray(hourly_status) != ""):
            self.add_hourly("availability", resource=name, lsl_mw=lsl, hsl_mw=hsl, status=hourly_status)
        self._curves.append((name, ALL_HOURS, offers[0]))
        if len(offers) > 1:
            self._curves += [(name, hour, offer) for hour, offer in enumerate(offers, 1)]

    def add_profiled(self, name: str, lsl: ArrayLike, hsl: ArrayLike, price: ArrayLike = 0.0, **columns: Any) -> None:
        """A resource with no commitment: always on line, anywhere between each hour's limits, at one price."""
        prices = np.ravel(price) if varies(price) else np.ravel(price)[:1]
        offers = [Offer(0.0, np.array([np.max(hsl)]), np.array([each])) for each in prices]
        self.add(name, lsl, hsl, offers, must_run=True, agc=False, min_energy_price=prices.mean(), **columns)

    def add_storage(
        self, name: str, charge_mw: ArrayLike, discharge_mw: ArrayLike, costs: tuple[float, float], **columns: Any
    ) -> None:
        """`costs` are those of charging and of discharging. Charging at a cost c is buying at a price of −c."""
        prices = np.array([0.0 - costs[0], costs[1]])
        columns |= {"kind": "storage", "must_run": True, "min_energy_price": prices[0]}
        self.add(name, 0.0 - np.asarray(charge_mw), discharge_mw, [Offer(0.0, np.zeros(2), prices)], **columns)

    def add_starts(self, name: str, starts: Iterable[tuple[float, float]], min_down_h: float) -> float:
        """Keep the colder of `starts`, which are (hours off line, cost), and give the cost of the hottest possible."""
        reachable = {max(offline_h, min_down_h): cost for offline_h, cost in sorted(starts, key=lambda start: start[0])}
        hottest, *colder = list(reachable.items()) or [(0.0, 0.0)]
        self._rows["startups"] += [{"resource": name, "offline_h": h, "startup_cost": cost} for h, cost in colder]
        return hottest[1]

    def add_service(self, service: str, mw: ArrayLike, price: ArrayLike, **columns: Any) -> None:
        self._rows["as_services"].append({"service": service, **columns})
        self.add_hourly("as_demand", service=service, mw=mw, price=price)

    def offer_service(self, name: str, service: str, mw: float) -> None:
        if mw > 0:
            self._rows["as_offers"].append({"resource": name, "service": service, "mw": mw, "price": 0.0})

    def add_hourly(self, table: str, **columns: Any) -> None:
        """A row for each hour. Each column is one value, or one for each hour."""
        self._hourly[table].append({"hour": self.hours, **columns})

    def tables(self) -> dict[str, pd.DataFrame]:
        names, hours, offers = zip(*self._curves, strict=True) if self._curves else ((), (), ())
        tables = {table: pd.DataFrame(rows) for table, rows in self._rows.items() if rows}
        tables |= {table: self._stacked(blocks) for table, blocks in self._hourly.items() if blocks}
        return tables | {"offers": offers_table(names, offers, hours)}

    def _stacked(self, blocks: list[dict[str, Any]]) -> pd.DataFrame:
        return pd.DataFrame({
            column: np.concatenate([np.broadcast_to(block[column], len(self.hours)) for block in blocks])
            for column in blocks[0]
        })  # fmt: skip


def varies(values: ArrayLike) -> bool:
    return bool(np.ptp(values) > 0)


def initial_state(on: bool, hours: float, output_mw: float) -> dict[str, Any]:
    hours = max(hours, _JUST_NOW_H)
    return {
        "status": "on" if on else "off",
        "initial_h": hours if on else -hours,
        "output_mw": output_mw if on else 0.0,
    }


def penalty_rules(balance: float, flow: float) -> dict[str, Any]:
    """A file's own penalties, in place of Table 1-1's. One that is NaN is not stated."""
    flow_classes = ("dam.penalties.base_case.", "dam.penalties.contingency.")
    rules = {key: flow for key in default_rules() if key.startswith(flow_classes)}
    rules |= {f"dam.penalties.{side}_generation": balance for side in ("under", "over")}
    return {key: penalty for key, penalty in rules.items() if not np.isnan(penalty)}


def load_tables(buses: pd.DataFrame, load_mw: Mapping[str, NDArray[np.float64]]) -> dict[str, pd.DataFrame]:
    """`buses` with each one's series of load, which needs the table `loads` only if some load changes."""
    if not any(map(varies, load_mw.values())):
        return {"buses": buses.assign(load_mw=[load_mw[bus][0] for bus in buses.bus])}
    loaded = {bus: mw for bus, mw in load_mw.items() if mw.any()}
    return {"buses": buses, "loads": series_table("hour", "bus", load_mw=loaded)}


def series_table(period: str, key: str, **columns: Mapping[str, NDArray[np.float64]]) -> pd.DataFrame:
    """A row for each period of each name, from columns that give each name's series."""
    stacked = pd.concat({column: pd.DataFrame(series).stack() for column, series in columns.items()}, axis=1)
    rows = stacked.rename_axis([period, key]).reset_index()
    return rows.assign(**{period: rows[period] + 1})
