"""`sced what-if`, and what `dam what-if` shares with it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sced.commands import options, terminal
from sced.commands.output import Output
from sced.commands.summary import show_columns

if TYPE_CHECKING:
    import pandas as pd

    from cases import Case
    from sced.changes.comparing import Changes
    from sced.clearing.results.outcome import Outcome

_SIDES = {"before": "Before", "after": "After", "change": "Change"}
_PARTIES = {
    "load_zone": ("Paid to load (below 0 where it pays)", "Zone"),
    "bids": ("Paid to bidders", "Bids"),
    "resource_kind": ("Paid to resources, by kind", "Kind"),
    "owner": ("Paid to resources, by owner", "Owner"),
    "resource": ("Paid to each resource", "Resource"),
}


def what_if(
    case: options.CaseName = options.DEFAULT_CASE,
    hour: options.Hour = None,
    top: options.Top = 10,
    out: options.OutOrWorkbook = None,
    report: options.Report = None,
    *,
    given: options.IntervalOptions,
) -> None:
    """Clear a case with and without the --edit, --trip and --set given, and show what moved."""
    import sced

    clear_both_ways(lambda opened: sced.run(opened, hour), case, given, top, Output(out, report=report))


def clear_both_ways(
    clear: Callable[["Case"], "Outcome"], name: str, given: options.CaseOptions, top: int, output: Output
) -> None:
    from cases import InputError
    from sced.changes.comparing import compare

    asked = [*(f"{element} is out" for element in given.trips or ()), *(given.edits or ()), *(given.settings or ())]
    if not asked:
        raise InputError("say what changes, with --trip NAME, --edit TABLE.NAME.COLUMN=VALUE or --set KEY=VALUE")
    as_it_is, changed = replace(given, settings=None, edits=None, trips=None).open(name), given.open(name)
    before, after = clear(as_it_is), clear(changed)
    terminal.warn(dict.fromkeys([*before.warnings, *after.warnings]))
    changes, question = compare(before, after), f"What if {' and '.join(asked)}?"
    if output.folder:
        _write(changes, before, after, output.folder, question)
    if output.report:
        changes.write_report(output.report, question, f"In {as_it_is.name}.")
    terminal.say(f"{as_it_is.name}: {question}")
    _show(changes, after, top)
    _show_doubt(before, after)
    if after.summary["market"] == "dam":
        _show_penalties(changes)
    terminal.say_invented(after.summary)
    output.announce()


def show_parties(changes: "Changes", top: int) -> None:
    """The parties of each type whose dollars moved most."""
    parties, unit = changes.parties, "$/h" if changes.periods == 1 else "$"
    moved = parties[(parties.energy_change.abs() >= 0.005) | (parties.margin_change.abs() >= 0.005)]
    amounts = {"energy_before": "Before", "energy_after": "After", "energy_change": "Change"}
    for kind, (title, header) in _PARTIES.items():
        rows = moved[moved.type == kind]
        margin = {"margin_change": "Change in margin"} if rows.margin_change.notna().all() else {}
        if kind != "resource_kind" or (parties.type == kind).sum() > 1:
            show_columns(f"{title}, {unit}", rows, top, party=header, **amounts, **margin)


def show_constraint_places(changes: "Changes", names: "pd.Series") -> None:
    """The stations and voltages of these constraints."""
    places = changes.moves("shadow_price").set_index("name")["where"]
    for name in names.unique():
        if places[name]:
            terminal.say(f"  {name}: {places[name]}")


def _show(changes: "Changes", after: "Outcome", top: int) -> None:
    from sced.comparison.sides import QUANTITIES

    def show(title: str, rows: "pd.DataFrame", header: str) -> None:
        largest = {"largest": "Largest"} if "largest" in rows else {}
        mean = f", mean of {changes.periods} hours" if largest else ""
        station = {"station": "Station"} if "station" in rows and (rows.station != "").any() else {}
        show_columns(title + mean, rows, top, name=header, **station, **_SIDES, **largest)

    show_columns("In all", changes.totals, name="", unit="", **_SIDES)
    prices, types = changes.moved("lmp"), after.prices.groupby("type").settlement_point.unique()
    show("Zones and hubs, $/MWh", prices[prices["name"].isin([*types.get("zone", ()), *types.get("hub", ())])], "Point")
    show("LMPs, $/MWh", prices[prices["name"].isin(types["bus"])], "Bus")
    others = {"dispatch": "Resource", "award": "Bid", "mcpc": "Service", "shadow_price": "Constraint"}
    for name, header in others.items():
        show(f"{QUANTITIES[name].title}, {QUANTITIES[name].unit}", changes.moved(name), header)
    show_constraint_places(changes, changes.moved("shadow_price")["name"][:top])
    show_parties(changes, top)
    if not any(len(changes.moved(name)) for name in ("lmp", *others)):
        terminal.say("\nNo price, dispatch or constraint moved.")


def _show_doubt(before: "Outcome", after: "Outcome") -> None:
    """Two searches that each stop within a gap can differ by that alone."""
    from sced.amounts import dollars

    slack = sum(result.objective - result.summary.get("bound", result.objective) for result in (before, after))
    if slack > max(abs(after.objective - before.objective) / 10, 0.01):
        terminal.warn([f"the two searches left {dollars(slack)} unproven, which may be what moved; lower --gap"])


def _show_penalties(changes: "Changes") -> None:
    """The DAM's penalties are millions of dollars a MWh, and swamp every other figure."""
    shortfalls = changes.totals.query("name in ['Violations', 'Under-generation', 'Over-generation']")
    for side in ("before", "after"):
        if shortfalls[side].sum() >= 0.005:
            terminal.warn([f"{side} the change, the DAM violates a limit or the balance, so its penalties set prices"])


def _write(changes: "Changes", before: "Outcome", after: "Outcome", place: Path, question: str) -> None:
    """A table for each thing that can move. A folder also gets both results whole."""
    from sced.clearing.results.files import is_workbook_name, write_tables
    from sced.clearing.results.outcome import result_files

    tables: dict[str, Any] = {"totals.csv": changes.totals, "parties.csv": changes.parties}
    tables |= {f"{name}.csv": changes.moves(name) for name in changes.differences.quantity.unique()}
    if not is_workbook_name(place):
        tables["differences.csv"] = changes.differences
        for side, result in {"before": before, "after": after}.items():
            tables |= {f"{side}/{name}": content for name, content in result_files(result).items()}
    write_tables(place, tables, {"market": "what-if", "case": after.case.name, "question": question})
