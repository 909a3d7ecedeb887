"""Prices capped at VOLL after the solve (Protocols 6.5.7.3(14)(d))."""

import numpy as np

from cases.rules import price_cap
from networks.arrays import Floats
from sced.real_time.model import Step


def capped_lmp(step: Step) -> Floats:
    """By Settlement Point. A node above VOLL gets max(VOLL, LMP − max(0, lambda − VOLL)); zones and hubs follow."""
    market, lmp = step.problem.market, step.prices.lmp[0]
    cap, nodes = price_cap(market.rules), slice(market.points.first_node, None)
    if step.prices.island_lambda[0].max() <= cap:
        return lmp
    lowered = np.maximum(cap, lmp[nodes] - (step.prices.energy[0, nodes] - cap).clip(min=0))
    return market.point_weights[0] @ np.minimum(lmp[nodes], lowered)
