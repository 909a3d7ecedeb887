"""What the network changes: the dispatch that merit order alone would give, and the relief that is left unbought."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from sced.explain.positions import DOWN, SEVERAL_ISLANDS, UP, Position

LEAST_FACTOR = 1e-6


class Relief(NamedTuple):
    """Raising one position and lowering another, or moving a path alone, takes `per_mw` off a constraint."""

    raised: Position | None
    lowered: Position | None
    per_mw: float
    cost: float  # $ per MW of relief, with the effect on other constraints at their shadow prices


def merit_order_by_island_mw(positions: list[Position]) -> Floats:
    """Each island meets its own load, and what runs between islands stays as it is."""
    mw, islands = np.array([at.mw for at in positions]), np.array([at.island for at in positions])
    for island in set(islands.tolist()) - {SEVERAL_ISLANDS}:
        mw[islands == island] = merit_order_mw([at for at in positions if at.island == island])
    return mw


def merit_order_mw(positions: list[Position]) -> Floats:
    """The cheapest MW for each position within its room, if no constraint bound. Ties stay as near as they can."""
    mw = np.array([at.mw for at in positions])
    lowest = mw - [at.room_mw(DOWN) for at in positions]
    is_path = np.array([at.kind == "path" for at in positions], dtype=bool)
    segments = [(number, *segment) for number, at in enumerate(positions) for segment in at.segments()]
    owner, width, start, end = np.array(segments).reshape(-1, 4).T

    def offered(price: float, margin: float) -> Floats:
        prices = np.where(is_path[owner.astype(int)], 0.0, price) + margin  # without congestion a path is free
        share = np.where(end > start, (prices - start) / np.where(end > start, end - start, 1), prices > start)
        return lowest + np.bincount(owner.astype(int), width * share.clip(0, 1), len(mw))

    low, high = start.min(initial=0) - 1, end.max(initial=0) + 1
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if (offered(middle, 0) - mw)[~is_path].sum() < 0 else (low, middle)
    least, most = offered(high, -1e-7), offered(high, 1e-7)
    nearest = mw.clip(least, most)
    short_mw = (mw - nearest)[~is_path].sum()
    room = ((most if short_mw > 0 else least) - nearest) * ~is_path
    return nearest + room * (min(short_mw / room.sum(), 1) if room.sum() else 0)


def cheapest_relief(positions: list[Position], constraint: int, shadow_price: float) -> list[Relief]:
    """For each position that can still help, its best move; the cheapest first.

    cost = shadow price + what the move loses at the two LMPs / the relief that it gives
    """
    falling = [at for at in positions if at.kind != "path" and at.room_mw(DOWN)]
    factors, losses = np.array([at.factors[constraint] for at in falling]), np.array([at.loss(DOWN) for at in falling])
    found = []
    for at in positions:
        factor = at.factors[constraint]
        if at.kind == "path":
            direction = DOWN if factor > 0 else UP
            if abs(factor) > LEAST_FACTOR and at.room_mw(direction):
                raised, lowered = (at, None) if direction == UP else (None, at)
                found.append(Relief(raised, lowered, abs(factor), shadow_price + at.loss(direction) / abs(factor)))
        elif at.room_mw(UP) and len(helping := np.flatnonzero(factors - factor > LEAST_FACTOR)):
            costs = shadow_price + (at.loss(UP) + losses[helping]) / (factors[helping] - factor)
            best = helping[costs.argmin()]
            found.append(Relief(at, falling[best], factors[best] - factor, costs.min()))
    return sorted(found, key=lambda relief: round(relief.cost, 4))
