"""Why an energy bid, an energy-only offer or a PTP bid cleared or did not."""

from collections import defaultdict
from typing import Any

import pandas as pd

from dam.day_ahead.bids import SIGN
from sced.amounts import dollars
from sced.clearing.parts.curves import Curve
from sced.explain.explanation import Part, Section, joined, megawatts
from sced.explain.period import Period
from sced.explain.points import pickups
from sced.explain.positions import DOWN, SAME_MW, SAME_PRICE, UP, Limit, Position, held, ties


def bid_positions(period: Period) -> dict[str, Position]:
    """The hour's bids that were not refused. One that is all or nothing, or joined to other hours, cannot move."""
    rows, awards = _bid_rows(period), period.rows("awards")
    joint = set(rows.bid[(rows.block == "fixed") | (rows.together & rows.bid.duplicated(keep=False))])
    cleared, points = dict(awards[awards.refused == ""][["bid", "mw"]].to_numpy()), defaultdict(list)
    for row in rows[(rows.hour == period.hour) & rows.bid.isin(list(cleared))].itertuples():
        points[row.bid].append(row)
    return {bid: _position(period, listed, cleared[bid], bid in joint) for bid, listed in points.items()}


def explain_bid(period: Period, name: str) -> list[Section]:
    rows, awards = _bid_rows(period), period.result.awards
    rows, awards = rows[rows.bid == name].sort_values("hour"), awards[awards.bid == name].set_index("hour")
    if not len(rows):
        return []
    if period.hour not in awards.index:
        return [Section(f"Bid {name}: not for this hour", [f"Its hours are {joined(map(str, awards.index), 25)}."])]
    now, award = rows[rows.hour == period.hour], awards.loc[period.hour]
    bid = now.iloc[0]
    title = f"Bid {name}: {megawatts(award.mw)} of {megawatts(now.mw.max())} cleared"
    if award.refused:
        return [Section(title, [_terms(bid), f"It was refused, whatever its price: {award.refused}."])]
    parts = [
        _terms(bid),
        *(_path_price(period, bid, award.price) if bid.source else [f"The LMP there is {dollars(award.price)}."]),
    ]
    position = bid_positions(period)[name]
    if bid.block == "curve":
        return [Section(title, [*parts, _curve_verdict(position, bid.side) + ties(position, period.positions)])]
    if not bid.mw:
        return [Section(title, [*parts, "It is for 0 MW in this hour, so there is nothing to clear."])]
    parts += _block_verdict(period, rows if bid.together else now, awards, award.mw / bid.mw)
    if position.marginal and (tied := ties(position, period.positions)):
        parts.append(tied.strip())
    return [Section(title, parts)]


def _bid_rows(period: Period) -> pd.DataFrame:
    """Both kinds of bid in one table. The hours of one that is `together` clear the same share."""
    energy, paths = period.case.energy_bids, period.case.ptp_bids
    energy = energy.assign(sink=energy.settlement_point, source="", together=energy.block != "curve")
    rows = pd.concat([energy, paths.assign(block="variable", together=paths.linked)], ignore_index=True)
    number = {name: point for point, name in enumerate(period.prices.settlement_point.tolist())}
    return rows.assign(sink_point=rows.sink.map(number), source_point=rows.source.map(number))


def _position(period: Period, rows: list[Any], cleared_mw: float, joint: bool) -> Position:
    """A path that is bought injects at its source, so it counts as a sale there at minus its price."""
    first, turn = rows[0], -1 if rows[0].source else 1
    sign = turn * SIGN[first.side]
    curve = Curve.through((sign * row.mw, turn * row.price) for row in rows)
    end_mw, mw = sign * max(row.mw for row in rows), sign * cleared_mw
    limits = held(mw, "") if joint else (Limit(DOWN, min(end_mw, 0), ""), Limit(UP, max(end_mw, 0), ""))
    if first.source:
        return period.position(first.bid, "path", int(first.source_point), mw, curve, limits, first.sink_point)
    return period.position(first.bid, "bid", first.sink_point, mw, curve, limits)


def _terms(bid: Any) -> str:
    bound = f"{'at most' if bid.side == 'buy' else 'at least'} {dollars(bid.price)}"
    if bid.source:
        kind = "A PTP Obligation bid" if bid.side == "buy" else "A CRR offer"
        return f"{kind} from {bid.source} to {bid.sink}, for {bound}."
    kind = "bid to buy" if bid.side == "buy" else "offer to sell"
    if bid.block == "curve":
        return f"An energy {kind} at {bid.sink}, along a curve."
    return f"An energy {kind} at {bid.sink}, as a {bid.block} block, for {bound}."


