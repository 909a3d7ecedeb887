"""Where each offer and bid stands: its MW, its curve, its price, and the limits on either side of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from networks.arrays import Floats
from sced.amounts import dollars
from sced.clearing.parts.curves import NO_OFFER, Curve, Segment
from sced.explain.explanation import joined

SAME_MW = 1e-4
SAME_PRICE = 0.005  # $/MWh
UP, DOWN = 1, -1
SEVERAL_ISLANDS = -1
JOINT_LIMITS = "it comes through limits that join offers, such as Ancillary Services, ramps or bids for several hours."


class Limit(NamedTuple):
    """The MW beyond which something stops a move.

    Where Ancillary Services set it, a MW of each `takes` so many MW of room, and a MW past it gives up `worth`.
    """

    direction: int
    mw: float
    reason: str
    worth: float = inf
    takes: Mapping[str, float] = {}


@dataclass(frozen=True, eq=False)
class Position:
    """Everything is a seller here: a buyer has negative MW, and a path sells at its source and buys at its sink.

    `price` is what the optimisation paid for a MW, and `factors` its flow on each binding constraint.
    """

    name: str
    kind: str  # resource, bid, path or imbalance
    mw: float
    price: float
    factors: Floats
    curve: Curve
    limits: tuple[Limit, ...]
    island: int = 0
    is_dc_line: bool = False  # a path that bids nothing

    @property
    def label(self) -> str:
        path = "DC line" if self.is_dc_line else "PTP"
        return {"bid": f"bid {self.name}", "path": f"{path} {self.name}"}.get(self.kind, self.name)

    def room_mw(self, direction: int) -> float:
        room = min(direction * (limit.mw - self.mw) for limit in self.limits if limit.direction == direction)
        return room if room > SAME_MW else 0.0

    def holding(self, direction: int) -> list[Limit]:
        """The limits that it has reached on one side."""
        return [at for at in self.limits if at.direction == direction and direction * (at.mw - self.mw) <= SAME_MW]

    def offer(self, direction: int) -> float:
        """The price of its next MW (UP) or its last (DOWN)."""
        return self.curve.price_at(self.mw + direction * SAME_MW)

    def loss(self, direction: int) -> float:
        """What a move of one MW would lose at its price; negative where it would gain."""
        return direction * (self.offer(direction) - self.price)

    def segments(self) -> list[Segment]:
        """Its curve across the room that it has."""
        return self.curve.segments(self.mw - self.room_mw(DOWN), self.mw + self.room_mw(UP))

    @property
    def marginal(self) -> bool:
        """Whether it can move at its price, to within what a steep curve changes in `SAME_MW`."""
        free = [self.loss(direction) for direction in (UP, DOWN) if self.room_mw(direction)]
        sloped = len(free) == 2 and min(free) >= 0 and all(abs(self.mw - mw) > SAME_MW for mw in self.curve.mw)
        return sloped or any(abs(loss) < SAME_PRICE for loss in free)

    @property
    def forgone(self) -> float:
        """Where it is marginal between energy and an Ancillary Service, its price less its offer; else 0."""
        for direction in (UP, DOWN):
            worth = max((limit.worth for limit in self.holding(direction)), default=inf)
            gaps = (abs(self.price - self.offer(way) - direction * worth) for way in (UP, DOWN))
            if worth > SAME_PRICE and min(gaps) < SAME_PRICE:
                return direction * worth
        return 0.0


def held(mw: float, reason: str) -> tuple[Limit, Limit]:
    """Limits that leave no room."""
    return Limit(UP, mw, reason), Limit(DOWN, mw, reason)


def verdict(position: Position, others: list[Position]) -> str:
    """Why a resource has these MW and no others."""
    price, last, following = dollars(position.price), dollars(position.offer(DOWN)), dollars(position.offer(UP))
    stuck = all(any(at.worth == inf for at in position.holding(way)) for way in (UP, DOWN))
    if stuck and (position.curve is NO_OFFER or min(position.loss(UP), position.loss(DOWN)) > -SAME_PRICE):
        return f"It has no room to move: it is held by {_reasons(position, UP, DOWN)}."
    for direction, side, move in ((UP, "below", "rise"), (DOWN, "above", "fall")):
        if position.holding(direction) and position.loss(direction) < -SAME_PRICE:
            offer, reasons = dollars(position.offer(direction)), _reasons(position, direction)
            return f"Its offer, {offer}, is {side} its price, {price}: it would {move}, but for {reasons}."
    if position.marginal or max(abs(position.loss(UP)), abs(position.loss(DOWN))) < SAME_PRICE:
        return f"It is marginal: its offer meets its price, {price}.{ties(position, others)}"
    if min(position.loss(UP), position.loss(DOWN)) > -SAME_PRICE:
        step = f"its last MW costs {last} and its next {following}"
        return f"It stands at a step of its curve: {step}, and its price, {price}, lies between."
    return f"Its offer, {last}, does not meet its price, {price}, and no limit of its own accounts for that."


def ties(position: Position, others: list[Position]) -> str:
    """A sentence about the flat offers at the same price that share the margin with it, or nothing."""
    tied = [
        other.name
        for other in others
        if (other.name, other.kind) != (position.name, position.kind)
        and abs(other.price - position.price) < 1e-6
        and (other.kind == "path") == (position.kind == "path")
        and other.kind != "imbalance"
        and _is_flat_at_its_price(other)
    ]
    if not tied or not _is_flat_at_its_price(position):
        return ""
    return f" It ties with {joined(tied)}. Equal offers share pro rata, as far as the network and their limits allow."


def _is_flat_at_its_price(position: Position) -> bool:
    return any(start == end and abs(start - position.price) < 1e-6 for _, start, end in position.segments())


def _reasons(position: Position, *directions: int) -> str:
    return joined(dict.fromkeys(limit.reason for way in directions for limit in position.holding(way)))
