"""The limit and the cap of every network constraint that a case calls for, screened or listed."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cases import hourly_network
from cases.derived.cap_classes import class_cap
from cases.schema import BASE_CASE, DIRECTIONS
from sced.verification.shared.grid import Grid
from sced.verification.shared.proof import Floats

SIGNS = dict(zip(DIRECTIONS, (1.0, -1.0), strict=True))


@dataclass(frozen=True)
class Caps:
    """What a market charges for a MW of overload: by branch, and for generic constraints.

    With `overrides`, the case's `caps` table and the `cap` column of its constraints win over these.
    """

    base_case: Floats
    contingency: Floats
    generic: float
    overrides: bool = False


@dataclass(frozen=True)
class Constraint:
    """A limit on a weighted sum of branch flows, or of the injections at buses, in one direction."""

    name: str
    contingency: str
    direction: str
    limits_mw: Floats  # by period; infinite where it has none
    cap: float
    branches: dict[int, float] = field(default_factory=dict)
    buses: dict[int, float] = field(default_factory=dict)
    element: str = ""
    listed: bool = False

    def __str__(self) -> str:
        return f"{self.name} ({self.direction}, {self.contingency})"


def branch_kv(grid: Grid) -> Floats:
    """The kV of each branch's higher end. Blank and 0 are above every class."""
    kv = grid.case.buses.kv.to_numpy()
    kv = np.where(kv > 0, kv, np.inf)
    return np.maximum(kv[grid.wiring.from_bus], kv[grid.wiring.to_bus])


class Limits:
    """Ratings and caps by contingency, and the `listed` constraints by name."""

    def __init__(self, grid: Grid, caps: Caps) -> None:
        self._grid, self._caps = grid, caps
        self._normal, self._emergency = hourly_network.ratings_mw(grid.case, grid.hours)
        self._overrides: dict[str, list[tuple[int | slice, int, float]]] = defaultdict(list)
        for row in grid.case.caps.sort_values("direction").itertuples() if caps.overrides else ():
            sides = DIRECTIONS.index(row.direction) if row.direction else slice(None)
            self._overrides[row.contingency].append((sides, grid.branches.get_loc(row.branch), row.cap))
        self.listed = self._listed()
        self._replaced: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for listed in self.listed.values():
            if listed.element:
                place = DIRECTIONS.index(listed.direction), grid.branches.get_loc(listed.element)
                self._replaced[listed.contingency].append(place)

    def screened_mw(self, contingency: str) -> Floats:
        """Hours × directions × branches: the limit, or infinity if unmonitored or a listed constraint stands in."""
        limits = self._ratings(contingency)[:, None].repeat(len(DIRECTIONS), axis=1)
        for side, branch in self._replaced.get(contingency, ()):
            limits[:, side, branch] = np.inf
        return limits

    def screened_caps(self, contingency: str) -> Floats:
        """Directions × branches. An override that names the contingency wins, then one that names the direction."""
        caps = np.tile(self._class_caps(contingency), (2, 1))
        for sides, branch, cap in self._overrides.get("", []) + self._overrides.get(contingency, []):
            caps[sides, branch] = cap
        return caps

    def screened(self, branch: str, contingency: str, direction: str) -> Constraint | None:
        if branch not in self._grid.branches or direction not in DIRECTIONS:
            return None
        place = DIRECTIONS.index(direction), self._grid.branches.get_loc(branch)
        limit, cap = self.screened_mw(contingency)[:, *place], self.screened_caps(contingency)[place]
        return (
            Constraint(branch, contingency, direction, limit, cap, {place[1]: 1.0}, {}, branch)
            if np.isfinite(limit).any()
            else None
        )

    def _ratings(self, contingency: str) -> Floats:
        return self._normal if contingency == BASE_CASE else self._emergency

    def _class_caps(self, contingency: str) -> Floats:
        return self._caps.base_case if contingency == BASE_CASE else self._caps.contingency

    def _listed(self) -> dict[str, Constraint]:
        grid, listed = self._grid, {}
        weights = _terms(grid.case.interfaces, grid.branches, "branch", "weight")
        given = _terms(grid.case.shift_factors, grid.buses, "bus", "shift_factor")
        own_mw = hourly_network.constraint_limits_mw(grid.case, grid.hours).T
        for row, limits_mw in zip(grid.case.constraints.itertuples(), own_mw, strict=True):
            name, contingency, limit, cap = (
                row.constraint,
                row.contingency or BASE_CASE,
                np.full(len(grid.hours), np.inf),
                self._caps.generic,
            )
            if row.branch:
                branch = grid.branches.get_loc(row.branch)
                weights[name] = {branch: 1.0}
                limit, cap = self._ratings(contingency)[:, branch], self._class_caps(contingency)[branch]
            elif row.class_kv > 0 and self._caps.overrides:
                cap = class_cap(row.class_kv, contingency == BASE_CASE, grid.case.rules)
            limits_mw = np.where(np.isnan(limits_mw), limit, limits_mw)
            cap = row.cap if self._caps.overrides and not np.isnan(row.cap) else cap
            terms = weights[name], given[name]
            listed[name] = Constraint(name, contingency, row.direction, limits_mw, cap, *terms, row.branch, listed=True)
        return listed


def _terms(rows: pd.DataFrame, names: pd.Index, element: str, weight: str) -> dict[str, dict[int, float]]:
    terms: dict[str, dict[int, float]] = defaultdict(dict)
    for constraint, place, value in zip(rows.constraint, names.get_indexer(rows[element]), rows[weight], strict=True):
        terms[constraint][place] = value
    return terms
