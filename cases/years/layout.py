"""What holds all year: where load, wind and solar lie on the grid, and what is out on each day."""

import datetime
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cases.case import Arrays, Case
from cases.hourly import WEATHER_KINDS
from cases.hourly_network import Floats
from cases.market.offers import of_kind
from cases.years.plan import ExportLimit


class Layout:
    """A bus's `planning_zone` is its weather zone, and a wind or solar resource's `region` is its own.

    Each has a fixed share of its series of the conditions, such as `load_coast` or `wind_west`. `calendar` has the
    outages: `type`, `element`, and the `first_day` and `last_day` of any year.
    """

    def __init__(self, standing: Case, calendar: pd.DataFrame) -> None:
        self.standing, self.calendar = standing, calendar
        buses, units = Arrays(standing).buses, Arrays(standing).resources
        self.load_buses = np.flatnonzero(buses.load_mw > 0)
        self.weather_units = np.flatnonzero(np.isin(units.kind, WEATHER_KINDS))
        self.is_committed = (units.startup_cost > 0) & ~units.must_run
        self.summer_rating = of_kind(units.kind, "summer", 1.0)
        self.offer_units = units.numbers("resource", Arrays(standing).offers.resource)

        loads = pd.Series(buses.load_mw, "load_" + buses.planning_zone).iloc[self.load_buses]
        plants = pd.Series(units.hsl_mw, units.kind + "_" + units.region).iloc[self.weather_units]
        self.size_mw = pd.concat([loads, plants]).groupby(level=0).sum()
        self._load_series, self._weather_series = (self.size_mw.index.get_indexer(mw.index) for mw in (loads, plants))
        self._load_share = loads.to_numpy() / self.size_mw.to_numpy()[self._load_series]
        self._weather_share = plants.to_numpy() / self.size_mw.to_numpy()[self._weather_series]

    def load_mw(self, conditions: Floats) -> Floats:
        """Periods × buses, from periods × series."""
        load_mw = np.zeros((len(conditions), len(Arrays(self.standing).buses)))
        load_mw[:, self.load_buses] = (conditions[:, self._load_series] * self._load_share).round(3)
        return load_mw

    def weather_mw(self, conditions: Floats) -> Floats:
        """Periods × wind and solar resources, from periods × series."""
        return (conditions[:, self._weather_series] * self._weather_share).round(3)

    def out_on(self, date: datetime.date, kind: str) -> np.ndarray:
        """The names of the branches, or of the resources, that are out for this day."""
        rows, day = self.calendar, min(date.timetuple().tm_yday, 365)
        is_out = (rows.type.to_numpy() == kind) & (rows.first_day.to_numpy() <= day) & (day <= rows.last_day.to_numpy())
        return rows.element.to_numpy(object)[is_out]

    @cached_property
    def export_limits(self) -> list[ExportLimit]:
        """The interfaces that hold in what a small part of the grid sends to the rest, the smallest part first."""
        tables = Arrays(self.standing)
        buses, branches, interfaces = tables.buses, tables.branches, tables.interfaces
        from_bus, to_bus = buses.numbers("bus", branches.from_bus), buses.numbers("bus", branches.to_bus)
        limits = []
        for name, limit_mw in tables.constraints.rows("constraint", "limit_mw"):
            its = interfaces.where(interfaces.constraint == name)
            cut = branches.numbers("branch", its.branch)
            ends = np.delete(from_bus, cut), np.delete(to_bus, cut)
            _, part = connected_components(coo_array((np.ones(len(ends[0])), ends), (len(buses),) * 2), directed=False)
            inside = np.isin(part, part[np.where(its.weight > 0, from_bus[cut], to_bus[cut])])
            if 0 < inside.mean() < 0.5:
                limits.append(ExportLimit(inside, inside[buses.numbers("bus", tables.resources.bus)], limit_mw))
        return sorted(limits, key=lambda limit: limit.buses.sum())
