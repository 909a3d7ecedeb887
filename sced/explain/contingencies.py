"""A contingency: what it acts on, what it cuts off, and which constraints bind under it."""

import numpy as np
import pandas as pd

from networks.outages import plan
from sced.explain.explanation import Part, Section, joined, megawatts
from sced.explain.period import Period

_KINDS = {"close_branch": "open branch", "dc_line": "DC line"}


def explain_contingency(period: Period, name: str) -> Section:
    elements = period.case.contingencies
    elements, rows = elements[elements.contingency == name], period.binding[period.binding.contingency == name]
    parts: list[Part] = [f"It acts on {joined(elements.type.replace(_KINDS) + ' ' + elements.element)}."]
    parts += cut_off(period, name) or ["It islands nothing."]
    headers = {"constraint": "Binds", "flow_mw": "Flow MW", "limit_mw": "Limit MW", "shadow_price": "Shadow price"}
    table = pd.DataFrame(rows[list(headers)].rename(columns=headers))
    parts.append(table if len(rows) else "No constraint binds under it, so it changes no price.")
    return Section(f"Contingency {name}", parts)


def cut_off(period: Period, contingency: str) -> list[Part]:
    """The buses that it islands, and the resources, load and DC lines that it disconnects, if any."""
    network = period.network
    if contingency not in network.contingencies:
        return []
    (change,) = plan(network.flow, [network.outages[network.contingencies.get_loc(contingency)]])
    if not change.pieces:
        return []
    buses, lost = len(network.buses), np.zeros(len(network.grid.terminal_bus))
    islanded = sorted(bus for piece in change.pieces if piece.bus_count for bus in piece.terminals if bus < buses)
    lost[np.concatenate([piece.terminals for piece in change.pieces])] = 1.0
    lost = network.grid.terminal_shares @ lost
    said = ["It islands nothing."]
    if islanded:
        noun = "bus" if len(islanded) == 1 else "buses"
        said = [f"It is islanding: it cuts off {noun} {joined(network.buses[islanded])}."]

    mw, load_mw = period.dispatch.mw.to_numpy() * lost[buses:], period.market.load_mw[period.number] @ lost[:buses]
    items = [f"{network.resources[r]} ({megawatts(mw[r])})" for r in np.flatnonzero(lost[buses:])]
    items += [f"{megawatts(load_mw)} of load"] if load_mw else []
    if items:
        said.append(f"It disconnects {joined(items)}, and the pickup makes up for what is lost.")
    if np.isin(network.grid.running_dc_nodes, np.flatnonzero(lost)).any():
        said.append("A DC line that loses one end carries nothing.")
    return [" ".join(said)]
