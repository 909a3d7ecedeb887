"""One Operating Day of a year, as arrays, and the tables that a case holds of it."""

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cases.case import Arrays
from cases.columns import Columns
from cases.hourly import WEATHER_KINDS
from cases.hourly_network import Bools, Floats
from cases.market.offers import PER_GAS, technologies
from cases.schema import TABLES
from cases.schema.frames import filled
from cases.years.batteries import scheduled_curves
from cases.years.layout import Layout
from cases.years.plan import Plan, plan_day

_HOTTEST_DAY = 213  # of the year
FORCED_OUT_MW = 3000  # of outages, which cannot be put off


@dataclass(frozen=True)
class Day:
    """`conditions` is hours × the layout's series."""

    layout: Layout
    date: datetime.date
    conditions: Floats
    gas_price: float

    @cached_property
    def load_mw(self) -> Floats:
        return self.layout.load_mw(self.conditions)

    @cached_property
    def net_load_mw(self) -> Floats:
        return self.load_mw.sum(axis=1) - self.layout.weather_mw(self.conditions).sum(axis=1)

    @cached_property
    def virtual_mw(self) -> Floats:
        """What traders buy day ahead around the peak of net load, against a spike in real time."""
        virtuals = technologies()["virtual_bids"]
        nearness = np.exp((self.net_load_mw - self.net_load_mw.max()) / virtuals["fading_mw"])
        return (virtuals["mw"] * nearness).round(-1)

    @cached_property
    def spare_mw(self) -> float:
        """How much thermal capacity can be out while the rest meets the net load."""
        is_thermal = np.isin(self.rated_units.kind, (*WEATHER_KINDS, "storage"), invert=True)
        return self.rated_units.hsl_mw[is_thermal].sum() - self.net_load_mw.max()

    @cached_property
    def is_out(self) -> Bools:
        """As the calendar has it, but on a tight day the latest outages are put off."""
        units, is_out = self.rated_units, self.rated_units.status == "out"
        due = units.numbers("resource", self.layout.out_on(self.date, "resource"))
        is_out[due[np.cumsum(units.hsl_mw[due]) <= max(self.spare_mw, FORCED_OUT_MW)]] = True
        return is_out

    @cached_property
    def hsl_mw(self) -> Floats:
        hsl_mw = np.tile(self.rated_units.hsl_mw, (len(self.conditions), 1))
        hsl_mw[:, self.layout.weather_units] = self.layout.weather_mw(self.conditions)
        return hsl_mw * ~self.is_out

    @cached_property
    def plan(self) -> Plan:
        return plan_day(self.rated_units, self.offers, self.hsl_mw, self.load_mw, self.layout.export_limits)

    @cached_property
    def resources(self) -> Columns:
        """With the day's ratings and costs. A unit starts the day as the plan has it, but a quick start is off."""
        units = self.rated_units
        is_off = self.layout.is_committed & (~self.plan.on_line[0] | (units.telemetered_status == "offqs"))
        return units.assign(status=np.where(units.status == "out", "out", np.where(is_off, "off", "on")))

    @cached_property
    def offers(self) -> Columns:
        """The curves for all hours."""
        offers = self._at_gas_price(Arrays(self.layout.standing).offers)
        return offers.assign(mw=offers.mw * self._rating[self.layout.offer_units])

    @cached_property
    def hourly_tables(self) -> dict[str, Columns]:
        layout, hours = self.layout, np.arange(1, len(self.conditions) + 1)
        standing = Arrays(layout.standing)
        units, is_battery = standing.resources, standing.resources.kind[layout.offer_units] == "storage"
        weather_mw = np.full(self.hsl_mw.shape, np.nan)
        weather_mw[:, layout.weather_units] = self.hsl_mw[:, layout.weather_units]
        planned = np.where(layout.is_committed & ~self.is_out, np.where(self.plan.on_line, "on", "off"), "")
        battery_mw = units.hsl_mw[layout.offer_units][is_battery]
        curves = scheduled_curves(self.offers.where(is_battery), battery_mw, self.plan.battery_share, self.gas_price)
        loaded = layout.load_buses
        return {
            "loads": by_period("loads", hours, bus=standing.buses.bus[loaded], load_mw=self.load_mw[:, loaded]),
            "availability": by_period(
                "availability",
                hours,
                resource=units.resource,
                hsl_mw=weather_mw,
                status=np.where(self.is_out, "out", ""),
                planned_status=planned,
            ),
            "hourly_branches": by_period(
                "hourly_branches", hours, branch=layout.out_on(self.date, "branch"), status="out"
            ),
            "offers": table("offers", **curves),
        }

    def virtual_bids(self) -> Columns:
        virtuals, hours = technologies()["virtual_bids"], np.flatnonzero(self.virtual_mw)
        names = np.array([f"VIRTUAL_{self.date:%m%d}_{hour + 1:02}" for hour in hours], dtype=object)
        bids = table("energy_bids", bid=names, hour=hours + 1, mw=self.virtual_mw[hours])
        return bids.assign(side="buy", settlement_point=virtuals["settlement_point"], price=virtuals["price"])

    @cached_property
    def _rating(self) -> Floats:
        """By resource, the day's rating over the installed one: 1 in midwinter, and least in midsummer."""
        heat = (1 + np.cos(2 * np.pi * (self.date.timetuple().tm_yday - _HOTTEST_DAY) / 365)) / 2
        return 1 - heat * (1 - self.layout.summer_rating)

    @cached_property
    def rated_units(self) -> Columns:
        units = self._at_gas_price(Arrays(self.layout.standing).resources)
        return units.assign(hsl_mw=units.hsl_mw * self._rating, lsl_mw=units.lsl_mw * self._rating)

    def _at_gas_price(self, rows: Columns) -> Columns:
        rise = self.gas_price - technologies()["gas_price"]
        moving = [name.removesuffix(PER_GAS) for name in rows if name.endswith(PER_GAS)]
        prices = {name: rows[name] + rise * _numbers(rows[name + PER_GAS]) for name in moving}
        return rows.assign(**prices).without(*(name + PER_GAS for name in moving))


def by_period(name: str, periods: np.ndarray, **cells: Any) -> Columns:
    """A table with a row for each period and element. `cells` are by element, or periods × elements."""
    shape = (len(periods), len(next(iter(cells.values()))))
    cells[TABLES[name].columns[0].name] = periods[:, None]
    return table(name, **{column: np.broadcast_to(values, shape).ravel() for column, values in cells.items()})


def table(name: str, **columns: np.ndarray) -> Columns:
    """A table of the save case from some of its columns, unchecked."""
    rows = len(next(iter(columns.values())))
    return Columns({c.name: columns[c.name] if c.name in columns else filled(c, rows) for c in TABLES[name].columns})


def _numbers(cells: np.ndarray) -> Floats:
    """A column of our own is read from its file as text."""
    return np.nan_to_num(np.where(cells == "", 0, cells).astype(float))
