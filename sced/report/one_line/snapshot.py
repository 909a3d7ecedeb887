"""One hour of a result as a diagram shows it: buses, resources, lines and the constraints that bind."""

from collections import defaultdict
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from cases import Case
from cases.case import Arrays
from cases.hourly import limits_mw
from cases.hourly_network import network_in_hour
from sced.clearing.parts.curves import offer_curves
from sced.clearing.results.outcome import Outcome, arrays_of
from sced.clearing.results.stations import limited_line


class Bus(NamedTuple):
    lmp: float
    energised: bool
    load_mw: float
    bids_mw: float = 0.0  # what cleared bids put in here, less what they take out
    note: str = ""


class Unit(NamedTuple):
    bus: str
    mw: float
    hsl_mw: float
    offer: tuple[float, ...]  # its prices, rising
    state: str  # "on", "off" or "out"
    note: str = ""


class Line(NamedTuple):
    from_bus: str
    to_bus: str
    flow_mw: float
    limit_mw: float  # NaN if it is not monitored
    closed: bool


class Binding(NamedTuple):
    """A constraint that has a shadow price or is violated."""

    constraint: str
    contingency: str
    flow_mw: float
    limit_mw: float
    violation_mw: float
    shadow_price: float
    lines: tuple[str, ...]
    place: str  # its stations and kV


class Snapshot(NamedTuple):
    """Each is by name. The flows are those of the base case, or those after `contingency`."""

    buses: dict[str, Bus]
    units: dict[str, Unit]
    lines: dict[str, Line]
    binding: list[Binding]
    contingency: str = ""


def snapshot(result: Outcome, hour: int) -> Snapshot:
    """Of a SCED run, with 0 for one that has no hour, or of an hour of the DAM."""
    case = network_in_hour(result.case, hour)
    prices = rows(result, "prices", hour, "type", "settlement_point", "lmp", "energised", "load_mw")
    buses = {name: Bus(*figures) for kind, name, *figures in prices if kind == "bus"}
    shown = Snapshot(buses, _units(result, hour), _lines(result, case, hour), _binding(result, hour))
    return _with_bids(shown, result, hour) if result_has_bids(result) else shown


def rows(result: Outcome, table: str, hour: int | None, *columns: str) -> Iterator[tuple[Any, ...]]:
    """These columns of a result's table, in one hour or in all; nothing if it has no such table."""
    tables = arrays_of(result)
    if table not in tables:
        return iter(())
    found = tables[table]
    if hour and "hour" in found:
        return found.only(*columns).where(found.hour == hour).rows(*columns)
    return found.rows(*columns)


def result_has_bids(result: Outcome) -> bool:
    return len(arrays_of(result).get("awards", ())) > 0


def _units(result: Outcome, hour: int) -> dict[str, Unit]:
    case = result.case
    running = "committed" if "committed" in arrays_of(result)["dispatch"] else "on_line"
    dispatch = {name: (mw, on) for name, mw, on in rows(result, "dispatch", hour, "resource", "mw", running)}
    _, (hsl_mw,) = limits_mw(case, [hour])
    (curves,) = offer_curves(case, [hour])
    units = {}
    for number, (name, bus, status) in enumerate(Arrays(case).resources.rows("resource", "bus", "status")):
        mw, is_on = dispatch[name]
        curve = curves[number]
        state = "on" if is_on else "out" if status == "out" else "off"
        units[name] = Unit(bus, mw, hsl_mw[number], curve.price if curve else (), state)
    return units


def _lines(result: Outcome, case: Case, hour: int) -> dict[str, Line]:
    flows = {name: figures for name, *figures in rows(result, "flows", hour, "branch", "flow_mw", "limit_mw")}
    branches = Arrays(case).branches.rows("branch", "from_bus", "to_bus", "in_service")
    return {name: Line(start, end, flows[name][0], flows[name][1], closed) for name, start, end, closed in branches}


def _binding(result: Outcome, hour: int) -> list[Binding]:
    members = defaultdict(list)
    for constraint, branch in Arrays(result.case).interfaces.rows("constraint", "branch"):
        members[constraint].append(branch)
    found = []
    columns = list(arrays_of(result)["shadow_prices"])
    for cells in rows(result, "shadow_prices", hour, *columns):
        row = SimpleNamespace(**dict(zip(columns, cells, strict=True)))
        if row.shadow_price > 0 or row.violation_mw > 0:
            lines = (row.element,) if row.element else tuple(members[row.constraint])
            figures = row.flow_mw, row.limit_mw, row.violation_mw, row.shadow_price
            found.append(Binding(row.constraint, row.contingency, *figures, lines, limited_line(row)))
    return found


def _with_bids(shown: Snapshot, result: Outcome, hour: int) -> Snapshot:
    """Bids at zones and hubs spread over buses, so find each bus's from its balance of flows, load and generation."""
    under_mw, over_mw = next(rows(result, "system", hour, "under_generation_mw", "over_generation_mw"))
    load_mw = np.array([bus.load_mw for bus in shown.buses.values()])
    shares = load_mw.clip(min=0) if (load_mw > 0).any() else np.ones(len(load_mw))
    served_mw = load_mw - (under_mw - over_mw) * shares / shares.sum()
    bids_mw = dict(zip(shown.buses, served_mw.tolist(), strict=True))
    for unit in shown.units.values():
        bids_mw[unit.bus] -= unit.mw
    for line in shown.lines.values():
        bids_mw[line.from_bus] += line.flow_mw
        bids_mw[line.to_bus] -= line.flow_mw
    return shown._replace(buses={name: bus._replace(bids_mw=bids_mw[name]) for name, bus in shown.buses.items()})
