"""The shift factors of a case's listed constraints, with no clearing."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cases import Case, InputError
from networks.arrays import Floats
from networks.contingencies import Contingencies
from sced.clearing.parts.limits import forward_pickup
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.monitors import Monitors
from sced.clearing.pricing.prices import settlement_point_prices


class ListedFactors(NamedTuple):
    points: pd.DataFrame  # settlement_point, type, energised
    factors: pd.DataFrame  # constraints × points
    cut_off: pd.DataFrame  # the same: whether the contingency disconnects all of the point


def listed_factors(case: Case, reference: pd.Series, reweigh: bool) -> ListedFactors:
    """In the first hour, at the points of `point_weights`, against `reference`, which has weights by bus.

    A de-energised point takes those of its station. With `reweigh`, as in the DAM, a zone or hub drops the buses that
    a contingency cuts off. What is cut off takes the pickup, or 0 under the rule pickup = "none".
    """
    market = Clearing(case, [1])
    network, listed = market.network, market.case.constraints.constraint
    pickup = [weights[0] for weights in forward_pickup(market)]
    monitors = Monitors(market, [Contingencies(network.flow, network.changes, pickup)], 0.0, reweigh)
    weights = reference.groupby(level=0).sum().reindex(network.buses).fillna(0.0).to_numpy() * network.grid.energised
    if not weights.sum():
        raise InputError("the reference, the swing bus or the loads, is not in the network's largest island")
    by_node = monitors.shift_factors(monitors.listed, 0)[0]
    by_node = by_node - (by_node[:, : len(weights)] @ weights / weights.sum())[:, None]
    is_cut_off = monitors.disconnected(monitors.listed)
    if case.rules["pickup"] == "none":
        by_node[is_cut_off] = 0.0
    names, groups = pd.Index(market.points.names), market.points.first_node
    factors: Floats = np.array([settlement_point_prices(market, 0, row, 0.0) for row in by_node]).reshape(
        -1, len(names)
    )
    factors[:, :groups] += monitors.reweighing(monitors.listed, 0, by_node)[:, :groups]
    cut_off = (market.point_weights[0] @ is_cut_off.T.astype(float)).T > 1 - 1e-9
    kept = names.isin(case.point_weights.settlement_point) & (market.points.types != "bus")
    points = pd.DataFrame({"settlement_point": names, "type": market.points.types, "energised": market.energised[0]})
    tables = (pd.DataFrame(values[:, kept], listed, names[kept]) for values in (factors, cut_off))
    return ListedFactors(points[kept].replace({"type": {"logical_node": "resource_node"}}), *tables)
