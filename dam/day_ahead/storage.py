"""Stored energy in the DAM, of any kind. ERCOT's ignores it, so this holds only with the rule `dam.track_soc`."""

import math

import numpy as np

from dam.day_ahead.commitment import Awards
from dam.day_ahead.units import Unit
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.reserves import Reserves, add_storage_reserve_limits
from sced.clearing.solver.modelling import Variable


def add_state_of_charge(
    market: Clearing, units: list[Unit], awards: Awards, reserves: Reserves
) -> dict[tuple[int, int], Variable]:
    """soc[t] = soc[t − 1] + charge × its efficiency − discharge / its efficiency. Returns it by period and resource."""
    model, resources, states = market.model, market.case.resources, dict[tuple[int, int], Variable]()
    tracked = resources.soc_mwh.notna() & market.rules["dam.track_soc"]
    for r, row in zip(np.flatnonzero(tracked).tolist(), resources[tracked].itertuples(), strict=True):
        if not any(units[r].available):
            continue
        most = None if math.isnan(row.max_soc_mwh) else row.max_soc_mwh
        least = [row.min_soc_mwh] * (len(market.hours) - 1) + [float(np.fmax(row.min_soc_mwh, row.final_soc_mwh))]
        soc = model.variables("state_of_charge", {(t, r): (least[t], most) for t in market.periods})
        lossy = row.charge_efficiency * row.discharge_efficiency < 1 and min(units[r].lsl) < 0
        for t in market.periods:
            charge, discharge = _add_charging(market, units[r], t, awards[t, r], lossy) if (t, r) in awards else (0, 0)
            gain = row.charge_efficiency * charge - discharge / row.discharge_efficiency
            model.constraints("stored", {(t, r): soc[t, r] == soc.get((t - 1, r), row.soc_mwh) + gain})
        states |= soc
    add_storage_reserve_limits(market, reserves, {key: soc for key, soc in states.items() if key in reserves.awards})
    return states


def _add_charging(market: Clearing, unit: Unit, t: int, award: Variable, lossy: bool) -> tuple[Variable, Variable]:
    """award = discharge − charge, and only one of them: doing both would burn energy at a negative price."""
    model, key = market.model, (t, unit.number)
    most_in, most_out = max(-unit.lsl[t], 0.0), max(unit.hsl[t], 0.0)
    charge = model.variables("charge", {key: (0, most_in)})[key]
    discharge = model.variables("discharge", {key: (0, most_out)})[key]
    model.constraints("net_output", {key: award == discharge - charge})
    if lossy:
        charging = model.variables("charging", {key[::-1]: (0, 1)}, integer=True)[key[::-1]]
        model.constraints("charge_only", {key: charge <= most_in * charging})
        model.constraints("discharge_only", {key: discharge <= most_out * (1 - charging)})
    return charge, discharge
