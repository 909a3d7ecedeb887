"""Which bids may clear: none at a de-energised point, and no path between electrically similar points."""

from collections import defaultdict

import numpy as np
import pandas as pd

from cases.errors import name_some
from networks.arrays import Ints
from sced.clearing.parts.market import Clearing


def point_refusals(market: Clearing, points: Ints) -> list[str]:
    """For each point, why nothing clears there; blank where something can."""
    names, energised = market.points.names, market.points.energised
    return ["" if energised[point] else f"{names[point]} is de-energised in the base case" for point in points]


def path_refusals(market: Clearing, sources: Ints, sinks: Ints) -> list[str]:
    """For each path, why it is refused (Protocols 4.4.6.1); blank where it is not."""
    groups, names = _similar_groups(market), market.points.names
    similar = [
        f"{names[source]} and {names[sink]} are electrically similar" if groups[source] & groups[sink] else ""
        for source, sink in zip(sources, sinks, strict=True)
    ]
    reasons = zip(point_refusals(market, sources), point_refusals(market, sinks), similar, strict=True)
    return [at_source or at_sink or between for at_source, at_sink, between in reasons]


def refusal_warnings(awards: pd.DataFrame) -> list[str]:
    refused = awards.bid[awards.refused != ""].unique()
    return [f"refused bids, with their reasons in the awards: {name_some(refused)}"] if len(refused) else []


def _similar_groups(market: Clearing) -> dict[int, set[int | str]]:
    """Each point's groups: those that the case lists, and its bus with all that closed ties join to it."""
    grid, points, listed = market.network.grid, market.points, market.case.similar_points
    tied = np.r_[-1 - np.arange(points.first_node), grid.islands(grid.closed & grid.is_tie)[grid.node_bus]]
    groups: dict[int, set[int | str]] = defaultdict(set, {point: {bus} for point, bus in enumerate(tied.tolist())})
    for point, group in zip(points.numbers(listed.settlement_point).tolist(), listed.group, strict=True):
        groups[point].add(group)
    return groups
