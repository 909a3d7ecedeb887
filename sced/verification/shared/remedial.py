"""Remedial Action Schemes: the rows that a result counted on are the case's, and its dispatch sets them off."""

import numpy as np
import pandas as pd

from cases import Case
from cases.case import derive
from cases.schema.frames import conform
from sced.clearing.results.reported import Reported
from sced.verification.shared.grid import Contingencies
from sced.verification.shared.proof import MW, Floats, Proof

_ROW = ["scheme", "contingency", "branch", "type", "element", "run_back_mw"]


def with_reported_schemes(proof: Proof, reported: Reported, case: Case) -> Case:
    """The case in which the rows of remedial_actions.csv happen with their contingencies."""
    if not len(case.remedial_actions) or not len(case.branches):
        return case
    claimed = _claimed(reported)
    proof.faults += [
        f"remedial_actions.csv has a row that the case does not: {', '.join(map(str, row))}"
        for row in sorted(claimed - set(_rows(case.remedial_actions)))
    ]
    rows = case.remedial_actions[[row in claimed for row in _rows(case.remedial_actions)]]
    actions = conform("contingencies", rows[["contingency", "type", "element", "run_back_mw"]])
    return derive(case, contingencies=pd.concat([case.contingencies, actions], ignore_index=True))


def check_schemes_fire(proof: Proof, reported: Reported, before: Contingencies, injection_mw: Floats) -> None:
    """`before` holds the case's own contingencies and ratings. Just the rows that act in some hour are applied."""
    grid, claimed = before.grid, _claimed(reported)
    branches = grid.case.branches
    rating_mw = np.where(branches.emergency_mw > 0, branches.emergency_mw, branches.normal_mw)
    for (scheme, contingency), rows in grid.case.remedial_actions.groupby(["scheme", "contingency"]):
        watched = grid.branches.get_indexer(rows.branch)
        over_mw = (abs(before.state(contingency).flows_mw(injection_mw)) - rating_mw)[:, watched].max(axis=1)
        for row in _rows(rows):
            *_, kind, element, run_back_mw = row
            margin_mw = over_mw
            if kind == "resource" and run_back_mw:
                output_mw = injection_mw[:, grid.resource_nodes][:, grid.resources.get_loc(element)]
                margin_mw = np.minimum(over_mw, output_mw - run_back_mw)
            if (row in claimed and margin_mw.max() < -MW) or (row not in claimed and margin_mw.max() > 2 * MW):
                found = "is counted on, but does not act" if row in claimed else "acts, but is not counted on"
                proof.faults.append(f"after {contingency}, scheme {scheme} on {element} {found} at this dispatch")
    proof.checked.append("that the dispatch sets off just the Remedial Action Schemes that it counts on")


def _claimed(reported: Reported) -> set[tuple]:
    return set(_rows(reported.table("remedial_actions", " ".join(_ROW[:-1]), _ROW[-1])))


def _rows(table: pd.DataFrame) -> list[tuple]:
    return list(table[_ROW].itertuples(index=False, name=None))
