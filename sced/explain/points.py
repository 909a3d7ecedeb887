"""The price of a Settlement Point: System Lambda, and what each binding constraint adds."""

from typing import Any

import numpy as np
import pandas as pd

from networks.arrays import Floats
from sced.amounts import dollars
from sced.clearing.results.stations import limited_line
from sced.explain.explanation import Part, Section, joined, largest, megawatts
from sced.explain.period import Period, label
from sced.explain.positions import DOWN, JOINT_LIMITS, SAME_MW, SAME_PRICE, UP, Position
from sced.explain.price_adder import price_adder

_TYPES = {"hub": "Hub", "zone": "Load zone", "bus": "Bus", "resource_node": "Resource Node"}


def explain_point(period: Period, point: int) -> Section:
    row: Any = period.prices.iloc[point]
    weights = period.weights(point)
    parts = _members(period, row, weights) if row.type in ("hub", "zone") else []
    if weights[period.prices.energised].any():
        parts += [
            *_components(period, point, weights),
            _system_lambda(period),
            *pickups(period, row.settlement_point, weights),
        ]
    else:
        parts.append(_de_energised(period, row, weights))
    if abs(row.get("capped_lmp", row.lmp) - row.lmp) > SAME_PRICE:
        parts.append(
            f"System Lambda is above VOLL, {dollars(period.rules['voll'])}, so prices are capped after the solve: "
            f"this one settles at {dollars(row.capped_lmp)}."
        )
    return Section(
        f"{_TYPES[row.type]} {row.settlement_point}: LMP {dollars(row.lmp)}/MWh", parts + price_adder(period)
    )


def pickups(period: Period, name: str, weights: Floats) -> list[Part]:
    """For each contingency that disconnects some of a point and has a binding constraint, who picks up how much."""
    rows = np.flatnonzero(period.is_pickup @ weights > 0).tolist()
    return [part for number in rows for part in _pickup(period, name, number, period.is_pickup[number] * weights)]


def _pickup(period: Period, name: str, number: int, lost: Floats) -> list[Part]:
    row, whole = period.binding.iloc[number], lost.sum() > 1 - 1e-9
    what = name if whole else f"{joined(period.prices.settlement_point[lost > 0])}, {lost.sum():.1%} of {name}"
    factor = period.cleared_factors[number, lost.argmax()]
    shares = _shares(period, row.contingency, number, factor)
    who = "these resources" if len(shares) else "the surviving buses equally, as no resource on AGC survives"
    said = (
        f"{row.contingency} disconnects {what}. A MW there is then made up by {who}, so "
        f"{'its' if whole else 'that part of its'} shift factor on {row.constraint} is a pickup, the mean of theirs"
    )
    parts: list[Part] = [f"{said}:", shares] if len(shares) else [f"{said}."]
    if period.rules["pickup"] == "none":
        parts.append(
            f'The rule pickup = "none" prices it as if that were 0, though the optimisation used {factor:z.4f}. '
            f"The price leaves out {dollars(-factor * lost.sum() * row.shadow_price)} for {label(row)}."
        )
    return parts


def _shares(period: Period, contingency: str, number: int, factor: float) -> pd.DataFrame:
    shares = period.pickup(contingency)
    columns = {"Picks up": shares.resource, "Share": shares.share, "Shift factor": period.factors[number, shares.point]}
    total = pd.DataFrame([{"Picks up": "Pickup", "Share": 1.0, "Shift factor": factor}])
    return pd.concat([largest(pd.DataFrame(columns), "Share"), total], ignore_index=True) if len(shares) else shares


