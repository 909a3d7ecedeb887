"""PSS/E's node-breaker data. A bus whose nodes are parted by open switches is as many buses as it has parts."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from cases.importers.identifiers import element_name
from cases.importers.psse.fields import Records
from cases.importers.source import Source

_Node = tuple[float, float]  # its substation, and its number there


class Topology:
    """Where equipment is connected. The part with the most of it keeps the bus's number; another is `101_N4`.

    Equipment with no terminal record stays on the first, and a node out of service is an isolated bus.
    """

    def __init__(self, source: Source, records: Records) -> None:
        nodes, terminals = records["subnode"].drop_duplicates(["isub", "inode"]), records["subterm"]
        keys = list(zip(nodes.isub, nodes.inode, strict=True))
        self._bus_of = dict(zip(keys, nodes.ibus.astype(str), strict=True))
        self._dead = {key for key, status in zip(keys, nodes.stat, strict=True) if status == 0}
        _check_nodes(source, records, set(keys))
        closed = [
            ((station, one), (station, other))
            for station, one, other in records["subswd"].query("stat != 0")[["isub", "inode", "jnode"]].to_numpy()
            if self._dead.isdisjoint([(station, one), (station, other)])
        ]
        within = [ends for ends in closed if self._bus_of[ends[0]] == self._bus_of[ends[1]]]
        across = [ends for ends in closed if self._bus_of[ends[0]] != self._bus_of[ends[1]]]
        self._part_of = _parts(keys, within)
        connected = list(zip(terminals.isub, terminals.inode, strict=True))
        self._names = self._named([*connected, *(node for ends in across for node in ends)])
        self._terminals = {
            _key(kind, bus, identifier, far, third): self._name(node)
            for node, (kind, bus, identifier, far, third) in zip(
                connected, terminals[["type", "ibus", "eqid", "jbus", "kbus"]].to_numpy(), strict=True
            )
        }
        self.ties = [(self._name(one), self._name(other)) for one, other in across]
        source.warn("open switches in substations split buses, which adds", self.further_buses().bus)

    def further_buses(self) -> pd.DataFrame:
        """Each new bus, the bus that it is a part of, and whether it is isolated."""
        parts = [(name, self._bus_of[node], node in self._dead) for node, name in self._names.items()]
        rows = pd.DataFrame(parts, columns=["bus", "whole", "isolated"])
        return rows[rows.bus != rows.whole]

    def buses(self, kind: str, buses: pd.Series, identifiers: Iterable[str], *far_buses: Iterable[object]) -> pd.Series:
        """The bus of each piece of equipment, whose `kind` is PSS/E's letter for it."""
        if not self._terminals:
            return buses.astype(str)
        keys = (_key(kind, *ends) for ends in zip(buses, identifiers, *far_buses, strict=True))
        found = [self._terminals.get(key, str(bus)) for key, bus in zip(keys, buses, strict=True)]
        return pd.Series(found, index=buses.index, dtype=object)

    def _name(self, node: _Node) -> str:
        return self._names[self._part_of[node]]

    def _named(self, used: list[_Node]) -> dict[_Node, str]:
        counts = Counter(self._part_of[node] for node in used)
        names, taken = {}, set()
        for part in sorted(counts, key=lambda part: (-counts[part], part)):
            bus = self._bus_of[part]
            is_first = bus not in taken and part not in self._dead
            names[part] = bus if is_first else element_name("", bus, f"N{part[1]:g}")
            taken |= {bus} if is_first else set()
        return names


def _parts(nodes: list[_Node], switches: list[tuple[_Node, _Node]]) -> dict[_Node, _Node]:
    """For each node, the lowest of those that the switches join it to."""
    if not switches:
        return {node: node for node in nodes}
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    nodes = sorted(nodes)
    place = {node: at for at, node in enumerate(nodes)}
    ends = np.array([(place[one], place[other]) for one, other in switches]).T
    _, labels = connected_components(coo_array((np.ones(len(switches)), tuple(ends)), shape=(len(nodes),) * 2))
    _, lowest = np.unique(labels, return_index=True)
    return {node: nodes[lowest[label]] for node, label in zip(nodes, labels, strict=True)}


def _key(kind: str, bus: object, identifier: str, *far_buses: object) -> tuple[object, ...]:
    """Lines, switching devices and two-winding transformers share their circuit identifiers."""
    far = frozenset(map(str, far_buses)) - {"0"}
    return kind.upper().replace("2", "B"), str(bus), identifier.upper(), far


def _check_nodes(source: Source, records: Records, nodes: set[_Node]) -> None:
    for table, field in (("subswd", "inode"), ("subswd", "jnode"), ("subterm", "inode")):
        for row, station, node in records[table][["row", "isub", field]].itertuples(index=False):
            if (station, node) not in nodes:
                source.fault("its substation has no such node", row=row, identifier=table, value=f"{node:g}")
    source.check()
