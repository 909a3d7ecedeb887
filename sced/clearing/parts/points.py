"""Settlement Points: hubs, zones, buses and Resource Nodes, each as weights on the network's nodes."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, eye_array, vstack

from cases import Case
from cases.network import Network
from networks.arrays import Floats, Ints


class SettlementPoints:
    """Points are numbered in the order hubs, zones, buses, Resource Nodes. A shared name means the last of them."""

    def __init__(self, case: Case, network: Network) -> None:
        self._energised = network.grid.energised
        self._node_count = len(network.grid.node_bus)
        hubs, self._hub_buses = _groups(case.buses.hub)
        zones, self._zone_buses = _groups(case.buses.zone)
        by_type = {"hub": hubs, "zone": zones, "bus": network.buses, "resource_node": network.resources}
        self.names = np.concatenate([np.asarray(names, dtype=object) for names in by_type.values()])
        self.types = np.repeat(np.array(list(by_type), dtype=object), [len(names) for names in by_type.values()])
        self.first_node = len(hubs) + len(zones)
        self.resource_nodes = self.first_node + network.resource_nodes
        groups = np.vstack([self._hub_buses, self._zone_buses])
        self.energised = np.r_[(groups & self._energised).any(axis=1), network.node_energised]

    def __len__(self) -> int:
        return len(self.names)

    def numbers(self, names: Iterable[str]) -> Ints:
        number = {name: point for point, name in enumerate(self.names.tolist())}
        return np.array([number[name] for name in names], dtype=np.intp)

    def weights(self, load_mw: Floats) -> csr_array:
        """Points × nodes. A zone weighs its energised buses by their positive load, and a hub weighs them equally.

        A zone with no load weighs them equally too. A hub with none energised is the mean of all hubs' buses
        (Protocols 6.6.1.5), and failing that it, like such a zone, is the mean of its own.
        """
        all_hubs = self._hub_buses.any(axis=0) & self._energised
        hubs = _first_weights(self._hub_buses & self._energised, all_hubs, self._hub_buses)
        live = self._zone_buses & self._energised
        groups = csr_array(np.vstack([hubs, _first_weights(live * load_mw.clip(min=0), live, self._zone_buses)]))
        groups.resize(self.first_node, self._node_count)
        return vstack([groups, eye_array(self._node_count, format="csr")], format="csr")


def reference_weights(load_mw: Floats, energised: np.ndarray) -> Floats:
    """Periods × buses: the positive loads pro rata, or with no load, equal shares (Protocols 3.19.1(5))."""
    return _first_weights(load_mw.clip(min=0), energised)


def _groups(labels: pd.Series) -> tuple[list[str], np.ndarray]:
    """The names in a column of buses, and which buses each has."""
    of_bus = labels.to_numpy(dtype=object)
    names = sorted(set(of_bus) - {""})
    return names, pd.Index(names).get_indexer(of_bus) == np.arange(len(names))[:, None]


def _first_weights(weights: np.ndarray, *fallbacks: np.ndarray) -> Floats:
    """Each row scaled to sum to 1, taken from the first of the arrays in which it is not all zero."""
    for fallback in fallbacks:
        weights = np.where(weights.any(axis=1, keepdims=True), weights, fallback)
    return weights / weights.sum(axis=1, keepdims=True)
