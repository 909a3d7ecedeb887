"""DC lines, each of which takes MW out at one end and puts them in at the other."""

import numpy as np

from cases.case import Arrays
from cases.hourly_network import dc_ends, dc_limits_mw
from sced.clearing.parts.market import Clearing, DcEnd


def add_dc_lines(market: Clearing) -> None:
    """min_mw ≤ sent ≤ max_mw, and received = sent − loss_mw − loss_share × sent

    A line that is out, or has a de-energised end, carries nothing. Each is keyed by the resource at its from end.
    """
    case, lines = market.case, Arrays(market.case).dc_lines
    if not len(lines):
        return
    ends, (least_mw, most_mw) = dc_ends(case), dc_limits_mw(case, market.hours)
    from_nodes, in_order = market.network.resource_nodes[ends[:, 0]], np.argsort(ends[:, 0])
    for period, network in enumerate(market.networks):
        running = np.isin(from_nodes, network.grid.running_dc_nodes)
        for line in in_order[running[in_order]].tolist():
            sending, receiving = ends[line].tolist()
            key, loss_mw = (period, sending), float(lines.loss_mw[line])
            limits = float(least_mw[period, line]), float(most_mw[period, line])
            sent = market.model.variables("dc_sent", {key: limits})[key]
            market.dc_ends.append(DcEnd(period, sending, sent, -1.0))
            market.dc_ends.append(DcEnd(period, receiving, sent, 1.0 - float(lines.loss_share[line])))
            if loss_mw:
                loss = market.model.variables("dc_loss", {key: (loss_mw, loss_mw)})[key]
                market.dc_ends.append(DcEnd(period, receiving, loss, -1.0))
    for end in market.dc_ends:
        market.inject(end.period, int(market.points.resource_nodes[end.resource]), end.variable, end.mw)
