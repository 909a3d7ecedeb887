"""One interval through SCED, and the measures of Protocols 6.5.9.2 if that fails."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cases import Case
from cases.columns import Columns
from networks.arrays import Bools
from sced.clearing.results.files import CONSTRAINT
from sced.clearing.results.outcome import arrays_of
from sced.clearing.results.shared_tables import typed_columns
from sced.errors import SolveError
from sced.real_time.failure import failure_by_violation, failure_warning
from sced.result import Result
from sced.running import run
from sced.sequence.carried import Tables
from sced.sequence.emergency import held_tables
from sced.sequence.relaxing import with_higher_limits, without_constraints, without_responsibilities

# These are too large to keep. Of the shift factors, only those of violated constraints are.
_NOT_KEPT = ("flows", "pickup", "parties", "offer_curves", "proxy_as_offers", "shift_factors", "step1_", "pricing_")
_NO_SHIFT_FACTORS = typed_columns(
    [], dict.fromkeys([*CONSTRAINT, "settlement_point", "type"], "str") | {"shift_factor": float, "pickup": bool}
)
_MOST_RELAXATIONS = 20


class Cleared(NamedTuple):
    tables: Tables
    solved: bool  # its prices are its own
    warnings: list[str]


class Attempt(NamedTuple):
    """One solve. `failure` says why it does not count as a solution, or is blank; then `violated` is empty too."""

    case: Case
    result: Result | None
    failure: str
    violated: pd.DataFrame


def clear_interval(case: Case, hour: int, last: Tables) -> Cleared:
    """Every interval is first tried with no measure, which is how an Emergency Condition ends (6.5.9.2(4)).

    `last` has the tables of the last interval that solved. Relaxations add up; any other measure is final.
    """
    attempts, used = [_attempt(case, hour, last)], list[str]()
    for measure in (*case.rules["failure.measures"], "hold"):
        if not attempts[-1].failure:
            break
        if measure in ("emergency_base_points", "hold"):
            return _unsolved(attempts, hour, last, measure)
        if more := _relaxed(measure, attempts[-1], hour, last):
            attempts, used = [*attempts, *more], [*used, measure]
    result = attempts[-1].result
    assert result is not None
    made = arrays_of(result)
    tables = {name: made[name] for name in made if not name.startswith(_NOT_KEPT)}
    tables["system"] = tables["system"].assign(objective=result.objective)
    return Cleared(
        _flagged(tables, attempts, "relaxed" if used else "solved", " ".join(used)), True, [*result.warnings]
    )


def _attempt(case: Case, hour: int, last: Tables) -> Attempt:
    try:
        result = run(case, hour, start=Result(case, {}, last) if last else None)
    except SolveError as error:
        return Attempt(case, None, f"no solution: {error}", pd.DataFrame())
    return Attempt(case, result, *failure_by_violation(case.rules, arrays_of(result)))


def _relaxed(measure: str, failed: Attempt, hour: int, last: Tables) -> list[Attempt]:
    """The solves that a measure of 6.5.9.2(3)(a) leads to; none if it has nothing to relax."""
    case = failed.case
    if measure == "relax_hasl_lasl":
        holds_back = len(case.as_responsibilities) and not case.rules["co_optimisation"]
        return [_attempt(without_responsibilities(case), hour, last)] if holds_back else []
    if failed.result is None:
        active = last["shadow_prices"].frame.query("shadow_price > 0") if last else ()
        return [_attempt(without_constraints(case, active), hour, last)] if len(active) else []
    attempts, margin_mw = [failed], case.rules["failure.relax_margin_mw"]
    while len(attempts[-1].violated) and len(attempts) <= _MOST_RELAXATIONS:
        attempts.append(_attempt(with_higher_limits(attempts[-1].case, attempts[-1].violated, margin_mw), hour, last))
        margin_mw *= 2  # or two constraints could pass a sliver of violation back and forth without end
    return attempts[1:]


def _unsolved(attempts: list[Attempt], hour: int, last: Tables, measure: str) -> Cleared:
    first = attempts[0]
    if not last:
        raise SolveError(f"SCED failed ({attempts[-1].failure}), and no earlier interval has LMPs to keep")
    tables = held_tables(first.case, hour, last, measure, first.result)
    warnings = [text for text in (first.result or first.case).warnings if text != failure_warning(first.failure)]
    return Cleared(_flagged(tables, attempts, "failed", measure), False, warnings)


def _flagged(tables: Tables, attempts: list[Attempt], status: str, measure: str) -> Tables:
    flags = {"status": status, "emergency": status != "solved", "measure": measure, "failure": attempts[0].failure}
    constraints = tables["shadow_prices"].assign(overridden=False)
    if violated := [attempt.violated for attempt in attempts if len(attempt.violated)]:
        constraints = Columns.of(_with_overridden(constraints.frame, pd.concat(violated).drop_duplicates(CONSTRAINT)))
    tables = tables | {"system": tables["system"].assign(**flags), "shadow_prices": constraints}
    results = [attempt.result for attempt in reversed(attempts) if attempt.result]
    return tables | ({"shift_factors": _unresolved_shift_factors(results, constraints)} if results else {})


def _with_overridden(constraints: pd.DataFrame, violated: pd.DataFrame) -> pd.DataFrame:
    """A constraint that made SCED fail keeps its true limit and violation, beside the price that is in the LMPs."""
    columns, violated = ["shadow_price", "flow_mw", "true_flow_mw"], violated.reset_index(drop=True)
    final = violated[CONSTRAINT].merge(constraints[[*CONSTRAINT, *columns]].drop_duplicates(CONSTRAINT), how="left")
    overridden = violated.assign(**final[columns].fillna(violated.assign(shadow_price=0.0)), overridden=True)
    overridden["violation_mw"] = (overridden.flow_mw - overridden.limit_mw).clip(lower=0)
    others = constraints[~_among(Columns.of(constraints), _keys(Columns.of(violated)))]
    return pd.concat([overridden, others], ignore_index=True)


def _unresolved_shift_factors(results: list[Result], constraints: Columns) -> Columns:
    """At Resource Nodes, for violated constraints only: what the tracker of irresolvable constraints needs.

    Each constraint's come from the first of `results` that has them.
    """
    wanted, found = _keys(constraints.where(constraints.violation_mw > 0)), [_NO_SHIFT_FACTORS]
    for result in results:
        if wanted:
            factors = arrays_of(result, on_demand=True)["shift_factors"]
            nodes = factors.where(factors.type == "resource_node")
            found.append(nodes.where(_among(nodes, wanted)))
            wanted -= _keys(found[-1])
    return Columns.joined(found)


def _keys(rows: Columns) -> set[tuple]:
    return set(rows.rows(*CONSTRAINT))


def _among(rows: Columns, keys: set[tuple]) -> Bools:
    return np.array([key in keys for key in rows.rows(*CONSTRAINT)], dtype=bool)
