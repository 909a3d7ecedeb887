"""The price of a Settlement Point: System Lambda, and what each binding constraint adds."""

from typing import Any

import numpy as np
import pandas as pd

from cases.hourly_network import point_rows
from networks.arrays import Floats
from sced.amounts import dollars
from sced.clearing.parts.points import GROUP_TYPES
from sced.clearing.results.stations import limited_line
from sced.explain.explanation import Part, Section, joined, largest, megawatts
from sced.explain.period import Period, label
from sced.explain.positions import DOWN, JOINT_LIMITS, SAME_MW, SAME_PRICE, SEVERAL_ISLANDS, UP, Position
from sced.explain.price_adder import price_adder

_TYPES = {
    "hub": "Hub",
    "zone": "Load zone",
    "logical_node": "Logical node",
    "bus": "Bus",
    "resource_node": "Resource Node",
}


def explain_point(period: Period, point: int) -> Section:
    row: Any = period.prices.iloc[point]
    weights = period.weights(point)
    is_a_mean = row.type in GROUP_TYPES or point - period.market.points.first_node in period.network.grid.spread.node
    parts = _members(period, point, weights) if is_a_mean else []
    if weights[period.prices.energised].any():
        parts += [
            *_components(period, point, weights),
            _system_lambda(period, period.island_of(point)),
            *pickups(period, point),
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


def pickups(period: Period, point: int) -> list[Part]:
    """For each contingency that disconnects some of a point and has a binding constraint, who picks up how much."""
    name, weights, parts = period.prices.settlement_point[point], period.weights(point), list[Part]()
    for number in np.flatnonzero(period.is_pickup @ weights > 0).tolist():
        row, lost = period.binding.iloc[number], period.is_pickup[number] * weights
        if _is_reweighed(period, point) and lost.sum() < 1 - 1e-9:
            parts.append(
                f"{row.contingency} cuts off {joined(period.prices.settlement_point[lost > 0])}, {lost.sum():.1%} of "
                f"{name}. For {label(row)}, {name} is weighed again over the buses that survive (Protocols 4.6.1.2, "
                "3.5.2), so its price is not the mean of its buses' LMPs."
            )
        else:
            parts += _pickup(period, name, number, lost)
    return parts


def _is_reweighed(period: Period, point: int) -> bool:
    return period.reweighs and period.prices.type[point] in ("zone", "hub")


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
    energy = {0: "System Lambda", SEVERAL_ISLANDS: "its islands' lambda"}.get(
        period.island_of(point), "its island's lambda"
    )
    if not len(period.binding):
        return [f"No constraint binds, so its LMP is {energy}, {dollars(period.prices.energy[point])}."]
    factors, lost = period.factors[:, point], period.is_pickup @ weights
    pickup = "pickup left out" if period.rules["pickup"] == "none" else "pickup"
    whole, violated = lost > 1 - 1e-9, period.binding.violation_mw.to_numpy() > 0
    in_part = "weighed again" if _is_reweighed(period, point) else f"part {pickup}"
    notes = {pickup: whole, in_part: (lost > 0) & ~whole, "violated": violated}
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
        {"Constraint": [energy, "LMP"], "$/MWh": [period.prices.energy[point], period.prices.lmp[point]]}
    )
    table = pd.concat([ends[:1], lines, ends[1:]], ignore_index=True)[lines.columns]
    return [f"Its LMP is {energy}, less shift factor x shadow price for each binding constraint.", table]


def _system_lambda(period: Period, island: int) -> str:
    if island == SEVERAL_ISLANDS:
        return "Its buses are in several islands. Each has its own balance, and so its own lambda."
    system, positions = period.islands.iloc[island], [at for at in period.positions if at.island == island]
    name = f"the lambda of the island of bus {system.island}" if island else "System Lambda"
    for side, mw in (("under", system.under_generation_mw), ("over", system.over_generation_mw)):
        if mw > SAME_MW:
            penalty = f"the power balance penalty for {side}-generation"
            return f"Generation is {megawatts(mw)} {side} the load, so {name} is {penalty}."
    margin = [_marginal(at) for at in positions if at.kind != "path" and (at.marginal or at.forgone)]
    if not margin:
        margin = [at.label for at in period.dc_positions.values() if at.marginal and at.island == SEVERAL_ISLANDS]
    if not margin and not any(at.room_mw(UP) or at.room_mw(DOWN) for at in positions):
        return f"No offer has room to move by itself, so none sets {name} alone."
    who = f"At the margin: {joined(margin)}." if margin else f"No single offer is at the margin: {JOINT_LIMITS}"
    given = period.binding.constraint.isin(period.case.shift_factors.constraint).any()
    where = ", where every shift factor is 0" if given else ", spread over the loads" if len(period.binding) else ""
    return f"{name[0].upper()}{name[1:]} is the cost of the last MW served{where}. {who}"


