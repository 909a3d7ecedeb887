"""SCED as one LP that holds every row, with no shift factor cutoff."""

import numpy as np

from reference.dense_network import BASE, hrl_mw, in_hour, network_in, offer_points
from reference.program import Program, Sum, area


def least_cost(case, hour=0, extra_mw=0.0):
    """The objective, with `extra_mw` more to serve at the reference."""
    rules, program, network = case.rules, Program(), network_in(case, hour)
    injections = {("bus", bus): Sum() - mw for bus, mw in network.loads().items()}
    headroom, hrl = {}, {}
    for row in case.resources.itertuples():
        lsl, hsl, status = in_hour(case, row, hour)
        if (status or row.status) == "on" and row.status != "out":
            points, (ldl, hdl) = offer_points(case, row.resource, hour), _dispatch_limits(row, lsl, hsl)
            injections["resource", row.resource] = program.along(points, ldl, hdl)
            program.cost += row.min_energy_price * lsl + row.no_load_cost + area(points, lsl, ldl)
            if row.agc:
                headroom[row.resource], hrl[row.resource] = np.maximum(hsl - row.output_mw, 0), hrl_mw(row)
    widths = np.diff([0, *rules["power_balance.steps_mw"], np.inf])
    prices = [*rules["power_balance.step_prices"], rules["voll"] + rules["rtswcap"] + 4052.01]
    network.add_dc_lines(program, injections)
    for island, net_mw in enumerate(network.net_mw(injections)):
        short = sum(program.variable(0, width, price) for width, price in zip(widths, prices, strict=True))
        program.between(0, net_mw + short - program.variable(cost=250) - extra_mw * (island == 0), 0)

    def class_cap(kv, contingency):
        name = "above_200kv" if kv > 200 else "from_100kv" if kv >= 100 else "below_100kv"
        return rules["caps.base_case" if contingency == BASE else f"caps.{name}"]

    by_headroom = rules["pickup"] == "headroom" and not np.isnan(list(headroom.values())).any()
    weights = [headroom, hrl] if by_headroom else [hrl]
    network.secure(program, injections, weights, class_cap, rules["caps.base_case"], overrides=True)
    return program.minimum()


def _dispatch_limits(row, lsl, hsl):
    highest, lowest = row.output_mw + 5 * row.ramp_up_mw_per_min, row.output_mw - 5 * row.ramp_down_mw_per_min
    if highest < lsl:
        return highest, highest
    if lowest > hsl:
        return lowest, lowest
    return np.fmax(lsl, lowest), np.fmin(hsl, highest)
