"""The last network cleared, kept so that a study factorises it once. No answer depends on what is kept."""

import threading
from collections.abc import Sequence

import numpy as np

from cases import Case
from cases.case import Arrays, derive
from cases.network import NETWORK_COLUMNS, Network, Topology, standing_network
from cases.topologies import networks_by_hour, without_hourly_schemes
from networks.arrays import CACHE_ENTRIES, Floats
from networks.contingencies import Contingencies
from networks.screening import Screen
from sced.clearing.parts.points import SettlementPoints

_last = threading.local()


def in_name_order(case: Case) -> Case:
    """The case with its rows sorted, so that the order in which a user listed them can decide nothing."""
    keys = {"buses": "bus", "branches": "branch", "resources": "resource", "constraints": "constraint"}
    tables = {table: getattr(Arrays(case), table) for table in keys}
    in_order = {table: rows.sorted_by(keys[table]) for table, rows in tables.items()}
    changed = {table: rows for table, rows in in_order.items() if rows is not tables[table]}
    return derive(case, **changed) if changed else case


def networks_of(case: Case, hours: Sequence[int]) -> list[Network]:
    """The network of each hour."""
    standing = without_hourly_schemes(case)
    key = [getattr(Arrays(standing), table).only(*columns) for table, columns in NETWORK_COLUMNS.items()]
    if getattr(_last, "network_key", None) != key:
        _last.standing, _last.networks, _last.network_key = standing_network(standing), {}, key
    return networks_by_hour(case, hours, _last.standing, _last.networks)


def points_of(case: Case, network: Network) -> SettlementPoints:
    tables = Arrays(case)
    key = tables.buses.only("bus", "hub", "zone"), tables.resources.only("resource"), tables.point_weights
    if getattr(_last, "points_key", None) != key:
        _last.points, _last.points_key = SettlementPoints(case, network), key
    return _last.points


def screens_of(networks: Sequence[Network], pickup_weights: Sequence[Sequence[Floats]]) -> list[Screen]:
    """A screen for each period. Those with one topology and the same pickup share it, whatever their ratings."""
    keys = [(its.topology, np.array(weights).tobytes()) for its, weights in zip(networks, pickup_weights, strict=True)]
    known: dict[tuple[Topology, bytes], Screen] = getattr(_last, "screens", {})
    screens = {}
    for key in dict.fromkeys(keys):
        periods = [period for period, its in enumerate(keys) if its == key]
        network, weights = networks[periods[0]], pickup_weights[periods[0]]
        least_mw = np.min([networks[period].emergency_mw for period in periods], axis=0)
        alike = {its: screen for its, screen in known.items() if its[0] is network.topology and screen.suits(least_mw)}
        if key in alike:
            screens[key] = alike[key]
        elif alike and len(keys) == 1:
            screens[key] = next(iter(alike.values())).with_pickup(weights)
        else:
            contingencies = Contingencies(network.flow, network.changes, weights)
            screens[key] = Screen(contingencies, least_mw, CACHE_ENTRIES // len(set(keys)))
    _last.screens = screens
    return [screens[key] for key in keys]
