"""Show the LP: a result's own Pyomo model, written out with its numbers."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

MOST_ROWS = 150  # of one family
_MOST_TERMS = 40
_ZERO = 1e-6
# The families of constraints that come first, and what each means.
_MEANINGS = {
    "power_balance": "Supply equals the load. The dual is System Lambda.",
    "flow_limit": "Σ shift factor × MW stays within a limit, or pays for an overload. The dual is minus the shadow "
    "price. A limit that the solver never came up against has no row.",
    "reserve_requirement": "Reserve that is bought, and reserve that goes unserved, make up the demand. The dual is "
    "the MCPC.",
    "reserve_capacity": "Energy and reserve share a resource's capacity.",
    "curve": "A resource's MW are its LSL and the blocks that it fills on its offer curve. A sloped offer is cut into "
    "flat blocks.",
    "injection_sum": "What several parties put in at one Settlement Point.",
    "state_change": "A unit starts or stops whenever its commitment changes.",
    "minimum_up_time": "A unit that started in the last few hours is still on line.",
    "minimum_down_time": "A unit that stopped in the last few hours is still off line.",
    "block_limit": "Only a committed unit can run.",
}


class Equation(NamedTuple):
    name: str
    symbols: str
    numbers: str  # the same, with each variable's value in its place
    dual: str  # blank unless it binds
    slack: str = ""


class Family(NamedTuple):
    name: str
    meaning: str
    equations: list[Equation]


class Program(NamedTuple):
    objective: Equation
    families: list[Family]


def program_of(model: Any) -> Program:
    """`model` is the caller's own copy. Its fixed decisions are freed, so that they are written by name."""
    decided = ComponentMap((variable, variable.fixed) for variable in model.component_data_objects(pyo.Var))
    for variable in decided:
        variable.unfix()
    cost = model.objective.expr
    objective = Equation("", _written(cost), f"{_written(cost, True)} = {_number(pyo.value(cost))}", "")

    # The dual of a variable's own limit is its cost, less what it is worth in each constraint.
    reduced_costs, families = ComponentMap(_terms(cost)[0]), defaultdict(list)
    for constraint in model.component_data_objects(pyo.Constraint):
        dual = model.dual.get(constraint, 0.0)
        families[constraint.parent_component().name].append(_equation(constraint, dual))
        for variable, coefficient in _terms(constraint.body)[0]:
            reduced_costs[variable] = reduced_costs.get(variable, 0.0) - dual * coefficient
    names = [name for name in dict.fromkeys([*_MEANINGS, *families]) if name in families]
    listed = [Family(name, _MEANINGS.get(name, ""), families[name]) for name in names]
    limits = [
        _limits(variable, reduced_costs[variable], decided[variable])
        for variable in decided
        if variable in reduced_costs
    ]
    meaning = "Where one holds a variable back, the dual is what a unit more of that variable would add to the cost."
    return Program(objective, [*listed, Family("limits", meaning, limits)])


def _equation(constraint: Any, dual: float) -> Equation:
    left, right = constraint.expr.args
    sign = "=" if constraint.equality else "≤"
    slack = abs(pyo.value(right) - pyo.value(left))
    symbols = f"{_written(left)} {sign} {_written(right)}"
    numbers = f"{_written(left, True)} {sign} {_written(right, True)}"
    if abs(dual) > _ZERO or constraint.equality:
        return Equation(constraint.name, symbols, numbers, _number(dual))
    return Equation(constraint.name, symbols, numbers, "", f"room {_number(slack)}")


def _limits(variable: Any, reduced_cost: float, is_decided: bool) -> Equation:
    low, high = variable.bounds
    value = f"= {_number(variable.value)}"
    if is_decided:
        return Equation("", variable.name, value, "", "fixed for pricing")
    chain = [*([] if low is None else [_number(low)]), variable.name, *([] if high is None else [_number(high)])]
    return Equation("", " ≤ ".join(chain), value, _number(reduced_cost) if abs(reduced_cost) > 0.005 else "")


def _terms(expression: Any) -> tuple[list[tuple[Any, float]], float]:
    linear = generate_standard_repn(expression)
    return list(zip(linear.linear_vars, linear.linear_coefs, strict=True)), linear.constant


def _written(expression: Any, with_values: bool = False) -> str:
    """With values, the terms that come to zero are left out."""
    terms, constant = _terms(expression)
    if with_values:
        factors = [(coefficient, _value(variable)) for variable, coefficient in terms if abs(variable.value) > 5e-5]
    else:
        factors = [(coefficient, variable.name) for variable, coefficient in terms]
    left_out = len(factors) - _MOST_TERMS
    pieces = [_product(*factor) for factor in factors[:_MOST_TERMS]]
    pieces += [f"+ … ({left_out:,} more)"] if left_out > 0 else []
    pieces += [_signed(constant, _number(abs(constant)))] if abs(constant) > _ZERO else []
    return _joined(pieces)


def _joined(pieces: Iterable[str]) -> str:
    text = " ".join(pieces) or "0"
    return f"−{text[2:]}" if text.startswith("− ") else text.removeprefix("+ ")


def _product(coefficient: float, factor: str) -> str:
    size = _number(abs(coefficient))
    return _signed(coefficient, factor if size == "1" else f"{size}\N{NO-BREAK SPACE}×\N{NO-BREAK SPACE}{factor}")


def _signed(number: float, text: str) -> str:
    return f"{'−' if number < 0 else '+'} {text}"


def _value(variable: Any) -> str:
    return _number(variable.value) if variable.value >= 0 else f"({_number(variable.value)})"


def _number(number: float) -> str:
    """To four decimals below 1, as for a shift factor, and otherwise to two."""
    return f"{number:z,.{4 if abs(number) < 1 else 2}f}".rstrip("0").rstrip(".").replace("-", "−")
