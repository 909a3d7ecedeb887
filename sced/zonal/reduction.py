"""A nodal case reduced to its zones, and the zonal result carried back to its resources. All of this is our own."""

import dataclasses

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from cases.case import derive, warned
from cases.errors import name_some
from cases.loading import CaseSource, as_case
from cases.schema import BASE_CASE
from cases.schema.frames import conform
from cases.schema.zonal import MARKS
from networks.arrays import Floats
from sced.clearing.parts.curves import Segment
from sced.real_time.energy import offer_costs
from sced.zonal.model import clear
from sced.zonal.nodal import Nodal
from sced.zonal.portfolios import SIDES

Tables = dict[str, pd.DataFrame]


def is_zonal(case: Case) -> bool:
    return any(len(getattr(case, table)) for table in MARKS)


def reduce(case: CaseSource, hour: int | None = None) -> Case:
    """One interval of a nodal case as a zonal case, to save, edit or clear. Each resource on line is a portfolio."""
    case = as_case(case)
    if is_zonal(case):
        raise InputError(f"{case.name} is a zonal case already")
    return zonal_case(Nodal(case, hour))


def zonal_case(nodal: Nodal) -> Case:
    source, members = nodal.source, _members(nodal)
    load_mw = -members @ nodal.market.fixed_mw[0]
    buses = conform("buses", pd.DataFrame({"bus": members.index, "load_mw": load_mw.to_numpy()}))
    bare = dataclasses.replace(source, _tables={"buses": buses}, description=f"{source.name}, reduced to its zones")
    bare = bare.with_rules({"load_scale": 1.0})  # it is in the zones' load already
    schedule_mw = schedules_mw(nodal, bare)
    tables = portfolio_tables(nodal, schedule_mw) | csc_tables(nodal, members, schedule_mw)
    return warned(derive(bare, **tables), *nodal.market.warnings, *nodal.step.limits.warnings, *_left_out(nodal))


def schedules_mw(nodal: Nodal, bare: Case) -> Floats:
    """Telemetered output if every resource on line has one; else the cheapest dispatch that ignores the network."""
    output_mw = np.where(nodal.step.limits.on_line, nodal.market.case.resources.output_mw, 0.0)
    if np.isnan(output_mw).any():
        output_mw = _by_resource(nodal, clear(derive(bare, **portfolio_tables(nodal, nodal.ldl_mw))).deployments)
    return output_mw.round(9).clip(nodal.ldl_mw, nodal.hdl_mw)


def portfolio_tables(nodal: Nodal, schedule_mw: Floats) -> Tables:
    """A resource's offer curve from its schedule to HDL is its up bid, and from there back to LDL its down bid."""
    names, zones = nodal.market.network.resources, _zones_of_resources(nodal)
    on_line, points = np.flatnonzero(nodal.step.limits.on_line).tolist(), []
    for r in on_line:
        curve, start = nodal.step.curves[r], schedule_mw[r]
        down = [Segment(width, high, low) for width, low, high in reversed(curve.segments(nodal.ldl_mw[r], start))]
        for side, segments in zip(SIDES, (curve.segments(start, nodal.hdl_mw[r]), down), strict=True):
            points += [(names[r], zones[r], side, *point) for point in _points(segments)]
    portfolios = pd.DataFrame({"qse": names, "zone": zones, "schedule_mw": schedule_mw}).iloc[on_line]
    return {
        "zonal_portfolios": conform("zonal_portfolios", portfolios.reset_index(drop=True)),
        "zonal_bids": conform("zonal_bids", pd.DataFrame(points, columns=["qse", "zone", "side", "mw", "price"])),
    }


def csc_tables(nodal: Nodal, members: pd.DataFrame, schedule_mw: Floats) -> Tables:
    """A candidate is a CSC if moving MW between zones moves its flow enough. Its TTC makes it exact at the schedules.

    zonal shift factor = the mean of the zone's resources', by HDL − LDL; if none can move, that of its load
    TTC = limit − (true flow − zonal flow), both at the schedules
    """
    market, candidates, no_buses = nodal.market, nodal.candidates(), np.zeros(len(nodal.market.network.buses))
    ranges = members.to_numpy() * np.r_[no_buses, nodal.hdl_mw - nodal.ldl_mw]
    moves, by_load = ranges.any(axis=1), market.point_weights[0][market.points.types == "zone"].toarray()
    weights = np.where(moves[:, None], ranges, by_load)
    factors = nodal.shift_factors(candidates) @ (weights / weights.sum(axis=1, keepdims=True)).T
    spread = np.ptp(factors[:, moves], axis=1) if moves.any() else np.zeros(len(factors))
    kept = spread >= max(market.rules["zonal.csc_spread"], 1e-9)

    rows, factors = nodal.flows(candidates, schedule_mw)[kept], factors[kept]
    zonal_flow_mw = factors @ (members.to_numpy() @ (market.fixed_mw[0] + np.r_[no_buses, schedule_mw]))
    names = rows.constraint.mask(rows.constraint.duplicated(keep=False), rows.constraint + ":" + rows.contingency)
    names = names.mask(names.duplicated(keep=False), names + ":" + rows.direction)
    constraints = rows.assign(
        constraint=names,
        contingency=rows.contingency.replace(BASE_CASE, ""),
        limit_mw=rows.limit_mw - rows.flow_mw + zonal_flow_mw,
    )[["constraint", "contingency", "direction", "limit_mw"]]
    forward = factors * np.where(rows.direction == "forward", 1, -1)[:, None]
    given = pd.DataFrame(forward, names.rename("constraint"), members.index.rename("bus")).stack()
    return {
        "constraints": conform("constraints", constraints.reset_index(drop=True)),
        "shift_factors": conform("shift_factors", given.rename("shift_factor").reset_index()),
    }


