"""SCED's result tables."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cases import Case
from cases.case import Arrays
from cases.columns import Columns
from cases.derived.operator_actions import CLASSES, OperatorActions
from cases.rules import price_cap
from cases.schema import BASE_CASE
from networks.arrays import Bools, Floats
from sced.clearing.parts.curves import Curve
from sced.clearing.parts.monitors import NOT_LISTED
from sced.clearing.results.lazy_tables import LazyTables
from sced.clearing.results.reserve_tables import reserve_tables
from sced.clearing.results.shared_tables import market_tables, shift_factor_table, typed_columns
from sced.real_time.capping import capped_lmp
from sced.real_time.energy import offer_costs
from sced.real_time.model import Step
from sced.real_time.storage import final_soc_mwh
from sced.real_time.two_step import FirstStep, Solution

_MARGINAL = 0.005  # $/MWh between an offer and the LMP that it sets
MOST_SHIFT_FACTORS = 2_000_000
_FIRST_STEP = ("system", "islands", "dispatch", "prices", "shadow_prices", "as_prices", "as_awards", "as_block_awards")


def sced_tables(solution: Solution) -> LazyTables:
    case, first, last = solution.interval.case, solution.first, solution.last
    tables = _step_tables(last).changed(partial(_classified, solution), "shadow_prices")
    if not has_many_shift_factors(solution):
        tables |= {"shift_factors": partial(sced_shift_factors, solution)}
    if first or case.rules["proxy_curves"]:
        tables |= {"offer_curves": partial(_offer_curves, solution)}
    if first:
        earlier = _step_tables(first.step)
        tables |= {f"step1_{name}": partial(earlier.__getitem__, name) for name in earlier if name in _FIRST_STEP}
        tables |= {"mitigation": partial(_mitigation, first, last), "competitiveness": partial(_competitiveness, first)}
    return tables


def _step_tables(step: Step) -> LazyTables:
    market, tables = step.problem.market, market_tables(step.problem, step.prices)
    if market.rules["co_optimisation"]:
        tables |= reserve_tables(step.problem, step.prices)
    capped, capped_lambda = capped_lmp(step), step.prices.system_lambda.clip(max=price_cap(market.rules))
    tables = tables.changed(lambda rows: rows.without("hour"))
    tables = tables.changed(lambda rows: rows.assign(capped_system_lambda=capped_lambda), "system")
    tables = tables.changed(lambda rows: rows.assign(capped_lmp=capped), "prices")
    return tables | {"dispatch": partial(_dispatch, step, capped[market.points.resource_nodes])}


def _classified(solution: Solution, constraints: Columns) -> Columns:
    classes = {"class": _classes(solution.interval.case, constraints)}
    return constraints.assign(**classes, competitive=_competitive(solution, constraints))


def sced_shift_factors(solution: Solution) -> Columns:
    return shift_factor_table(solution.last.problem, solution.last.prices).without("hour")


def has_many_shift_factors(solution: Solution) -> bool:
    """Whether they are too many to make unasked, or to write: a congested 25,000-bus grid has a gigabyte of them."""
    return len(solution.prices.shadow_prices[0]) * len(solution.problem.market.points) > MOST_SHIFT_FACTORS


def _dispatch(step: Step, capped_lmp: Floats) -> Columns:
    market, limits, mw = step.problem.market, step.limits, step.mw
    resources = Arrays(market.case).resources
    offered_at = np.maximum(mw - 1e-6, step.base_points.lowest + 1e-6)  # the last MW, or the first above LDL
    offer = np.array([curve.price_at(at) for curve, at in zip(step.curves, offered_at.tolist(), strict=True)])
    emergency_mw = np.zeros(len(mw))
    for block in step.base_points.emergency:
        if (used_mw := market.solver.values([block.mw])[0]) > 1e-9:
            emergency_mw[block.resource], offer[block.resource] = block.sign * used_mw, block.price
    return Columns({
        "resource": resources.resource,
        "mw": mw + market.dc_mw()[0],
        "lmp": step.lmp,
        "bus": resources.bus,
        "on_line": limits.on_line,
        "ldl_mw": limits.ldl,
        "hdl_mw": limits.hdl,
        "offer_price": np.where(limits.lsl < limits.hsl, offer, np.nan),
        "marginal": (step.base_points.lowest < step.base_points.highest) & (abs(offer - step.lmp) < _MARGINAL),
        "cost": offer_costs(market, limits, step.curves, mw - emergency_mw) + offer * emergency_mw,
        "emergency_mw": emergency_mw,
        "soc_mwh": final_soc_mwh(resources, mw, market.rules["interval_min"]),
        "capped_lmp": capped_lmp,
    })  # fmt: skip


def _classes(case: Case, constraints: Columns) -> np.ndarray:
    actions, classes = OperatorActions(case), []
    for name, contingency, element in constraints.rows("constraint", "contingency", "element"):
        generic = not element and (contingency == BASE_CASE or name in Arrays(case).interfaces.constraint)
        unmarked = "generic" if generic else "base_case" if contingency == BASE_CASE else "contingency"
        classes.append(actions.taken(CLASSES, name, contingency, element) or unmarked)
    return np.array(classes, dtype=object)


def _competitive(solution: Solution, constraints: Columns) -> Bools:
    if not solution.first:
        return np.ones(len(constraints), dtype=bool)
    security = solution.problem.security
    monitors = {
        (*security.monitors.label(monitor), monitor.listed != NOT_LISTED): monitor for monitor in security.rows[0]
    }
    shown = constraints.rows("constraint", "contingency", "element", "direction", "listed")
    return np.array([solution.first.competitiveness.is_competitive(monitors[row]) for row in shown], dtype=bool)


def _offer_curves(solution: Solution) -> Columns:
    """The curves of the resources on line: step 1 with any proxy points, and step 2 after mitigation."""
    interval, names = solution.interval, solution.interval.network.resources.tolist()
    rows = [
        (names[r], number, *point)
        for r in np.flatnonzero(interval.limits.on_line).tolist()
        for number, curves in enumerate((interval.curves, solution.last.curves), 1)
        for point in zip(*curves[r], strict=True)
    ]
    return typed_columns(rows, {"resource": "str", "step": int, "mw": float, "price": float})


def _mitigation(first: FirstStep, last: Step) -> Columns:
    floor, cap = (np.where(np.isinf(limit), np.nan, limit) for limit in first.offer_limits)
    return Columns({
        "resource": last.problem.market.network.resources,
        "reference_lmp": first.step.lmp,
        "mitigate": first.competitiveness.mitigate,
        "offer_floor": floor,
        "offer_cap": cap,
        "changed": _changed(first.step.curves, last),
    })  # fmt: skip


def _changed(curves: Sequence[Curve], last: Step) -> Bools:
    """Whether mitigation changed a price between LSL and HSL."""
    rows = zip(curves, last.curves, last.limits.lsl.tolist(), last.limits.hsl.tolist(), strict=True)
    return np.array(
        [
            before is not after
            and low < high
            and any(abs(before.price_at(mw) - after.price_at(mw)) > 1e-6 for mw in (low + 1e-6, high))
            for before, after, low, high in rows
        ],
        dtype=bool,
    )


def _competitiveness(first: FirstStep) -> Columns:
    label = first.step.problem.security.monitors.label
    rows = [
        (*label(monitor), monitor.listed != NOT_LISTED, not reason, reason, eci, ", ".join(pivotal))
        for monitor, (eci, pivotal, reason) in sorted(first.competitiveness.verdicts.items())
    ]
    types = dict.fromkeys(["constraint", "contingency", "element", "direction"], "str")
    return typed_columns(
        rows, types | {"listed": bool, "competitive": bool, "reason": "str", "eci": float, "pivotal": "str"}
    )
