"""PSS/E's two-terminal and VSC DC lines, at their scheduled MW."""

import numpy as np
import pandas as pd

from cases.importers.identifiers import distinct, element_name
from cases.importers.psse.fields import Records
from cases.importers.psse.substations import Topology


def dc_lines(records: Records, topology: Topology) -> pd.DataFrame:
    both = [_two_terminal(records["twotermdc"], topology), _voltage_source(records["vscdc"], topology)]
    lines = pd.concat([rows for rows in both if len(rows)] or both[:1], ignore_index=True)
    names = (element_name("DC_", name or f"DC{row}") for row, name in enumerate(lines.line, 1))
    return lines.assign(line=pd.Series(distinct(names), dtype=object))


def _two_terminal(lines: pd.DataFrame, topology: Topology) -> pd.DataFrame:
    """loss = RDC × current². SETVL is in amperes if MDC is 2; else in MW, at the inverter if it is negative."""
    kv = lines.vschd.replace(0, np.inf)
    by_current = lines.mdc == 2
    scheduled_mw = lines.setvl.abs().mask(by_current, lines.setvl.abs() * lines.vschd / 1000)
    lost_mw = lines.rdc * (scheduled_mw / kv) ** 2
    sent_mw = scheduled_mw + lost_mw * (by_current | (lines.setvl < 0))
    return pd.DataFrame({
        "line": lines["name"],
        "from_bus": topology.buses("D", lines.ipr, lines["name"]),
        "to_bus": topology.buses("D", lines.ipi, lines["name"]),
        "sent_mw": sent_mw,
        "received_mw": sent_mw - lost_mw,
        "in_service": lines.mdc != 0,
    })  # fmt: skip


def _voltage_source(lines: pd.DataFrame, topology: Topology) -> pd.DataFrame:
    """One converter's DCSET is the MW that it feeds into its bus (TYPE 2), and the other's is the line's kV (TYPE 1).

    loss = RDC × current² + each converter's max(MINLOSS, ALOSS + BLOSS × current), which are in kW and kW/A
    """
    first_sets_mw = lines.type1 == 2
    fed_mw = lines.dcset1.where(first_sets_mw, lines.dcset2)
    kv = lines.dcset1.where(lines.type1 == 1, lines.dcset2.where(lines.type2 == 1, 0.0))
    kiloamperes = (fed_mw / kv.replace(0, np.inf)).abs()
    lost_mw = lines.rdc * kiloamperes**2
    for n in (1, 2):
        lost_mw += np.maximum(lines[f"minloss{n}"] / 1000, lines[f"aloss{n}"] / 1000 + lines[f"bloss{n}"] * kiloamperes)
    first, second = (topology.buses("V", lines[f"ibus{n}"], lines["name"]) for n in (1, 2))
    first_sends = first_sets_mw == (fed_mw < 0)
    sent_mw = fed_mw.abs() + lost_mw * (fed_mw >= 0)
    return pd.DataFrame({
        "line": lines["name"],
        "from_bus": first.where(first_sends, second),
        "to_bus": second.where(first_sends, first),
        "sent_mw": sent_mw,
        "received_mw": sent_mw - lost_mw,
        "in_service": (lines.mdc != 0) & (lines.type1 != 0) & (lines.type2 != 0),
    })  # fmt: skip
