"""Prices capped at VOLL after the solve (Protocols 6.5.7.3(14)(d))."""

import numpy as np

from cases.rules import price_cap
from networks.arrays import Floats
from sced.real_time.model import Step


def capped_lmp(step: Step) -> Floats:
    """By Settlement Point. A node above VOLL gets max(VOLL, LMP − max(0, lambda − VOLL)); zones and hubs follow."""
    market, lmp = step.problem.market, step.prices.lmp[0]
    cap, at_nodes = price_cap(market.rules), lmp[market.points.first_node :]
    if step.prices.system_lambda[0] <= cap:
        return lmp
    lowered = np.maximum(cap, at_nodes - (step.prices.system_lambda[0] - cap))
    return market.point_weights[0] @ np.minimum(at_nodes, lowered)
