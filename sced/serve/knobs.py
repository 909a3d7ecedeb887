"""What a visitor can change, and how their changes are read. Nothing is kept: each request brings them all."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cases import Case, Fault, InputError
from cases.case import Arrays
from cases.errors import suggest
from cases.files.limits import MAX_NUMBER
from cases.schema import ALL_HOURS

CAP_RULES = {
    "Base case": "caps.base_case",
    "Contingency, high voltage": "caps.above_200kv",
    "Contingency, medium voltage": "caps.from_100kv",
    "Contingency, low voltage": "caps.below_100kv",
}
SWITCHES = ("closed", "available", "pickup")
# The least value of each kind of knob. A rating must be above 0, which would mean that the line is not monitored.
_LEAST = {"offer": -MAX_NUMBER, "rating": 0.001, "limit": -MAX_NUMBER}


class Knob(NamedTuple):
    """One number of the case. Its slider runs from `low` to `high`, and its box takes any sound value."""

    kind: str
    name: str
    value: float
    low: float = 0
    high: float = 1
    step: float = 1


class Change(NamedTuple):
    kind: str
    name: str
    value: float


Changes = tuple[Change, ...]
Knobs = dict[tuple[str, str], Knob]  # by kind and name


def knobs_of(case: Case, hour: int | None, market: str) -> Knobs:
    offers, resources = first_prices(case, hour), Arrays(case).resources
    prices = list(offers.values()) or [0.0]
    low, high = min(-20, *prices), max(100, 2 * float(np.quantile(prices, 0.9)))
    knobs = [
        Knob("load", "All buses", 100, 40, 160),
        *(Knob("offer", name, price, low, max(high, 1.5 * price)) for name, price in offers.items()),
        *_line_knobs(case),
        *(Knob("available", name, int(status != "out")) for name, status in resources.rows("resource", "status")),
        *_cap_knobs(case),
        Knob("pickup", "Pickup", int(case.rules["pickup"] != "none")),
    ]
    if market == "dam":
        knobs += _startup_knobs(case)
    if market == "zonal":
        knobs.append(Knob("csc_spread", "CSC threshold", case.rules["zonal.csc_spread"], 0, 1, 0.05))
    return {(knob.kind, knob.name): knob for knob in knobs}


def reaching(knobs: Knobs, changes: Changes) -> Knobs:
    """The knobs, with sliders long and fine enough for these changes."""
    knobs = dict(knobs)
    for kind, name, value in changes:
        knob = knobs[kind, name]
        steps = (step for step in (knob.step, 0.1, 0.01) if math.isclose(value / step, round(value / step)))
        knobs[kind, name] = knob._replace(low=min(knob.low, value), high=max(knob.high, value), step=next(steps, 0.001))
    return knobs


def read_changes(changes: Any, knobs: Knobs, place: str = "") -> Changes:
    """From a page's list of [kind, name, value], in a fixed order. Raises `InputError` with every fault."""
    if not isinstance(changes, list) or not all(isinstance(change, list) and len(change) == 3 for change in changes):
        raise InputError("changes must be a list of [kind, name, value]")
    values, faults = {}, []
    for kind, name, text in (map(str, change) for change in changes):
        if (kind, name) not in knobs:
            names = [other for of, other in knobs if of == kind]
            hint = suggest(name, names) if names else suggest(kind, {"answer", "hint", *(of for of, _ in knobs)})
            faults.append(Fault(f"this case has no such thing to change{hint}", place, None, f"{kind} {name}".strip()))
        elif cause := _fault(kind, text):
            faults.append(Fault(cause, place, None, f"{kind.replace('_', ' ').capitalize()} of {name}", value=text))
        else:
            values[kind, name] = float(text)
    if faults:
        raise InputError(faults)
    return tuple(Change(*key, value) for key, value in sorted(values.items()))


def written_changes(written: Mapping[str, Any], knobs: Knobs, place: str) -> Changes:
    """From an exercise's `load = 120`, `offer.GAS = 45` and `trip = "OLD"`."""
    changes = []
    for kind, given in written.items():
        if kind == "trip":
            for name in map(str, given if isinstance(given, list) else [given]):
                changes.append(["available" if ("available", name) in knobs else "closed", name, 0])
        elif isinstance(given, dict):
            changes += [[kind, name, value] for name, value in given.items()]
        else:
            names = [name for of, name in knobs if of == kind]
            changes.append(
                [kind, names[0] if len(names) == 1 else "", int(given) if isinstance(given, bool) else given]
            )
    return read_changes(changes, knobs, place)


def first_prices(case: Case, hour: int | None) -> dict[str, float]:
    """The price at which each resource's curve starts: its curve for this hour, or else that for all hours."""
    points = Arrays(case).offers.rows("resource", "hour", "price")
    ranked = sorted((name, -its_hour, price) for name, its_hour, price in points if its_hour in (hour, ALL_HOURS))
    prices: dict[str, float] = {}
    for name, _, price in ranked:
        prices.setdefault(name, price)
    return prices


def _line_knobs(case: Case) -> list[Knob]:
    """A branch that is not monitored has no rating yet, and can be given one."""
    tables = Arrays(case)
    limits = [(name, mw) for name, mw in tables.constraints.rows("constraint", "limit_mw") if not math.isnan(mw)]
    ratings, capacity_mw = list(tables.branches.rows("branch", "normal_mw")), float(tables.resources.hsl_mw.sum())
    return [
        *(Knob("limit", name, mw, min(0, 2 * mw), max(2 * abs(mw), 10)) for name, mw in limits),
        *(Knob("rating", name, mw, 1, 2 * mw) for name, mw in ratings if mw > 0),
        *(Knob("rating", name, math.nan, 1, capacity_mw) for name, mw in ratings if not mw > 0),
        *(Knob("closed", name, int(closed)) for name, closed in tables.branches.rows("branch", "in_service")),
    ]


def _cap_knobs(case: Case) -> list[Knob]:
    """The caps by class, and those that the case sets for one constraint or branch, which win over them."""
    caps = {
        "cap": {name: case.rules[rule] for name, rule in CAP_RULES.items()},
        "constraint_cap": case.constraints.set_index("constraint").cap.dropna(),
        "branch_cap": case.caps.groupby("branch").cap.max(),
    }
    usual = max(caps["cap"].values())
    return [
        Knob(kind, name, cap, 0, 2 * max(usual, cap)) for kind, named in caps.items() for name, cap in named.items()
    ]


def _startup_knobs(case: Case) -> list[Knob]:
    """For those with one start-up cost, whatever their time off line."""
    tables = Arrays(case)
    tiered = set(tables.startups.resource)
    costs = tables.resources.rows("resource", "startup_cost")
    return [Knob("startup", name, cost, 0, 10 * cost) for name, cost in costs if cost > 0 and name not in tiered]


def _fault(kind: str, text: str) -> str:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if kind in SWITCHES:
        return "" if number in (0, 1) else "must be 0 or 1"
    if not abs(number) <= MAX_NUMBER:
        return f"must be a number, no larger than {MAX_NUMBER:g}"
    if number < _LEAST.get(kind, 0):
        return "must be above 0; to take the line out, trip it" if kind == "rating" else "must not be negative"
    return ""
