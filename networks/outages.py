"""What each contingency does to the topology: which branches switch, and what is disconnected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Ints
from networks.grid import Grid, Spurs
from networks.power_flow import PowerFlow


class Outage(NamedTuple):
    """Everything that happens in one contingency. `Outage()` is the base case."""

    opened: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()
    buses: tuple[int, ...] = ()  # taken out with all their branches
    tripped: tuple[tuple[int, float], ...] = ()  # a node, and the MW that it runs back to


class Piece(NamedTuple):
    """Terminals whose injections are lost together: an island's, or one of a tripped node."""

    terminals: Sequence[int] | Ints
    bus: int  # any of its buses
    bus_count: int = 0
    kept_mw: float = 0.0


@dataclass(frozen=True)
class Change:
    """An outage as a change that never splits the network.

    Each island stays hung on by one of the opened branches. Once its injections have moved to the pickup, that branch
    carries nothing, so the survivors' flows are those of the real outage.
    """

    switched: Sequence[int] | Ints = ()  # branches that open, or close, in the equations
    grounded: Sequence[int] | Ints = ()  # places in the state that gain a ground
    ungrounded: Sequence[int] | Ints = ()
    pieces: Sequence[Piece] = ()
    flipped: Sequence[int] | Ints = ()  # branches that really stop, or start, carrying flow


def plan(flow: PowerFlow, outages: Sequence[Outage]) -> list[Change]:
    """The change for each outage. The common ones, a single line or trips alone, need no search of the graph."""
    grid, spurs_of = flow.grid, cache(partial(Spurs, flow.grid))
    live, is_tie, island = grid.live.tolist(), grid.is_tie.tolist(), grid.island[grid.from_bus].tolist()

    def change(outage: Outage) -> Change:
        if outage.closed or outage.buses or len(outage.opened) > 1:
            return _any_change(flow, outage)
        if not outage.opened or not live[branch := outage.opened[0]]:
            return Change(pieces=_trips(grid, outage, grid.energised))
        spurs = spurs_of(island[branch])
        if branch not in spurs and not is_tie[branch]:
            return Change((branch,), pieces=_trips(grid, outage, grid.energised), flipped=(branch,))
        if branch in spurs and not outage.tripped:
            buses, terminals, branches = spurs.beyond(branch)
            if 2 * len(buses) < spurs.bus_count:
                return Change(pieces=[Piece(terminals, buses[0], len(buses))], flipped=branches)
        return _any_change(flow, outage)

    changes = [change(outage) for outage in outages]
    return [_with_dc_lines_blocked(grid, change) for change in changes] if len(grid.running_dc_nodes) else changes


def closings_between_islands(grid: Grid, outage: Outage) -> Ints:
    """The branches that an outage would close to tie two energised islands. Those are out of step, so it cannot."""
    closing = np.array(outage.closed, dtype=np.intp)
    if grid.island_count == 1 or not len(closing):
        return closing[:0]
    closed = grid.closed.copy()
    closed[closing] = True
    joined = grid.islands(closed)
    energised_in = np.bincount(joined[np.unique(grid.component[grid.energised])], minlength=grid.bus_count)
    here, there = grid.from_bus[closing], grid.to_bus[closing]
    return closing[(energised_in[joined[here]] > 1) & (grid.component[here] != grid.component[there])]


def _with_dc_lines_blocked(grid: Grid, change: Change) -> Change:
    """A DC line that loses one end carries nothing, so its other end trips too."""
    if not change.pieces:
        return change
    ends = grid.running_dc_nodes
    lost = np.isin(ends, np.concatenate([piece.terminals for piece in change.pieces]))
    others = ends[lost[:, ::-1] & ~lost].tolist()
    return replace(change, pieces=[*change.pieces, *(Piece((node,), grid.node_bus[node]) for node in others)])


def _any_change(flow: PowerFlow, outage: Outage) -> Change:
    grid = flow.grid
    standing = np.ones(grid.bus_count, dtype=bool)
    standing[list(outage.buses)] = False
    closed = grid.closed.copy()
    closed[list(outage.closed)] = True
    closed[[*outage.opened, *closings_between_islands(grid, outage)]] = False
    closed &= standing[grid.from_bus] & standing[grid.to_bus]
    islands = grid.islands(closed)
    survives = grid.survivors(islands, np.where(standing, grid.island, -1))
    flipped = np.flatnonzero((closed & survives[grid.from_bus]) != grid.live)

    lost = grid.energised & ~survives
    pieces = _trips(grid, outage, grid.energised & survives)
    for first in np.unique(islands[lost]):
        inside = lost & (islands == first)
        pieces.append(Piece(np.flatnonzero(inside[grid.terminal_bus]), int(inside.argmax()), int(inside.sum())))

    joined = _hang_on(grid, islands, closed)
    kept_grounds = flow.angle_grounds[np.unique(joined[flow.angle_grounds], return_index=True)[1]]
    switched = np.flatnonzero(closed != grid.closed)
    before, after = flow.angle_grounds, kept_grounds
    if grid.is_tie[switched].any():
        before, after = np.r_[before, flow.potential_grounds(grid.closed)], np.r_[after, flow.potential_grounds(closed)]
    return Change(switched, np.setdiff1d(after, before), np.setdiff1d(before, after), pieces, flipped)


def _hang_on(grid: Grid, islands: Ints, closed: Bools) -> Ints:
    """Close again, in place, just enough opened branches to rejoin the islands. Returns the islands that are left."""
    for branch in np.flatnonzero(grid.closed & ~closed):
        here, there = islands[grid.from_bus[branch]], islands[grid.to_bus[branch]]
        if here != there:
            closed[branch] = True
            islands = np.where(islands == there, here, islands)
    return islands


def _trips(grid: Grid, outage: Outage, connected: Bools) -> list[Piece]:
    tripped = dict(sorted(outage.tripped, reverse=True))  # a node named twice goes to the lower output
    shares, pieces = grid.terminal_shares, []
    for node, mw in tripped.items():
        for at in range(shares.indptr[node], shares.indptr[node + 1]):
            terminal = shares.indices[at]
            if connected[grid.terminal_bus[terminal]]:
                pieces.append(Piece((terminal,), grid.terminal_bus[terminal], 0, mw * shares.data[at]))
    return pieces
