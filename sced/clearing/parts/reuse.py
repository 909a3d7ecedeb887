"""The last network cleared, kept so that a study factorises it once. No answer depends on what is kept."""

import threading
from collections.abc import Sequence

import numpy as np

from cases import Case
from cases.case import derive
from cases.network import NETWORK_COLUMNS, Network, standing_network
from cases.topologies import networks_by_hour, without_hourly_schemes
from networks.arrays import CACHE_ENTRIES, Floats
from networks.contingencies import Contingencies
from networks.screening import Screen

_last = threading.local()


def in_name_order(case: Case) -> Case:
    """The case with its rows sorted, so that the order in which a user listed them can decide nothing."""
    keys = {"buses": "bus", "branches": "branch", "resources": "resource", "constraints": "constraint"}
    unsorted = {table: key for table, key in keys.items() if not getattr(case, table)[key].is_monotonic_increasing}
    tables = {table: getattr(case, table).sort_values(key, ignore_index=True) for table, key in unsorted.items()}
    return derive(case, **tables) if tables else case


def networks_of(case: Case, hours: Sequence[int]) -> list[Network]:
    """The network of each hour."""
    standing = without_hourly_schemes(case)
    frames = {table: getattr(standing, table) for table in NETWORK_COLUMNS}
    columns = [frames[table][name] for table, names in NETWORK_COLUMNS.items() for name in names]
    key = [column.to_numpy().tobytes() if column.dtype.kind in "fb" else column.tolist() for column in columns]
    if getattr(_last, "network_key", None) != key:
        _last.standing, _last.networks, _last.network_key = standing_network(standing), {}, key
    return networks_by_hour(case, hours, _last.standing, _last.networks)


def screens_of(networks: Sequence[Network], pickup_weights: Sequence[Sequence[Floats]]) -> list[Screen]:
    """A screen for each period. Those with one topology and the same pickup share it, whatever their ratings."""
    keys = [(its.topology, np.array(weights).tobytes()) for its, weights in zip(networks, pickup_weights, strict=True)]
    screens = {key: screen for key, screen in getattr(_last, "screens", {}).items() if key in keys}
    for key in dict.fromkeys(keys):
        periods = [period for period, its in enumerate(keys) if its == key]
        network, least_mw = networks[periods[0]], np.min([networks[t].emergency_mw for t in periods], axis=0)
        if key not in screens or not screens[key].suits(least_mw):
            contingencies = Contingencies(network.flow, network.changes, pickup_weights[periods[0]])
            screens[key] = Screen(contingencies, least_mw, CACHE_ENTRIES // len(set(keys)))
    _last.screens = screens
    return [screens[key] for key in keys]
