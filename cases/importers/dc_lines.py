"""The DC lines of a power flow case, held at their scheduled MW. The columns given have PSS/E's names."""

import numpy as np
import pandas as pd

from cases.importers.identifiers import distinct, element_name


def scheduled_lines(two_terminal: pd.DataFrame, voltage_source: pd.DataFrame) -> pd.DataFrame:
    """The rows of `dc_lines` for both kinds."""
    both = [_two_terminal(two_terminal), _voltage_source(voltage_source)]
    lines = pd.concat([rows for rows in both if len(rows)] or both[:1], ignore_index=True)
    names = (element_name("DC_", name or f"DC{row}") for row, name in enumerate(lines.dc_line, 1))
    return lines.assign(dc_line=pd.Series(distinct(names), dtype=object), max_mw=lines.min_mw, loss_share=0.0)


def _two_terminal(lines: pd.DataFrame) -> pd.DataFrame:
    """loss = RDC × current². SETVL is in amperes if MDC is 2; else in MW, at the inverter if it is negative."""
    by_current = lines.mdc == 2
    scheduled_mw = lines.setvl.abs().mask(by_current, lines.setvl.abs() * lines.vschd / 1000)
    lost_mw = lines.rdc * (scheduled_mw / lines.vschd.replace(0, np.inf)) ** 2
    return pd.DataFrame({
        "dc_line": lines["name"],
        "from_bus": lines.ipr,
        "to_bus": lines.ipi,
        "min_mw": scheduled_mw + lost_mw * (by_current | (lines.setvl < 0)),
        "loss_mw": lost_mw,
        "in_service": lines.mdc != 0,
    })  # fmt: skip


def _voltage_source(lines: pd.DataFrame) -> pd.DataFrame:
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
    first_sends = first_sets_mw == (fed_mw < 0)
    return pd.DataFrame({
        "dc_line": lines["name"],
        "from_bus": lines.ibus1.where(first_sends, lines.ibus2),
        "to_bus": lines.ibus2.where(first_sends, lines.ibus1),
        "min_mw": fed_mw.abs() + lost_mw * (fed_mw >= 0),
        "loss_mw": lost_mw,
        "in_service": (lines.mdc != 0) & (lines.type1 != 0) & (lines.type2 != 0),
    })  # fmt: skip
