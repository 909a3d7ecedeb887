"""Remedial Action Schemes: the rows that a result counted on are the case's, and its dispatch sets them off."""

from collections import defaultdict

import numpy as np
import pandas as pd

from cases import Case, hourly_network
from sced.clearing.results.reported import Reported
from sced.verification.shared.proof import MW, Proof, in_hour
from sced.verification.shared.security import Security

_ROW = ["scheme", "contingency", "branch", "type", "element", "run_back_mw"]


def reported_schemes(proof: Proof, reported: Reported, case: Case) -> pd.DataFrame | None:
    """The rows of remedial_actions.csv that are the case's. One with no hour is for all."""
    if not len(case.remedial_actions) or not len(case.branches):
        return None
    claimed, own = reported.table("remedial_actions", " ".join(_ROW[:-1]), _ROW[-1]), set(_rows(case.remedial_actions))
    proof.faults += [
        f"remedial_actions.csv has a row that the case does not: {', '.join(map(str, row))}"
        for row in sorted(set(_rows(claimed)) - own)
    ]
    return claimed[np.array([row in own for row in _rows(claimed)], dtype=bool)]


def check_schemes_fire(proof: Proof, claimed: pd.DataFrame, before: Security) -> None:
    """`before` holds the case's own contingencies and ratings. In each hour, just the rows that act are applied."""
    grid = before.contingencies.grid
    rating_mw = hourly_network.ratings_mw(grid.case, grid.hours)[1]
    counted: dict[tuple, set[int]] = defaultdict(set)
    for row, hour in zip(_rows(claimed), claimed.hour, strict=True):
        counted[row] |= {hour} if hour else set(grid.hours)
    for (scheme, contingency), rows in grid.case.remedial_actions.groupby(["scheme", "contingency"]):
        flows_mw = np.zeros(rating_mw.shape)
        for state in before.contingencies.states(contingency):
            flows_mw[state.periods] = before.flows_mw(state)
        over_mw = (abs(flows_mw) - rating_mw)[:, grid.branches.get_indexer(rows.branch)].max(axis=1)
        for row in _rows(rows):
            *_, kind, element, run_back_mw = row
            margin_mw, is_counted = over_mw, np.isin(grid.hours, list(counted[row]))
            if kind == "resource" and run_back_mw:
                output_mw = before.injection_mw[:, grid.resource_nodes][:, grid.resources.get_loc(element)]
                margin_mw = np.minimum(over_mw, output_mw - run_back_mw)
            for period in np.flatnonzero(np.where(is_counted, margin_mw < -MW, margin_mw > 2 * MW)).tolist():
                found = "is counted on, but does not act" if is_counted[period] else "acts, but is not counted on"
                proof.faults.append(
                    f"after {contingency}, scheme {scheme} on {element} {found} at this dispatch"
                    + in_hour(grid.hours, period)
                )
    proof.checked.append("that the dispatch triggers exactly the Remedial Action Schemes that the result assumes")


def _rows(table: pd.DataFrame) -> list[tuple]:
    return list(table[_ROW].itertuples(index=False, name=None))
