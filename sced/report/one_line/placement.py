"""Where each station stands, so that its text, the lines and their labels keep clear of one another.

A station is a box with an upright busbar along one edge. Lines leave the busbar, and each has a label half way along.
Arrays here have a first axis of trial arrangements, so that many are judged at once.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints

_PASSES, _TRIALS = 14, 24
_CLEARANCE = 7
_LABEL_SPOTS = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9)
_LEAST_BARE_LINE = 60  # outside its label, with room for an arrow
# What each fault costs, beside 1 for each unit of area that two boxes share.
_PER_UNIT_THROUGH_A_BOX, _PER_UNIT_TOO_SHORT, _PER_CROSSING, _PER_SQUARED_MOVE = 25, 25, 1500, 0.004


class Parts(NamedTuple):
    """Sizes are width and height. `ends` is links × 2 station numbers; parallel lines are one link."""

    canvas: Floats
    station_sizes: Floats
    label_sizes: Floats
    ends: Ints
    breadths: Floats  # of each link, from its first parallel line to its last


class Placement(NamedTuple):
    centres: Floats  # of each station's box
    sides: Floats  # 1 where the text is to the right of the busbar, and −1 where it is to the left
    terminals: Floats  # links × 2 ends × (x, y)


def place(parts: Parts, wanted: Floats) -> Placement:
    """Start with the stations at `wanted`, from 0 to 1 on each axis. Then move one at a time while that helps."""
    low = parts.station_sizes / 2 + 2 * _CLEARANCE
    high = parts.canvas - low
    home, sides = low + wanted * (high - low), np.where(wanted[:, 0] < 0.4, -1.0, 1.0)
    home[:, 0] += sides * parts.station_sizes[:, 0] * (0.5 - abs(wanted[:, 0] - 0.5))  # midway, centre the busbar
    centres = home = home.clip(low, high)
    for turn in range(_PASSES):
        if _clutter(parts, centres[None], sides[None])[0] == 0:
            break
        moves = _moves(turn) * parts.canvas
        for station in range(len(home)):
            tried_centres, tried_sides = np.tile(centres, (len(moves), 1, 1)), np.tile(sides, (len(moves), 1))
            tried_centres[:, station] = (centres[station] + moves).clip(low[station], high[station])
            tried_sides[len(moves) // 2 :, station] *= -1
            straying = _PER_SQUARED_MOVE * ((tried_centres - home) ** 2).sum(axis=(1, 2))
            best = (_clutter(parts, tried_centres, tried_sides) + straying).argmin()
            centres, sides = tried_centres[best], tried_sides[best]
    return Placement(centres, sides, _terminals(parts, centres[None], sides[None])[0])


def slide_labels(routes: Floats, label_size: Floats, centres: Floats, sizes: Floats) -> Floats:
    """Where each line's label goes: half way along, or as near that as is clear of the stations and other labels.

    `routes` is lines × 2 ends × (x, y), and `centres` and `sizes` are the stations'.
    """
    labels = routes.mean(axis=1)
    halves = np.vstack([sizes, np.tile(label_size, (len(routes), 1))]) / 2
    for line in [*range(len(routes))] * 2:
        spots = routes[line, 0] + np.outer(_LABEL_SPOTS, routes[line, 1] - routes[line, 0])
        shared = (halves + label_size / 2 - abs(spots[:, None] - np.vstack([centres, labels]))).clip(min=0).prod(axis=2)
        shared[:, len(centres) + line] = 0
        labels[line] = spots[shared.sum(axis=1).argmin()]
    return labels


def _moves(turn: int) -> Floats:
    """A spiral of moves that starts with none and shrinks with each turn. It comes twice, for a busbar's two sides."""
    steps = np.arange(_TRIALS)
    reach = 0.25 * 0.85**turn * steps / _TRIALS
    angle = turn + steps * np.pi * (3 - np.sqrt(5))
    return np.tile(reach[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]), (2, 1))


def _terminals(parts: Parts, centres: Floats, sides: Floats) -> Floats:
    """A line leaves from the part of the busbar that faces its far end, or from a tip if it must pass the text."""
    bars = centres.copy()
    bars[..., 0] -= sides * parts.station_sizes[:, 0] / 2
    near = bars[:, parts.ends]
    across, down = np.moveaxis(near[:, :, ::-1] - near, -1, 0)
    sine = down / np.maximum(np.hypot(across, down), 1e-9)
    passes_text = across * sides[:, parts.ends] > 0
    near[..., 1] += (
        np.where(passes_text, np.where(down < 0, -1, 1), 0.8 * sine) * parts.station_sizes[parts.ends, 1] / 2
    )
    return near


def _clutter(parts: Parts, centres: Floats, sides: Floats) -> Floats:
    """For each arrangement, the cost of all that overlaps or is cramped."""
    terminals = _terminals(parts, centres, sides)
    starts, spans = terminals[:, :, 0], terminals[:, :, 1] - terminals[:, :, 0]
    boxes = np.concatenate([centres, starts + spans / 2], axis=1)
    halves = np.vstack([parts.station_sizes, parts.label_sizes]) / 2

    first, second = np.triu_indices(len(halves), 1)
    shared = (halves[first] + halves[second] + 2 * _CLEARANCE - abs(boxes[:, first] - boxes[:, second])).clip(min=0)
    overlap = (shared[..., 0] * shared[..., 1]).sum(axis=1)

    lengths = np.hypot(spans[..., 0], spans[..., 1])
    links = np.arange(len(parts.ends))
    margins = np.tile(_CLEARANCE + parts.breadths[:, None] / 2, len(halves))
    margins[links[:, None], parts.ends] = -1  # a line touches its own stations
    inside = _share_inside(starts, spans, boxes, halves + margins[..., None]) * lengths[..., None]
    in_own_label = inside[:, links, len(parts.station_sizes) + links]
    through = inside.sum(axis=(1, 2)) - in_own_label.sum(axis=1)
    passes_text = spans[..., :1] * [1, -1] * sides[:, parts.ends] > 0
    through += 4 * (passes_text * parts.breadths[:, None]).sum(axis=(1, 2))  # they cannot all leave from a tip
    too_short = (_LEAST_BARE_LINE - (lengths - in_own_label)).clip(min=0).sum(axis=1)

    crossings = _crossings(starts, spans)
    cost = overlap + _PER_UNIT_THROUGH_A_BOX * through + _PER_UNIT_TOO_SHORT * too_short + _PER_CROSSING * crossings
    return cost.round(3)


def _share_inside(starts: Floats, spans: Floats, boxes: Floats, halves: Floats) -> Floats:
    """Arrangements × links × boxes: the share of each line's length that lies within each box."""
    enters, leaves = np.zeros(1), np.ones(1)
    for axis in (0, 1):
        per_unit = 1 / (spans[:, :, None, axis] + 1e-6)
        middle = (boxes[:, None, :, axis] - starts[:, :, None, axis]) * per_unit
        reach = halves[..., axis] * abs(per_unit)
        enters, leaves = np.maximum(enters, middle - reach), np.minimum(leaves, middle + reach)
    return (leaves - enters).clip(min=0)


def _crossings(starts: Floats, spans: Floats) -> Floats:
    """Two lines cross if each has the other's ends on opposite sides of it."""

    def side_of(points: Floats) -> Floats:
        offsets = points[:, None] - starts[:, :, None]
        return spans[:, :, None, 0] * offsets[..., 1] - spans[:, :, None, 1] * offsets[..., 0]

    parted = side_of(starts) * side_of(starts + spans) < -1
    return (parted & parted.transpose(0, 2, 1)).sum(axis=(1, 2)) / 2
