"""Zones and hubs as weighted means, and how they are weighed again when an outage cuts off some of their members."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Bools, Floats, Ints, one_hot, ranges
from networks.contingencies import Contingencies

LEVELS = 3  # the deepest nesting: a hub of hubs, a hub of Hub Buses, a Hub Bus of buses
_ALL = 1 - 1e-9


class Groups:
    """Each group is a mean of members, whose weights sum to 1. Members are numbered as the groups, then the nodes."""

    def __init__(self, count: int, node_count: int, group: Ints, member: Ints, weight: Floats) -> None:
        self.count, self.node_count, self.group, self.member, self.weight = count, node_count, group, member, weight
        is_node = member >= count
        self.of_nodes = csr_array((weight[is_node], (group[is_node], member[is_node] - count)), (count, node_count))
        self.weights = self.of_nodes  # groups × nodes, through every level
        self.further_levels = range(0 if is_node.all() else LEVELS - 1)
        for _ in self.further_levels:
            self.weights = self.of_nodes + self.of_groups @ self.weights

    @cached_property
    def of_groups(self) -> csr_array:
        nested = self.member < self.count
        return csr_array((self.weight[nested], (self.group[nested], self.member[nested])), (self.count, self.count))

    def lost(self, of_nodes: Floats) -> tuple[Floats, Floats]:
        """Groups × outages: the weight L of the members that are wholly cut off, and 1 / (1 − L), or 0 if all are.

        `of_nodes` is the part of L that is nodes.
        """
        lost = of_nodes
        for _ in self.further_levels:
            lost = of_nodes + self.of_groups @ (lost > _ALL)
        return lost, np.divide(1, 1 - lost, out=np.zeros(lost.shape), where=lost <= _ALL)


class Regrouping:
    """A group that an outage partly cuts off is the mean of its surviving members, within each island.

    A member that is cut off would act as the pickup. So weighing a group again moves L / (1 − L) of each MW that is
    injected at it from the pickup to the group. A *move* is that, for one outage and one group's part in one island.
    """

    def __init__(self, contingencies: Contingencies, groups: Groups, reweighed: Bools) -> None:
        """Only the `reweighed` groups are."""
        self._contingencies, grid = contingencies, contingencies.flow.grid
        share = np.vstack([groups.weights @ grid.in_island * reweighed[:, None], grid.in_island])  # members × islands
        whole, self._island = np.nonzero(share[: groups.count])
        part = np.zeros(share.shape, dtype=np.intp)
        part[whole, self._island] = np.arange(len(whole))
        part[groups.count :] = len(whole) + np.arange(groups.node_count)[:, None]
        edge, island = np.nonzero(share[groups.member] * share[groups.group] * groups.weight[:, None])
        group, member = groups.group[edge], groups.member[edge]
        weight = groups.weight[edge] * share[member, island] / share[group, island]
        self._parts = Groups(len(whole), groups.node_count, part[group, island], part[member, island], weight)
        self._share_of_whole = one_hot(whole, groups.count, share[whole, self._island]).toarray()  # parts × groups

    def corrections(self, factors: Floats, disconnected: Bools) -> Floats:
        """Rows × groups: what weighing again adds to the weighted mean of a row's shift factors by node."""
        parts = self._parts
        _, scale = parts.lost(parts.of_nodes @ disconnected.T)
        again = of_nodes = parts.of_nodes @ (factors * ~disconnected).T * scale
        for _ in parts.further_levels:
            again = of_nodes + parts.of_groups @ again * scale
        added = np.where(scale > 0, again - parts.weights @ factors.T, 0.0).T @ self._share_of_whole
        return np.where(abs(added) > 1e-12, added, 0.0)

    @cached_property
    def moves(self) -> "Moves":
        pickup, parts = self._contingencies.pickup, self._parts
        outages = np.unique(pickup.outage)
        lost, scale = (its.T for its in parts.lost((parts.of_nodes @ pickup.disconnected[outages].T).toarray()))
        row, part = np.nonzero(lost * scale)
        per_mw = reached = one_hot(part, parts.count, (lost * scale)[row, part]).toarray()
        for _ in parts.further_levels:  # a MW at a hub is also so many MW at each of its surviving members
            reached = reached @ parts.of_groups.T * scale[row]
            per_mw = per_mw + reached
        pattern = np.zeros((len(self._contingencies), self._contingencies.flow.grid.island_count), dtype=np.intp)
        pattern[pickup.outage, pickup.island] = pickup.pattern
        sources = pattern[outages[row], self._island[part]]
        per_group = csr_array(per_mw @ self._share_of_whole)
        return Moves(self._contingencies, outages[row], per_group, parts.weights, part, sources)


class Moves:
    """Transfers that come with outages, each from a pattern of the pickup to a pattern of nodes.

    With amounts = `per_mw` @ the MW at each group, a move adds amount × (`patterns` @ `flows`.T) to the flows that its
    outage starts from, and `readings` @ amounts to the readings of that outage's terms.
    """

    def __init__(
        self, contingencies: Contingencies, outage: Ints, per_mw: csr_array, nodes: csr_array, to: Ints, source: Ints
    ) -> None:
        self.outage, self.per_mw = outage, per_mw
        targets, target = np.unique(to, return_inverse=True)
        sources, source = np.unique(source, return_inverse=True)
        source = source + len(targets)
        effects = contingencies.effects(nodes[targets].toarray().T), contingencies.pickup_effects(sources)
        self.flows, readings = (np.hstack(both) for both in zip(*effects, strict=True))
        self.patterns = one_hot(target, self.flows.shape[1]) - one_hot(source, self.flows.shape[1])
        counts = contingencies.term_count[outage]
        term, move = ranges(contingencies.first_term[outage], counts), np.repeat(np.arange(len(outage)), counts)
        read = readings[term, target[move]] - readings[term, source[move]]
        self.readings = csr_array((read, (term, move)), (len(readings), len(outage)))
        self._of_outage = one_hot(outage, len(contingencies)).T.tocsr()

    def by_outage(self, amounts: Floats) -> csr_array:
        """Outages × patterns: the MW on each."""
        return csr_array(self._of_outage @ self.patterns.multiply(amounts[:, None]))
