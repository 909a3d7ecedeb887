"""The small tables beneath the diagram: reserves, the DAM's day, and zonal prices beside nodal ones."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cases.case import Arrays
from sced.amounts import dollars
from sced.clearing.results.outcome import Outcome
from sced.explain.explanation import joined
from sced.report.one_line.drawing import mw_text
from sced.report.one_line.plan import is_small
from sced.report.one_line.snapshot import Snapshot, rows, snapshot
from sced.serve.classroom import Cleared, Opened
from sced.serve.scenes import Scene

_MOST_LINES = 6


class Panel(NamedTuple):
    """The first heading is its title, and the first cell of a row names the row. `marked` is a column to stress."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    marked: int | None = None


def panels_of(opened: Opened, cleared: Cleared, scene: Scene) -> list[Panel]:
    panels = [] if is_small(opened.case) or not scene.story else [_fullest_lines(scene)]
    if opened.market == "zonal":
        panels += _zonal_and_nodal(cleared, scene.base, opened.hour)
    else:
        panels.append(_reserves(cleared.result, opened.hour))
    if opened.market == "dam":
        panels += [_bids(cleared.result, opened.hour), _commitment(cleared.result, opened.hour)]
    return [panel for panel in panels if panel.rows]


def _fullest_lines(scene: Scene) -> Panel:
    rated = {name: line for name, line in scene.shown.lines.items() if line.limit_mw > 0}
    fullest = sorted(rated, key=lambda name: -abs(rated[name].flow_mw) / rated[name].limit_mw)[:_MOST_LINES]
    cells = []
    for name in fullest:
        before_mw, line = scene.base.lines[name].flow_mw, rated[name]
        cells.append([name, *map(mw_text, (before_mw, line.flow_mw, line.limit_mw))])
    return Panel(["Fullest lines", "MW before", "MW after", "Emergency rating"], cells)


def _reserves(result: Outcome, hour: int | None) -> Panel:
    services = rows(result, "as_prices", hour, "service", "demand_mw", "awarded_mw", "mcpc")
    sellers: dict[str, list[str]] = defaultdict(list)
    for service, resource, mw in rows(result, "as_awards", hour, "service", "resource", "mw"):
        sellers[service] += [resource] if mw > 0.005 else []
    cells = []
    for name, wanted_mw, bought_mw, mcpc in services:
        held_by = joined(sellers[name], most=2) if sellers[name] else ""
        cells.append([name, mw_text(wanted_mw), mw_text(bought_mw), held_by, dollars(mcpc)])
    return Panel(["Reserve", "MW wanted", "MW bought", "From", "MCPC"], cells)


def _bids(day: Outcome, hour: int | None) -> Panel:
    tables, asked = Arrays(day.case), defaultdict(list)
    for bids in (tables.energy_bids, tables.ptp_bids):
        for name, mw, price in bids.where(bids.hour == hour).rows("bid", "mw", "price"):
            asked[name].append(f"{mw_text(mw)} MW at {dollars(price)}")
    awards = rows(day, "awards", hour, "bid", "mw", "price")
    cells = [[name, ", ".join(asked[name]), f"{mw_text(mw)} MW", dollars(price)] for name, mw, price in awards]
    return Panel(["Bid", "Asked for", "Award", "Price"], cells)


def _commitment(day: Outcome, hour: int | None) -> Panel:
    """Each resource's award in each hour in which it is committed, and its make-whole payment for the day."""
    awards, payments = defaultdict(list), defaultdict[str, float](float)
    for name, mw, is_on in rows(day, "dispatch", None, "resource", "mw", "committed"):
        awards[name].append(mw_text(mw) if is_on else "off")
    for name, payment in rows(day, "make_whole", None, "resource", "payment"):
        payments[name] += payment
    hours, load_mw, prices = zip(*rows(day, "system", None, "hour", "load_mw", "system_lambda"), strict=True)
    cells = [[name, *by_hour, dollars(payments[name])] for name, by_hour in awards.items()]
    cells += [["Load", *map(mw_text, load_mw), ""], ["System Lambda", *map(dollars, prices), ""]]
    return Panel(["Awards, MW", *(f"Hour {number}" for number in hours), "Make-whole"], cells, hour)


def _zonal_and_nodal(cleared: Cleared, zonal: Snapshot, hour: int | None) -> Iterator[Panel]:
    nodal, zones = snapshot(cleared.nodal, hour or 0), Arrays(cleared.result.case).buses.rows("bus", "zone")
    prices = [[bus, zone, dollars(zonal.buses[bus].lmp), dollars(nodal.buses[bus].lmp)] for bus, zone in zones if zone]
    yield Panel(["Price", "Zone", "Zonal", "Nodal"], prices)
    overloads = rows(cleared.result, "overloads", None, "violation_mw")
    worst_mw = max((mw for (mw,) in overloads), default=0), max((row.violation_mw for row in nodal.binding), default=0)
    cells = [
        ["Cost, per hour", dollars(cleared.result.objective, 0), dollars(cleared.nodal.objective, 0)],
        ["Worst overload, MW", *map(mw_text, worst_mw)],
    ]
    yield Panel(["Outcome", "Zonal", "Nodal"], cells)
