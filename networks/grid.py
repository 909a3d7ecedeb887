"""A grid's topology: which buses hang together, and which branches alone hold some on."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from networks.arrays import NONE, Bools, Floats, Ints


class Spread(NamedTuple):
    """Nodes that inject at several buses, as a combined cycle does: a row for each node and bus."""

    node: Ints = NONE
    bus: Ints = NONE
    weight: Floats = np.empty(0)


@dataclass(frozen=True, eq=False)
class Grid:
    """Buses and branches by number. Power enters at nodes: each is at a bus, and can be tripped on its own.

    A node meets the grid at terminals. Terminal n is node n at its own bus, and each row of `spread` is one more.
    """

    from_bus: Ints
    to_bus: Ints
    reactance_pu: Floats  # times the tap; 0 for a tie
    shift_rad: Floats
    closed: Bools
    load_mw: Floats  # by bus; only breaks ties between islands of one size
    node_bus: Ints
    powered: Ints = field(default_factory=NONE.copy)  # a bus in each energised island besides the largest
    dc_nodes: Ints = field(default_factory=lambda: NONE.reshape(0, 2))  # the two ends of each DC line in service
    spread: Spread = field(default_factory=Spread)

    @property
    def bus_count(self) -> int:
        return len(self.load_mw)

    @property
    def branch_count(self) -> int:
        return len(self.from_bus)

    @cached_property
    def is_tie(self) -> Bools:
        return self.reactance_pu == 0

    @cached_property
    def component(self) -> Ints:
        """For each bus, the first bus of its island in the base case. A grid without branches is all one."""
        return self.islands(self.closed) if self.branch_count else np.zeros(self.bus_count, dtype=np.intp)

    @cached_property
    def island(self) -> Ints:
        """Each bus's energised island: 0 for the largest, then the others by their first bus; −1 if it is dead."""
        largest = self.survivors(self.component, np.zeros(self.bus_count, dtype=np.intp))
        others = np.setdiff1d(self.component[self.powered], self.component[largest])
        number = np.full(self.bus_count, -1)
        number[others] = 1 + np.arange(len(others))
        return np.where(largest, 0, number[self.component])

    @cached_property
    def island_count(self) -> int:
        return int(self.island.max()) + 1

    @cached_property
    def energised(self) -> Bools:
        return self.island >= 0

    @cached_property
    def terminal_bus(self) -> Ints:
        return np.r_[self.node_bus, self.spread.bus]

    @cached_property
    def node_island(self) -> Ints:
        """A spread node is in the largest or first energised island that has one of its buses."""
        island, reached = self.island[self.node_bus], self.island[self.spread.bus]
        island[self.spread.node] = self.island_count
        np.minimum.at(island, self.spread.node[reached >= 0], reached[reached >= 0])
        return np.where(island < self.island_count, island, -1)

    @cached_property
    def in_island(self) -> Floats:
        """Nodes × energised islands: 1 where the node is."""
        return (self.node_island[:, None] == np.arange(self.island_count)).astype(float)

    @cached_property
    def terminal_shares(self) -> csr_array:
        """Nodes × terminals. A spread node is weighed over those of its buses that are in its island."""
        node, bus, weight = self.spread
        nodes = len(self.node_bus)
        weight = weight * (self.island[bus] == self.node_island[node])
        total = np.bincount(node, weight, nodes)
        shares = np.r_[total == 0, weight / total[node]]
        used = np.flatnonzero(shares)
        return csr_array((shares[used], (np.r_[np.arange(nodes), node][used], used)), shape=(nodes, len(shares)))

    @cached_property
    def running_dc_nodes(self) -> Ints:
        """The ends of the DC lines that have both energised."""
        return self.dc_nodes[(self.node_island[self.dc_nodes] >= 0).all(axis=1)]

    @cached_property
    def live(self) -> Bools:
        """The branches that carry flow in the base case."""
        return self.closed & self.energised[self.from_bus]

    def graph(self, closed: Bools) -> csr_array:
        ends = (self.from_bus[closed], self.to_bus[closed])
        return csr_array((np.ones(closed.sum()), ends), shape=(self.bus_count, self.bus_count))

    def islands(self, closed: Bools) -> Ints:
        """For each bus, the first bus of the island that the `closed` branches put it in."""
        labels = connected_components(self.graph(closed), directed=False)[1]
        return np.unique(labels, return_index=True)[1][labels]

    def survivors(self, islands: Ints, before: Ints) -> Bools:
        """The buses that survive when the islands numbered `before` fall apart into `islands`.

        Of each, it is the part with the most of its buses (ties: the most load, then the first bus). A bus whose
        number is −1 counts for nothing.
        """
        counted = before >= 0
        size = np.bincount(islands, counted, self.bus_count)
        load = np.bincount(islands, self.load_mw * counted, self.bus_count).round(6)
        came_from = np.empty(self.bus_count, dtype=np.intp)
        came_from[islands[counted]] = before[counted]
        parts = np.flatnonzero(size)
        parts = parts[np.lexsort((-load[parts], -size[parts]))]
        wins = np.zeros(self.bus_count, dtype=bool)
        wins[parts[np.unique(came_from[parts], return_index=True)[1]]] = True
        return wins[islands]


class Spurs:
    """The parts of an island that hang on by one branch, found by one depth-first search.

    In the search's order, what lies beyond such a branch is a run of consecutive buses.
    """

    def __init__(self, grid: Grid, island: int) -> None:
        inside = grid.island == island
        order, parent = depth_first_order(grid.graph(grid.live), int(inside.argmax()), directed=False)
        rank = np.full(grid.bus_count, grid.bus_count)
        rank[order] = np.arange(len(order))
        live = np.flatnonzero(grid.live & inside[grid.from_bus])
        upper, lower = np.sort([rank[grid.from_bus[live]], rank[grid.to_bus[live]]], axis=0)
        # The branches that leave a subtree: each counts +1 at its lower end and -1 at its upper one.
        leaving = (np.bincount(lower, minlength=len(order)) - np.bincount(upper, minlength=len(order))).tolist()
        size, above = [1] * len(order), rank[parent[order].clip(0)].tolist()
        for bus in range(len(order) - 1, 0, -1):
            leaving[above[bus]] += leaving[bus]
            size[above[bus]] += size[bus]
        is_bridge = (np.array(leaving)[lower] == 1) & (np.array(above)[lower] == upper)

        self.bus_count, self._order, self._size = len(order), order, size
        self._first = dict(zip(live[is_bridge].tolist(), lower[is_bridge].tolist(), strict=True))
        self._terminals, self._terminal_starts = _grouped(rank[grid.terminal_bus], len(order))
        by_depth, self._branch_starts = _grouped(lower, len(order))
        self._branches = live[by_depth]

    def __contains__(self, branch: int) -> bool:
        return branch in self._first

    def beyond(self, branch: int) -> tuple[Ints, Ints, Ints]:
        """The buses, terminals and branches (itself included) on the far side of `branch`."""
        first = self._first[branch]
        last = first + self._size[first]
        return (
            self._order[first:last],
            self._terminals[self._terminal_starts[first] : self._terminal_starts[last]],
            self._branches[self._branch_starts[first] : self._branch_starts[last]],
        )


def _grouped(ranks: Ints, count: int) -> tuple[Ints, Ints]:
    order = np.argsort(ranks, kind="stable")
    return order, np.searchsorted(ranks[order], np.arange(count + 1))
