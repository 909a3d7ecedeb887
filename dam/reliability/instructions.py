"""What RUC tells each resource to do, and the costs that it guarantees for that."""

import numpy as np
import pandas as pd

from cases import Case
from cases.case import derive
from dam.day_ahead.schedule import startup_costs
from dam.day_ahead.units import read_units
from dam.reliability.costs import with_capped_costs
from dam.reliability.plan import Plan, flags, quick_starts, running
from networks.arrays import Bools
from sced.clearing.parts.market import Clearing
from sced.clearing.results.shared_tables import typed_table

_COSTS = ("startup_cost", "min_energy_cost", "lsl_mw", "owners_lsl_mw", "owners_hsl_mw")


def instructed(case: Case, plan: Plan, chosen: Bools) -> Bools:
    """Of the units that the study or the case's `ruc_commitments` put on line, those that add to the DAM's plan."""
    chosen = chosen & ~quick_starts(case)
    wanted = chosen | (flags(case, case.ruc_commitments) & (running(case, chosen) < 0))
    owners, hsl_mw = running(case, plan.on), case.resources.hsl_mw.to_numpy()
    return wanted & ((owners < 0) | (hsl_mw > hsl_mw[owners]))


def commitments_table(case: Case, plan: Plan, added: Bools) -> pd.DataFrame:
    """As the save case's `ruc_commitments`."""
    names, owners = [*case.resources.resource, ""], running(case, plan.on)
    rows = [(t + 1, names[r], names[owners[t, r]]) for t, r in np.argwhere(added).tolist()]
    return typed_table(rows, {"hour": int, "resource": "str", "instead_of": "str"})


def on_line(case: Case, day_ahead_on: Bools, commitments: pd.DataFrame) -> Bools:
    """Hours × resources: the DAM's commitments, with RUC's on top."""
    added = flags(case, commitments)
    return added | (day_ahead_on & (running(case, added) < 0))


def costs_table(case: Case, plan: Plan, commitments: pd.DataFrame) -> pd.DataFrame:
    """For each of RUC's hours, the capped costs of a start and of the hour at LSL (Protocols 5.7.1.1).

    A start that only brings the DAM's forward is the DAM's to pay. A train that is moved up has the cost of the
    transition, and the rise in its cost at LSL. `case` is in name order.
    """
    unbid = derive(with_capped_costs(case), ruc_commitments=commitments[:0])
    units = read_units(Clearing(unbid, range(1, case.hours + 1)))
    added, owners = flags(case, commitments), running(case, plan.on)
    on = on_line(case, plan.on, commitments)
    starts, plant_on = startup_costs(unbid.transitions, units, on), running(case, on) >= 0
    rows = []
    for t, r in np.argwhere(added).tolist():
        unit = units[r]
        if owners[t, r] >= 0:
            left = units[owners[t, r]]
            dearer = max(unit.cost_at_lsl[t] - left.cost_at_lsl[t], 0.0)
            rows.append((t + 1, unit.name, starts[t, r], dearer, unit.lsl[t], left.lsl[t], left.hsl[t]))
        else:
            same_run = np.logical_and.accumulate(plant_on[t:, r])
            joins_the_dams = (owners[t:, r][same_run] >= 0).any()
            start = 0.0 if joins_the_dams else starts[t, r]
            rows.append((t + 1, unit.name, start, unit.cost_at_lsl[t], unit.lsl[t], 0.0, 0.0))
    return typed_table(rows, {"hour": int, "resource": "str", **dict.fromkeys(_COSTS, float)})
