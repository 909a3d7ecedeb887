"""Pickup: what a contingency disconnects moves to the resources that survive it."""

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
        anchors = np.array([piece.bus for piece in pieces], dtype=np.intp)
        self.outage: Ints = np.repeat(np.arange(len(changes)), [len(change.pieces) for change in changes])
        self.island: Ints = grid.island[anchors]
        self.kept_mw = np.array([piece.kept_mw for piece in pieces], dtype=float)
        terminals = membership([piece.terminals for piece in pieces], len(grid.terminal_bus))
        self.nodes = csr_array(terminals @ grid.terminal_shares.T)  # pieces × nodes: the share of each that is lost
        self.disconnected = csr_array(one_hot(self.outage, len(changes)).T @ self.nodes)

        self._weights = np.hstack([its[:, None] * grid.in_island for its in weights])
        every_bus = np.pad(grid.island[:, None] == islands, ((0, flow.size - grid.bus_count), (0, 0)))
        self.patterns: Floats = np.hstack([flow.at_bus @ self._weights, every_bus])
        bus_counts = one_hot(self.island, len(islands), [piece.bus_count for piece in pieces]).toarray()
        self.piece_weights: Floats = np.hstack([self.nodes @ self._weights, bus_counts])  # pieces × patterns

        # A loss is all the pieces of one outage in one island.
        losses, loss = np.unique(self.outage * len(islands) + self.island, return_inverse=True)
        of_loss = one_hot(loss, len(losses)).T.tocsr()
        total = self.patterns.sum(axis=0)
        surviving = total - of_loss @ self.piece_weights
        in_its_island = np.arange(len(total)) % len(islands) == (losses % len(islands))[:, None]
        usable = in_its_island & (surviving > 1e-9 * (1 + total))
        chosen = usable.argmax(axis=1)
        share = np.divide(1, surviving, out=np.zeros(surviving.shape), where=usable)[np.arange(len(losses)), chosen]
        self.pattern: Ints = chosen[loss]  # by piece
        self._share = share[loss]

        # 1 MW from a piece to the whole pattern, less the part of the pattern that is itself disconnected.
        # Its columns are the state's places, then the patterns.
        lost_weight = self.piece_weights[np.arange(len(pieces)), self.pattern]
        lost_share = csr_array(of_loss @ one_hot(anchors, flow.size, lost_weight * self._share))
        pattern_share = one_hot(self.pattern, len(total), self._share)
        self.transfers = hstack([-one_hot(anchors, flow.size) - lost_share[loss], pattern_share], format="csr")

    def shares(self, outage: int) -> Floats:
        """Each node's share of the pickup in its island; all zero where the buses share it instead."""
        pieces = np.flatnonzero((self.outage == outage) & (self.pattern < self._weights.shape[1]))
        pieces = pieces[np.unique(self.island[pieces], return_index=True)[1]]
        surviving = (1 - self.disconnected[[outage]].toarray()[0]).round(12)
        return self._weights[:, self.pattern[pieces]] @ self._share[pieces] * surviving
