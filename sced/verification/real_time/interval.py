"""The proof that a SCED result is optimal, from the case alone."""

from typing import Any

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from cases.case import derive
from cases.derived.operator_actions import with_operator_actions
from cases.derived.reserve_market import capability_mw
from cases.derived.ruc_offers import with_ruc_offers
from cases.derived.statuses import real_time_statuses
from cases.hourly import interruptible_mw
from cases.hourly_network import network_in_hour
from cases.loading import CaseSource, as_case
from cases.rules import Rules
from sced.clearing.results.reported import Reported
from sced.verification.real_time.awards import Position, add_train_limits
from sced.verification.real_time.capping import check_capped_prices
from sced.verification.real_time.fleet import Unit, fleet
from sced.verification.real_time.network import ScedLimits
from sced.verification.real_time.offers import first_step_curves, mitigated_curves, with_reserve_market
from sced.verification.real_time.price_adder import check_price_adders
from sced.verification.shared.balance import check_balance
from sced.verification.shared.choices import Choices
from sced.verification.shared.contingencies import Contingencies
from sced.verification.shared.corrections import name_corrections
from sced.verification.shared.curves import Curve
from sced.verification.shared.dc_lines import check_dc_lines
from sced.verification.shared.extension import reported_extension
from sced.verification.shared.grid import Grid
from sced.verification.shared.points import Points
from sced.verification.shared.prefixed import Prefixed
from sced.verification.shared.prices import check_dispatch_prices, check_prices, check_shift_factors
from sced.verification.shared.proof import DOLLARS, Floats, Proof
from sced.verification.shared.remedial import check_schemes_fire, reported_schemes
from sced.verification.shared.reserves import Reserves
from sced.verification.shared.rows import by_hour
from sced.verification.shared.security import Security
from sced.verification.shared.shadow_prices import check_network


def verify(case: CaseSource, result: Any, hour: int | None = None) -> Proof:
    """Prove `result`, or its folder, under the rules of `case`. `hour` defaults to the result's."""
    case = as_case(case)
    reported = Reported(result)
    reported.expect_market("sced")
    return name_corrections(_prove(case, reported, hour), case, reported)


def _prove(case: Case, reported: Reported, hour: int | None) -> Proof:
    proof = Proof()
    hour = _hour(case, reported.summary.get("hour") if hour is None else hour)
    case = with_ruc_offers(network_in_hour(case, hour), hour)
    proof = _prove_run(case, reported, hour)
    if case.rules["price_adder.enabled"] and proof.ok:
        check_price_adders(proof, reported, case, hour, _prove_run)
    return proof


def _prove_run(case: Case, reported: Reported, hour: int) -> Proof:
    proof = Proof([str(fault) for fault in real_time_statuses(case, hour).faults])
    schemes = reported_schemes(proof, reported, case)
    cleared = with_operator_actions(case if schemes is None else _with_schemes(case, schemes))
    grid = Grid(with_reserve_market(proof, reported, cleared, hour), [hour])
    units = fleet(grid)
    curves = first_step_curves(proof, reported, case, hour, units)
    if _has_two_steps(case):
        reference_lmp = _check_first_step(proof, reported, grid, units, curves)
        if reference_lmp is None:
            return proof
        curves = mitigated_curves(proof, reported, case, units, curves, reference_lmp)
    lmp = _check_step(proof, reported, grid, units, curves, ScedLimits(proof, reported, grid))
    if lmp is not None and schemes is not None:
        before, mw = Grid(case, [hour]), _dispatch(proof, reported, grid)["mw"]
        check_schemes_fire(proof, schemes, _security(before, units, ScedLimits(Proof(), reported, before), mw))
    proof.checked = list(dict.fromkeys(proof.checked))
    return proof


def _with_schemes(case: Case, schemes: pd.DataFrame) -> Case:
    """The case in which these rows of remedial_actions.csv happen with their contingencies."""
    actions = schemes[["contingency", "type", "element", "run_back_mw"]]
    return derive(case, contingencies=pd.concat([case.contingencies, actions], ignore_index=True))


def _hour(case: Case, hour: Any) -> int:
    if hour is not None and hour not in range(case.hours + 1):
        raise InputError(Fault(f"must be from 1 to {case.hours}", identifier="hour", value=str(hour)))
    return int(hour or 0)


def _has_two_steps(case: Case) -> bool:
    marked = (case.operator_actions.action == "non_competitive").any() or not case.constraints.competitive.all()
    return marked or case.resources.mitigate.any() or (case.resources.owner != "").any()


def _check_first_step(
    proof: Proof, reported: Reported, grid: Grid, units: list[Unit], curves: list[Curve]
) -> Floats | None:
    """The same proof on the competitive constraints alone. Returns the Reference LMPs."""
    step, first, limits = Prefixed(reported, "step1_"), Proof(), ScedLimits(proof, reported, grid)
    if not step.has("dispatch"):
        proof.faults.append("the case calls for two steps, but the result has no step1_dispatch.csv")
        return None
    limits.leave_out_non_competitive(proof, reported)
    penalty = _penalty(grid.case.rules).prices[-1]
    curves = [
        _penalised(curve, unit.row.step1_penalty_from_mw, penalty) for unit, curve in zip(units, curves, strict=True)
    ]
    reference_lmp = _check_step(first, step, grid, units, curves, limits)
    proof.faults += [f"step 1: {fault}" for fault in first.faults]
    proof.checked.append("step 1, on the competitive constraints, in the same way as step 2")
    return reference_lmp


