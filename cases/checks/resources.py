"""Checks of resources: their limits, offer curves, storage and commitment."""

import numpy as np
from numpy.typing import NDArray

from cases.checks.draft import Tables, falls
from cases.clock import INTERVALS_PER_HOUR
from cases.errors import name_some
from cases.files.rows import Mask, Rows, positions
from cases.schema import ALL_HOURS

PROXY_RULE = "proxy_curves"


def lsl_is_not_above_hsl(tables: Tables) -> None:
    resources, hourly, by_interval = tables["resources"], tables["availability"], tables["interval_availability"]
    _flag_lsl(resources, resources["hsl_mw"])
    hourly_hsl = _given_or(hourly["hsl_mw"], resources.lookup(hourly["resource"], "hsl_mw", np.nan))
    _flag_lsl(hourly, hourly_hsl)
    hsl = _given_or(by_interval["hsl_mw"], resources.lookup(by_interval["resource"], "hsl_mw", np.nan))
    inherits = np.flatnonzero(np.isnan(by_interval["hsl_mw"]) & ~np.isnan(by_interval["lsl_mw"]))
    if len(inherits):
        of_hour = dict(zip(zip(hourly["resource"], hourly["hour"], strict=True), hourly_hsl, strict=True))
        keys = zip(by_interval["resource"][inherits], _hour_of(by_interval["interval"][inherits]), strict=True)
        hsl[inherits] = _given_or(np.array([of_hour.get(key, np.nan) for key in keys]), hsl[inherits])
    _flag_lsl(by_interval, hsl)


def offer_curves_do_not_fall(tables: Tables) -> None:
    rows = tables["offers"]
    mw, price = np.where(rows.sound("resource", "hour"), rows["mw"], np.nan), rows["price"]
    before = falls(rows, rows.first_alike("resource", "hour"), mw, price)
    rows.flag(
        before >= 0,
        "price",
        lambda at: (
            f"the offer curve falls, from {price[before[at]]:g} at {mw[before[at]]:g} MW in row "
            f"{rows.numbers[before[at]]}; its price must not decrease as MW rise"
        ),
    )


def movable_resources_have_offers(tables: Tables) -> None:
    """A resource needs a curve for each hour in which it can move, unless the rules give it a proxy curve."""
    if tables.rules.get(PROXY_RULE):
        return
    rows, offers = tables["resources"], tables["offers"]
    standing = offers["resource"][(offers["hour"] == ALL_HOURS) | ~offers.sound("hour")]
    bare = np.flatnonzero((positions(rows["resource"], standing) < 0) & rows.sound("resource"))
    if not len(bare):
        return
    lacking = _can_move(tables, bare)
    _set(lacking, rows["resource"][bare], offers, offers["hour"], np.zeros(len(offers), dtype=bool))

    def cause(at: int) -> str:
        hours = np.flatnonzero(lacking[np.searchsorted(bare, at)]) + 1
        when = "" if len(hours) == tables.hours else f" for hour {name_some(map(str, hours), 5)}"
        return f"its LSL is below its HSL, but it has no offer curve{when}; add rows to offers, or make its status out"

    rows.flag(np.isin(np.arange(len(rows)), bare[lacking.any(axis=1)]), "resource", cause)


def state_of_charge_is_within_bounds(tables: Tables) -> None:
    rows = tables["resources"]
    least, most = rows["min_soc_mwh"], rows["max_soc_mwh"]
    for column in ("min_soc_mwh", "soc_mwh", "final_soc_mwh"):
        rows.flag(rows[column] > most, column, lambda at: f"must not be above max_soc_mwh, {most[at]:g}")
    too_low = (rows["soc_mwh"] < least) & rows.sound("min_soc_mwh")
    rows.flag(too_low, "soc_mwh", lambda at: f"must not be below min_soc_mwh, {least[at]:g}")


