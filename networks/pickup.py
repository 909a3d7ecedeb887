"""Pickup: what a contingency disconnects moves to the resources that survive it."""

import copy
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, hstack

from networks.arrays import Floats, Ints, membership, one_hot
from networks.outages import Change
from networks.power_flow import PowerFlow


class Pickup:
    """The pieces that each outage disconnects, and the transfers that make up for them within their island.

    `weights` are by node, in order of preference. An outage takes the first whose survivors weigh anything, and
    failing all, equal shares at the surviving buses. Each choice in each island is a column of `patterns`.
    """

    def __init__(self, flow: PowerFlow, changes: Sequence[Change], weights: Sequence[Floats]) -> None:
        grid, islands = flow.grid, np.arange(flow.grid.island_count)
        pieces = [piece for change in changes for piece in change.pieces]
        self._anchors = np.array([piece.bus for piece in pieces], dtype=np.intp)
        self.outage: Ints = np.repeat(np.arange(len(changes)), [len(change.pieces) for change in changes])
        self.island: Ints = grid.island[self._anchors]
        self.kept_mw = np.array([piece.kept_mw for piece in pieces], dtype=float)
        terminals = membership([piece.terminals for piece in pieces], len(grid.terminal_bus))
        self.nodes = csr_array(terminals @ grid.terminal_shares.T)  # pieces × nodes: the share of each that is lost
        self.disconnected = csr_array(one_hot(self.outage, len(changes)).T @ self.nodes)

        self._flow = flow
        self._every_bus = np.pad(grid.island[:, None] == islands, ((0, flow.size - grid.bus_count), (0, 0)))
        self._bus_counts = one_hot(self.island, len(islands), [piece.bus_count for piece in pieces]).toarray()

        # A loss is all the pieces of one outage in one island.
        losses, self._loss = np.unique(self.outage * len(islands) + self.island, return_inverse=True)
        self._island_of_loss = losses % len(islands)
        self._of_loss = one_hot(self._loss, len(losses)).T.tocsr()
        self._weigh(weights)

    def with_weights(self, weights: Sequence[Floats]) -> "Pickup":
        pickup = copy.copy(self)
        pickup._weigh(weights)
        return pickup

    def _weigh(self, weights: Sequence[Floats]) -> None:
        flow, anchors, loss, of_loss = self._flow, self._anchors, self._loss, self._of_loss
        self._weights = np.hstack([its[:, None] * flow.grid.in_island for its in weights])
        self.patterns: Floats = np.hstack([flow.at_bus @ self._weights, self._every_bus])
        self.pattern_states = flow.solve(self.patterns)
        self.piece_weights: Floats = np.hstack([self.nodes @ self._weights, self._bus_counts])  # pieces × patterns

        total = self.patterns.sum(axis=0)
        surviving = total - of_loss @ self.piece_weights
        in_its_island = np.arange(len(total)) % flow.grid.island_count == self._island_of_loss[:, None]
        usable = in_its_island & (surviving > 1e-9 * (1 + total))
        chosen = usable.argmax(axis=1)
        share = np.divide(1, surviving, out=np.zeros(surviving.shape), where=usable)[np.arange(len(chosen)), chosen]
        self.pattern: Ints = chosen[loss]  # by piece
        self._share = share[loss]
        self.scale: Floats = self._share * total[self.pattern]  # by piece: its pattern's whole weight / what survives

        # 1 MW from a piece to the whole pattern, less the part of the pattern that is itself disconnected.
        # Its columns are the state's places, then the patterns.
        lost_weight = self.piece_weights[np.arange(len(anchors)), self.pattern]
        lost_share = csr_array(of_loss @ one_hot(anchors, flow.size, lost_weight * self._share))
        pattern_share = one_hot(self.pattern, len(total), self._share)
        self.transfers = hstack([-one_hot(anchors, flow.size) - lost_share[loss], pattern_share], format="csr")

    def shares(self, outage: int) -> Floats:
        """Each node's share of the pickup in its island; all zero where the buses share it instead."""
        pieces = np.flatnonzero((self.outage == outage) & (self.pattern < self._weights.shape[1]))
        pieces = pieces[np.unique(self.island[pieces], return_index=True)[1]]
        surviving = (1 - self.disconnected[[outage]].toarray()[0]).round(12)
        return self._weights[:, self.pattern[pieces]] @ self._share[pieces] * surviving