def _penalised(curve: Curve, from_mw: float, penalty: float) -> Curve:
    """The curve up to `from_mw`, if that is given, and the penalty beyond."""
    if np.isnan(from_mw):
        return curve
    below = [(mw, price) for mw, price in zip(curve.mw, curve.prices, strict=True) if mw < from_mw]
    last_price = curve.price(from_mw - 1e-9)
    return Curve([*below, (from_mw, last_price), (from_mw, max(penalty, last_price))])


def _check_step(
    proof: Proof, reported: Reported, grid: Grid, units: list[Unit], curves: list[Curve], limits: ScedLimits
) -> Floats | None:
    """Returns our own LMP at each Resource Node, or None if the dispatch lacks rows."""
    known, rules, points = len(proof.faults), grid.case.rules, Points(grid)
    dispatch = _dispatch(proof, reported, grid)
    if len(proof.faults) > known:
        return None
    security = _security(grid, units, limits, dispatch["mw"])
    balance = check_balance(proof, reported, grid, security.injection_mw, _penalty(rules))
    congestion = check_network(proof, reported, security)
    prices = check_prices(proof, reported, points, balance.node_lambda, congestion.rows)
    check_dispatch_prices(proof, grid, dispatch["lmp"], prices)
    check_capped_prices(proof, reported, points, prices, balance)
    if reported.has("shift_factors"):
        check_shift_factors(proof, reported, points, congestion.rows)
    dc_mw = check_dc_lines(proof, grid, dispatch["mw"], prices.marginal[:, grid.resource_nodes])
    dispatch["mw"] = dispatch["mw"] - dc_mw
    cost = _check_awards(proof, reported, grid, units, curves, dispatch, prices.marginal[0, grid.resource_nodes])
    proof.equal("the objective", reported.number("objective"), cost + balance.cost + congestion.penalties, DOLLARS)
    proof.checked.append("the objective")
    return prices.lmp[0, grid.resource_nodes]


def _dispatch(proof: Proof, reported: Reported, grid: Grid) -> dict[str, Floats]:
    table = reported.table("dispatch", "resource", "mw lmp", optional="emergency_mw soc_mwh")
    return by_hour(
        proof, "dispatch", table.fillna({"emergency_mw": 0.0}), grid.hours, ("resource",), list(grid.resources)
    )


def _contingencies(grid: Grid, units: list[Unit]) -> Contingencies:
    headroom_mw = np.array([unit.hsl - unit.row.output_mw for unit in units], dtype=float)
    running = np.array([unit.status == "on" for unit in units], dtype=bool)
    return Contingencies(grid, running, None if grid.case.rules["pickup"] == "hrl" else headroom_mw)


def _security(grid: Grid, units: list[Unit], limits: ScedLimits, base_points_mw: Floats) -> Security:
    output_mw = np.nan_to_num([[unit.row.output_mw * unit.running for unit in units]])
    injection_mw, cutoff = grid.injection_mw(base_points_mw), grid.case.rules["shift_factor_cutoff"]
    return Security(
        _contingencies(grid, units), limits, injection_mw, cutoff, injection_mw - grid.injection_mw(output_mw)
    )


def _penalty(rules: Rules) -> Curve:
    """The power balance penalty against the shortfall: the over-generation price, any steps, then the last price."""
    built_up = rules["voll"] + rules["rtswcap"] + rules["power_balance.under_generation_adder"]
    last = rules["power_balance.under_generation_price"] or built_up
    steps = (min(price, last) for price in rules["power_balance.step_prices"])
    prices, edges = (
        [rules["power_balance.over_generation_price"], *steps, last],
        [0.0, *rules["power_balance.steps_mw"]],
    )
    return Curve([*zip(edges, prices, strict=False), *zip(edges, prices[1:], strict=False)])


def _check_awards(
    proof: Proof,
    reported: Reported,
    grid: Grid,
    units: list[Unit],
    curves: list[Curve],
    dispatch: dict[str, Floats],
    lmp: Floats,
) -> float:
    """Returns the cost of the energy, of the Ancillary Services, and of the demand for them that goes unserved."""
    case, choices = grid.case, Choices(proof)
    reserves = Reserves(proof, reported, choices, case, grid.hours, day_ahead=False)
    capability, cost = capability_mw(case), reserves.cost
    own_services, (droppable_mw,) = set(case.as_services.service), interruptible_mw(case, grid.hours)
    add_train_limits(choices, units, reserves)
    for i, unit in enumerate(units):
        position = Position(choices, case, unit, reserves.awards[0, unit.row.resource])
        cost += position.add_energy(curves[i], dispatch["mw"][0, i], dispatch["emergency_mw"][0, i], lmp[i])
        position.add_joint_limits(droppable_mw[i])
        position.add_award_limits(capability, own_services)
        position.check_final_charge(proof, dispatch["mw"][0, i], dispatch["soc_mwh"][0, i])
    extension = reported_extension(proof, reported)
    choices.check_no_better_move(extension.parties)
    cost += extension.cost
    proof.checked.append(f"the limits of {len(units):,} resources, and that none would rather move at its prices")
    return cost
