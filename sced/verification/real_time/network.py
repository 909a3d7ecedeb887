"""The constraints that each step of SCED was to meet, and their caps."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from cases.schema import BASE_CASE, DIRECTIONS
from sced.clearing.results.reported import Reported
from sced.verification.shared.grid import Grid
from sced.verification.shared.limits import Caps, Limits, branch_kv
from sced.verification.shared.proof import Floats, Proof


class ScedLimits(Limits):
    """A constraint that a step leaves out has a cap of 0. What DRAP passed on is taken as reported."""

    def __init__(self, proof: Proof, reported: Reported, grid: Grid) -> None:
        rules, kv = grid.case.rules, branch_kv(grid)
        classes = [kv > rules["caps.high_kv"], kv >= rules["caps.low_kv"]]
        by_kv = np.select(classes, [rules["caps.above_200kv"], rules["caps.from_100kv"]], rules["caps.below_100kv"])
        generic = rules["caps.generic"] or rules["caps.base_case"]
        super().__init__(grid, Caps(np.full(len(kv), rules["caps.base_case"]), by_kv, generic, overrides=True))
        self._left_out: dict[str, list[tuple[int, int]]] = defaultdict(list)  # by contingency; "" for all
        self._passed_on: dict[str, list[tuple[int, int]]] | None = None
        if rules["drap"]:
            self._passed_on = defaultdict(list)
            for row in reported.table("passed_on", "element contingency direction").itertuples():
                self._passed_on[row.contingency] += self._places(row.direction, row.element)
            proof.checked.append("all else given the contingency constraints that DRAP is reported to have passed on")

    def leave_out_non_competitive(self, proof: Proof, reported: Reported) -> None:
        """Those that the case marks, and given owners, those that are reported to have failed the test."""
        case = self._grid.case
        failed = set(case.constraints.constraint[~case.constraints.competitive])
        for row in case.operator_actions.query("action == 'non_competitive'").itertuples():
            self._left_out[row.contingency] += [at for way in DIRECTIONS for at in self._places(way, row.constraint)]
        if (case.resources.owner != "").any():
            table = reported.table("competitiveness", "constraint element direction reason", flags="listed competitive")
            for row in table[~table.competitive].itertuples():
                failed |= {row.constraint} if row.listed else set()
                self._left_out[""] += self._places(row.direction, row.element) if row.reason != "marked" else []
            proof.checked.append("all else given the verdicts of the Constraint Competitiveness Test as reported")
        self.listed = {name: replace(its, cap=0.0) if name in failed else its for name, its in self.listed.items()}

    def screened_caps(self, contingency: str) -> Floats:
        caps = super().screened_caps(contingency)
        enforced = np.full(caps.shape, self._passed_on is None or contingency == BASE_CASE)
        for place in (self._passed_on or {}).get(contingency, ()):
            enforced[place] = True
        for place in self._left_out.get("", []) + self._left_out.get(contingency, []):
            enforced[place] = False
        return caps * enforced

    def _places(self, direction: str, branch: str) -> list[tuple[int, int]]:
        known = direction in DIRECTIONS and branch in self._grid.branches
        return [(DIRECTIONS.index(direction), self._grid.branches.get_loc(branch))] if known else []
