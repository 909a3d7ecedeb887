"""The price that the LMP formula gives each Settlement Point."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from sced.clearing.results.reported import Reported
from sced.verification.shared.grid import Grid
from sced.verification.shared.points import Points
from sced.verification.shared.proof import PRICE, ROUNDING, Floats, Proof, in_hour
from sced.verification.shared.rows import by_hour
from sced.verification.shared.shadow_prices import Row

_SHIFT_FACTOR = 1e-7


@dataclass(frozen=True)
class Prices:
    """Our own prices, hours × points. `marginal` is what the awards answer to; it is `lmp` unless pickup is "none"."""

    lmp: Floats
    marginal: Floats
    tolerance: float


def check_prices(proof: Proof, reported: Reported, points: Points, node_lambda: Floats, rows: list[Row]) -> Prices:
    """LMP = lambda − Σ shift factor × shadow price, in prices.csv. `node_lambda` is hours × nodes."""
    grid, energy = points.grid, points.from_nodes(node_lambda)
    at_nodes, reweighing = np.array([node_lambda, node_lambda]), np.zeros((2, *energy.shape))
    for row in rows:
        congestion = -row.reported.shadow_price * np.array([factors_in_prices(grid, row), row.loading.shift_factors])
        at_nodes[:, row.period] += congestion
        reweighing[:, row.period, grid.nodes :] += (
            congestion @ points.reweighing(row.period, row.loading.disconnected).T
        )
    lmp, marginal = [points.from_nodes(_with_de_energised(grid, its)) for its in at_nodes] + reweighing
    tolerance = PRICE + ROUNDING * max((abs(row.reported.shadow_price) for row in rows), default=0)
    table = reported.table("prices", "settlement_point type", "lmp energy congestion")
    found = by_hour(proof, "prices", table, grid.hours, ("type", "settlement_point"), points.names)
    for column, expected in (("lmp", lmp), ("energy", energy), ("congestion", lmp - energy)):
        proof.all_equal(partial(points.describe, f"{column} at"), found[column], expected, tolerance)
    proof.checked.append(f"the LMP formula at {len(points.names):,} Settlement Points")
    return Prices(lmp, marginal, tolerance)


def check_dispatch_prices(proof: Proof, grid: Grid, reported_lmp: Floats, prices: Prices) -> None:
    """The copy of each Resource Node's price in dispatch.csv."""
    proof.all_equal(
        lambda t, i: f"dispatch.csv: lmp of {grid.resources[i]}{in_hour(grid.hours, t)}",
        reported_lmp, prices.lmp[:, grid.resource_nodes], prices.tolerance,
    )  # fmt: skip


def check_shift_factors(proof: Proof, reported: Reported, points: Points, rows: list[Row]) -> None:
    """The published shift factors of each priced constraint, and which of them are pickup. An absent one is zero."""
    grid, keys = points.grid, ["constraint", "contingency", "direction"]
    table = reported.table("shift_factors", " ".join([*keys, "settlement_point", "type"]), "shift_factor", "pickup")
    published = dict(list(table.groupby(keys)))
    for row in rows:
        its = published.pop((row.constraint.name, row.constraint.contingency, row.constraint.direction), table[:0])
        if len(its) or row.reported.shadow_price > PRICE:
            found = by_hour(proof, "shift_factors", its, grid.hours, ("type", "settlement_point"), points.names, False)
            factors, pickup = found["shift_factor"], found["pickup"][:, : grid.nodes]
            expected = points.shift_factors(0, factors_in_prices(grid, row), row.loading.disconnected)
            proof.all_equal(partial(points.describe, f"{row.label}: shift factor of"), factors, expected, _SHIFT_FACTOR)
            expected = np.where(factors[:, : grid.nodes] == 0, pickup, row.loading.disconnected)
            proof.all_equal(partial(points.describe, f"{row.label}: pickup of"), pickup, expected, 0)
    proof.faults += [
        f"shift_factors.csv has rows for {', '.join(key)}, but shadow_prices.csv has none" for key in published
    ]
    proof.checked.append(f"{len(table):,} published shift factors")


def factors_in_prices(grid: Grid, row: Row) -> Floats:
    """The shift factors that prices use. With pickup "none", a disconnected point's is 0."""
    return np.where(row.loading.disconnected & (grid.case.rules["pickup"] == "none"), 0, row.loading.shift_factors)


def _with_de_energised(grid: Grid, lmp: Floats) -> Floats:
    """Protocols 4.5.1(8): the assigned LMP; else the mean of its station at its kV; of its station; System Lambda.

    `lmp` holds System Lambda at the de-energised nodes.
    """
    buses = grid.case.buses
    station = pd.factorize(buses.station.replace("", None))[0]
    kv, assigned = buses.kv.fillna(0).to_numpy(), buses.assigned_lmp.to_numpy()
    at_buses = lmp[:, : len(buses)].copy()
    for period, live in enumerate(grid.energised[:, : len(buses)]):
        for bus in np.flatnonzero(~live & (station >= 0)):
            neighbours = live & (station == station[bus])
            if (neighbours & (kv == kv[bus])).any():
                neighbours &= kv == kv[bus]
            if neighbours.any():
                at_buses[period, bus] = at_buses[period, neighbours].mean()
        at_buses[period] = np.where(live | np.isnan(assigned), at_buses[period], assigned)
    return np.where(grid.energised, lmp, at_buses[:, grid.node_bus])