def _path_price(period: Period, bid: Any, price: float) -> list[Part]:
    """price = Σ (the source's shift factor − the sink's) × shadow price"""
    source, sink, binding = int(bid.source_point), bid.sink_point, period.binding
    lmp = period.prices.lmp
    difference = f"{dollars(lmp[sink])} - {dollars(lmp[source])} = {dollars(price)}"
    head = f"The path's price is the sink's LMP less the source's: {difference}."
    if not len(binding):
        return [head]
    table = pd.DataFrame({
        "Constraint": binding.constraint,
        "Contingency": binding.contingency,
        "Source": period.factors[:, source],
        "Sink": period.factors[:, sink],
        "Shadow price": period.shadow_prices,
        "$/MWh": (period.factors[:, source] - period.factors[:, sink]) * period.shadow_prices,
    })  # fmt: skip
    between = period.prices.energy[sink] - period.prices.energy[source]
    if abs(between) > SAME_PRICE:
        head += f" Of that, {dollars(between)} is the difference between their islands' lambdas."
    return [
        f"{head} By constraint, with the shift factor at each end:",
        table,
        *pickups(period, source),
        *pickups(period, sink),
    ]


def _curve_verdict(position: Position, side: str) -> str:
    more, price = SIGN[side], dollars(position.price)
    last, following = dollars(position.offer(-more)), dollars(position.offer(more))
    better, worse = ("above", "below") if side == "buy" else ("below", "above")
    if position.marginal:
        return f"It is marginal: its curve meets the price, {price}, at {megawatts(abs(position.mw))}."
    if not position.room_mw(more):
        return f"It clears in full: even its last MW, at {last}, is {better} the price, {price}."
    if not position.room_mw(-more):
        return f"Nothing clears: even its first MW, at {following}, is {worse} the price, {price}."
    step = f"its last MW is at {last} and its next at {following}"
    return f"It stands at a step of its curve: {step}, and the price, {price}, lies between."


def _block_verdict(period: Period, rows: pd.DataFrame, awards: pd.DataFrame, share: float) -> list[Part]:
    bid, parts = rows.iloc[0], list[Part]()
    prices, weights = awards.price[rows.hour].to_numpy(), rows.mw.to_numpy() / rows.mw.sum()
    asked, price, mean = weights @ rows.price.to_numpy(), weights @ prices, " on average" * (len(rows) > 1)
    if len(rows) > 1:
        table = pd.DataFrame(
            {
                "Hour": rows.hour,
                "MW": rows.mw,
                "Bid": rows.price,
                "Price": prices,
                "Cleared MW": awards.mw[rows.hour].to_numpy(),
            }
        )
        parts += [
            "It clears the same share in each of its hours, so it is judged on their mean, weighted by MW:",
            table,
        ]
    gain = SIGN[bid.side] * (price - asked)
    side = "meets" if abs(gain) < SAME_PRICE else "is below" if price < asked else "is above"
    compared = (
        f"The price, {dollars(price)}{mean}, {side} its {'bid' if bid.side == 'buy' else 'offer'} of {dollars(asked)}"
    )
    return [*parts, f"{compared}{_outcome(period, bid, gain, share, rows.mw.sum())}"]


def _outcome(period: Period, bid: Any, gain: float, share: float, total_mwh: float) -> str:
    """How the sentence ends, for a bid that would gain so much on each MWh and cleared this share."""
    none, full = share * bid.mw < SAME_MW, (1 - share) * bid.mw < SAME_MW
    cleared = "nothing clears" if none else "it clears in full" if full else f"{share:.1%} of it clears"
    if abs(gain) < SAME_PRICE:
        return f": it {'breaks even' if bid.block == 'fixed' else 'is marginal'}, and {cleared}."
    if full if gain > 0 else none:
        return f", so {cleared}."
    loss = f", at a loss of {dollars(-gain * share * total_mwh)}" * bool(gain < 0)
    said = f", and yet {cleared}{loss}."
    if bid.block == "fixed":
        otherwise = "with it, as its MW would move the price" if none else "without it"
        said += (
            " A fixed block is all or nothing, and sets no price: it is decided with the commitment, on the day's "
            f"whole cost. The search found no cheaper day {otherwise} (the gap is {period.result.summary['gap']:.3%})."
        )
    elif period.rules["pickup"] == "none":
        said += ' The optimisation counted its pickup, and under pickup = "none" the price does not.'
    return said
