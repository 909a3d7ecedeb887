"""Why a shadow price is what it is: the relief at the margin, or the cap and the relief that cost more."""

from math import nan

import pandas as pd

from sced.amounts import dollars
from sced.explain.explanation import MOST_ROWS, Part
from sced.explain.period import Period
from sced.explain.positions import DOWN, JOINT_LIMITS, SAME_PRICE, UP, Position
from sced.explain.redispatch import LEAST_FACTOR, cheapest_relief


def explain_shadow_price(period: Period, number: int) -> list[Part]:
    row = period.binding.iloc[number]
    if row.violation_mw > 0:
        return [_at_the_cap(period, number), *_unbought(period, number)]
    is_cap = f" That is also its {period.cap_name}." if row.cap - row.shadow_price < SAME_PRICE else ""
    return [_at_the_margin(period, number) + is_cap]


def _at_the_cap(period: Period, number: int) -> str:
    row, rows, cap = period.binding.iloc[number], period.binding, period.cap_name
    sharing = rows[~rows.listed & (rows.element == row.element) & (rows.direction == row.direction)]
    if row.listed or len(sharing) == 1:
        return f"Its shadow price is its {cap}, {dollars(row.cap)}: the most that the market pays for a MW of relief."
    shares = (f"{dollars(at.shadow_price)} / {dollars(at.cap)} ({at.contingency})" for at in sharing.itertuples())
    return (
        f"A branch is charged once in each direction, for its costliest overload. {len(sharing)} overloads of "
        f"{row.element} cost the same, so they share the {cap}: {' + '.join(shares)} = 1."
    )


def _unbought(period: Period, number: int) -> list[Part]:
    shadow_price = period.shadow_prices[number]
    if not (reliefs := cheapest_relief(period.positions_near(number), number, shadow_price)):
        return ["No offer has relief left to give: with commitment and reserves as they are, all are at their limits."]
    dearer = [relief for relief in reliefs if (relief.cost - shadow_price) * relief.per_mw > SAME_PRICE]
    rows = [
        (*_side(relief.raised, UP), *_side(relief.lowered, DOWN), relief.per_mw, relief.cost)
        for relief in (dearer or reliefs)[:MOST_ROWS]
    ]
    table = pd.DataFrame(rows, columns=["Raise", "at", "Lower", "from", "Relief per MW", "$/MW of relief"])
    others = ", counting its effect on the other binding constraints" if len(period.binding) > 1 else ""
    return [f"The relief that is left costs {'more' if dearer else 'just as much'}{others}:", table]


def _side(at: Position | None, direction: int) -> tuple[str, float]:
    if at is None:
        return "", nan
    return at.label, -at.offer(direction) if at.kind == "path" else at.offer(direction)


def _at_the_margin(period: Period, number: int) -> str:
    """shadow price = (what the marginal move costs + what it costs on other constraints) / the relief that it gives"""
    per_mw, cost, move = max(_marginal_moves(period, number), default=(0.0, 0.0, ""))
    if per_mw < LEAST_FACTOR:
        return f"Its shadow price is what a MW more of limit would save. No pair of offers sets it: {JOINT_LIMITS}"
    shadow_price, said = period.shadow_prices[number], f"At the margin, {move} {dollars(cost)}"
    said, total = f"{said}, for {per_mw:.4f} MW of relief.", dollars(cost)
    if abs(others := shadow_price * per_mw - cost) >= SAME_PRICE:
        effect, sign = ("costs", "+") if others > 0 else ("saves", "-")
        said += f" That also {effect} {dollars(abs(others))} on the other binding constraints."
        total = f"({total} {sign} {dollars(abs(others))})"
    return f"{said} So the shadow price is {total} / {per_mw:.4f} = {dollars(shadow_price)}."


def _marginal_moves(period: Period, number: int) -> list[tuple[float, float, str]]:
    """The relief, cost and words of each marginal path, and of the two marginal offers furthest apart."""
    margin = sorted(
        (at for at in period.positions_near(number) if at.marginal or at.forgone), key=lambda at: at.factors[number]
    )
    moves = []
    for path in (at for at in margin if at.kind == "path"):
        direction = DOWN if path.factors[number] > 0 else UP
        words = f"a MW {'less' if direction == DOWN else 'more'} on the path of {path.name} costs"
        moves.append((abs(path.factors[number]), direction * path.price, words))
    if energy := [at for at in margin if at.kind != "path"]:
        raised, lowered = energy[0], energy[-1]
        words = f"a MW more from {_priced(raised)} and a MW less from {_priced(lowered)} cost"
        moves.append((lowered.factors[number] - raised.factors[number], raised.price - lowered.price, words))
    return moves


def _priced(at: Position) -> str:
    return f"{at.label} ({dollars(at.price)}{'' if at.marginal else ', with what it gives up in Ancillary Services'})"
