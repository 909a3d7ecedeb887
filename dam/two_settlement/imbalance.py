"""What real time settles: each party's difference from its day-ahead position, at 15-minute prices.

A position is in MW sold. An amount is positive when it is paid to the party.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cases import Case
from cases.clock import INTERVALS_PER_HOUR
from cases.rules import price_cap
from dam.day_ahead.bids import SIGN
from networks.arrays import Floats
from sced.sequence.timeline import first_interval_of, hour_of

ENERGY, PTP = "energy", "ptp"
_ISLAND_TABLES = (("day_ahead_islands", "hour"), ("islands", "interval"))


class Imbalance:
    """One Operating Day, from its tables in both markets. Arrays are Settlement Intervals × parties."""

    def __init__(self, case: Case, hours: range, tables: Mapping[str, pd.DataFrame], per_settlement: int) -> None:
        self._case, self._tables, self._hours, self._runs = case, tables, hours, per_settlement
        self._starts = np.arange(first_interval_of(hours.start), first_interval_of(hours.stop), per_settlement)
        self._intervals = range(self._starts[0], self._starts[-1] + per_settlement)
        prices = tables["settlement_prices"]
        self._prices = prices.price.to_numpy().reshape(len(self._starts), -1)
        self._points = prices[: self._prices.shape[1]]

    def rows(self) -> pd.DataFrame:
        """amount = (real-time MW − day-ahead MW) × price × the Settlement Interval's hours"""
        parts = [
            self._resources(),
            self._reserves(),
            self._as_only(),
            self._bids(),
            self._loads(),
            self._power_balance(),
        ]
        rows = pd.concat([part for part in parts if part is not None], ignore_index=True)
        rows = rows[(rows.day_ahead_mw != 0) | (rows.real_time_mw != 0)].sort_values("interval", kind="stable")
        return rows.assign(
            amount=(rows.real_time_mw - rows.day_ahead_mw) * rows.price * self._runs / INTERVALS_PER_HOUR
        )

    def _resources(self) -> pd.DataFrame:
        nodes = (self._points.type == "resource_node").to_numpy()
        positions = self._hourly(self._tables["day_ahead_dispatch"].mw), self._mean(self._tables["dispatch"].mw)
        return self._table(self._points.settlement_point[nodes], "resource", ENERGY, *positions, self._prices[:, nodes])

    def _loads(self) -> pd.DataFrame:
        """Fixed load buys at its bus."""
        buses = (self._points.type == "bus").to_numpy()
        mw = self._hourly(self._tables["day_ahead_prices"].load_mw), self._mean(self._tables["prices"].load_mw)
        names = self._points.settlement_point[buses]
        return self._table(names, "load", ENERGY, -mw[0][:, buses], -mw[1][:, buses], self._prices[:, buses])

    def _power_balance(self) -> pd.DataFrame:
        """Load that went unserved counts as a sale at its island's lambda, as it does in the DAM.

        The largest island's row is `IMBALANCE`, and any other's has the name of its first bus too.
        """
        rules, system, prices = self._case.rules, self._tables["system"], self._tables["prices"]
        day_ahead, real_time = self._hourly(_short_mw(self._tables["day_ahead_system"])), self._mean(_short_mw(system))
        names, price = ["IMBALANCE"], self._mean(system.capped_system_lambda + system.get("price_adder", 0.0))
        others = [_smaller_islands(self._tables[table], period) for table, period in _ISLAND_TABLES]
        islands = pd.concat(others)[["island"]].drop_duplicates()
        if len(islands):
            intervals = range(self._starts[0], self._starts[-1] + self._runs)
            sold = self._hourly(_spread(others[0], "hour", self._hours, islands, "mw"))
            short = self._mean(_spread(others[1], "interval", intervals, islands, "mw"))
            day_ahead = np.c_[day_ahead[:, 0] - sold.sum(axis=1), sold]
            real_time = np.c_[real_time[:, 0] - short.sum(axis=1), short]
            buses = prices[prices.type == "bus"].rename(columns={"settlement_point": "island"})
            buses = buses.assign(price=buses.energy.clip(upper=price_cap(rules)) + buses.get("price_adder", 0.0))
            price = np.c_[price, self._mean(_spread(buses, "interval", intervals, islands, "price"))]
            names += ("IMBALANCE " + islands.island).tolist()
        return self._table(
            names, "imbalance", ENERGY, day_ahead, real_time, price.clip(min=rules["sequence.price_floor"])
        )

    def _bids(self) -> pd.DataFrame | None:
        """A bid is financial: real time undoes it, at its point's price or at its sink's less its source's."""
        awards = self._tables["day_ahead_awards"]
        if awards.empty:
            return None
        energy = self._case.energy_bids.rename(columns={"settlement_point": "sink"}).assign(source="")
        places = pd.concat([energy, self._case.ptp_bids])[["bid", "hour", "source", "sink"]].drop_duplicates()
        settled = pd.DataFrame({"period": range(len(self._starts)), "hour": hour_of(self._starts)})
        rows = settled.merge(awards, on="hour").merge(places, on=["bid", "hour"])
        number = {name: point for point, name in enumerate(self._points.settlement_point)} | {"": -1}
        prices = np.c_[self._prices, np.zeros(len(self._starts))]  # an energy bid has no source
        sink, source = (prices[rows.period, rows[end].map(number)] for end in ("sink", "source"))
        parties = {"interval": self._starts[rows.period], "name": rows.bid, "type": "bid", "product": rows.type}
        sold_mw = rows.mw * rows.side.map(SIGN)
        return pd.DataFrame(parties | {"day_ahead_mw": sold_mw, "real_time_mw": 0.0, "price": sink - source})

    def _reserves(self) -> pd.DataFrame | None:
        """Without co-optimisation real time has no MCPCs, and day-ahead awards stand."""
        prices = self._tables["as_prices"]
        awards = [self._tables[name] for name in ("day_ahead_as_awards", "as_awards")]
        if prices.empty or all(rows.empty for rows in awards):
            return None
        pairs = pd.concat([rows[["resource", "service"]] for rows in awards if len(rows)]).drop_duplicates()
        day_ahead = self._hourly(_spread(awards[0], "hour", self._hours, pairs, "mw"))
        real_time = self._mean(_spread(awards[1], "interval", self._intervals, pairs, "mw"))
        return self._table(pairs.resource, "resource", pairs.service, day_ahead, real_time, self._mcpc(pairs))

    def _as_only(self) -> pd.DataFrame | None:
        """An AS-only award is financial: real time buys it back at its MCPC."""
        prices, awards = self._tables["as_prices"], self._tables["day_ahead_as_only_awards"]
        if prices.empty or awards.empty:
            return None
        pairs = awards[["bid", "service"]].drop_duplicates()
        day_ahead = self._hourly(_spread(awards, "hour", self._hours, pairs, "mw"))
        return self._table(pairs.bid, "bid", pairs.service, day_ahead, 0 * day_ahead, self._mcpc(pairs))

    def _mcpc(self, pairs: pd.DataFrame) -> Floats:
        prices = self._tables["as_prices"]
        prices = prices.assign(settled=prices.capped_mcpc + prices.get("price_adder", 0.0))
        return self._mean(_spread(prices, "interval", self._intervals, pairs[["service"]], "settled"))

    def _hourly(self, values: pd.Series) -> Floats:
        return values.to_numpy(float).reshape(len(self._hours), -1)[hour_of(self._starts) - self._hours.start]

    def _mean(self, values: pd.Series) -> Floats:
        """Taken about the first run, so that equal values give exactly that value."""
        runs = values.to_numpy(float).reshape(len(self._starts), self._runs, -1)
        return runs[:, 0] + (runs - runs[:, :1]).mean(axis=1)

    def _table(
        self, names: object, kind: str, product: object, day_ahead: Floats, real_time: Floats, price: Floats
    ) -> pd.DataFrame:
        columns = {"interval": self._starts[:, None], "name": names, "type": kind, "product": product}
        columns |= {"day_ahead_mw": day_ahead, "real_time_mw": real_time, "price": price}
        return pd.DataFrame(
            {name: np.broadcast_to(np.asarray(cells), price.shape).ravel() for name, cells in columns.items()}
        )


def _short_mw(rows: pd.DataFrame) -> pd.Series:
    return rows.under_generation_mw - rows.over_generation_mw


def _smaller_islands(rows: pd.DataFrame, period: str) -> pd.DataFrame:
    """The rows of islands.csv but each period's first, with their shortfall as `mw`."""
    if rows.empty:
        return pd.DataFrame(columns=["island"])
    return rows.assign(mw=_short_mw(rows))[rows[period].duplicated()]


def _spread(rows: pd.DataFrame, period: str, periods: range, keys: pd.DataFrame, value: str) -> pd.Series:
    """A column's value for each of `keys` in each period in turn, and 0 where there is no row."""
    wanted = pd.DataFrame({period: periods}).merge(keys, how="cross")
    if rows.empty:
        return pd.Series(0.0, wanted.index)
    return wanted.merge(rows, on=list(wanted.columns), how="left")[value].fillna(0.0)
