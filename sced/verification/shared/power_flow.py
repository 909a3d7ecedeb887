"""A DC power flow on one topology, straight from Kirchhoff's laws.

The unknowns are each bus's angle and, at the ends of zero-reactance ties, a second potential whose differences are
the ties' flows. That makes a loop of ties split its flow as equal tiny reactances would.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from cases import InputError
from sced.verification.shared.proof import ROUNDING, Flags, Floats, Indices


@dataclass(frozen=True)
class Wiring:
    """Every branch, open or closed. `mw_per_rad` is 0 for a tie."""

    buses: int
    from_bus: Indices
    to_bus: Indices
    mw_per_rad: Floats
    shift_rad: Floats

    def islands(self, closed: Flags) -> Indices:
        """A label for each bus, shared by those that the closed branches join."""
        ends = self.from_bus[closed], self.to_bus[closed]
        graph = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(self.buses, self.buses))
        return connected_components(graph, directed=False)[1]

    @cached_property
    def ties(self) -> Flags:
        return self.mw_per_rad == 0

    @cached_property
    def tie_buses(self) -> Indices:
        return np.union1d(self.from_bus[self.ties], self.to_bus[self.ties])

    @cached_property
    def angle_across(self) -> sparse.csr_array:
        """Branches × unknowns: angle_from − angle_to."""
        branches = np.tile(np.arange(len(self.from_bus)), 2)
        entries = np.repeat([1.0, -1.0], len(self.from_bus)), (branches, np.r_[self.from_bus, self.to_bus])
        return sparse.csr_array(entries, shape=(len(self.from_bus), self.buses + len(self.tie_buses)))

    @cached_property
    def potential_across(self) -> sparse.csr_array:
        """Branches × unknowns: the difference of the second potential, for ties."""
        at_ends = sparse.diags_array(self.ties * 1.0) @ self.angle_across[:, self.tie_buses]
        return sparse.hstack([sparse.csr_array((len(self.from_bus), self.buses)), at_ends], format="csr")

    @cached_property
    def flow(self) -> sparse.csr_array:
        """Branches × unknowns: a closed branch's flow, but for its phase shift."""
        return sparse.csr_array(sparse.diags_array(self.mw_per_rad) @ self.angle_across + self.potential_across)

    @cached_property
    def flow_transposed(self) -> sparse.csr_array:
        return sparse.csr_array(self.flow.T)


class PowerFlow:
    """The islands of `live` buses, with the `closed` branches. Injections must sum to zero in each, and be 0 outside.

    The factors of `base` are tried first, and their answer is kept only if it meets this topology's own equations.
    """

    def __init__(self, wiring: Wiring, name: str, closed: Flags, live: Flags, base: "PowerFlow | None" = None) -> None:
        self.wiring, self.name, self.closed, self.live, self.base = wiring, name, closed, live, base
        self.carrying = closed & live[wiring.from_bus]

    def flows_mw(self, injection_mw: Floats, phase_shifts: bool = True) -> Floats:
        """Branches × hours, from buses × hours: flow = (angle_from − angle_to − shift) × MW per radian."""
        wiring, shift = self.wiring, self.wiring.shift_rad * self.carrying * phase_shifts
        right = np.vstack([injection_mw, np.zeros((len(wiring.tie_buses), injection_mw.shape[1]))])
        right += (wiring.flow_transposed @ shift)[:, None]
        return (wiring.flow @ self._solve(right) - (wiring.mw_per_rad * shift)[:, None]) * self.carrying[:, None]

    def sensitivities(self, weights: Floats) -> Floats:
        """Buses × k: how k weighted sums of flows (branches × k) move with each bus's injection, up to a constant."""
        return self._solve(self.wiring.flow_transposed @ (weights * self.carrying[:, None]))[: self.wiring.buses]

    def _solve(self, right: Floats) -> Floats:
        answer = self._from_base(self.base, right) if self.base else None
        return self._factors.solve(right) if answer is None else answer

    def _from_base(self, base: "PowerFlow", right: Floats) -> Floats | None:
        """Where only lines were opened: the base solution, plus the transfers across them that empty them."""
        opened = np.flatnonzero(base.carrying & ~self.closed)
        if (self.carrying & ~base.carrying).any() or self.wiring.ties[opened].any():
            return None
        across, each = np.zeros((len(right), len(opened))), np.arange(len(opened))
        across[self.wiring.from_bus[opened], each] += 1
        across[self.wiring.to_bus[opened], each] -= 1
        flow = self.wiring.mw_per_rad[opened, None] * across.T
        answer, response = np.hsplit(base._factors.solve(np.hstack([right, across])), [right.shape[1]])
        if len(opened):
            answer = answer + response @ (linalg.pinv(np.eye(len(opened)) - flow @ response, atol=1e-9) @ flow @ answer)
        residual = base._equations @ answer - across @ (flow @ answer) - right
        return answer if (abs(residual).max(axis=0) <= ROUNDING * abs(right).max(axis=0)).all() else None

    @cached_property
    def _equations(self) -> sparse.csr_array:
        """Each bus's flows out equal its injection, and the angle across each tie is its phase shift."""
        wiring, carrying = self.wiring, sparse.diags_array(self.carrying * 1.0)
        currents = wiring.angle_across.T @ carrying @ wiring.flow
        return sparse.csr_array(currents + wiring.potential_across.T @ carrying @ wiring.angle_across)

    @cached_property
    def _factors(self) -> SuperLU:
        wiring = self.wiring
        grounded = np.r_[~self.live, np.zeros(len(wiring.tie_buses))]
        grounded[np.unique(wiring.islands(self.carrying), return_index=True)[1]] = 1
        tie_groups = wiring.islands(self.carrying & wiring.ties)[wiring.tie_buses]
        grounded[wiring.buses + np.unique(tie_groups, return_index=True)[1]] = 1
        try:
            return splu(sparse.csc_array(self._equations + sparse.diags_array(grounded)), "MMD_AT_PLUS_A", 0.1)
        except RuntimeError:
            raise InputError(f"the network is singular in {self.name}: its reactances cancel") from None
