"""The Settlement Points of a case, and the price that the LMP formula gives each."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from sced.clearing.results.reported import Reported
from sced.verification.shared.grid import Grid, shares
from sced.verification.shared.proof import PRICE, ROUNDING, Floats, Proof, in_hour
from sced.verification.shared.rows import by_hour
from sced.verification.shared.shadow_prices import Row

_SHIFT_FACTOR = 1e-7


class Points:
    """Each Settlement Point as (type, name): the nodes, then zones and hubs. `weights` is points × nodes, by period."""

    def __init__(self, grid: Grid) -> None:
        buses, live = grid.case.buses, grid.base.live
        self.grid = grid
        self.names = [("bus", name) for name in grid.buses] + [("resource_node", name) for name in grid.resources]
        groups, energised, live_hubs = [], [], np.flatnonzero(live & (buses.hub != ""))
        for kind, weight in (("zone", np.maximum(grid.load_mw, 0)), ("hub", np.zeros_like(grid.load_mw))):
            for name, members in buses[buses[kind] != ""].groupby(kind).groups.items():
                members = buses.index.get_indexer(members)
                energised.append(live[members].any())
                if kind == "hub" and not energised[-1] and len(live_hubs):  # Protocols 6.6.1.5
                    members = live_hubs
                groups.append((members, shares(weight[:, members], live[members] | ~live[members].any())))
                self.names.append((kind, name))
        self.energised = np.r_[grid.energised, energised].astype(bool)
        point = np.r_[
            np.arange(grid.nodes), np.repeat(grid.nodes + np.arange(len(groups)), [len(m) for m, _ in groups])
        ]
        node = np.concatenate([np.arange(grid.nodes), *(members for members, _ in groups)])
        values = np.hstack([np.ones((len(grid.hours), grid.nodes)), *(weight for _, weight in groups)])
        self.weights = [sparse.csr_array((row, (point.astype(int), node))) for row in values]
        meanings = ("hub", "zone", "bus", "resource_node")  # a name that several share means the last of them
        self.place = {name: i for kind in meanings for i, (its, name) in enumerate(self.names) if its == kind}

    def describe(self, what: str, period: int, point: int) -> str:
        return f"{what} {' '.join(self.names[point])}{in_hour(self.grid.hours, period)}"

    def from_nodes(self, values: Floats) -> Floats:
        return np.array([weights @ row for weights, row in zip(self.weights, values, strict=True)])

    def to_nodes(self, injection_mw: Floats) -> Floats:
        return np.array([row @ weights for weights, row in zip(self.weights, injection_mw, strict=True)])


@dataclass(frozen=True)
class Prices:
    """Our own prices, hours × points. `marginal` is what the awards answer to; it is `lmp` unless pickup is "none"."""

    lmp: Floats
    marginal: Floats
    tolerance: float


def check_prices(proof: Proof, reported: Reported, points: Points, system_lambda: Floats, rows: list[Row]) -> Prices:
    """LMP = lambda − Σ shift factor × shadow price, in prices.csv."""
    grid, energy = points.grid, system_lambda[:, None]
    at_nodes = np.tile(energy, (2, 1, grid.nodes))
    for row in rows:
        at_nodes[:, row.period] -= row.reported.shadow_price * np.array(
            [factors_in_prices(grid, row), row.loading.shift_factors]
        )
    lmp, marginal = (points.from_nodes(_with_de_energised(grid, its, system_lambda)) for its in at_nodes)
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
            expected = points.weights[0] @ factors_in_prices(grid, row)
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


def _with_de_energised(grid: Grid, lmp: Floats, system_lambda: Floats) -> Floats:
    """Protocols 4.5.1(8): the assigned LMP; else the mean of its station at its kV; of its station; System Lambda."""
    buses, live = grid.case.buses, grid.base.live
    station, kv, assigned = (
        pd.factorize(buses.station.replace("", None))[0],
        buses.kv.fillna(0).to_numpy(),
        buses.assigned_lmp,
    )
    at_buses = lmp[:, : len(buses)].copy()
    for bus in np.flatnonzero(~live):
        neighbours = live & (station == station[bus]) & (station >= 0)
        if (neighbours & (kv == kv[bus])).any():
            neighbours &= kv == kv[bus]
        fallback = at_buses[:, neighbours].mean(axis=1) if neighbours.any() else system_lambda
        at_buses[:, bus] = fallback if np.isnan(assigned.iloc[bus]) else assigned.iloc[bus]
    return np.where(grid.energised, lmp, at_buses[:, grid.node_bus])
