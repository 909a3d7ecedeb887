"""The shift factors, offer caps, prices and fuel prices that the tracker looks up when a step needs them."""

import datetime
import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases import clock
from cases.columns import Columns
from cases.files.series import join
from cases.rules import Rules
from cases.schema.frames import as_text, conform
from sced.caps.tracking.history import KEY, History, seconds_at
from sced.real_time.mitigation import mitigated_offer_caps


class Evidence:
    """Holds each constraint's latest shift factors and the prices of the days that are still open."""

    def __init__(self, rules: Rules, resources: pd.DataFrame, fip: pd.Series | None) -> None:
        self._rules, self._resources, self._fip = rules, resources, fip
        self._shift_factors, self._prices = History().shift_factors, History().prices
        self._by_point: dict[str, dict[int, float]] = {}

    def add(self, history: History) -> None:
        if len(history.shift_factors):
            self._shift_factors = join([self._shift_factors, history.shift_factors])
        if len(history.prices):
            self._prices = join([self._prices, history.prices])
            self._by_point.clear()

    def forget_before(self, day: datetime.date) -> None:
        """Drop what no later step can ask for, so that a long simulation stays small."""
        midnight, rows = seconds_at(clock.day_start(day)), self._shift_factors
        past = rows[rows.start < midnight]
        superseded = past.start < past.groupby(KEY, observed=True).start.transform("max")
        self._shift_factors = rows.drop(past.index[superseded])
        self._prices = self._prices[self._prices.start >= midnight]

    def resources(self, key: tuple[str, ...], before: int, day: datetime.date) -> pd.DataFrame | None:
        """Generators and storage, with their last shift factors on a constraint that start `before` an instant."""
        rows = self._shift_factors
        rows = rows[(rows.constraint == key[0]) & (rows.start < before)]
        rows = rows[rows.contingency.isin([key[1], ""]) & rows.direction.isin([key[2], ""])]
        for column in ("contingency", "direction"):
            named = rows[column] != ""
            rows = rows[named] if named.any() else rows
        if rows.empty:
            return None
        latest = rows.loc[rows.start == rows.start.max(), ["resource", "shift_factor"]].astype({"resource": "str"})
        found = latest.merge(self._offer_caps(day), on="resource", how="left")
        points = as_text(found.settlement_point)
        return found.assign(settlement_point=points.where(points != "", found.resource))[found.kind != "load"]

    def prices(self, settlement_point: str, starts: list[int]) -> NDArray[np.float64]:
        """A point's prices in the Settlement Intervals that begin at `starts`; NaN where there is none."""
        if settlement_point not in self._by_point:
            rows = self._prices[self._prices.settlement_point == settlement_point]
            self._by_point[settlement_point] = dict(zip(rows.start.tolist(), rows.price.tolist(), strict=True))
        return np.array([self._by_point[settlement_point].get(start, math.nan) for start in starts], dtype=float)

    def fip(self, day: datetime.date) -> float:
        """The day's Fuel Index Price: the rules' if no table of them was given, and NaN if the table lacks the day."""
        return self._rules["fip"] if self._fip is None else float(self._fip.get(day, math.nan))

    def _offer_caps(self, day: datetime.date) -> pd.DataFrame:
        # Gas has no index of its own on weekends and holidays, so a generic MOC takes the last one.
        fip = self.fip(day if self._fip is None else max(self._fip.index[self._fip.index <= day], default=day))
        resources = Columns.of(conform("resources", self._resources))
        caps = mitigated_offer_caps(resources, Rules({**self._rules, "fip": fip}))
        rows = self._resources.reindex(columns=["resource", "kind", "settlement_point"]).assign(
            mitigated_offer_cap=caps
        )
        return rows.sort_values("mitigated_offer_cap", ascending=False).drop_duplicates("resource")
