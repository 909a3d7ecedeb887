"""A dispatch's flow on any constraint, and the search of every contingency for an uncharged overload."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cases.schema import BASE_CASE, DIRECTIONS
from sced.verification.shared.contingencies import Contingencies, State
from sced.verification.shared.limits import SIGNS, Constraint, Limits
from sced.verification.shared.proof import MW, Flags, Floats, Indices, Proof, figure, in_hour

_BLOCK = 64  # rows of shift factors held at once


@dataclass(frozen=True)
class Loading:
    """One constraint in one period. Its shift factors are by node, with those under the cutoff zeroed."""

    true_mw: float
    modelled_mw: float
    shift_factors: Floats
    disconnected: Flags


@dataclass(frozen=True)
class Security:
    """A dispatch on its grid. `move_mw` is each node's move from where the cutoff's flows are measured.

    `regrouped_mw` gives what a state adds to the injections of its periods, as it weighs zones and hubs again.
    """

    contingencies: Contingencies
    limits: Limits
    injection_mw: Floats
    cutoff: float = 0.0
    move_mw: Floats | None = None
    regrouped_mw: Callable[[State], Floats] | None = None

    def flows_mw(self, state: State) -> Floats:
        """The state's periods × branches."""
        return state.flows_mw(self.injection_mw[state.periods] + (self.regrouped_mw(state) if self.regrouped_mw else 0))

    def loadings(self, constraint: Constraint, periods: Sequence[int]) -> list[Loading]:
        grid, sign = self.contingencies.grid, SIGNS[constraint.direction]
        given, weights = np.zeros(len(grid.buses)), np.zeros(len(grid.branches))
        given[list(constraint.buses)] = list(constraint.buses.values())
        weights[list(constraint.branches)] = list(constraint.branches.values())
        found = {}
        for state in self.contingencies.states(constraint.contingency if constraint.branches else BASE_CASE):
            own = sorted({*periods} & {*state.periods})
            factors = np.tile(sign * (given @ state.topology.at_bus) * state.topology.energised, (len(own), 1))
            true_mw = (factors * self.injection_mw[own]).sum(axis=1)
            if constraint.branches and own:
                factors += sign * state.shift_factors(weights[None], own)
                true_mw += sign * self.flows_mw(state)[np.searchsorted(state.periods, own)] @ weights
            kept, gap_mw = self._cut(factors, own)
            for period, mw, gap, its in zip(own, true_mw, gap_mw, kept, strict=True):
                found[period] = Loading(mw, mw - gap, its, state.lost == 1)
        return [found[period] for period in periods]

    def check_overloads(self, proof: Proof, charges: Floats) -> None:
        """cap × true overload ≤ the charge (hours × directions × branches), in the base case and every contingency.

        Screening sees true flows and the model sees cut ones, so a branch is allowed the largest gap between the two
        among its overloads. With no cutoff that is nothing.
        """
        grid = self.contingencies.grid
        names = list(self.contingencies.names) if len(grid.branches) else []
        unpaid, allowed = np.zeros_like(charges), np.zeros_like(charges)
        worst = np.zeros((*charges.shape, 3))
        states = ((number, state) for number, name in enumerate(names) for state in self.contingencies.states(name))
        for number, state in states:
            at, flow_mw, limit_mw, caps, gap_mw = self._uncharged(names[number], state, charges)
            cost = caps * (flow_mw - limit_mw - MW) - charges[at]
            worst[at] = np.where(
                (cost > unpaid[at])[:, None], np.c_[np.full(len(cost), number), flow_mw, limit_mw], worst[at]
            )
            unpaid[at], allowed[at] = np.maximum(unpaid[at], cost), np.maximum(allowed[at], caps * gap_mw)
        for period, side, branch in np.argwhere(unpaid > allowed):
            number, flow, limit = worst[period, side, branch]
            proof.faults.append(
                f"missed overload{in_hour(grid.hours, period)}: {grid.branches[branch]} ({DIRECTIONS[side]}, "
                f"{names[int(number)]}) carries {figure(flow)} MW against a limit of {figure(limit)}, "
                f"and the branch is charged ${figure(charges[period, side, branch])}"
            )
        if names:
            proof.checked.append(
                f"overloads on {len(grid.branches):,} branches, by a power flow of the base case and of each of "
                f"{len(names) - 1:,} contingencies"
            )

    def _uncharged(
        self, name: str, state: State, charges: Floats
    ) -> tuple[tuple[Indices, ...], Floats, Floats, Floats, Floats]:
        """Where overloads cost more than their charge; and their true flow, limit, cap and the cutoff's gap."""
        limits, caps, flows = self.limits.screened_mw(name), self.limits.screened_caps(name), self.flows_mw(state)
        row, branch = np.nonzero(abs(flows) > limits.min(axis=1)[state.periods])
        period, side, flow_mw = (
            np.array(state.periods)[row],
            (flows[row, branch] < 0).astype(int),
            abs(flows[row, branch]),
        )
        over = (
            caps[side, branch] * np.maximum(flow_mw - limits[period, side, branch] - MW, 0)
            > charges[period, side, branch]
        )
        period, side, branch, flow_mw = period[over], side[over], branch[over], flow_mw[over]
        gap_mw = np.zeros(len(period))
        for start in range(0, len(period) if self.cutoff else 0, _BLOCK):
            block = slice(start, start + _BLOCK)
            weights = (np.arange(flows.shape[1]) == branch[block, None]) * (1.0 - 2 * side[block, None])
            gap_mw[block] = self._cut(state.shift_factors(weights, period[block]), period[block])[1]
        return (period, side, branch), flow_mw, limits[period, side, branch], caps[side, branch], gap_mw

    def _cut(self, factors: Floats, periods: Sequence[int] | np.ndarray) -> tuple[Floats, Floats]:
        """The shift factors that count, and true flow − modelled flow = Σ dropped shift factor × move."""
        dropped = np.where(abs(factors) < self.cutoff * (1 - 1e-9), factors, 0)
        move_mw = 0 if self.move_mw is None else self.move_mw[periods]
        return factors - dropped, (dropped * move_mw).sum(axis=1)
