"""DC lines: the two ends agree, each is within its limits, and none would rather move at the reported prices."""

import numpy as np

from cases import hourly_network
from sced.verification.shared.grid import Grid
from sced.verification.shared.proof import MW, OFFER_PRICE, Floats, Proof, figure, in_hour


def check_dc_lines(proof: Proof, grid: Grid, dispatch_mw: Floats, price: Floats) -> Floats:
    """Both arrays are hours × resources. Returns the part of the dispatch that is the DC lines'."""
    lines, dc_mw = grid.case.dc_lines, np.zeros(dispatch_mw.shape)
    if not len(lines):
        return dc_mw
    sending, receiving = hourly_network.dc_ends(grid.case).T
    running = np.array([topology.dc_running for topology in grid.topologies])
    least_mw, most_mw = (mw * running for mw in hourly_network.dc_limits_mw(grid.case, grid.hours))
    sent_mw, arrives = -dispatch_mw[:, sending], 1 - lines.loss_share.to_numpy()

    def named(period: int, line: int) -> str:
        return f"DC line {lines.dc_line.iloc[line]}{in_hour(grid.hours, period)}"

    received_mw = (sent_mw * arrives - lines.loss_mw.to_numpy()) * running
    proof.all_equal(lambda *at: f"what {named(*at)} delivers", dispatch_mw[:, receiving], received_mw, MW)
    gain = price[:, receiving] * arrives - price[:, sending]
    for fault, wrong in {
        "which is outside its limits": (sent_mw < least_mw - MW) | (sent_mw > most_mw + MW),
        "and would rather send more": (gain > OFFER_PRICE) & (sent_mw < most_mw - MW),
        "and would rather send less": (gain < -OFFER_PRICE) & (sent_mw > least_mw + MW),
    }.items():
        proof.faults += [f"{named(t, i)} sends {figure(sent_mw[t, i])} MW, {fault}" for t, i in np.argwhere(wrong)]
    proof.checked.append(f"the losses, limits and dispatch of {len(lines):,} DC lines")
    dc_mw[:, [*sending, *receiving]] = dispatch_mw[:, [*sending, *receiving]]
    return dc_mw