def resource_tables(nodal: Nodal, zonal: Case, tables: Tables) -> Tables:
    """The dispatch by resource, what it overloads, and the objective with the schedules' cost, as SCED's has it."""
    resources, zones, step = nodal.market.case.resources, _zones_of_resources(nodal), nodal.step
    deployments = tables["deployments"]
    mw, schedule_mw = _by_resource(nodal, deployments), _by_resource(nodal, deployments.assign(mw=0.0))
    lmp = tables["prices"].set_index("settlement_point").lmp.reindex(zones).to_numpy()
    cost = offer_costs(nodal.market, step.limits, step.curves, schedule_mw).sum()
    return {
        "system": tables["system"].assign(objective=tables["system"].objective + cost),
        "dispatch": resources[["resource", "bus"]].assign(zone=zones, schedule_mw=schedule_mw, mw=mw, lmp=lmp),
        "overloads": nodal.overloads(mw),
        "shift_factors": zonal.shift_factors.rename(columns={"bus": "settlement_point"}),
    }


def _members(nodal: Nodal) -> pd.DataFrame:
    """Zones × nodes: 1 where the node is in the zone."""
    market, on_line = nodal.market, nodal.step.limits.on_line
    buses, node_bus = market.case.buses, market.network.grid.node_bus
    if (buses.zone == "").all():
        raise InputError(Fault("the case has no zones to reduce it to; give each bus one", "buses", column="zone"))
    if not on_line.any():
        raise InputError(Fault("no resource is on line to bid Balancing Energy", "resources", column="status"))
    used = (market.load_mw[0] != 0) | np.isin(np.arange(len(buses)), node_bus[len(buses) :][on_line])
    if len(outside := buses.bus[used & (buses.zone == "")]):
        cause = "a bus with load or a resource on line needs a zone; give it one"
        raise InputError(Fault(cause, "buses", identifier=name_some(outside), column="zone"))
    zones = market.points.names[market.points.types == "zone"]
    return pd.DataFrame(zones[:, None] == buses.zone.to_numpy()[node_bus], pd.Index(zones, dtype="str"), dtype=float)


def _zones_of_resources(nodal: Nodal) -> np.ndarray:
    network = nodal.market.network
    return nodal.market.case.buses.zone.to_numpy()[network.grid.node_bus[network.resource_nodes]]


def _by_resource(nodal: Nodal, deployments: pd.DataFrame) -> Floats:
    output_mw = (deployments.schedule_mw + deployments.mw).set_axis(deployments.qse)
    return output_mw.reindex(nodal.market.network.resources, fill_value=0.0).to_numpy()


def _points(segments: list[Segment]) -> list[tuple[float, float]]:
    """Both ends of each segment, counted from the first. A sliver that rounding left would pass for a bid."""
    points, mw = [], 0.0
    for width, start, end in segments:
        if width > 1e-6:
            points += [(mw, round(start, 9)), (mw := mw + width, round(end, 9))]
    return list(dict.fromkeys(points))


def _left_out(nodal: Nodal) -> list[str]:
    case = nodal.source
    parts = {
        "Ancillary Services": case.rules["co_optimisation"] and len(case.as_demand) + len(case.as_plan),
        "mitigation": case.resources.mitigate.any() or not case.constraints.competitive.all(),
        "Remedial Action Schemes": len(case.remedial_actions),
        "dispatch of DC lines": len(case.dc_lines),
        "separate balance for each island": nodal.market.network.grid.island_count > 1,
        "emergency ramp": case.rules["emergency_ramp"],
    }
    named = [part for part, present in parts.items() if present]
    return [f"the zonal market clears energy alone, without the case's {', '.join(named)}"] if named else []
