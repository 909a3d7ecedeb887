"""A constraint: what loads it, who is moved to relieve it, and why its shadow price is what it is."""

from typing import Any

import numpy as np
import pandas as pd

from cases.schema import BASE_CASE
from sced.amounts import dollars
from sced.clearing.results.stations import branch_places, place
from sced.explain.contingencies import cut_off
from sced.explain.explanation import Part, Section, largest, megawatts
from sced.explain.period import Period, label
from sced.explain.redispatch import merit_order_by_island_mw
from sced.explain.shadow_prices import explain_shadow_price

_SHOWN_MW = 0.005


def explain_constraints(period: Period, name: str) -> list[Section]:
    """Every row of the shadow prices that has this name or is on this branch, and the branch if it has none."""
    if name not in {*period.constraints.constraint, *period.case.constraints.constraint, *period.network.branches}:
        return []
    binding, rows = period.binding, period.constraints
    priced = np.flatnonzero((binding.constraint == name) | (binding.element == name))
    unpriced = rows[((rows.constraint == name) | (rows.element == name)) & (rows.shadow_price <= 0)]
    sections = [_priced(period, number) for number in priced.tolist()]
    sections += [
        Section(f"Constraint {label(row)}: no shadow price", [_unpriced(period, row)]) for row in unpriced.itertuples()
    ]
    if name in period.market.network.branches and (not sections or len(_filtered(period, name))):
        sections.append(_branch(period, name, alone=not sections))
    if not sections and (period.case.constraints.constraint == name).any():
        return [Section(f"Constraint {name}: no shadow price", ["It has no limit in this run."])]
    return sections


def _priced(period: Period, number: int) -> Section:
    row = period.binding.iloc[number]
    parts = [
        _flow(period, row),
        *(f"About {row.contingency}: {said}" for said in cut_off(period, row.contingency)),
        *_loading(period, number),
        *_moves(period, number),
        *explain_shadow_price(period, number),
    ]
    if not row.get("competitive", True):
        parts.append(
            "It is not competitive: SCED's first step leaves it out, and offers are mitigated before the second."
        )
    return Section(f"Constraint {label(row)}: shadow price {dollars(row.shadow_price)}/MW", parts)


def _flow(period: Period, row: Any) -> str:
    branches, path = period.case.branches, ""
    if row.element:
        ends = branches[branches.branch == row.element].iloc[0][["from_bus", "to_bus"]].tolist()
        path = " from {} to {}".format(*(ends if row.direction == "forward" else ends[::-1]))
    verb = "is" if row.contingency == BASE_CASE else "would be"
    over = f": it is violated by {megawatts(row.violation_mw)}" if row.violation_mw > 0 else ""
    where = f"It limits {place(row)}. " if row.element and place(row) else ""
    return f"{where}The flow{path} {verb} {megawatts(row.flow_mw)}, against a limit of {megawatts(row.limit_mw)}{over}."


def _unpriced(period: Period, row: Any) -> str:
    if not row.cap:
        why = "Nothing is moved for it, as its cap is 0 or the operator has excluded it."
    elif row.violation_mw > 0:
        why = "A branch is charged once in each direction, for its costliest overload, which is another one."
    elif row.limit_mw - row.flow_mw > _SHOWN_MW:
        why = f"With {megawatts(row.limit_mw - row.flow_mw)} to spare, a higher limit would save nothing."
    else:
        why = "It is at its limit, but raising that limit alone would save nothing."
    return f"{_flow(period, row)} {why}"


def _branch(period: Period, name: str, alone: bool) -> Section:
    flows, branches, filtered = period.rows("flows"), period.case.branches, _filtered(period, name)
    flow, branch = flows[flows.branch == name].iloc[0], branches[branches.branch == name].iloc[0]
    ends = (branch.from_bus, branch.to_bus) if flow.flow_mw >= 0 else (branch.to_bus, branch.from_bus)
    rating = (
        "It has no normal rating." if np.isnan(flow.limit_mw) else f"Its normal rating is {megawatts(flow.limit_mw)}."
    )
    carries = f"In the base case it carries {megawatts(abs(flow.flow_mw))} from {ends[0]} to {ends[1]}. {rating}"
    parts: list[Part] = [
        carries if period.network.grid.closed[period.network.branches.get_loc(name)] else "It is out of service."
    ]
    parts += ["No limit on it binds, in the base case or under a contingency, so it changes no price."] * alone
    if len(filtered):
        columns = {"contingency": "Contingency", "flow_mw": "Flow MW", "limit_mw": "Limit MW", "reason": "Reason"}
        parts += ["These overloads were kept from SCED:", filtered[list(columns)].rename(columns=columns)]
    return Section(f"Branch {name}", [f"It is {branch_places(period.case, pd.Series([name]))[0]}.", *parts])


def _filtered(period: Period, name: str) -> pd.DataFrame:
    rows = period.rows("filtered")
    return rows[rows.element == name] if len(rows) else rows


def _loading(period: Period, number: int) -> list[Part]:
    """flow = Σ shift factor × injection + the rest"""
    loads, flow = period.prices.query("type == 'bus' and load_mw != 0"), period.binding.flow_mw[number]
    rows = [(at.label, at.mw, at.factors[number]) for at in period.positions]
    rows += zip(
        "load at " + loads.settlement_point, -loads.load_mw, period.cleared_factors[number, loads.index], strict=True
    )
    table = pd.DataFrame(rows, columns=["Injection", "MW", "Shift factor"]).astype({"MW": float, "Shift factor": float})
    table["Flow MW"] = table.MW * table["Shift factor"]
    rest_mw = flow - table["Flow MW"].sum()
    totals = [("phase shifts, run-backs and small factors", rest_mw)] * int(abs(rest_mw) > _SHOWN_MW) + [("Flow", flow)]
    table = largest(table[table["Flow MW"].abs() > 1e-9], "Flow MW")
    return [
        "What loads it:",
        pd.concat([table, pd.DataFrame(totals, columns=["Injection", "Flow MW"])], ignore_index=True),
    ]


def _moves(period: Period, number: int) -> list[Part]:
    positions = period.positions
    table = pd.DataFrame({
        "Moved": [at.label for at in positions],
        "Merit order MW": merit_order_by_island_mw(positions),
        "MW": [at.mw for at in positions],
        "Shift factor": [at.factors[number] for at in positions],
    })  # fmt: skip
    moved_mw = table.MW - table["Merit order MW"]
    table = table.assign(**{"Relief MW": -moved_mw * table["Shift factor"]})[moved_mw.abs() > _SHOWN_MW]
    if not len(table):
        return ["Nobody is moved for it: within their limits, all stand where merit order alone would put them."]
    shared = f" These moves serve all {len(period.binding)} binding constraints together." * (len(period.binding) > 1)
    return [
        f"Who is moved from merit order, with commitment and reserves as they are.{shared}",
        largest(table, "Relief MW"),
    ]
