"""The network after a contingency: its flows, what it cuts off, and who picks that up."""

from typing import NamedTuple

import numpy as np

from cases import Fault, InputError
from cases.errors import suggest
from networks.arrays import Floats
from sced.clearing.parts.monitors import Monitor
from sced.clearing.pricing.problem import Problem
from sced.explain.explanation import joined
from sced.report.one_line.drawing import mw_text
from sced.report.one_line.snapshot import Snapshot

_NOTHING_MW = 0.005


class Flows(NamedTuple):
    """What one period of a solved market gives after one outage, of which number 0 is the base case."""

    flow_mw: Floats  # by branch
    carries: np.ndarray
    lost: Floats  # by node: the share of it that is disconnected
    shares: Floats  # by node: its share of the pickup in its island
    picked_up_mw: Floats  # by node
    lost_mw: Floats  # by island: the net injection that is lost


def flows_after(problem: Problem, period: int, outage: int, injections_mw: Floats) -> Flows:
    """From balanced injections by node, with the very contingencies and pickup that the market was secured against."""
    market, monitors = problem.market, problem.security.monitors
    contingencies, grid = monitors.contingencies[period], market.networks[period].grid
    outages, branches, pickup = np.array([outage]), np.arange(grid.branch_count), contingencies.pickup
    injections = injections_mw[:, None]
    state = contingencies.flow.state(injections)
    if len(terms := contingencies.terms(outages)):
        responses = contingencies.responses(outages)
        state = state + responses @ contingencies.amounts(contingencies.readings(injections, state), terms)
    carries = contingencies.carries_flow(branches, np.full(len(branches), outage))
    flow_mw = contingencies.flow.flows_mw(state)[:, 0] * carries

    lost = pickup.disconnected[[outage]].toarray()[0]
    if lost.any() and monitors.regrouping(period):  # in the DAM, bids at a zone or hub move to its surviving buses
        watched = [Monitor(0, branch, outage) for branch in branches.tolist()]
        group_mw = market.at_groups[period] @ market.solver.values(market.injections[period].variables)
        flow_mw += monitors.reweighing(watched, period, monitors.shift_factors(watched, period)[0]) @ group_mw
        weights = market.weighed[period].groups.weights
        injections_mw = injections_mw - (group_mw * (weights @ lost < 1 - 1e-9)) @ weights * lost
    pieces = pickup.outage == outage
    kept_mw = np.bincount(pickup.island[pieces], pickup.kept_mw[pieces], grid.island_count)
    lost_mw = (lost * injections_mw) @ grid.in_island - kept_mw
    shares = pickup.shares(outage) if pieces.any() else np.zeros(len(lost))
    return Flows(flow_mw, carries, lost, shares, shares * (grid.in_island @ lost_mw), lost_mw)


def after_contingency(
    base: Snapshot, problem: Problem, period: int, name: str, injections_mw: Floats
) -> tuple[Snapshot, str]:
    """The snapshot after the contingency, and what happens in words."""
    network = problem.market.networks[period]
    if name not in network.contingencies[1:]:
        hint = suggest(name, network.contingencies[1:])
        raise InputError(Fault(f"the case has no such contingency{hint}", value=name))
    outage = network.contingencies.get_loc(name)
    after, actions = flows_after(problem, period, outage, injections_mw), network.outages[outage]

    lines, limits_mw = {}, np.where(np.isinf(network.emergency_mw), np.nan, network.emergency_mw)
    for branch, mw, limit_mw, closed in zip(network.branches, after.flow_mw, limits_mw, after.carries, strict=True):
        lines[branch] = base.lines[branch]._replace(flow_mw=mw, limit_mw=limit_mw, closed=closed)
    buses, units, tripped = dict(base.buses), dict(base.units), dict(actions.tripped)
    for node, bus in enumerate(network.buses):
        if after.lost[node] > 0:
            note = "load lost" if node in tripped else "cut off"
            buses[bus] = buses[bus]._replace(energised=node in tripped, load_mw=0.0, bids_mw=0.0, note=note)
    for node, resource in zip(network.resource_nodes.tolist(), network.resources, strict=True):
        unit, extra_mw = units[resource], after.picked_up_mw[node]
        if after.lost[node] > 0 and unit.state == "on":
            left_mw = tripped.get(node, 0.0)
            note = f"loses {mw_text(unit.mw - left_mw)}"
            units[resource] = unit._replace(mw=left_mw, state="on" if left_mw else "out", note=note)
        elif abs(extra_mw) > _NOTHING_MW:
            note = f"{'up' if extra_mw > 0 else 'down'} {mw_text(abs(extra_mw))}"
            units[resource] = unit._replace(mw=unit.mw + extra_mw, state="on", note=note)

    shown = Snapshot(buses, units, lines, base.binding, name)
    pickers = zip(network.resources, after.shares[network.resource_nodes], strict=True)
    return shown, _story(base, shown, {resource: share for resource, share in pickers if share > 0}, after)


def _story(base: Snapshot, after: Snapshot, shares: dict[str, float], flows: Flows) -> str:
    switched = [name for name, line in after.lines.items() if line.closed != base.lines[name].closed]
    events = {
        "opens {}": [name for name in switched if base.lines[name].closed],
        "closes {}": [name for name in switched if after.lines[name].closed],
        "cuts off {}": [name for name, bus in after.buses.items() if bus.note == "cut off"],
        "drops the load at {}": [name for name, bus in after.buses.items() if bus.note == "load lost"],
        "takes away {}": [name for name, unit in after.units.items() if unit.note.startswith("loses")],
    }
    happens = [words.format(joined(names)) for words, names in events.items() if names] or ["changes nothing"]
    story = f"{after.contingency} {joined(happens)}."
    if not flows.lost.any():
        return f"{story} Nothing is cut off, so every resource keeps its output."
    losses_mw = flows.lost_mw[abs(flows.lost_mw) > _NOTHING_MW].tolist()
    if not losses_mw:
        return f"{story} No net MW are lost, so there is nothing to pick up."
    if len(losses_mw) > 1:
        moves = ", ".join(f"{name} {after.units[name].note} MW" for name in shares if after.units[name].note)
        return f"{story} Each island picks up its own loss{': ' if moves else ''}{moves}."
    lost_mw = losses_mw[0]
    lost = f"{mw_text(abs(lost_mw))} MW of {'supply' if lost_mw > 0 else 'demand'} is lost"
    if not shares:
        return f"{story} {lost}. No resource can pick it up, so the remaining buses share it equally."
    ranked = sorted(shares, key=lambda name: -shares[name])
    pickers = joined(f"{name} ({shares[name]:.0%})" for name in ranked)
    story += f" {lost}, which is picked up by {'raising' if lost_mw > 0 else 'lowering'} {pickers}."
    past_a_limit = any(
        not min(base.units[name].mw, 0) <= after.units[name].mw <= after.units[name].hsl_mw for name in shares
    )
    return story + " The shares take no account of a resource's limits." * past_a_limit
