"""The table of overloads that did not reach SCED, each with its reason."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from cases.columns import Columns
from cases.derived.operator_actions import OperatorActions
from cases.schema import DIRECTIONS
from sced.clearing.results.shared_tables import typed_table
from sced.real_time.overloads import OVER_MW, unenforced
from sced.real_time.two_step import Solution

_LABEL = dict.fromkeys(["constraint", "contingency", "element", "direction"], "str")


def filter_tables(
    solution: Solution, cleared: Mapping[str, Columns], schemes: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    """`filtered`, and `shadow_prices` without the screened rows that are there. Nothing if the case has no filter."""
    actions, drap = OperatorActions(solution.interval.case), solution.interval.case.rules["drap"]
    if not (actions.named("exclude") or drap or schemes is not None):
        return {}
    shadow_prices = cleared["shadow_prices"].frame
    rows = [*_screened(solution, actions), *_listed(shadow_prices, actions), *_remedied(schemes)]
    types = _LABEL | {"flow_mw": float, "limit_mw": float, "reason": "str", "overloads": int}
    filtered = typed_table(rows, types)
    moved = ~shadow_prices.listed & (shadow_prices.cap == 0) & shadow_prices.element.isin(filtered.element)
    tables = {"filtered": filtered, "shadow_prices": shadow_prices[~moved].reset_index(drop=True)}
    tables |= {} if schemes is None else {"remedial_actions": schemes.drop(columns="hour")}
    return tables | ({"passed_on": _passed_on(solution)} if drap else {})


def _screened(solution: Solution, actions: OperatorActions) -> Iterator[tuple]:
    """For each branch, direction and reason: the worst overload, and how many there are."""
    network, step = solution.interval.network, solution.last
    for watched in unenforced(step, solution.caps):
        name, over = network.branches[watched.branch], watched.overload_mw(step.mw)
        own_caps, by_reason = watched.caps(solution.interval.caps), dict[str, list[int]]()
        for outage in np.flatnonzero((over > OVER_MW) & (watched.caps(solution.caps) == 0)).tolist():
            excluded = actions and actions.taken(("exclude",), name, network.contingencies[outage])
            reason = "drap" if own_caps[outage] else "excluded" if excluded else "cap of 0"
            by_reason.setdefault(reason, []).append(outage)
        for reason, outages in by_reason.items():
            worst = outages[over[outages].round(6).argmax()]
            label = (name, network.contingencies[worst], name, DIRECTIONS[watched.direction])
            limit = watched.limit_mw[worst]
            yield *label, limit + over[worst], limit, reason, len(outages)


def _listed(shadow_prices: pd.DataFrame, actions: OperatorActions) -> Iterator[tuple]:
    overloaded = shadow_prices[shadow_prices.listed & (shadow_prices.violation_mw > 0)]
    for row in overloaded[[*_LABEL, "flow_mw", "limit_mw"]].itertuples(index=False):
        if actions.taken(("exclude",), *row[:3]):
            yield *row, "excluded", 1


def _remedied(schemes: pd.DataFrame | None) -> Iterator[tuple]:
    for row in () if schemes is None else schemes.drop_duplicates(["scheme", "contingency", "branch"]).itertuples():
        if row.flow_mw > row.limit_mw:
            yield (
                row.branch,
                row.contingency,
                row.branch,
                row.direction,
                row.flow_mw,
                row.limit_mw,
                f"ras {row.scheme}",
                1,
            )


def _passed_on(solution: Solution) -> pd.DataFrame:
    network = solution.interval.network
    rows = [
        (network.branches[branch], network.contingencies[outage], network.branches[branch], DIRECTIONS[direction])
        for direction, branch, outage in sorted(solution.caps.special)
    ]
    return typed_table(rows, dict(_LABEL))