def initial_hours_have_a_sign(tables: Tables) -> None:
    rows = tables["resources"]
    rows.flag(rows["initial_h"] == 0, "initial_h", "must be above 0 for on line, below 0 for off line, or blank")


def colder_starts_cost_more(tables: Tables) -> None:
    rows = tables["startups"]
    cost, hot = rows["startup_cost"], tables["resources"].lookup(rows["resource"], "startup_cost", np.nan)
    before = falls(rows, rows.first_alike("resource"), rows["offline_h"], cost)
    warmer = np.fmax(hot, np.where(before >= 0, cost[before], np.nan))
    cause = "a start-up cost must not fall with time off line, and a warmer start costs {:g}"
    rows.flag(cost < warmer, "startup_cost", lambda at: cause.format(warmer[at]))


def transitions_stay_in_one_train(tables: Tables) -> None:
    rows, ends = tables["transitions"], ("from_resource", "to_resource")
    rows.flag((rows[ends[0]] == "") & (rows[ends[1]] == ""), ends[1], "name a configuration on at least one side")
    left, entered = (tables["resources"].lookup(rows[end], "train", "") for end in ends)
    for end, train in zip(ends, (left, entered), strict=True):
        rows.flag((rows[end] != "") & (train == ""), end, "it is in no train; give it one in resources")
    across = (left != entered) & (left != "") & (entered != "")
    rows.flag(across, ends[1], lambda at: f"it is in train {entered[at]}, but a transition must stay in {left[at]}")


def _flag_lsl(rows: Rows, hsl: NDArray) -> None:
    lsl = rows["lsl_mw"]
    rows.flag(lsl > hsl, "lsl_mw", lambda at: f"LSL {lsl[at]:g} is above HSL {hsl[at]:g}; lower lsl_mw or raise hsl_mw")


def _can_move(tables: Tables, which: NDArray) -> Mask:
    """These resources × hours: whether LSL is below HSL and it may run, in the hour or in any of its intervals."""
    resources, hourly, by_interval = tables["resources"], tables["availability"], tables["interval_availability"]
    names = resources["resource"][which]
    lsl, hsl, status = (np.tile(resources[name][which, None], tables.hours) for name in ("lsl_mw", "hsl_mw", "status"))
    for grid, name in ((lsl, "lsl_mw"), (hsl, "hsl_mw"), (status, "status")):
        given = hourly[name] != "" if name == "status" else ~np.isnan(hourly[name])
        cells = np.where(hourly[name] == "off", "out", hourly[name]) if name == "status" else hourly[name]
        _set(grid, names, hourly, np.where(given, hourly["hour"], ALL_HOURS), cells)
    moves = lsl < hsl
    resource, hour = positions(by_interval["resource"], names), _hour_of(by_interval["interval"])
    known = (resource >= 0) & (hour >= 1) & (hour <= tables.hours)
    at = (resource[known], hour[known] - 1)
    opens = _given_or(by_interval["lsl_mw"][known], lsl[at]) < _given_or(by_interval["hsl_mw"][known], hsl[at])
    np.logical_or.at(moves, at, opens)
    return moves & (status != "out")


def _set(grid: NDArray, names: NDArray, rows: Rows, hours: NDArray, values: NDArray) -> None:
    """Put each row's value in a grid of the named resources × hours."""
    resource = positions(rows["resource"], names)
    known = (resource >= 0) & (hours >= 1) & (hours <= grid.shape[1])
    grid[resource[known], hours[known] - 1] = values[known]


def _given_or(given: NDArray, otherwise: NDArray) -> NDArray:
    return np.where(np.isnan(given), otherwise, given)


def _hour_of(intervals: NDArray) -> NDArray:
    return (intervals - 1) // INTERVALS_PER_HOUR + 1


CHECKS = (
    lsl_is_not_above_hsl,
    offer_curves_do_not_fall,
    movable_resources_have_offers,
    state_of_charge_is_within_bounds,
    initial_hours_have_a_sign,
    colder_starts_cost_more,
    transitions_stay_in_one_train,
)
