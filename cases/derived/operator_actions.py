"""What the operator does with constraints before SCED, restated as the case's ratings, caps and listed constraints."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cases.case import Arrays, Case, derive
from cases.derived.cap_classes import named_cap
from cases.schema import BASE_CASE, DIRECTIONS
from cases.schema.frames import conform

CLASSES = ("cascading", "voltage")


class OperatorActions:
    """The rows of `operator_actions`, to look up by constraint."""

    def __init__(self, case: Case) -> None:
        rows = Arrays(case).operator_actions.rows("constraint", "contingency", "action", "percent")
        self._percent = {(name, under, action): percent for name, under, action, percent in rows}

    def __bool__(self) -> bool:
        return bool(self._percent)

    def named(self, *actions: str) -> list[tuple[str, str]]:
        """The constraint and contingency of each row with one of these actions."""
        return sorted({(name, under) for name, under, action in self._percent if action in actions})

    def taken(self, actions: tuple[str, ...], constraint: str, contingency: str, element: str = "") -> str:
        """Which of `actions` is taken on a constraint, or "". A row with a contingency wins, then one with its name."""
        return next((key[2] for key in self._keys(actions, constraint, contingency, element)), "")

    def share(self, constraint: str, contingency: str, element: str = "") -> float:
        """The share of its limit that a constraint is held to."""
        return next((self._percent[key] / 100 for key in self._keys(("hold",), constraint, contingency, element)), 1.0)

    def _keys(
        self, actions: tuple[str, ...], constraint: str, contingency: str, element: str
    ) -> Iterator[tuple[str, str, str]]:
        keys = ((name, under, act) for under in (contingency, "") for name in (constraint, element) for act in actions)
        return (key for key in keys if key in self._percent)


def with_operator_actions(case: Case) -> Case:
    """The case as SCED is to see it. An excluded constraint gets a cap of 0, so it is reported and not enforced."""
    actions = OperatorActions(case)
    if not actions:
        return case
    listed = pd.concat([case.constraints, _held_pairs(case, actions)], ignore_index=True)
    return derive(
        case,
        constraints=_listed(case, listed, actions),
        branches=_held_ratings(case.branches, actions),
        caps=_screened_caps(case, actions),
    )


def _ratings(branches: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    normal = branches.normal_mw.where(branches.normal_mw > 0)
    return normal, branches.emergency_mw.where(branches.emergency_mw > 0, normal)


def _held_ratings(branches: pd.DataFrame, actions: OperatorActions) -> pd.DataFrame:
    normal, emergency = _ratings(branches)
    names = branches.branch.tolist()
    return branches.assign(
        normal_mw=normal * [actions.share(name, BASE_CASE) for name in names],
        emergency_mw=emergency * [actions.share(name, "") for name in names],
    )


def _held_pairs(case: Case, actions: OperatorActions) -> pd.DataFrame:
    """A branch held under one contingency has a limit of its own there, so it is listed, with its screened cap."""
    listed, own = case.constraints, case.caps
    there = set(zip(listed.branch, listed.contingency, listed.direction, strict=True))
    caps = dict(zip(zip(own.branch, own.contingency, own.direction, strict=True), own.cap, strict=True))
    rated = set(case.branches.branch[_ratings(case.branches)[1].notna()])
    rows = []
    for branch, under in actions.named("hold"):
        for way in DIRECTIONS if branch in rated and under not in ("", BASE_CASE) else ():
            given = [caps[key] for c in (under, "") for d in (way, "") if (key := (branch, c, d)) in caps]
            if (branch, under, way) not in there:
                rows.append((f"{branch}/{under}/{way}", branch, under, way, given[0] if given else np.nan))
    return conform(
        "constraints", pd.DataFrame(rows, columns=["constraint", "branch", "contingency", "direction", "cap"])
    )


def _listed(case: Case, listed: pd.DataFrame, actions: OperatorActions) -> pd.DataFrame:
    keys = list(zip(listed.constraint, listed.contingency.replace("", BASE_CASE), listed.branch, strict=True))
    normal, emergency = (listed.branch.map(r.set_axis(case.branches.branch)) for r in _ratings(case.branches))
    limit = listed.limit_mw.fillna(normal.where(listed.contingency == "", emergency).astype(float))
    kinds = [actions.taken(CLASSES, *key) for key in keys]
    by_class = pd.Series([named_cap(case.rules, kind) if kind else np.nan for kind in kinds], dtype=float)

    def marked(action: str) -> np.ndarray:
        return np.array([bool(actions.taken((action,), *key)) for key in keys], dtype=bool)

    return listed.assign(
        limit_mw=limit - limit.abs() * [1 - actions.share(*key) for key in keys],
        cap=listed.cap.fillna(by_class).mask(marked("exclude"), 0.0),
        competitive=listed.competitive & ~marked("non_competitive"),
    )


def _screened_caps(case: Case, actions: OperatorActions) -> pd.DataFrame:
    """A mark gives its class's cap unless the case has its own for the same contingency. An exclusion beats both."""
    own, branches = case.caps, set(case.branches.branch)
    caps = {
        (branch, under, ""): named_cap(case.rules, actions.taken(CLASSES, branch, under))
        for branch, under in actions.named(*CLASSES)
    }
    caps |= dict(zip(zip(own.branch, own.contingency, own.direction, strict=True), own.cap, strict=True))
    caps |= {(branch, under, ""): 0.0 for branch, under in actions.named("exclude")}
    rows = [
        (*key, 0.0 if actions.taken(("exclude",), *key[:2]) else cap) for key, cap in caps.items() if key[0] in branches
    ]
    return conform("caps", pd.DataFrame(rows, columns=["branch", "contingency", "direction", "cap"]))
