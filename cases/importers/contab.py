"""A MATPOWER change table (`contab`), given to `--contingencies`, makes a contingency `C<label>` of each label.

It counts rows, as the names G1 and L1 do. So it also fits a save case that was converted from the same file, as long as
the buses keep their order.

- `BR_STATUS` to 0 is the type `branch`, and to 1 `close_branch`.
- `GEN_STATUS` to 0 is `resource`, and `BUS_TYPE` to `NONE` is `bus`.
- `PD`, or a bus's fixed load in `CT_TLOAD`, to 0 is `load`.
- `QD` and `BS` have no effect. Any other change is refused.
"""

import re

import numpy as np
import pandas as pd

from cases.case import Case
from cases.importers.matlab import read_variables
from cases.importers.matpower_names import CONSTANTS
from cases.importers.source import Source

_MARK = re.compile(r"^[ \t]*(?:function[ \t]+(\w+)[ \t]*=|(\w+)[ \t]*=[ \t]*\[)", re.MULTILINE)
_LOADS = ("CT_LOAD_ALL_PQ", "CT_LOAD_FIX_PQ", "CT_LOAD_ALL_P", "CT_LOAD_FIX_P")
_TYPES = {  # (table, column, new value): the contingency's type
    (CONSTANTS[table], CONSTANTS[column], value): kind
    for table, column, value, kind in (
        ("CT_TBRCH", "BR_STATUS", 0, "branch"),
        ("CT_TBRCH", "BR_STATUS", 1, "close_branch"),
        ("CT_TGEN", "GEN_STATUS", 0, "resource"),
        ("CT_TBUS", "BUS_TYPE", CONSTANTS["NONE"], "bus"),
        ("CT_TBUS", "PD", 0, "load"),
        *(("CT_TLOAD", load, 0, "load") for load in _LOADS),
    )
}
_REACTIVE = {(CONSTANTS["CT_TBUS"], CONSTANTS["QD"]), (CONSTANTS["CT_TBUS"], CONSTANTS["BS"])}
_NO_OUTAGE = (
    "this change is no outage. A contingency can open or close a branch, or trip a generator, a bus or a bus's load; "
    "remove the row"
)


def read(source: Source, case: Case) -> pd.DataFrame | None:
    if not (mark := _MARK.search(source.text)):
        return None
    changes = read_variables(source, CONSTANTS).get(mark[1] or mark[2])
    if not isinstance(changes, np.ndarray) or changes.ndim != 2 or (changes.size and changes.shape[1] != 7):
        raise source.error("not a change table, whose columns are label, prob, table, row, col, chgtype and newval")
    elements, rows = _elements(case), []
    for position, (label, _, table, row, column, change, value) in enumerate(changes.tolist(), 1):
        replaces = change == CONSTANTS["CT_REP"] or (change == CONSTANTS["CT_REL"] and value == 0)
        kind = _TYPES.get((table, column, value)) if replaces else None
        name = f"C{label:.15g}"
        if (table, column) in _REACTIVE:
            continue
        if kind is None:
            source.fault(_NO_OUTAGE, identifier=f"change {position}, {name}")
        elif row == 0 or row in elements[kind]:
            rows += [(name, kind, element) for element in ([elements[kind][row]] if row else elements[kind].values())]
        else:
            cause = f"the case has no such {kind.removeprefix('close_')}; is this table for another network?"
            source.fault(cause, identifier=f"change {position}, {name}", column="row", value=f"{row:.15g}")
    labels = (f"C{label:.15g}" for label in changes[:, :1].ravel().tolist())
    kept = {name for name, _, _ in rows}
    source.warn("contingencies that change only reactive power are left out", (n for n in labels if n not in kept))
    return pd.DataFrame(rows, columns=["contingency", "type", "element"]).drop_duplicates()


def _elements(case: Case) -> dict[str, dict[float, str]]:
    """For each type of contingency, the case's elements by their row in the MATPOWER file."""
    branches, resources = (
        {float(name[1:]): name for name in names if re.fullmatch(rf"{prefix}[1-9][0-9]*", name)}
        for prefix, names in (("L", case.branches.branch.tolist()), ("G", case.resources.resource.tolist()))
    )
    buses = {float(row): bus for row, bus in enumerate(case.buses.bus.tolist(), 1)}
    return {"branch": branches, "close_branch": branches, "resource": resources, "bus": buses, "load": buses}
