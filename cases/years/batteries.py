"""A day's schedule for the batteries, and the offer curves by which they keep to it.

SCED sees one interval, so an owner steers a battery through the day by changing its curve.
"""

import numpy as np

from cases.columns import Columns
from cases.hourly_network import Floats
from cases.market.offers import technologies

_SLABS = 40  # the schedule moves the fleet's energy in this many parts
_LEAST_SPREAD_MW = 6000  # of net load between charging and discharging, for prices to pay for the losses
_DAILY_CYCLES = 0.75
_CHARGE_RANGE = (0.15, 0.95)  # the rest is kept for Ancillary Services
_MOST_POWER = 0.6  # and so is the rest of this
_CHARGING_HEAT_RATE = 10.0  # times the gas price: the bid for scheduled charging
_DISCHARGING_HEAT_RATE = 8.0  # and the offer for scheduled discharging


def battery_schedule(net_load_mw: Floats, fleet_mw: float) -> Floats:
    """Each hour's output as a share of HSL. Slab by slab, energy goes from the lowest net load to the highest."""
    storage, hours = technologies()["storage"], len(net_load_mw)
    full_h, efficiency = storage["duration_h"], storage["efficiency"]
    slab_h = _DAILY_CYCLES * full_h / _SLABS
    stored_h, output = np.zeros(hours), np.zeros(hours)  # in each hour, per MW of HSL
    is_later = np.triu(np.ones((hours, hours), dtype=bool))
    for _ in range(_SLABS):
        level = storage["initial_charge"] + np.cumsum(stored_h) / full_h
        too_full = np.r_[0, np.cumsum(level + slab_h / full_h > _CHARGE_RANGE[1])][:-1]
        too_empty = np.r_[0, np.cumsum(level - slab_h / full_h < _CHARGE_RANGE[0])][:-1]
        # Hours of charging × hours of discharging: no hour between the two may be at the end of the range.
        fits = np.where(is_later, too_full[:, None] == too_full, too_empty[:, None] == too_empty)
        fits &= (output > -_MOST_POWER)[:, None] & (output < _MOST_POWER)
        left_mw = net_load_mw - fleet_mw * output
        spread_mw = np.where(fits, left_mw - left_mw[:, None], 0.0)
        charging, discharging = np.unravel_index(spread_mw.argmax(), spread_mw.shape)
        if spread_mw[charging, discharging] < _LEAST_SPREAD_MW:
            break
        stored_h[charging] += slab_h
        stored_h[discharging] -= slab_h
        output = np.where(stored_h > 0, -stored_h / efficiency, -stored_h * efficiency)
    return output


def scheduled_curves(curves: Columns, hsl_mw: Floats, schedule: Floats, gas_price: float) -> dict[str, np.ndarray]:
    """Offers for each hour in which the batteries are to run: their own curves, with a step for the scheduled MW.

    `curves` has the points of the batteries' own, and `hsl_mw` the HSL that goes with each.
    """
    starts = np.flatnonzero((curves.mw[:-1] == 0) & (curves.mw[1:] == 0)) + 1  # where discharging begins
    points = np.insert(np.arange(len(curves)), np.repeat(starts, 2), np.repeat(starts, 2))
    first_new = starts + 2 * np.arange(len(starts))
    hours = np.flatnonzero(schedule)
    scheduled_mw = schedule[hours, None] * hsl_mw[points]
    own_mw = curves.mw[points]

    is_charging = np.isin(np.arange(len(points)), [first_new - 2, first_new - 1, first_new])
    mw = np.where(is_charging, np.minimum(own_mw, scheduled_mw), np.maximum(own_mw, scheduled_mw))
    price = np.tile(curves.price[points], (len(hours), 1))
    wanted = gas_price * np.where(schedule[hours, None] < 0, _CHARGING_HEAT_RATE, _DISCHARGING_HEAT_RATE)
    price[:, first_new] = price[:, first_new + 1] = wanted.clip(curves.price[starts - 1], curves.price[starts])
    return {
        "resource": np.tile(curves.resource[points], len(hours)),
        "mw": mw.ravel(),
        "price": price.ravel(),
        "hour": np.repeat(hours + 1, len(points)),
    }
