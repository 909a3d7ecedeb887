"""The rule by which the 2016 network grows to carry the year.

The year is dispatched in merit order, and each branch's worst flow under any contingency is found. A branch needs

    the flow that it exceeds in `congested_share` of the hours, and
    the flow that it exceeds in `short_share` of them, after half of what re-dispatch could take off it.

It is uprated in steps until it has both, and gets a parallel circuit if that is more than its class can carry.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cases import Case
from cases.bundled.make_texas import FIGURES
from cases.bundled.make_texas.grid import in_box
from cases.case import derive
from cases.derived.cap_classes import branch_kv
from cases.topologies import networks_by_hour
from cases.years.year import Year
from networks.arrays import Floats
from networks.contingencies import Contingencies
from networks.screening import SIGNS, Screen

NETWORK = FIGURES["network"]
LEAST_SHORT_SHARE = 0.001  # with every line in service, by which circuits are added
LEAST_SHIFT_FACTOR = 0.05  # of a resource that counts for re-dispatch


class Dispatch(NamedTuple):
    """Hours of the year in merit order. Arrays are hours × buses or resources."""

    day: np.ndarray  # of the year
    load_mw: Floats
    output_mw: Floats
    room_up_mw: Floats
    room_down_mw: Floats

    def of_hours(self, hours: np.ndarray | slice) -> "Dispatch":
        return Dispatch(*(values[hours] for values in self))


def merit_order(year: Year) -> Dispatch:
    days = []
    for date in year.dates:
        day = year.operating_day(date)
        plan, is_battery = day.plan, day.resources.kind == "storage"
        served = plan.output_mw.sum(axis=1) / day.load_mw.sum(axis=1)
        moves = plan.on_line & ~is_battery
        number = np.full(len(served), date.timetuple().tm_yday)
        up_mw, down_mw = moves * (day.hsl_mw - plan.output_mw), moves * (plan.output_mw - day.resources.lsl_mw)
        days.append((number, day.load_mw * served[:, None], plan.output_mw, up_mw, down_mw.clip(min=0)))
    return Dispatch(*map(np.concatenate, zip(*days, strict=True)))


def generic_constraints(case: Case, unlimited: Dispatch) -> dict[str, pd.DataFrame]:
    """The tables `constraints` and `interfaces`."""
    buses, branches = case.buses.set_index("bus"), case.branches
    limits, interfaces = {}, []
    for name, figures in FIGURES["generic"].items():
        inside, sign = in_box(buses, figures["box"]), -1 if figures.get("inwards") else 1
        weight = sign * (branches.from_bus.map(inside).astype(int) - branches.to_bus.map(inside).astype(int))
        interfaces.append(pd.DataFrame({"constraint": name, "branch": branches.branch, "weight": weight})[weight != 0])
        export_mw = unlimited.output_mw @ case.resources.bus.map(inside) - unlimited.load_mw @ inside
        binding_mw = np.quantile(sign * export_mw, 1 - figures["hours"] / len(export_mw))
        limits[name] = round(binding_mw, -1)
    constraints = pd.DataFrame({"constraint": list(limits), "limit_mw": list(limits.values())})
    return {"constraints": constraints, "interfaces": pd.concat(interfaces, ignore_index=True)}


def needed_mw(case: Case, hours: Dispatch, line_outages: pd.DataFrame) -> Floats:
    """The emergency rating that each branch needs; no more than it has, if that is enough."""
    out = line_outages.groupby(["first_day", "last_day"]).element.agg(list) if len(line_outages) else {(1, 366): []}
    flows, unrelieved = [], []
    for (first, last), names in out.items():
        branches = case.branches.assign(in_service=~case.branches.branch.isin(names))
        flow_mw, relief_mw = _worst_flows(
            derive(case, branches=branches), hours.of_hours((first <= hours.day) & (hours.day <= last))
        )
        flows.append(flow_mw.max(axis=0))
        unrelieved.append((flow_mw - relief_mw / 2).max(axis=0))
    economic_mw = np.quantile(np.hstack(flows), 1 - NETWORK["congested_share"], axis=1)
    shares = NETWORK["short_share"] if len(line_outages) else dict.fromkeys(NETWORK["short_share"], LEAST_SHORT_SHARE)
    firm_mw = {int(kv): np.quantile(np.hstack(unrelieved), 1 - share, axis=1) for kv, share in shares.items()}
    return np.maximum(economic_mw, np.select([branch_kv(case) == kv for kv in firm_mw], list(firm_mw.values())))


def with_parallel_circuits(branches: pd.DataFrame, need_mw: Floats) -> pd.DataFrame:
    """One more circuit between each two buses where a branch needs more than its class can carry."""
    overloaded = branches[need_mw > np.maximum(branches.type.map(NETWORK["most_mw"]), branches.emergency_mw)]
    return pd.concat([branches, overloaded.drop_duplicates(["from_bus", "to_bus"])], ignore_index=True)


def uprated(branches: pd.DataFrame, need_mw: Floats) -> pd.DataFrame:
    steps = np.ceil(np.log((need_mw / branches.emergency_mw).clip(lower=1)) / np.log(NETWORK["uprating_step"]))
    return branches.assign(emergency_mw=branches.emergency_mw * NETWORK["uprating_step"] ** steps)


def _worst_flows(case: Case, hours: Dispatch) -> tuple[Floats, Floats]:
    """By direction, branch and hour: the highest flow, on the scale of the emergency rating, and the relief at hand."""
    (network,) = networks_by_hour(case, [1])
    flow, bus_count = network.flow, len(network.buses)
    injections_mw = np.hstack([-hours.load_mw, hours.output_mw]).T
    pickup = np.r_[np.zeros(bus_count), case.resources.hsl_mw * case.resources.agc]
    screen = Screen(Contingencies(flow, network.changes, [pickup]), network.emergency_mw)
    after_outage_mw = screen.worst(injections_mw, np.empty((0, 3), dtype=np.intp)).flow_mw
    closed = network.grid.closed[:, None]
    base_mw = SIGNS[:, None, None] * flow.flows_mw(flow.state(injections_mw)) * closed

    reference = hours.load_mw.mean(axis=0) / hours.load_mw.mean(axis=0).sum()
    to_the_load = np.vstack([np.tile(-reference[:, None], len(network.resources)), np.eye(len(network.resources))])
    factors = SIGNS[:, None, None] * flow.flows_mw(flow.state(to_the_load))
    loading, relieving = (np.where(its > LEAST_SHIFT_FACTOR, its, 0) for its in (factors, -factors))
    relief_mw = loading @ hours.room_down_mw.T + relieving @ hours.room_up_mw.T
    return np.maximum(after_outage_mw, NETWORK["emergency_over_normal"] * base_mw), relief_mw
