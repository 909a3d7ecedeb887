"""What the diagram shows of a cleared case, in any market, before or after a contingency."""

from typing import NamedTuple

import numpy as np

from cases.case import Arrays
from networks.arrays import Floats
from sced.amounts import dollars
from sced.clearing.results.outcome import problem_of
from sced.report.one_line.drawing import mw_text
from sced.report.one_line.snapshot import Snapshot, rows, snapshot
from sced.serve.classroom import Cleared, Opened
from sced.serve.outage import after_contingency, flows_after


class Scene(NamedTuple):
    """`shown` is `base`, unless a contingency is chosen, which `story` then tells."""

    base: Snapshot
    shown: Snapshot
    story: str = ""


def scene_of(opened: Opened, cleared: Cleared, contingency: str = "") -> Scene:
    base = snapshot(cleared.nodal, opened.hour or 0)
    if opened.market == "zonal":
        base = _zonal(base, cleared)
    if not contingency:
        return Scene(base, base)
    problem = problem_of(cleared.nodal)
    period = problem.market.hours.index(opened.hour) if opened.market == "dam" else 0
    injections_mw = _zonal_injections(cleared) if opened.market == "zonal" else problem.market.balanced_mw()[:, period]
    return Scene(base, *after_contingency(base, problem, period, contingency, injections_mw))


def _zonal(nodal: Snapshot, cleared: Cleared) -> Snapshot:
    """The zones' prices and dispatch, with the nodal ones as notes, and the flows that this dispatch truly gives."""
    mcpe = dict(rows(cleared.result, "prices", None, "settlement_point", "lmp"))
    buses = {}
    for name, zone in Arrays(cleared.result.case).buses.rows("bus", "zone"):
        bus = nodal.buses[name]
        note = f"nodal {dollars(bus.lmp)}" if zone else "nodal, in no zone"
        buses[name] = bus._replace(lmp=mcpe.get(zone, bus.lmp), note=note)
    units = {}
    for name, mw in rows(cleared.result, "dispatch", None, "resource", "mw"):
        units[name] = nodal.units[name]._replace(mw=mw, note=f"nodal {mw_text(nodal.units[name].mw)}")
    problem = problem_of(cleared.nodal)
    flow_mw = flows_after(problem, 0, 0, _zonal_injections(cleared)).flow_mw
    flows = zip(problem.market.network.branches, flow_mw, strict=True)
    return Snapshot(buses, units, {name: nodal.lines[name]._replace(flow_mw=mw) for name, mw in flows}, [])


def _zonal_injections(cleared: Cleared) -> Floats:
    market = problem_of(cleared.nodal).market
    output_mw = dict(rows(cleared.result, "dispatch", None, "resource", "mw"))
    return market.balanced(0, market.with_output(np.array([output_mw[name] for name in market.network.resources])))
