"""What a market holds the network to, and what it charges for each MW beyond."""

from dataclasses import dataclass, field

import numpy as np

from cases import Case
from cases.case import Arrays
from cases.hourly import on_outage
from cases.network import Network, numbers_in
from networks.arrays import Floats
from sced.clearing.parts.market import Clearing

Pair = tuple[int, int, int]  # direction, branch, outage


@dataclass(frozen=True)
class Caps:
    """$/MW. An infinite cap makes a hard limit, and a cap of 0 a limit that is only reported."""

    base_case: Floats  # directions × branches
    contingency: Floats  # directions × branches
    listed: Floats  # by listed constraint
    special: dict[Pair, float] = field(default_factory=dict)  # contingency rows with a cap of their own

    def of(self, direction: int, branch: int, outage: int) -> float:
        by_class = self.contingency if outage else self.base_case
        return float(self.special.get((direction, branch, outage), by_class[direction, branch]))

    def is_part_of(self, whole: "Caps") -> bool:
        """Whether each cap is the same as in `whole`, or 0."""
        arrays = (self.base_case, whole.base_case), (self.contingency, whole.contingency), (self.listed, whole.listed)
        specials = (self.of(*pair) in (whole.of(*pair), 0) for pair in self.special | whole.special)
        return all(((mine == theirs) | (mine == 0)).all() for mine, theirs in arrays) and all(specials)


def caps_by_class(case: Case, network: Network, base_case: Floats, contingency: Floats, generic: float) -> Caps:
    """Caps from those of each branch. A listed constraint takes its branch's, or `generic` if it has none."""
    listed = Arrays(case).constraints
    branch = numbers_in(network.branches, listed.branch)
    after_outage = network.outage_numbers(listed.contingency) > 0
    listed_caps = np.where(after_outage, np.append(contingency, generic)[branch], np.append(base_case, generic)[branch])
    return Caps(np.tile(base_case, (2, 1)), np.tile(contingency, (2, 1)), listed_caps)


def pickup_weights(network: Network, *by_resource: Floats) -> list[Floats]:
    """Weights by resource, in order of preference, as weights by node. Each may have a row for each period."""
    return [np.concatenate([np.zeros((*mw.shape[:-1], len(network.buses))), mw.clip(min=0)], -1) for mw in by_resource]


def forward_pickup(market: Clearing) -> list[Floats]:
    """In the DAM and the CRR auction, every resource that is neither `out` nor on an outage picks up by its HRL."""
    case = market.case
    return pickup_weights(
        market.network, hrl_mw(case) * ~on_outage(case, "resource", case.resources.resource, market.hours)
    )


def hrl_mw(case: Case) -> Floats:
    """The High Reasonability Limit of each resource that takes part in pickup, and 0 for the others."""
    resources = Arrays(case).resources
    mw = np.where(np.isnan(resources.hrl_mw), resources.hsl_mw, resources.hrl_mw)
    return mw * (resources.agc & (resources.status != "out"))
