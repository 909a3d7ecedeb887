"""What a verification found, and the tolerances that it works to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

MW = 1e-4  # flows, limits and balances
PRICE = 1e-4  # $/MWh, a price against its formula
OFFER_PRICE = 0.005  # $/MWh, an offer against its price
DOLLARS = 0.01
ROUNDING = 1e-9  # of the size of the terms, on top of each of these


@dataclass
class Proof:
    """`faults` says what is wrong with a result, and `checked` what was examined."""

    faults: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.faults

    def require(self, holds: object, fault: str) -> None:
        if not holds:
            self.faults.append(fault)

    def equal(self, what: str, reported: float, expected: float, tolerance: float) -> None:
        self.all_equal(lambda _: what, [reported], [expected], tolerance)

    def all_equal(
        self, what: Callable[..., str], reported: ArrayLike, expected: ArrayLike, tolerance: ArrayLike
    ) -> None:
        """A fault for each figure that differs or is not a number. `what` names one from its indices."""
        found, wanted = np.broadcast_arrays(np.asarray(reported, float), np.asarray(expected, float))
        close = np.isclose(found, wanted, rtol=ROUNDING, atol=np.asarray(tolerance))
        for index in map(tuple, np.argwhere(~close)):
            self.faults.append(f"{what(*index)} is {figure(found[index])}, but should be {figure(wanted[index])}")


def figure(value: float) -> str:
    return f"{value:z.5f}".rstrip("0").rstrip(".")


def in_hour(hours: Sequence[int], period: int) -> str:
    """The words that place a fault, where there is more than one hour."""
    return f" in hour {hours[period]}" if len(hours) > 1 else ""
