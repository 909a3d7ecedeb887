"""Which bids may clear: none at a de-energised point, and no path between electrically similar points."""

from collections import defaultdict
from functools import cache, partial

import numpy as np
import pandas as pd

from cases.errors import name_some
from networks.arrays import Ints
from networks.grid import Grid
from sced.clearing.parts.market import Clearing


def point_refusals(market: Clearing, periods: Ints, points: Ints) -> list[str]:
    """For each period and point, why nothing clears there; blank where something can."""
    places = zip(market.points.names[points], market.energised[periods, points], strict=True)
    return ["" if energised else f"{name} is de-energised in the base case" for name, energised in places]


def path_refusals(market: Clearing, periods: Ints, sources: Ints, sinks: Ints) -> list[str]:
    """For each period and path, why it is refused (Protocols 4.4.6.1); blank where it is not."""
    groups_on, names = cache(partial(_similar_groups, market)), market.points.names
    groups = {period: groups_on(market.networks[period].grid) for period in set(periods.tolist())}
    similar = [
        f"{names[source]} and {names[sink]} are electrically similar" if groups[t][source] & groups[t][sink] else ""
        for t, source, sink in zip(periods, sources, sinks, strict=True)
    ]
    reasons = zip(
        point_refusals(market, periods, sources), point_refusals(market, periods, sinks), similar, strict=True
    )
    return [at_source or at_sink or between for at_source, at_sink, between in reasons]


def refusal_warnings(awards: pd.DataFrame) -> list[str]:
    refused = awards.bid[awards.refused != ""].unique()
    return [f"refused bids, with their reasons in the awards: {name_some(refused)}"] if len(refused) else []


def _similar_groups(market: Clearing, grid: Grid) -> dict[int, set[int | str]]:
    """Each point's groups: those that the case lists, and its bus with all that closed ties join to it."""
    points, listed = market.points, market.case.similar_points
    tied = np.r_[-1 - np.arange(points.first_node), grid.islands(grid.closed & grid.is_tie)[grid.node_bus]]
    spread = points.first_node + grid.spread.node
    tied[spread] = -1 - spread  # like a zone, it is at no one bus
    groups: dict[int, set[int | str]] = defaultdict(set, {point: {bus} for point, bus in enumerate(tied.tolist())})
    for point, group in zip(points.numbers(listed.settlement_point).tolist(), listed.group, strict=True):
        groups[point].add(group)
    return groups
