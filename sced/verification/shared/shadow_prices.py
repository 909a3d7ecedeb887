"""The reported constraints: their figures, and the conditions that make their shadow prices optimal."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from cases.schema import DIRECTIONS
from sced.clearing.results.reported import Reported
from sced.verification.shared.limits import Constraint
from sced.verification.shared.proof import MW, PRICE, ROUNDING, Proof, figure, in_hour
from sced.verification.shared.rows import periods_of
from sced.verification.shared.security import Loading, Security

_SHARE = 1e-6  # of a cap


@dataclass(frozen=True)
class Row:
    """A row of shadow_prices.csv beside what the case and our own power flow say of it."""

    label: str
    period: int
    constraint: Constraint
    loading: Loading
    reported: Any

    @property
    def limit_mw(self) -> float:
        return self.constraint.limits_mw[self.period]

    @property
    def overload_mw(self) -> float:
        return self.loading.modelled_mw - self.limit_mw


@dataclass(frozen=True)
class Congestion:
    """The reported rows, and their penalties in $."""

    rows: list[Row]
    penalties: float


def check_network(proof: Proof, reported: Reported, security: Security) -> Congestion:
    """Prove that the dispatch is secure or charged, and that the shadow prices belong to it."""
    rows = reported_rows(proof, reported, security, "flow_mw limit_mw violation_mw shadow_price cap")
    grid, slacks = security.contingencies.grid, defaultdict(list)
    for row in rows:
        _check_figures(proof, row)
        slacks[row.period, row.constraint.listed, row.constraint.name, row.constraint.direction].append(row)
    penalties, charges = 0.0, np.zeros((len(grid.hours), len(DIRECTIONS), len(grid.branches)))
    for (period, listed, name, direction), sharing in slacks.items():
        charge = _check_slack(proof, sharing)
        penalties += max(row.constraint.cap * row.reported.violation_mw for row in sharing)
        if not listed:
            charges[period, DIRECTIONS.index(direction), grid.branches.get_loc(name)] = charge
    proof.checked.append(f"flow, limit, cap, violation and shadow price of {len(rows):,} reported constraints")
    security.check_overloads(proof, charges)
    return Congestion(rows, penalties)


def reported_rows(proof: Proof, reported: Reported, security: Security, figures: str) -> list[Row]:
    """The rows of shadow_prices.csv, with these columns of `figures`. Each listed constraint must have one."""
    hours, limits, rows = security.contingencies.grid.hours, security.limits, []
    table = reported.table(
        "shadow_prices", "constraint contingency element direction", figures, "listed", optional="true_flow_mw"
    )
    table = table.assign(period=periods_of(table, hours))
    for (listed, *key), group in table.groupby(["listed", "constraint", "contingency", "direction"], sort=False):
        constraint = _constraint(security, listed, *key)
        if constraint is None or (group.period < 0).any():
            proof.faults.append(f"shadow_prices.csv has a row that the case does not call for: {', '.join(key)}")
            continue
        proof.require(group.period.is_unique, f"shadow_prices.csv has more than one row: {constraint}")
        for row, loading in zip(group.itertuples(), security.loadings(constraint, list(group.period)), strict=True):
            rows.append(Row(f"{constraint}{in_hour(hours, row.period)}", row.period, constraint, loading, row))
    present = {(row.constraint.name, row.period) for row in rows if row.constraint.listed}
    for name, its in limits.listed.items():
        for period in np.flatnonzero(np.isfinite(its.limits_mw)).tolist():
            proof.require((name, period) in present, f"shadow_prices.csv has no row: {name}{in_hour(hours, period)}")
    return rows


def _constraint(security: Security, listed: bool, name: str, contingency: str, direction: str) -> Constraint | None:
    if not listed:
        known = contingency in security.contingencies.names
        return security.limits.screened(name, contingency, direction) if known else None
    constraint = security.limits.listed.get(name)
    return (
        constraint
        if constraint and (constraint.contingency, constraint.direction) == (contingency, direction)
        else None
    )


def _check_figures(proof: Proof, row: Row) -> None:
    reported, constraint = row.reported, row.constraint
    proof.require(reported.element == constraint.element, f"{row.label}: element should be {constraint.element!r}")
    expected = {
        "flow_mw": row.loading.modelled_mw,
        "limit_mw": row.limit_mw,
        "violation_mw": max(row.overload_mw, 0),
        "cap": constraint.cap,
    }
    if not np.isnan(reported.true_flow_mw):
        expected["true_flow_mw"] = row.loading.true_mw
    for column, value in expected.items():
        proof.equal(f"{row.label}: {column}", getattr(reported, column), value, MW)
    proof.require(
        -PRICE <= reported.shadow_price <= constraint.cap * (1 + ROUNDING) + PRICE,
        f"{row.label}: shadow price {figure(reported.shadow_price)} "
        f"is not between 0 and its cap, {figure(constraint.cap)}",
    )


def _check_slack(proof: Proof, sharing: list[Row]) -> float:
    """The charge on rows that share a slack: max of cap × overload.

    Only rows that set the charge have a price, and Σ shadow price / cap ≤ 1, with equality if there is a charge.
    """
    rows = [row for row in sharing if row.constraint.cap > 0]
    charge = max([0.0, *(row.constraint.cap * row.overload_mw for row in rows)])
    certain = max([0.0, *(row.constraint.cap * (row.overload_mw - MW) for row in rows)])
    for row in rows:
        proof.require(
            row.reported.shadow_price <= PRICE or row.constraint.cap * (row.overload_mw + MW) >= certain,
            f"{row.label} has a shadow price of {figure(row.reported.shadow_price)} but does not bind: it carries "
            f"{figure(row.loading.modelled_mw)} MW of {figure(row.limit_mw + charge / row.constraint.cap)}",
        )
    share = sum(row.reported.shadow_price / row.constraint.cap for row in rows)
    priced = f"{' and '.join(row.label for row in rows)}: shadow price over cap comes to {share:.7f}"
    proof.require(share <= 1 + _SHARE or len(rows) == 1, f"{priced}, but one branch is charged at most once")
    proof.require(share >= 1 - _SHARE or not certain, f"{priced}, but must be 1 where a limit is violated")
    return charge
