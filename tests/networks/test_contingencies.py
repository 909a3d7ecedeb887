"""Low-rank updates and screening against a dense power flow of each outage, with tiny reactances for ties."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from seeded import seeds

from networks import screening
from networks.contingencies import Contingencies
from networks.grid import Grid
from networks.outages import Outage, plan
from networks.power_flow import PowerFlow, SingularNetworkError
from networks.screening import Screen


def random_network(rng):
    buses = int(rng.integers(4, 14))
    ends = [(bus, rng.integers(bus)) for bus in range(1, buses)]
    ends += [rng.choice(buses, 2, replace=False) for _ in range(rng.integers(buses))]
    start, end = np.array(ends).T
    reactance = rng.uniform(0.05, 0.3, len(ends)) * (rng.random(len(ends)) > rng.choice([0, 0.4]))
    shift = rng.normal(0, 0.05, len(ends)) * (rng.random(len(ends)) < 0.2) * (reactance > 0)
    nodes = np.r_[np.arange(buses), rng.integers(buses, size=4)]
    grid = Grid(start, end, reactance, shift, rng.random(len(ends)) > 0.12, rng.uniform(0, 9, buses), nodes)

    def some(count, most):
        return tuple(rng.choice(count, rng.integers(most + 1), replace=False).tolist())

    outages = [Outage(), *(Outage((branch,)) for branch in range(len(ends)))]
    for _ in range(15):
        trips = tuple((node, 0.0) for node in some(len(nodes), 2))
        outages.append(Outage(some(len(ends), 3), some(len(ends), 3), some(buses, 1), trips))
    weights = np.r_[np.zeros(buses), rng.uniform(0, 1, 4) * (rng.random(4) < 0.7)]
    return grid, outages, weights


def dense_flows(grid, outage, weights, injections):
    closed = grid.closed.copy()
    closed[list(outage.closed)] = True
    closed[list(outage.opened)] = False
    closed &= ~np.isin(grid.from_bus, outage.buses) & ~np.isin(grid.to_bus, outage.buses)
    labels = connected_components(grid.graph(closed), directed=False)[1]
    counted = grid.energised & ~np.isin(np.arange(grid.bus_count), outage.buses)
    winner = max(set(labels), key=lambda k: (counted[labels == k].sum(), (grid.load_mw * counted)[labels == k].sum()))
    alive = labels == winner
    connected = (alive & counted)[grid.node_bus] & ~np.isin(np.arange(len(weights)), [n for n, _ in outage.tripped])
    shares = np.bincount(grid.node_bus, weights * connected) if weights @ connected else 1.0 * (alive & counted)
    power = np.bincount(grid.node_bus, injections * connected) + injections[~connected].sum() * shares / shares.sum()
    incidence = np.eye(grid.bus_count)[grid.from_bus] - np.eye(grid.bus_count)[grid.to_bus]
    susceptance = (closed & alive[grid.from_bus]) / np.where(grid.is_tie, 1e-8, grid.reactance_pu)
    free = np.flatnonzero(alive)[1:]
    matrix = incidence[:, free].T * susceptance @ incidence[:, free]
    angles = np.linalg.solve(matrix, (power + incidence.T @ (susceptance * 100 * grid.shift_rad))[free])
    return susceptance * (incidence[:, free] @ angles - 100 * grid.shift_rad)


@pytest.mark.parametrize("shape", ["mesh", "chain", "star"])
def test_many_right_sides_at_once_solve_a_large_grid_as_one_at_a_time_does(shape):
    """Ties and negative reactances make the factorisation pivot off its diagonal."""
    rng, buses = np.random.default_rng(0), np.arange(1, 1100)
    start, end = buses, (buses - 1) * (shape != "star")
    if shape == "mesh":
        start, end = np.r_[start, buses[40::2]], np.r_[end, buses[40::2] - 30]
    reactance = rng.uniform(0.05, 0.3, len(start)) * rng.choice([1, 0, -0.1], len(start), p=[0.9, 0.05, 0.05])
    closed, nodes = np.ones(len(start), dtype=bool), np.arange(1100)
    flow = PowerFlow(Grid(start, end, reactance, 0 * reactance, closed, np.ones(1100), nodes))
    right_sides = flow.angle_across[::20] + flow.potential_across[::20]
    assert abs(flow.solve_many(right_sides) - flow.solve(right_sides.toarray().T)).max() < 1e-8


@pytest.mark.parametrize("seed", seeds(30))
def test_flows_and_screening_equal_a_fresh_power_flow_of_each_outage(seed):
    rng = np.random.default_rng(seed)
    grid, outages, weights = random_network(rng)
    flow = PowerFlow(grid)
    limits = rng.uniform(5, 150, grid.branch_count)
    screen = Screen(Contingencies(flow, plan(flow, outages), [weights]), limits)
    for size in (1, 50, 400):  # each outgrows the bounds of the one before
        live = grid.energised[grid.node_bus]
        injections = rng.normal(0, size, len(live)) * live
        injections -= injections.sum() * live / live.sum()
        expected = np.array([dense_flows(grid, outage, weights, injections) for outage in outages])

        outage, branch = np.indices(expected.shape).reshape(2, -1)
        flows = Contingencies(flow, plan(flow, outages), [weights]).flows_mw(branch, outage, injections[:, None])
        assert flows.reshape(expected.shape) == pytest.approx(expected, abs=1e-2)

        worst = screen.worst(injections[:, None], np.empty((0, 3), dtype=int))
        highest = np.array([expected[1:].max(axis=0), (-expected[1:]).max(axis=0)])
        assert np.maximum(worst.flow_mw[..., 0], limits) == pytest.approx(np.maximum(highest, limits), abs=1e-2)


@pytest.mark.parametrize("most_drifted", [0.05, 1])
@pytest.mark.parametrize("seed", seeds(10))
def test_a_screen_stays_exact_as_its_pickup_weights_change(seed, most_drifted, monkeypatch):
    monkeypatch.setattr(screening, "_MOST_DRIFTED", most_drifted)
    rng = np.random.default_rng(seed)
    grid, outages, weights = random_network(rng)
    flow, live = PowerFlow(grid), grid.energised[grid.node_bus]
    outages = [
        outages[0],
        *(Outage(tripped=((node, 0.0),)) for node in np.flatnonzero(live)),
        *outages[1 : 40 * (seed % 2)],
    ]
    limits = rng.uniform(20, 150, grid.branch_count)
    screen = Screen(Contingencies(flow, plan(flow, outages), [weights]), limits)
    for _ in range(5):
        injections = rng.normal(0, 40, len(live)) * live
        injections -= injections.sum() * live / live.sum()
        expected = np.array([dense_flows(grid, outage, weights, injections) for outage in outages[1:]])
        worst = screen.worst(injections[:, None], np.empty((0, 3), dtype=int))
        highest = np.array([expected.max(axis=0), (-expected).max(axis=0)])
        assert np.maximum(worst.flow_mw[..., 0], limits) == pytest.approx(np.maximum(highest, limits), abs=1e-2)
        weights = np.r_[np.zeros(grid.bus_count), rng.uniform(0, 1, 4) * (rng.random(4) < 0.6)]
        screen = screen.with_pickup([weights])


def test_reactances_that_cancel_are_named():
    ends = np.array([0, 1, 1]), np.array([1, 2, 2])
    grid = Grid(*ends, np.array([0.1, 0.2, -0.2]), np.zeros(3), np.ones(3, dtype=bool), np.zeros(3), np.arange(3))
    with pytest.raises(SingularNetworkError) as error:
        PowerFlow(grid)
    assert error.value.branches.tolist() == [1, 2]
