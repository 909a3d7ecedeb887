"""Flows and shift factors under every contingency, by low-rank updates of the one factorisation."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from networks.arrays import Bools, Floats, Ints, blocks, membership, one_hot, paired, ranges
from networks.outages import Change
from networks.pickup import Pickup
from networks.power_flow import GROUND, SINGULAR, PowerFlow, SingularNetworkError

_KEPT_FACTORS = 2_000_000  # entries


class FlowSum(NamedTuple):
    """A weighted sum of branch flows, after an outage."""

    outage: int
    branches: tuple[int, ...]
    weights: tuple[float, ...] = (1.0,)


class Contingencies:
    """Each outage as a few terms. A term is a pattern of injections into the intact network, times an amount:

        state after = state + Σ response(term) × amount(term),    amounts = gains @ readings

    A disconnected piece is one term: its reading and its amount are the MW that it loses to the pickup. A switched line
    is one too, and reads the angle across it. If switching adds U C Uᵀ to the matrix M, its amounts are
    −(I + C Uᵀ M⁻¹ U)⁻¹ C times the readings after pickup (the Woodbury identity).
    """

    def __init__(self, flow: PowerFlow, changes: Sequence[Change], pickup_weights: Sequence[Floats]) -> None:
        self.flow, self._changes = flow, changes
        self.pickup = pickup = Pickup(flow, changes, pickup_weights)
        self.flipped = membership([change.flipped for change in changes], flow.grid.branch_count).astype(bool)
        places = [self._switch_places(change) for change in changes]
        self._switch_count = np.array([len(place) for place in places], dtype=np.intp)
        place = np.concatenate([[], *places]).astype(np.intp)
        switches = vstack([flow.angle_across, flow.potential_across, eye_array(flow.size)], format="csr")[place]
        offsets = np.r_[flow.shift, np.zeros(flow.grid.branch_count + flow.size)][place]

        outage = np.r_[np.repeat(np.arange(len(changes)), self._switch_count), pickup.outage]
        order = np.argsort(outage, kind="stable")
        self.term_count = np.bincount(outage, minlength=len(changes))
        self.first_term = np.r_[0, np.cumsum(self.term_count)]
        self._switches, self._order = switches, order
        self._injections = self._term_injections()
        self._state_read = vstack([switches, csr_array((len(pickup.outage), flow.size))], format="csr")[order]
        self._nodes_read = vstack([csr_array((len(place), len(flow.grid.node_bus))), pickup.nodes], format="csr")[order]
        self.piece_terms = np.argsort(order)[len(place) :]
        self._read_offset = np.r_[offsets, pickup.kept_mw][order]
        self._first_place = np.r_[place, np.zeros(len(pickup.outage), dtype=np.intp)][order]

        width = self.term_count[outage[order]]
        columns, starts = ranges(self.first_term[outage[order]], width), np.r_[0, np.cumsum(width)]
        self._gains = csr_array((np.ones(len(columns)), columns, starts), shape=(len(order), len(order)))
        self._known = self._switch_count == 0
        self._gains.data[:] = columns == np.repeat(np.arange(len(order)), width)
        self._factors: dict[FlowSum, tuple[Floats, float]] = {}

    def __len__(self) -> int:
        return len(self._changes)

    def with_pickup(self, weights: Sequence[Floats]) -> "Contingencies":
        """The same outages with other pickup weights. What is known of those that disconnect nothing still holds."""
        other = copy.copy(self)
        other.pickup = self.pickup.with_weights(weights)
        other._injections, other._gains = other._term_injections(), self._gains.copy()
        disconnects = self.term_count > self._switch_count
        other._known = np.where(disconnects, self._switch_count == 0, self._known)
        other._factors = {flow: known for flow, known in self._factors.items() if not disconnects[flow.outage]}
        return other

    def _term_injections(self) -> csr_array:
        """Terms × (the state's places, then the pickup's patterns)"""
        switches = self._switches.copy()
        switches.resize(switches.shape[0], self.pickup.transfers.shape[1])
        return vstack([switches, self.pickup.transfers], format="csr")[self._order]

    def terms(self, outages: Ints) -> Ints:
        return ranges(self.first_term[outages], self.term_count[outages])

    def carries_flow(self, branches: Ints, outages: Ints) -> Bools:
        """For each pair, whether the branch is closed and energised after the outage."""
        live = self.flow.grid.live[branches]
        return live ^ self.flipped[outages, branches] if len(branches) else live

    def idle(self, branches: Ints) -> Bools:
        """Outages × branches: where a branch carries nothing."""
        return self.flipped[:, branches].toarray() == self.flow.grid.live[branches]

    def readings(self, injections_mw: Floats, state: Floats) -> Floats:
        """Terms × periods, from injections of nodes × periods and their base-case state."""
        return self._state_read @ state + self._nodes_read @ injections_mw - self._read_offset[:, None]

    def effects(self, injections_mw: Floats) -> tuple[Floats, Floats]:
        """The base-case flows and the readings that each column of injections by node adds."""
        state = self.flow.solve(self.flow.at_bus @ injections_mw)
        return self.flow.flow_matrix @ state, self._state_read @ state + self._nodes_read @ injections_mw

    def pickup_effects(self, patterns: Ints) -> tuple[Floats, Floats]:
        """`effects` of 1 MW on each of these patterns of the pickup."""
        total = self.pickup.patterns[:, patterns].sum(axis=0)
        state = self.flow.solve(self.pickup.patterns[:, patterns] / total)
        readings = self._state_read @ state
        readings[self.piece_terms] += self.pickup.piece_weights[:, patterns] / total
        return self.flow.flow_matrix @ state, readings

    def amounts(self, readings: Floats, terms: Ints | slice = slice(None)) -> Floats:
        """Terms × periods. The outages' responses must have been found before."""
        return self._gains[terms] @ readings

    def responses(self, outages: Ints) -> Floats:
        """The state that a unit of each of the outages' terms adds, as columns."""
        injections = self._injections[self.terms(outages)]
        responses = self.flow.solve_many(injections[:, : self.flow.size])
        shares = injections[:, self.flow.size :]
        if shares.nnz:
            responses += self.pickup.pattern_states @ shares.toarray().T
        self._learn_gains(outages, responses)
        return responses

    def learn(self, outages: Ints) -> None:
        """Find the responses of those outages that have had none, so that their amounts are known."""
        unknown = np.unique(outages[~self._known[outages]])
        for block in blocks(len(unknown), self.flow.size):
            self.responses(unknown[block])

    def flows_per_term(self, branches: Ints) -> Floats:
        """Terms × branches: the flow that a unit of each term adds."""
        return self._injections @ self._with_patterns(self.flow.solve_many(self.flow.flow_matrix[branches]))

    def shift_factors(self, monitored: csr_array, outages: Ints) -> tuple[Floats, Floats]:
        """Rows × nodes and a constant for each row, such that flow = factors @ balanced injections + constant.

        Row i is the weighted sum of branch flows monitored[i] after outages[i]. A disconnected node gets the pickup
        shift factor. The reference is arbitrary: subtract that of your choice.
        """
        self.learn(outages)
        factors, constants = np.empty((len(outages), len(self.flow.grid.node_bus))), np.empty(len(outages))
        for block in blocks(len(outages), self.flow.size):
            factors[block], constants[block] = self._shift_factors(monitored[block], outages[block])
        return factors, constants

    def kept_factors(self, flows: Sequence[FlowSum]) -> list[tuple[Floats, float]]:
        """`shift_factors` of each flow. They are kept for the next market on this network."""
        found = {flow: self._factors[flow] for flow in flows if flow in self._factors}
        missing = [flow for flow in dict.fromkeys(flows) if flow not in found]
        if missing:
            monitored = membership([flow.branches for flow in missing], self.flow.grid.branch_count)
            monitored.data[:] = np.concatenate([flow.weights for flow in missing])
            factors, constants = self.shift_factors(monitored, np.array([flow.outage for flow in missing]))
            found.update(zip(missing, zip(factors, constants.tolist(), strict=True), strict=True))
            is_full = len(self._factors) * len(self.flow.grid.node_bus) > _KEPT_FACTORS
            self._factors = found if is_full else self._factors | found
        return [found[flow] for flow in flows]

    def flows_mw(self, branches: Ints, outages: Ints, injections_mw: Floats) -> Floats:
        """Pairs × periods: the flow on each branch after its outage."""
        flows = np.empty((len(branches), injections_mw.shape[1]))
        for block in blocks(len(branches), self.flow.size):
            factors, constants = self.shift_factors(
                one_hot(branches[block], self.flow.grid.branch_count), outages[block]
            )
            flows[block] = factors @ injections_mw + constants[:, None]
        return flows

    def _shift_factors(self, monitored: csr_array, outages: Ints) -> tuple[Floats, Floats]:
        flow = self.flow
        row = np.repeat(np.arange(len(outages)), np.diff(monitored.indptr))
        weights = monitored.data * self.carries_flow(monitored.indices, outages[row])
        monitored = csr_array((weights, monitored.indices, monitored.indptr), shape=monitored.shape)
        intact = flow.solve_many(monitored @ flow.flow_matrix)  # the matrix is symmetric

        terms, counts = self.terms(outages), self.term_count[outages]
        effects = paired(
            self._injections[terms], self._with_patterns(intact), np.repeat(np.arange(len(outages)), counts)
        )
        per_amount = csr_array(
            (effects, terms, np.r_[0, np.cumsum(counts)]), shape=(len(outages), self._gains.shape[0])
        )
        per_reading = per_amount @ self._gains
        by_bus = intact + flow.solve_many(per_reading @ self._state_read)
        factors = (flow.at_bus.T @ by_bus).T + (per_reading @ self._nodes_read).toarray()
        return factors, flow.shift_injection @ by_bus + monitored @ flow.flow_offset - per_reading @ self._read_offset

    def _with_patterns(self, by_place: Floats) -> Floats:
        return np.vstack([by_place, self.pickup.patterns.T @ by_place])

    def _switch_places(self, change: Change) -> Sequence[int]:
        """U's columns, as rows of [angle across each branch; potential across each branch; each place in the state]."""
        count, is_tie = self.flow.grid.branch_count, self.flow.grid.is_tie
        ties = [count + branch for branch in change.switched if is_tie[branch]]
        return [*change.switched, *ties, *(2 * count + place for place in (*change.grounded, *change.ungrounded))]

    def _coupling(self, change: Change) -> Floats:
        """C, for the columns of `_switch_places`."""
        switched = np.asarray(change.switched, dtype=np.intp)
        sign = np.where(self.flow.grid.closed[switched], -1.0, 1.0)
        ties = np.flatnonzero(self.flow.grid.is_tie[switched])
        grounds = [GROUND] * len(change.grounded) + [-GROUND] * len(change.ungrounded)
        coupling = np.diag(np.r_[sign * self.flow.susceptance[switched], np.zeros(len(ties)), grounds])
        potentials = len(switched) + np.arange(len(ties))
        coupling[ties, potentials] = coupling[potentials, ties] = sign[ties]
        return coupling

    def _learn_gains(self, outages: Ints, responses: Floats) -> None:
        column = np.cumsum(self.term_count[outages]) - self.term_count[outages]
        new = ~self._known[outages]
        is_line = np.append(self._first_place < self.flow.grid.branch_count, False)  # an outage may have no term
        one_line = new & (self.term_count[outages] == 1) & is_line[self.first_term[outages]]
        self._learn_single_lines(outages[one_line], responses, column[one_line])
        for outage, first in zip(outages[new & ~one_line], column[new & ~one_line], strict=True):
            self._learn_switching(outage, responses[:, first : first + self.term_count[outage]])
        self._known[outages] = True

    def _learn_single_lines(self, outages: Ints, responses: Floats, columns: Ints) -> None:
        """`_learn_switching` for many outages of one term each."""
        terms = self.first_term[outages]
        branches = self._first_place[terms]
        coupling = np.where(self.flow.grid.closed[branches], -1, 1) * self.flow.susceptance[branches]
        pivots = 1 + coupling * paired(self._state_read[terms], responses, columns)
        if (singular := np.flatnonzero(abs(pivots) < SINGULAR)).size:
            raise self._singular(outages[singular[0]])
        self._gains.data[self._gains.indptr[terms]] = -coupling / pivots

    def _learn_switching(self, outage: int, responses: Floats) -> None:
        first, count = self.first_term[outage], self._switch_count[outage]
        coupling, read = self._coupling(self._changes[outage]), self._state_read[first : first + count] @ responses
        pivots = np.eye(count) + coupling @ read[:, :count]
        if (self.flow.susceptance < 0).any() and np.linalg.svd(pivots, compute_uv=False)[-1] < SINGULAR:
            raise self._singular(outage)
        gains = -np.linalg.solve(pivots, coupling) @ np.hstack([np.eye(count), read[:, count:]])
        self._gains.data[self._gains.indptr[first] : self._gains.indptr[first + count]] = gains.ravel()

    def _singular(self, outage: int) -> SingularNetworkError:
        grid, switched = self.flow.grid, np.asarray(self._changes[outage].switched)
        try:
            PowerFlow(replace(grid, closed=grid.closed ^ np.isin(np.arange(grid.branch_count), switched)))
        except SingularNetworkError as error:
            return SingularNetworkError(error.branches, outage)
        return SingularNetworkError(np.union1d(np.flatnonzero(grid.reactance_pu < 0), switched), outage)
