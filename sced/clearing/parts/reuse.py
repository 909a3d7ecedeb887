"""The last network cleared, kept so that a study factorises it once. No answer depends on what is kept."""

import threading
from collections.abc import Sequence

import numpy as np

from cases import Case
from cases.case import derive
from cases.network import NETWORK_COLUMNS, Network
from networks.arrays import Floats
from networks.contingencies import Contingencies
from networks.screening import Screen

_last = threading.local()


def in_name_order(case: Case) -> Case:
    """The case with its rows sorted, so that the order in which a user listed them can decide nothing."""
    keys = {"buses": "bus", "branches": "branch", "resources": "resource", "constraints": "constraint"}
    unsorted = {table: key for table, key in keys.items() if not getattr(case, table)[key].is_monotonic_increasing}
    tables = {table: getattr(case, table).sort_values(key, ignore_index=True) for table, key in unsorted.items()}
    return derive(case, **tables) if tables else case


def network_of(case: Case) -> Network:
    frames = {table: getattr(case, table) for table in NETWORK_COLUMNS}
    columns = [frames[table][name] for table, names in NETWORK_COLUMNS.items() for name in names]
    key = [column.to_numpy().tobytes() if column.dtype.kind in "fb" else column.tolist() for column in columns]
    if getattr(_last, "network_key", None) != key:
        _last.network, _last.network_key = Network(case), key
    return _last.network


def screen_of(network: Network, pickup_weights: Sequence[Floats]) -> tuple[Contingencies, Screen]:
    key = (network, np.array(pickup_weights).tobytes())
    if getattr(_last, "screen_key", None) != key:
        contingencies = Contingencies(network.flow, network.changes, pickup_weights)
        _last.screen, _last.screen_key = (contingencies, Screen(contingencies, network.emergency_mw)), key
    return _last.screen
