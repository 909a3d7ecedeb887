"""State of charge: what it leaves of a resource's range, and of its room for Ancillary Services."""

import numpy as np

from cases.case import Arrays
from cases.columns import Columns
from networks.arrays import Floats
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.reserves import Reserves, add_storage_reserve_limits
from sced.clearing.solver.modelling import Variable
from sced.real_time.limits import Range


def sustainable_mw(resources: Columns, minutes: float) -> Range:
    """The most charging and discharging that the state of charge allows for so long, where it is tracked."""
    soc, hours = resources.soc_mwh, minutes / 60
    if np.isnan(soc).all():
        return np.full(len(soc), -np.inf), np.full(len(soc), np.inf)
    room = (resources.max_soc_mwh - soc).clip(min=0) / resources.charge_efficiency
    stored = (soc - resources.min_soc_mwh).clip(min=0) * resources.discharge_efficiency
    return np.fmax(-room / hours, -np.inf), np.fmin(stored / hours, np.inf)


def final_soc_mwh(resources: Columns, mw: Floats, minutes: float) -> Floats:
    """SOC − (discharge / its efficiency − charge × its efficiency) × hours"""
    soc = resources.soc_mwh
    if np.isnan(soc).all():
        return soc
    drawn = np.where(mw > 0, mw / resources.discharge_efficiency, mw * resources.charge_efficiency)
    final = np.maximum(soc - drawn * minutes / 60, resources.min_soc_mwh)  # rounding must not pass a bound
    return np.minimum(final, np.nan_to_num(resources.max_soc_mwh, nan=np.inf))


def add_state_of_charge(market: Clearing, reserves: Reserves, base_points: dict[int, Variable]) -> None:
    """Storage must be able to sustain its awards from where its Base Point leaves it.

    With losses, that is the lower of a charging and a discharging line, and upward awards are held to both. Downward
    ones are held to the charging line alone, which is a little strict while it discharges and keeps the model linear.
    """
    resources, hours = Arrays(market.case).resources, market.rules["interval_min"] / 60
    soc = resources.soc_mwh
    tracked = [r for _, r in reserves.awards if not np.isnan(soc[r])]
    if not tracked:
        return
    into, out_of = resources.charge_efficiency.tolist(), resources.discharge_efficiency.tolist()
    charging = {(0, r): float(soc[r]) - hours * into[r] * base_points.get(r, 0.0) for r in tracked}
    add_storage_reserve_limits(market, reserves, charging)
    stored = (soc - resources.min_soc_mwh).tolist()
    discharging = {
        r: reserves.total(0, r, "up", "duration_h") + hours * base_points.get(r, 0.0) <= stored[r] * out_of[r]
        for r in tracked
        if into[r] * out_of[r] < 1
    }
    market.model.constraints("stored_energy_discharging", discharging)