def _components(period: Period, point: int, weights: Floats) -> list[Part]:
    if not len(period.binding):
        return [f"No constraint binds, so its LMP is System Lambda, {dollars(period.system.system_lambda)}."]
    factors, lost = period.factors[:, point], period.is_pickup @ weights
    pickup = "pickup left out" if period.rules["pickup"] == "none" else "pickup"
    whole, violated = lost > 1 - 1e-9, period.binding.violation_mw.to_numpy() > 0
    notes = {pickup: whole, f"part {pickup}": (lost > 0) & ~whole, "violated": violated}
    lines = pd.DataFrame({
        "Constraint": period.binding.constraint,
        "Contingency": period.binding.contingency,
        "Shift factor": factors,
        "Shadow price": period.shadow_prices,
        "$/MWh": -factors * period.shadow_prices,
        "": [", ".join(note for note, holds in notes.items() if holds[row]) for row in range(len(factors))],
    })  # fmt: skip
    if (period.case.buses[["station", "name"]] != "").any(axis=None):
        lines["Where"] = list(map(limited_line, period.binding.itertuples()))
    lines = lines.sort_values("$/MWh", key=lambda values: -values.abs().round(6), kind="stable")
    ends = pd.DataFrame(
        {"Constraint": ["System Lambda", "LMP"], "$/MWh": [period.prices.energy[point], period.prices.lmp[point]]}
    )
    table = pd.concat([ends[:1], lines, ends[1:]], ignore_index=True)[lines.columns]
    return ["Its LMP is System Lambda, less shift factor x shadow price for each binding constraint.", table]


def _system_lambda(period: Period) -> str:
    system = period.system
    for side, mw in (("under", system.under_generation_mw), ("over", system.over_generation_mw)):
        if mw > SAME_MW:
            penalty = f"the power balance penalty for {side}-generation"
            return f"Generation is {megawatts(mw)} {side} the load, so System Lambda is {penalty}."
    margin = [_marginal(at) for at in period.positions if at.kind != "path" and (at.marginal or at.forgone)]
    if not margin and not any(at.room_mw(UP) or at.room_mw(DOWN) for at in period.positions):
        return "No offer has room to move by itself, so none sets System Lambda alone."
    who = f"At the margin: {joined(margin)}." if margin else f"No single offer is at the margin: {JOINT_LIMITS}"
    given = period.binding.constraint.isin(period.case.shift_factors.constraint).any()
    where = ", where every shift factor is 0" if given else ", spread over the loads" if len(period.binding) else ""
    return f"System Lambda is the cost of the last MW served{where}. {who}"


def _marginal(at: Position) -> str:
    if at.marginal:
        return f"{at.label} at {dollars(at.price)}"
    return (
        f"{at.label} at {dollars(at.price)} (its offer of {dollars(at.price - at.forgone)}, "
        f"{'plus' if at.forgone > 0 else 'less'} the {dollars(abs(at.forgone))} that a MW earns in Ancillary Services)"
    )


def _members(period: Period, row: Any, weights: Floats) -> list[Part]:
    prices = period.prices
    own = np.flatnonzero(period.case.buses[row.type] == row.settlement_point) + period.market.points.first_node
    by_load = row.type == "zone" and (prices.load_mw[own] > 0).any()
    how = "mean of its buses, weighted by load" if by_load else "plain mean of its buses"
    said = f"Its price is the {how}." if weights[own].any() else "Its price is the mean of all hubs' energised buses."
    if len(dead := prices.settlement_point[own][~prices.energised[own] & (weights[own] == 0)]):
        said += f" De-energised, and left out: {joined(dead)}."
    members = pd.DataFrame({"Bus": prices.settlement_point, "Share": weights, "LMP": prices.lmp})
    return [said, largest(members[weights > 0], "Share")]


def _de_energised(period: Period, row: Any, weights: Floats) -> str:
    head = "It is de-energised in the base case, so it has no shift factors and nothing clears there."
    if row.type in ("hub", "zone"):
        return head
    buses, grid = period.case.buses, period.market.network.grid
    bus = buses.iloc[grid.node_bus[weights.argmax() - period.market.points.first_node]]
    if not np.isnan(bus.assigned_lmp):
        return f"{head} It takes the price that the case assigns to {bus.bus}."
    station = buses[grid.energised & (buses.station == bus.station) & (bus.station != "")]
    if not len(station):
        return f"{head} With no energised bus in its station, it takes System Lambda."
    same_kv = station[station.kv.fillna(-1) == np.nan_to_num(bus.kv, nan=-1)]
    sources = joined((same_kv if len(same_kv) else station).bus)
    return f"{head} It takes the mean price of {sources}, in its station {bus.station}."
