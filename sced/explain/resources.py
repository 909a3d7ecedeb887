"""What both markets say of a resource that is on line."""

from sced.amounts import dollars
from sced.explain.explanation import Part
from sced.explain.period import Period
from sced.explain.positions import SAME_PRICE, Position, verdict


def standing(period: Period, position: Position, point: int) -> list[Part]:
    """Where it sits on its curve, and what holds it there. A load that gives only reserves has no curve."""
    resources = period.case.resources
    if resources.interruptible_mw[resources.resource == position.name].notna().any():
        return []
    parts: list[Part] = [verdict(position, period.positions)]
    if position.forgone:
        parts.append(
            f"It is marginal between the two: a MW earns {dollars(abs(position.forgone))} over its offer, "
            "whether in energy or in Ancillary Services."
        )
    if abs((lmp := period.prices.lmp[point]) - position.price) > SAME_PRICE:
        parts.append(
            f'That is its price in the optimisation, with pickup. Under pickup = "none" it is paid {dollars(lmp)}.'
        )
    return parts
