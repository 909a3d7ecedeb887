"""Settlement Points: hubs, zones, logical nodes, buses and Resource Nodes, each as weights on the network's nodes."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cases import Case
from cases.hourly_network import point_rows
from cases.network import Network
from cases.schema import ALL_HOURS
from networks.arrays import NONE, Bools, Floats, Ints
from networks.groups import LEVELS, Groups

GROUP_TYPES = ("hub", "zone", "logical_node")


class Members(NamedTuple):
    """A row for each member of each group, numbered as in `Groups`. The groups are the points', then the Hub Buses."""

    group_count: int
    group: Ints
    member: Ints
    weight: Floats  # NaN where it is the bus's load


class Weighed(NamedTuple):
    """The Settlement Points in one hour."""

    groups: Groups
    weights: csr_array  # points × nodes
    energised: Bools
    load_mw: Floats  # of each zone and bus


class SettlementPoints:
    """Points are numbered in the order of `GROUP_TYPES`, buses, Resource Nodes. A shared name means the last."""

    def __init__(self, case: Case, network: Network) -> None:
        self._case, self._network, self._given = case, network, case.point_weights
        self._columns = {kind: case.buses[kind].to_numpy(dtype=object) for kind in ("hub", "zone")}
        by_type = {kind: self._names_of(kind) for kind in GROUP_TYPES}
        self._groups = {kind: pd.Index(names, dtype=object) for kind, names in by_type.items()}
        by_type |= {"bus": network.buses, "resource_node": network.resources}
        self.names = np.concatenate([np.asarray(names, dtype=object) for names in by_type.values()])
        self.types = np.repeat(np.array(list(by_type), dtype=object), [len(names) for names in by_type.values()])
        self.first_node = sum(map(len, self._groups.values()))
        self.resource_nodes = self.first_node + network.resource_nodes
        self._in_columns = np.hstack([self._column_members(kind) for kind in self._columns])
        self._is_hourly = bool(self._given.hour.any())

    def __len__(self) -> int:
        return len(self.names)

    def numbers(self, names: Iterable[str]) -> Ints:
        number = {name: point for point, name in enumerate(self.names.tolist())}
        return np.array([number[name] for name in names], dtype=np.intp)

    def weighed(self, hour: int, network: Network, load_mw: Floats) -> Weighed:
        """Each group is the weighted mean of its energised members, or their plain mean if they weigh nothing.

        A hub with none energised is the mean of all hubs' buses (Protocols 6.6.1.5). Failing that it, like any other
        such group, is the mean of its own.
        """
        count, group, member, weight = self._members(hour) if self._is_hourly else self._standing_members
        node_count = len(network.node_energised)
        alive = np.r_[np.zeros(count, dtype=bool), network.node_energised]
        for _ in range(LEVELS):
            alive[:count] = np.bincount(group, alive[member], count) > 0
        member_mw = np.r_[np.zeros(count), load_mw, np.zeros(node_count - len(load_mw))]
        weight = np.where(np.isnan(weight), member_mw[member].clip(min=0), weight) * alive[member]
        for fallback in (alive[member], 1.0):
            weight = np.where(np.bincount(group, weight, count)[group] > 0, weight, fallback)

        hubs = len(self._groups["hub"])
        dead_hubs = np.flatnonzero(~alive[:hubs])
        of_a_hub = (group < hubs) | (group >= self.first_node)
        hub_buses = np.unique(member[of_a_hub & (member >= count) & alive[member]]) if len(dead_hubs) else NONE
        if len(hub_buses):
            kept = ~np.isin(group, dead_hubs)
            group = np.r_[group[kept], np.repeat(dead_hubs, len(hub_buses))]
            member = np.r_[member[kept], np.tile(hub_buses, len(dead_hubs))]
            weight = np.r_[weight[kept], np.ones(len(dead_hubs) * len(hub_buses))]

        groups = Groups(count, node_count, group, member, weight / np.bincount(group, weight, count)[group])
        weights = _above_the_nodes(groups.weights, self.first_node)
        energised = np.r_[alive[: self.first_node], alive[count:]]
        return Weighed(groups, weights, energised, np.r_[self._zone_load_mw(groups, member_mw), member_mw[count:]])

    def _zone_load_mw(self, groups: Groups, member_mw: Floats) -> Floats:
        """By group. A zone's load is that of the buses that name it, or if none does, of those that it weighs."""
        named, bus = self._in_columns
        in_column = np.bincount(named, member_mw[groups.count + bus], self.first_node)
        weighed = np.bincount(groups.group, member_mw[groups.member], groups.count)[: self.first_node]
        is_zone = self.types[: self.first_node] == "zone"
        return np.where(np.bincount(named, minlength=self.first_node) > 0, in_column, weighed) * is_zone + 0.0

    def _names_of(self, kind: str) -> list[str]:
        """A logical node with a resource's name is that resource's own Resource Node."""
        names = set(self._columns.get(kind, ()))
        if len(self._given):
            names |= set(self._given.settlement_point[self._given.type == kind])
        return sorted(names - {""} - set(self._network.resources if names and kind == "logical_node" else ()))

    def _group_numbers(self, kind: str, names: Iterable[str]) -> Ints:
        """−1 for a name that is no group of this type."""
        first = sum(len(self._groups[earlier]) for earlier in GROUP_TYPES[: GROUP_TYPES.index(kind)])
        number = self._groups[kind].get_indexer(pd.Index(names, dtype=object))
        return np.where(number < 0, -1, first + number)

    def _column_members(self, kind: str) -> Ints:
        """The groups and the buses that a column of `buses` pairs."""
        group = self._group_numbers(kind, self._columns[kind])
        return np.array([group[group >= 0], np.flatnonzero(group >= 0)])

    @cached_property
    def _standing_members(self) -> Members:
        return self._members(ALL_HOURS)

    def _members(self, hour: int) -> Members:
        group, bus = self._in_columns
        by_default = np.where(self.types[: self.first_node] == "zone", np.nan, 1.0)
        if not len(self._given):
            return Members(self.first_node, group, self.first_node + bus, by_default[group])
        rows = point_rows(self._case, hour)
        point = np.zeros(len(rows), dtype=np.intp)
        for kind in GROUP_TYPES:
            point[rows.type == kind] = self._group_numbers(kind, rows.settlement_point[rows.type == kind])
        rows = rows.assign(point=point)[point >= 0].sort_values(["point", "hub_bus", "bus", "hub"])
        point, in_hub_bus = rows.point.to_numpy(), (rows.hub_bus != "").to_numpy()
        starts_hub_bus = in_hub_bus & ~rows.duplicated(["point", "hub_bus"]).to_numpy()
        hub_bus = self.first_node + np.cumsum(starts_hub_bus) - 1
        count = self.first_node + int(starts_hub_bus.sum())
        hub = self._group_numbers("hub", rows.hub)
        member = np.where(hub >= 0, hub, count + self._network.buses.get_indexer(rows.bus))
        weight = np.where(rows.weight.isna(), by_default[point], rows.weight)
        kept = ~np.isin(group, point)
        return Members(
            count,
            np.r_[group[kept], np.where(in_hub_bus, hub_bus, point), point[starts_hub_bus]],
            np.r_[count + bus[kept], member, hub_bus[starts_hub_bus]],
            np.r_[by_default[group[kept]], weight, np.ones(starts_hub_bus.sum())],
        )


def _above_the_nodes(groups: csr_array, count: int) -> csr_array:
    """The first `count` rows of groups × nodes, and then a row for each node."""
    nodes, used = groups.shape[1], groups.indptr[count]
    weights, columns = np.r_[groups.data[:used], np.ones(nodes)], np.r_[groups.indices[:used], np.arange(nodes)]
    return csr_array(
        (weights, columns, np.r_[groups.indptr[:count], used + np.arange(nodes + 1)]), (count + nodes, nodes)
    )


def reference_weights(load_mw: Floats, island: Ints) -> Floats:
    """By bus, within each island: the positive loads pro rata, or with no load, equal shares (Protocols 3.19.1(5))."""
    weights, live = np.zeros(len(island)), island >= 0
    island, load_mw = island[live], load_mw[live].clip(min=0)
    shares = np.where(np.bincount(island, load_mw)[island] > 0, load_mw, 1.0)
    weights[live] = shares / np.bincount(island, shares)[island]
    return weights
