"""What moved, as a page: a map of the change in prices, a chart for each subject, and every figure in a table."""

from pathlib import Path

import numpy as np
import pandas as pd

from sced.amounts import dollars
from sced.changes.moves import SAME, Moves
from sced.clearing.results.files import CONSTRAINT
from sced.clearing.results.outcome import Outcome
from sced.comparison.sides import QUANTITIES
from sced.report.charts import label
from sced.report.html import check_report
from sced.report.network_map import change_map
from sced.report.page import Table, write_page
from sced.report.style import BLUE, GREY, VERMILION, Chart, axis, chart, names_axis, placed, rows_height, short

_MOST_BARS = 12


def write_changes(changes: Moves, path: str | Path, title: str, subtitle: str) -> None:
    check_report(path)
    charts = [_map(changes), _parties(changes), _dispatch(changes), _constraints(changes), _prices(changes)]
    shown: list = [figure for figure in charts if figure] or ["Nothing moved."]
    tables = [Table("Dollars by party", changes.parties)] if len(changes.parties) else []
    for name in changes.differences.quantity.unique():
        tables.append(Table(f"{QUANTITIES[name].title}, {QUANTITIES[name].unit}", changes.moves(name)))
    alone = changes.one_sided.loc[[not QUANTITIES[name].sparse for name in changes.one_sided.quantity]]
    tables += [Table("On one side only", alone)] if len(alone) else []
    facts = {}
    for row in changes.totals.itertuples():
        before, after, change = (_amount(figure, row.unit) for figure in (row.before, row.after, row.change))
        facts[f"{row.name}, {row.unit}; it was {before}"] = f"{after} ({'+' * (row.change > 0)}{change})"
    sides = [summary.get("case", "ERCOT's reports") for summary in changes.summaries.values()]
    warnings = [warning for summary in changes.summaries.values() for warning in summary.get("warnings", ())]
    write_page(
        path,
        title or f"What moved from {sides[0]} to {sides[1]}",
        {"": shown, "Tables": tables},
        subtitle=subtitle + (f" Means over {changes.periods:,} periods; dollars are totals." * (changes.periods > 1)),
        facts=facts,
        warnings=list(dict.fromkeys([*changes.notes, *warnings])),
    )


def _amount(figure: float, unit: str) -> str:
    decimals = 0 if abs(figure) >= 1000 else 2
    return dollars(figure, decimals) if "$" in unit else f"{figure:z,.{decimals}f}"


def _map(changes: Moves) -> Chart | None:
    case, moves = changes.case, changes.moves("lmp")
    if case is None or case.branches.empty or not moves["name"].isin(case.buses.bus).any():
        return None
    prices = pd.DataFrame({"settlement_point": moves["name"], "type": "bus", "lmp": moves.change})
    constraints = changes.table(1, "shadow_prices")
    if constraints is None:
        constraints = changes.table(0, "shadow_prices")
    assert constraints is not None
    dearest = constraints.sort_values("shadow_price", ascending=False).drop_duplicates(CONSTRAINT)
    return change_map(Outcome(case, {}, {"prices": prices, "shadow_prices": dearest}))


def _parties(changes: Moves) -> Chart | None:
    """Resources count by their kind, or one by one in a case that gives no kinds."""
    parties = changes.parties
    has_kinds = (parties.type == "resource_kind").sum() > 1
    rows = parties[parties.type.isin(["load_zone", "bids", "resource_kind" if has_kinds else "resource"])]
    rows = rows.assign(gain=rows.margin_change.fillna(rows.energy_change))
    rows = rows[rows.gain.abs() >= SAME].sort_values("gain", key=abs, ascending=False)[: 2 * _MOST_BARS]
    rows = rows.sort_values("gain", ascending=False)
    names = rows.party.where(rows.type != "load_zone", "load in " + rows.party)
    note = "Load and bids gain what they no longer pay. A resource gains margin over its offers."
    unit = "$/h" if changes.periods == 1 else "$"
    return _change_bars("Who gains and who loses", note, names, rows.gain, unit, rise=BLUE)


def _dispatch(changes: Moves) -> Chart | None:
    moved = changes.moved("dispatch")
    rows = moved[:_MOST_BARS].sort_values("change", ascending=False)
    return _change_bars("Change in dispatch", _of(rows, moved), rows["name"], rows.change, "MW", rise=BLUE)


def _prices(changes: Moves) -> Chart | None:
    moved = changes.moved("lmp")
    if changes.case and (at_buses := moved["name"].isin(changes.case.buses.bus)).any():
        moved = moved[at_buses]
    rows = moved[:_MOST_BARS].sort_values("change", ascending=False)
    names = (rows["name"] + " " + rows.station) if "station" in rows else rows["name"]
    return _change_bars("Change in LMPs", _of(rows, moved), names, rows.change, "$/MWh", rise=VERMILION)


def _constraints(changes: Moves) -> Chart | None:
    moved = changes.moved("shadow_price")
    if (rows := moved[:_MOST_BARS]).empty:
        return None
    bars = {"type": "bar", "orientation": "h", "y": np.arange(len(rows)), "hovertemplate": "%{x:$,.2f}"}
    traces = [
        bars | {"name": side.title(), "x": rows[side].to_numpy(), "marker": {"color": colour}}
        for side, colour in (("before", GREY), ("after", BLUE))
    ]
    names = names_axis(list(map(placed, rows["name"], rows["where"])))
    height = rows_height(2 * len(rows) + 1)
    return chart("Shadow prices", _of(rows, moved), traces, xaxis=axis("$/MW"), yaxis=names, height=height)


def _change_bars(title: str, note: str, names: pd.Series, change: pd.Series, unit: str, rise: str) -> Chart | None:
    """`rise` is the colour of a bar above zero."""
    if change.empty:
        return None
    colours = np.where(change > 0, rise, BLUE if rise != BLUE else VERMILION).tolist()
    bars = {"type": "bar", "orientation": "h", "x": change.to_numpy(), "y": np.arange(len(change))}
    bars |= {"marker": {"color": colours}, "hovertemplate": "%{x:+,.2f}<extra></extra>"}
    ticks = names_axis([label(short(name)) for name in names])
    return chart(title, note, [bars], xaxis=axis(label(unit)), yaxis=ticks, height=rows_height(len(change)))


def _of(shown: pd.DataFrame, moved: pd.DataFrame) -> str:
    return f"The {len(shown)} largest of {len(moved):,} that moved." if len(shown) < len(moved) else ""
