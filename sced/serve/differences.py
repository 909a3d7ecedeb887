"""Before and after: the headline figures, and whatever else a visitor's changes have moved."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from cases.schema import BASE_CASE
from sced.amounts import dollars
from sced.clearing.results.outcome import Outcome, arrays_of
from sced.report.one_line.drawing import mw_text
from sced.report.one_line.snapshot import Snapshot, rows
from sced.serve.classroom import Opened
from sced.serve.panels import Panel

_MOST_ROWS = 8


class Figures(NamedTuple):
    """Like quantities, by name. One that is absent is zero."""

    title: str
    text: Callable[[float], str]
    values: dict[str, float]


def headline(opened: Opened, result: Outcome) -> dict[str, str]:
    columns = ("system_lambda", "load_mw", "under_generation_mw", "over_generation_mw")
    price, load_mw, under_mw, over_mw = next(rows(result, "system", opened.hour, *columns))
    facts = {"System Lambda": dollars(price), "Load": f"{mw_text(load_mw)} MW"}
    if "capped_system_lambda" in arrays_of(result)["system"]:
        (capped,) = next(rows(result, "system", opened.hour, "capped_system_lambda"))
        facts |= {"Capped at VOLL": dollars(capped)} if price - capped > 0.005 else {}
    for name, mw in (("Generation short", under_mw), ("Generation over", over_mw)):
        facts |= {name: f"{mw_text(mw)} MW"} if mw > 0.05 else {}
    cost = "Objective" if opened.market == "dam" else "Cost per hour"
    return facts | {cost: dollars(result.objective, 0)}


def figures_of(result: Outcome, shown: Snapshot, hour: int | None) -> list[Figures]:
    constraints = {
        row.constraint if row.contingency == BASE_CASE else f"{row.constraint} after {row.contingency}": row
        for row in shown.binding
    }
    payments = defaultdict[str, float](float)
    for name, payment in rows(result, "make_whole", None, "resource", "payment"):
        payments[name] += payment
    return [
        Figures("Price", dollars, {name: bus.lmp for name, bus in shown.buses.items()}),
        Figures("Output, MW", mw_text, {name: unit.mw for name, unit in shown.units.items()}),
        Figures("Shadow price", dollars, {name: row.shadow_price for name, row in constraints.items()}),
        Figures("MCPC", dollars, dict(rows(result, "as_prices", hour, "service", "mcpc"))),
        Figures("Reserve, MW", mw_text, dict(rows(result, "as_prices", hour, "service", "awarded_mw"))),
        Figures("Bid's award, MW", mw_text, dict(rows(result, "awards", hour, "bid", "mw"))),
        Figures("Bid's price", dollars, dict(rows(result, "awards", hour, "bid", "price"))),
        Figures("Make-whole", dollars, dict(payments)),
        Figures("Flow, MW", mw_text, {name: line.flow_mw for name, line in shown.lines.items()}),
    ]


def differences(before: list[Figures], after: list[Figures]) -> list[Panel]:
    """For each kind of figure, those that moved, the furthest first."""
    panels = []
    for (title, text, old), (_, _, new) in zip(before, after, strict=True):
        pairs = {name: (old.get(name, 0.0), new.get(name, 0.0)) for name in old | new}
        moved = [name for name, (was, now) in pairs.items() if abs(now - was) > 0.005 and text(was) != text(now)]
        moved.sort(key=lambda name: -round(abs(pairs[name][1] - pairs[name][0]), 2))
        cells = [[name, *map(text, pairs[name])] for name in moved[:_MOST_ROWS]]
        if len(moved) > _MOST_ROWS:
            cells.append([f"and {len(moved) - _MOST_ROWS:,} more", "", ""])
        if cells:
            panels.append(Panel([title, "Before", "After"], cells, 2))
    return panels
