"""A DC line: what it sends, and what a MW more or less would earn."""

from typing import Any

import numpy as np

from cases.hourly_network import dc_ends
from sced.amounts import dollars
from sced.explain.explanation import Section, megawatts
from sced.explain.period import Period
from sced.explain.positions import DOWN, SAME_PRICE, UP


def explain_dc_lines(period: Period, name: str) -> list[Section]:
    """The DC line that has this name, or an end with it."""
    if not period.dc_end_names:
        return []
    lines, ends = period.case.dc_lines, dc_ends(period.case)
    named = (lines.dc_line == name) | (period.case.resources.resource.to_numpy()[ends] == name).any(axis=1)
    return [_explain(period, lines.iloc[line], *ends[line]) for line in np.flatnonzero(named)]


def _explain(period: Period, line: Any, sending: int, receiving: int) -> Section:
    mw, lmp = period.dispatch.mw, period.dispatch.lmp
    title = f"DC line {line.dc_line} from {line.from_bus} to {line.to_bus}: sends {megawatts(0.0 - mw[sending])}"
    position = period.dc_positions.get(line.dc_line)
    if position is None:
        in_service = period.network.resource_nodes[sending] in period.network.grid.dc_nodes
        return Section(title, [f"It carries nothing, as {'an end is de-energised' if in_service else 'it is out'}."])
    arrives = f"{1 - line.loss_share:g} x " if line.loss_share else ""
    terms = f"{arrives}{dollars(lmp[receiving])} - {dollars(lmp[sending])} = {dollars(position.price)}"
    if position.holding(UP) and position.holding(DOWN):
        verdict = "Its schedule is fixed."
    elif abs(position.price) < SAME_PRICE:
        verdict = "So it is marginal: it joins the prices at its two ends."
    else:
        verdict = f"It would send {'more, but for its max_mw' if position.price > 0 else 'less, but for its min_mw'}."
    return Section(title, [f"It delivers {megawatts(mw[receiving])}. A MW more would earn {terms}. {verdict}"])