def _marginal(at: Position) -> str:
    if at.marginal:
        return f"{at.label} at {dollars(at.price)}"
    return (
        f"{at.label} at {dollars(at.price)} (its offer of {dollars(at.price - at.forgone)}, "
        f"{'plus' if at.forgone > 0 else 'less'} the {dollars(abs(at.forgone))} that a MW earns in Ancillary Services)"
    )


def _members(period: Period, point: int, weights: Floats) -> list[Part]:
    prices, rows = period.prices, point_rows(period.case, period.hour)
    row, first_bus = prices.iloc[point], period.market.points.first_node
    rows = rows[(rows.settlement_point == row.settlement_point) & (rows.type == row.type)]
    if row.type == "resource_node":
        shares = period.network.grid.terminal_shares[[point - first_bus]]
        weights = np.zeros(len(prices))
        weights[first_bus + period.network.grid.terminal_bus[shares.indices]] = shares.data
        own, how = np.flatnonzero(weights), "weighted mean of the buses of its logical node"
    elif len(rows):
        own, how = first_bus + period.network.buses.get_indexer(rows.bus[rows.bus != ""]), _given_mean(rows)
    else:
        own = first_bus + np.flatnonzero(period.case.buses[row.type] == row.settlement_point)
        by_load = row.type == "zone" and (prices.load_mw[own] > 0).any()
        how = "mean of its buses, weighted by load" if by_load else "plain mean of its buses"
    lost = period.is_pickup @ weights
    borrowed = row.type == "hub" and not row.energised and weights[prices.energised].any()
    said = "Its price is the mean of all hubs' energised buses." if borrowed else f"Its price is the {how}."
    if _is_reweighed(period, point) and ((lost > 0) & (lost < 1 - 1e-9)).any():
        said = f"In the base case it is the {how}."
    dead = prices.settlement_point[own][~prices.energised[own] & (weights[own] == 0)]
    if len(dead):
        said += f" De-energised, and left out: {joined(dead)}."
    members = pd.DataFrame({"Bus": prices.settlement_point, "Share": weights, "LMP": prices.lmp})
    return [said, largest(members[weights > 0], "Share")]


def _given_mean(rows: pd.DataFrame) -> str:
    """In words, the mean that these rows of `point_weights` make."""
    if (rows.hub != "").any():
        return f"mean of {joined(rows.hub + rows.bus)}"
    if (rows.hub_bus != "").any():
        return "mean over its Hub Buses of the mean of each one's energised buses"
    if rows.weight.notna().any():
        return "mean of its buses, with the weights that the case gives"
    return "mean of its buses, weighted by load" if rows.type.iat[0] == "zone" else "plain mean of its buses"


def _de_energised(period: Period, row: Any, weights: Floats) -> str:
    head = "It is de-energised in the base case, so it has no shift factors and nothing clears there."
    if row.type in GROUP_TYPES:
        return head
    buses, grid = period.case.buses, period.network.grid
    bus = buses.iloc[grid.node_bus[weights.argmax() - period.market.points.first_node]]
    if not np.isnan(bus.assigned_lmp):
        return f"{head} It takes the price that the case assigns to {bus.bus}."
    station = buses[grid.energised & (buses.station == bus.station) & (bus.station != "")]
    if not len(station):
        return f"{head} With no energised bus in its station, it takes System Lambda."
    same_kv = station[station.kv.fillna(-1) == np.nan_to_num(bus.kv, nan=-1)]
    sources = joined((same_kv if len(same_kv) else station).bus)
    return f"{head} It takes the mean price of {sources}, in its station {bus.station}."
