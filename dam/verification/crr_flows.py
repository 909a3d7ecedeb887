"""The flows of CRRs, and the search of every contingency for one that they overload."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from cases.schema import DIRECTIONS
from sced.verification.shared.contingencies import Contingencies, State
from sced.verification.shared.grid import Grid
from sced.verification.shared.limits import SIGNS, Limits
from sced.verification.shared.points import Points
from sced.verification.shared.proof import MW, ROUNDING, Flags, Floats, Proof, figure


def path_points(points: Points, paths: pd.DataFrame) -> sparse.csr_array:
    """Paths × Settlement Points: 1 MW into each source and out of its sink."""
    source, sink = (paths[end].map(points.place).to_numpy(int) for end in ("source", "sink"))
    each = sparse.eye_array(len(points.names), format="csr")
    return each[source] - each[sink]


def between_islands(points: Points, paths: pd.DataFrame) -> Flags:
    """The paths that put more into an island than they take out."""
    into_islands = path_points(points, paths) @ points.weights[0] @ points.grid.topologies[0].in_island
    return (abs(into_islands) > ROUNDING).any(axis=1)


@dataclass(frozen=True)
class Portfolio:
    """Every CRR that takes capacity. Of each pair of rows, the first is after the auction and the second before it."""

    points: Points
    obligations_mw: Floats  # 2 × points
    options_mw: Floats  # 2 × paths
    option_paths: sparse.csr_array  # paths × points

    @classmethod
    def of(cls, points: Points, crrs: pd.DataFrame) -> "Portfolio":
        """From rows with `mw`, negative for a sale, and `held`."""
        totals = crrs.assign(held=crrs.mw * crrs.held).groupby(["type", "source", "sink"])[["mw", "held"]].sum()
        totals = totals[totals.any(axis=1)].reset_index()
        paths, mw = path_points(points, totals), totals[["mw", "held"]].to_numpy(float).T
        option = (totals.type == "option").to_numpy()
        return cls(points, mw[:, ~option] @ paths[~option], mw[:, option], paths[option])

    @property
    def grid(self) -> Grid:
        return self.points.grid

    def flows_mw(self, after_mw: float, shift_factors: Floats) -> Floats:
        """A constraint's flow after and before the auction, from the obligations' after it. Factors are by point."""
        sold_mw = shift_factors @ (self.obligations_mw[0] - self.obligations_mw[1])
        return after_mw - np.array([0, sold_mw]) + self.options_mw @ (self.option_paths @ shift_factors).clip(min=0)

    def check_overloads(self, proof: Proof, contingencies: Contingencies, limits: Limits, share: float) -> None:
        """obligations' flow + Σ option MW × max(0, shift factor) ≤ max(share × limit, the flow of the held CRRs)"""
        worst: dict[tuple[int, str], tuple[float, float, float, str]] = {}
        for name in contingencies.names if len(self.grid.branches) else ():
            for_sale_mw = limits.screened_mw(name)[0]
            for_sale_mw[np.isfinite(for_sale_mw)] *= share
            for place, flow, limit in self._overloads(next(contingencies.states(name)), for_sale_mw):
                worst[place] = max(worst.get(place, (0.0, 0.0, 0.0, "")), (flow - limit, flow, limit, name))
        proof.faults += [
            f"not simultaneously feasible: {self.grid.branches[branch]} ({direction}, {name}) carries "
            f"{figure(flow)} MW against a limit of {figure(limit)}"
            for (branch, direction), (_, flow, limit, name) in worst.items()
        ]
        proof.checked.append(
            f"simultaneous feasibility on {len(self.grid.branches):,} branches, in the base case and each of "
            f"{len(contingencies.names) - 1:,} contingencies, with the positive flows of options"
        )

    def _overloads(self, state: State, for_sale_mw: Floats) -> list[tuple[tuple[int, str], float, float]]:
        """Options add at most their flow in the base case and the size of its change. Where that fits, so do they."""
        obligations_mw, carrying = state.flows_mw(self._obligations_by_node), state.power_flow.carrying
        (effects, amounts), found = self._option_changes(state), []
        if state.lost.any():  # each zone or hub that is weighed again is one more change
            reweighing = self.points.reweighing(0, state.lost == 1)
            changed = np.flatnonzero(abs(reweighing).sum(axis=1) > ROUNDING)
            per_mw = state.power_flow.flows_mw(state.at_buses(reweighing[changed].toarray()), phase_shifts=False)
            obligations_mw = obligations_mw + self.obligations_mw[:, self.grid.nodes + changed] @ per_mw.T
            effects = np.hstack([effects, per_mw])
            amounts = np.vstack([amounts, self.option_paths[:, self.grid.nodes + changed].toarray().T])
        change_mw = abs(effects) @ (abs(amounts) @ abs(self.options_mw[0]))
        for direction, limit_mw, before_mw in zip(DIRECTIONS, for_sale_mw, self._base_options_mw, strict=True):
            sign = SIGNS[direction]
            near = np.flatnonzero(carrying & (sign * obligations_mw[0] + before_mw + change_mw > limit_mw + MW))
            factors = sign * (self._base_factors[near] + effects[near] @ amounts)
            flows, held = sign * obligations_mw[:, near] + self.options_mw @ factors.clip(min=0).T
            raised = np.maximum(limit_mw[near], held)
            found += [((near[i], direction), flows[i], raised[i]) for i in np.flatnonzero(flows > raised + MW)]
        return found

    def _option_changes(self, state: State) -> tuple[Floats, Floats]:
        """The change in the options' shift factors, as (branches × k) @ (k × paths).

        The base case's flows still obey Kirchhoff's laws on the branches that remain, except at the ends of a lost
        branch and at the bus of a disconnected node. Injecting what is left over there gives the change.
        """
        wiring, topology, after = self.grid.wiring, state.topology, state.power_flow
        if (after.carrying & ~topology.base.carrying).any():
            factors = after.flows_mw(state.at_buses(self._by_node.T.toarray()), phase_shifts=False)
            return factors - self._base_factors, np.eye(factors.shape[1])
        ends = after.live[wiring.from_bus] | after.live[wiring.to_bus]
        lost = np.flatnonzero(topology.base.carrying & ~after.carrying & ends)
        gone = np.flatnonzero((state.staying == 0) & after.live[topology.terminal_bus])
        left_over = np.zeros((wiring.buses, len(lost) + len(gone)))
        left_over[wiring.from_bus[lost], np.arange(len(lost))] += 1
        left_over[np.r_[wiring.to_bus[lost], topology.terminal_bus[gone]], np.arange(left_over.shape[1])] -= 1
        left_over *= after.live[:, None]
        balanced = left_over - state.pickup @ (topology.in_island[: wiring.buses].T @ left_over)
        at_gone = self._by_node[topology.terminal_node[gone]].toarray() * topology.terminal_share[gone, None]
        return after.flows_mw(balanced, phase_shifts=False), np.vstack([self._base_factors[lost], at_gone])

    @cached_property
    def _obligations_by_node(self) -> Floats:
        return self.obligations_mw @ self.points.weights[0]

    @cached_property
    def _by_node(self) -> sparse.csr_array:
        """Nodes × paths."""
        return sparse.csr_array((self.option_paths @ self.points.weights[0]).T)

    @cached_property
    def _base_factors(self) -> Floats:
        """Branches × paths."""
        topology = self.grid.topologies[0]
        return topology.base.flows_mw((topology.at_bus @ self._by_node).toarray(), phase_shifts=False)

    @cached_property
    def _base_options_mw(self) -> list[Floats]:
        return [(sign * self._base_factors).clip(min=0) @ abs(self.options_mw[0]) for sign in SIGNS.values()]
