"""Whether each party is within its limits, and whether any would rather move at the reported prices.

Costs are convex, so an award is the best one if no small move from it pays. One LP looks for such a move: it may take
each quantity up to 1 MW either way, against only the limits that the awards already touch.
"""

from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from sced.errors import SolveError
from sced.verification.shared.curves import Curve
from sced.verification.shared.proof import MW, OFFER_PRICE, Floats, Proof, figure

_GAIN = 1e-6  # $


@dataclass(frozen=True, eq=False)
class Quantity:
    """The MW that a `party` was awarded of one product, its cost curve, and the price that a MW of it is paid."""

    party: str
    what: str
    mw: float
    curve: Curve
    price: float
    can_rise: bool
    can_fall: bool


Terms = Mapping[Quantity, float]


class Choices:
    """Each party's quantities and the limits between them. A broken limit is a fault as soon as it is stated."""

    def __init__(self, proof: Proof) -> None:
        self._proof = proof
        self._quantities: list[Quantity] = []
        self._touched: list[Terms] = []

    def add(
        self, party: str, what: str, mw: float, bounds: tuple[float, float], curve: Curve, price: float
    ) -> Quantity:
        low, high = bounds
        if not low - MW <= mw <= high + MW:
            self._proof.faults.append(
                f"{party}: {what} is {figure(mw)} MW, outside its limits of {figure(low)} to {figure(high)}"
            )
        self._quantities.append(Quantity(party, what, mw, curve, price, mw < high - MW, mw > low + MW))
        return self._quantities[-1]

    def at_most(self, what: str, terms: Terms, limit: float) -> None:
        """Σ weight × quantity ≤ limit. A blank limit holds nothing."""
        total = sum(weight * quantity.mw for quantity, weight in terms.items())
        if total > limit + MW:
            self._proof.faults.append(f"{what} is exceeded by {figure(total - limit)}")
        if terms and total >= limit - MW:
            self._touched.append(terms)

    def at_least(self, what: str, terms: Terms, limit: float) -> None:
        self.at_most(what, {quantity: -weight for quantity, weight in terms.items()}, -limit)

    def exactly(self, what: str, terms: Terms, value: float) -> None:
        total = sum(weight * quantity.mw for quantity, weight in terms.items())
        self._proof.require(abs(total - value) <= MW, f"{what}, and is {figure(abs(total - value))} MW off")
        self._touched += [terms, {quantity: -weight for quantity, weight in terms.items()}]

    def check_no_better_move(self, held: Container[str] = ()) -> None:
        """The parties that are `held` may have limits that we cannot see, so they stay. A bid is held by its name."""
        free = [q for q in self._quantities if (q.can_rise or q.can_fall) and np.isfinite([q.mw, q.price]).all()]
        free = [quantity for quantity in free if quantity.party.rpartition(" bid ")[2] not in held]
        rise = [q.curve.price(q.mw + MW) + OFFER_PRICE - q.price for q in free]
        fall = [q.price + OFFER_PRICE - q.curve.price(q.mw - MW) for q in free]
        loss = np.array([rise, fall])
        moves = self._best_moves(free, loss) if (loss < 0).any() else np.zeros_like(loss)
        gains = defaultdict(list)
        for i in np.flatnonzero(moves.any(axis=0)):
            gains[free[i].party].append((-loss[:, i] @ moves[:, i], moves[0, i] - moves[1, i], free[i]))
        for party, its in gains.items():
            if sum(gain for gain, _, _ in its) > _GAIN:
                _, step, quantity = max(its, key=lambda move: move[0])
                verb, cost = "raise" if step > 0 else "lower", quantity.curve.price(quantity.mw + np.sign(step) * MW)
                self._proof.faults.append(
                    f"{party} would rather {verb} {quantity.what} from {figure(quantity.mw)} MW: "
                    f"a MW costs it ${figure(cost)} there and is paid ${figure(quantity.price)}"
                )

    def _best_moves(self, free: list[Quantity], loss: Floats) -> Floats:
        """How far each quantity rises and falls (2 × quantities) in the move that loses least."""
        column = {quantity: i for i, quantity in enumerate(free)}
        limits = sparse.dok_array((len(self._touched), len(free)))
        for row, terms in enumerate(self._touched):
            for quantity in terms.keys() & column.keys():
                limits[row, column[quantity]] = terms[quantity]
        room = [q.can_rise for q in free] + [q.can_fall for q in free]
        bounds = np.column_stack([np.zeros(len(room)), room])
        best = linprog(loss.ravel(), sparse.hstack([limits, -limits]), np.zeros(limits.shape[0]), bounds=bounds)
        if not best.success:
            raise SolveError(f"the search for a better award failed: {best.message}")
        return best.x.reshape(loss.shape)
