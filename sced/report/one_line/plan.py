"""The bare diagram of a case: its canvas, stations and routes. No result changes it, so nothing jumps about."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cases import Case
from cases.case import Arrays
from networks.arrays import Floats
from sced.report.one_line.placement import Parts, place, slide_labels
from sced.report.positions import positions
from sced.report.style import short

MOST_BUSES, MOST_BRANCHES, MOST_RESOURCES = 14, 22, 16
HEAD_HEIGHT, UNIT_HEIGHT, ROW_HEIGHT = 24, 33, 19  # of a bus's name and price, a resource, and a load or bids
LABEL_HEIGHT, INDENT = 36, 32
METER_WIDTH = 170  # of the bars of output, which a case of one bus has room for
_PARALLEL_GAP = 56
_FULL_LABEL = np.array([126, 44])  # with a third row, as when its line binds
_LEAST_CANVAS = np.array([580.0, 290.0])
_MOST_FILLED = 0.33  # the share of the canvas that text may take


class Station(NamedTuple):
    x: int  # of its busbar
    top: int
    width: int
    height: int
    side: int
    has_load: bool
    has_bids: bool


class Plan(NamedTuple):
    frame: tuple[int, ...]  # left, top, width and height
    stations: dict[str, Station]
    routes: dict[str, Floats]  # by branch: four points, from its from_bus to its to_bus
    labels: dict[str, Floats]  # by branch: the middle of its label


def is_small(case: Case) -> bool:
    tables = Arrays(case)
    sizes = (tables.buses, MOST_BUSES), (tables.branches, MOST_BRANCHES), (tables.resources, MOST_RESOURCES)
    return all(len(table) <= most for table, most in sizes)


@lru_cache(1024)
def text_width(text: str, size: float = 13) -> int:
    """Near enough for a sans-serif font, in which capitals are the wider."""
    return round(size * sum(0.7 if letter.isupper() else 0.3 if letter in " ,." else 0.57 for letter in text))


@lru_cache(32)
def plan_of(case: Case, with_bids: bool) -> Plan:
    tables = Arrays(case)
    buses = tables.buses.bus.tolist()
    loaded = {*tables.buses.bus[tables.buses.load_mw != 0], *tables.loads.bus[tables.loads.load_mw != 0]}
    bid_at = _bid_buses(case) if with_bids else set()
    links = defaultdict(list)
    for branch, start, end in tables.branches.rows("branch", "from_bus", "to_bus"):
        links[tuple(sorted((buses.index(start), buses.index(end))))].append(branch)

    sizes = np.array([_station_size(case, bus, (bus in loaded) + (bus in bid_at)) for bus in buses])
    for ends, parallel in links.items():
        sizes[list(ends), 1] = sizes[list(ends), 1].clip(min=_PARALLEL_GAP * (len(parallel) - 1) + 16)
    labels = np.array([_label_size(case, parallel) for parallel in links.values()]).reshape(-1, 2)
    canvas = _canvas(sizes, labels)
    link_ends = np.array(list(links), dtype=np.intp).reshape(-1, 2)
    placed = place(Parts(canvas, sizes, labels, link_ends, labels[:, 1] - LABEL_HEIGHT), _wanted(case))

    stations = {}
    for bus, (x, y), (width, height), side in zip(buses, placed.centres, sizes, placed.sides, strict=True):
        box = [round(figure) for figure in (x - side * width / 2, y - height / 2, width, height, side)]
        stations[bus] = Station._make([*box, bus in loaded, bus in bid_at])
    from_bus, routes = dict(tables.branches.rows("branch", "from_bus")), {}
    for (ends, parallel), terminals in zip(links.items(), placed.terminals, strict=True):
        for number, branch in enumerate(parallel):
            aside = _PARALLEL_GAP * (number - (len(parallel) - 1) / 2)
            route = _route(terminals, aside, [stations[buses[end]] for end in ends])
            routes[branch] = route if from_bus[branch] == buses[ends[0]] else route[::-1]
    middle_parts = np.array([route[1:3] for route in routes.values()]).reshape(-1, 2, 2)
    spots = slide_labels(middle_parts, _FULL_LABEL, placed.centres, sizes)
    return Plan(_frame(stations, spots), stations, routes, dict(zip(routes, spots, strict=True)))


def _bid_buses(case: Case) -> set[str]:
    """Where bids may clear. One at a zone or a hub may reach any bus."""
    tables = Arrays(case)
    bus_of = {bus: bus for bus in tables.buses.bus} | dict(tables.resources.rows("resource", "bus"))
    points = {*tables.energy_bids.settlement_point, *tables.ptp_bids.source, *tables.ptp_bids.sink}
    return {bus_of[point] for point in points} if points <= set(bus_of) else set(tables.buses.bus)


def _station_size(case: Case, bus: str, other_rows: int) -> tuple[float, float]:
    units = [row for row in Arrays(case).resources.rows("resource", "bus", "hsl_mw") if row[1] == bus]
    widths = [text_width(short(bus)) + 84, INDENT + 100]
    widths += [INDENT + max(text_width(f"{short(name)} {hsl_mw:,.0f} MW"), 135) for name, _, hsl_mw in units]
    return max(widths), max(HEAD_HEIGHT + UNIT_HEIGHT * len(units) + ROW_HEIGHT * other_rows, 36)


def _label_size(case: Case, parallel: list[str]) -> tuple[float, float]:
    ratings = dict(Arrays(case).branches.rows("branch", "normal_mw"))
    loadings = [f"{ratings[name]:,.1f} of {ratings[name]:,.0f} MW" for name in parallel]
    widths = [*(text_width(short(name), 11) for name in parallel), *(text_width(text, 12) for text in loadings)]
    return max(widths) + 8, LABEL_HEIGHT + _PARALLEL_GAP * (len(parallel) - 1)


def _canvas(stations: Floats, labels: Floats) -> Floats:
    filled = (stations.prod(axis=1).sum() + labels.prod(axis=1).sum()) / _LEAST_CANVAS.prod()
    canvas = _LEAST_CANVAS * max(1, np.sqrt(filled / _MOST_FILLED))
    return np.maximum(canvas, stations.max(axis=0) + 50).round()


def _frame(stations: dict[str, Station], labels: Floats) -> tuple[int, ...]:
    """What is drawn, with a margin for the notes above a price."""
    meter = METER_WIDTH if len(stations) == 1 else 0
    corners = [(at.x, at.top) for at in stations.values()]
    corners += [(at.x + at.side * (at.width + meter), at.top + at.height) for at in stations.values()]
    corners += [*(labels - _FULL_LABEL / 2), *(labels + _FULL_LABEL / 2)]
    low, high = np.min(corners, axis=0) - np.array([10, 18]), np.max(corners, axis=0) + 9
    return tuple(map(round, (*low, *(high - low))))


def _wanted(case: Case) -> Floats:
    """Each bus's place from 0 to 1, across and down. A few without coordinates run from the first to the last."""
    points = positions(case).buses @ [1, 1j]
    if 1 < len(points) <= 4 and np.isnan(Arrays(case).buses.latitude).all():
        points = (points - points[0]) / (points[-1] - points[0])
        points = points.real + 1j * (points.imag if points.imag.mean() > 0 else -points.imag).round(1)
    places = np.column_stack([points.real, -points.imag])
    extent = np.ptp(places, axis=0)
    return np.divide(places - places.min(axis=0), extent, out=np.full(places.shape, 0.5), where=extent > 1e-6)


def _route(terminals: Floats, aside: float, stations: list[Station]) -> Floats:
    """Parallel lines run `aside` from the straight one, and meet the busbars apart where those are long enough."""
    span = terminals[1] - terminals[0]
    shift = aside * np.array([-span[1], span[0]]) / max(np.hypot(*span), 1e-9)
    route = terminals[0] + np.outer([0, 0.2, 0.8, 1], span) + shift
    for end, station in zip((0, -1), stations, strict=True):
        route[end] = station.x, np.clip(route[end, 1], station.top, station.top + station.height)
    return route
