"""`sced compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.amounts import dollars
from sced.commands import options, terminal
from sced.commands.output import Output
from sced.commands.what_if import show_constraint_places, show_parties

if TYPE_CHECKING:
    import pandas as pd

    from sced.comparison.matching import Comparison

SAME = 0.005  # what rounds to 0.00
_SIDE = "A result folder, or ERCOT's reports: a file, a folder or a zip."


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help=_SIDE)],
    b: Annotated[Path, typer.Argument(metavar="B", help=_SIDE)],
    top: options.Top = 10,
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE.csv", help="Write every difference here.")] = None,
    report: options.Report = None,
) -> None:
    """Set two results side by side, or one beside ERCOT's published prices and Base Points."""
    from cases.files.atomic import write_file
    from sced.changes.comparing import compare as side_by_side

    options.refuse_file_name(out, "--out writes CSV text; give a name that ends in .csv", (".xlsx", ".zip", ".html"))
    output = Output(report=report)
    comparison = side_by_side(a, b)
    if report:
        comparison.write_report(report, f"What moved from {a} to {b}")
    if out:
        write_file(out, comparison.differences)
    _show_sides(comparison, {"A": a, "B": b})
    for name, rows in comparison.differences.groupby("quantity", sort=False):
        _show_differences(str(name), rows, top)
        if name == "shadow_price":
            show_constraint_places(comparison, rows[rows.difference.abs() >= SAME]["name"][:top])
    show_parties(comparison, top)
    _show_one_sided(comparison, top)
    for letter, rows in comparison.overloads.items():
        title = f"Overloads that {letter}'s dispatch leaves on the network"
        terminal.show_table(title, list(rows.columns), rows.itertuples(index=False), top)
        if rows.empty and comparison.summaries[letter]["market"] == "zonal":
            terminal.say(f"\n{title}: none")
    output.announce()


def _show_sides(comparison: "Comparison", paths: dict[str, Path]) -> None:
    for letter, summary in comparison.summaries.items():
        about = f"{summary['market']} of {summary.get('case', 'a case')}" if summary else "ERCOT's reports"
        objective = summary.get("objective")
        cost = f", objective {dollars(objective)}" if isinstance(objective, int | float) else ""
        terminal.say(f"{letter}: {paths[letter]} ({about}{cost})")
    first, second = (summary.get("rules", {}) for summary in comparison.summaries.values())
    changed = [(key, str(first[key]), str(second[key])) for key in first if second.get(key, first[key]) != first[key]]
    for note in comparison.notes:
        terminal.say(f"Note: {note}")
    terminal.show_table("Rules that differ", ("Rule", "A", "B"), changed)


def _show_differences(name: str, rows: "pd.DataFrame", top: int) -> None:
    from sced.comparison.sides import QUANTITIES

    quantity, size = QUANTITIES[name], rows.difference.abs()
    differing, title = rows[size >= SAME], f"{quantity.title}, {quantity.unit}"
    if differing.empty:
        terminal.say(f"\n{title}: the same ({len(rows):,} compared)")
        return
    shown = differing[:top]
    times = shown.time.dt.strftime("%Y-%m-%d %H:%M:%S") + shown.repeated_hour.map({True: " Y", False: ""})
    columns = {"Name": shown["name"]} if quantity.names else {}
    columns |= {"From": times} if len(rows[["time", "repeated_hour"]].drop_duplicates()) > 1 else {}
    columns |= {"A": shown.a, "B": shown.b, "B - A": shown.difference}
    title += f": {len(differing):,} of {len(rows):,} differ, by {size.mean():,.2f} on average over all"
    terminal.show_table(title, list(columns), zip(*columns.values(), strict=True))
    if len(differing) > top:
        terminal.say(f"... and {len(differing) - top:,} more")


def _show_one_sided(comparison: "Comparison", top: int) -> None:
    from cases.errors import name_some
    from sced.comparison.sides import QUANTITIES

    for letter, rows in comparison.one_sided.groupby("side"):
        terminal.say(f"\nOnly in {letter}")
        for name, names in rows.groupby("quantity", sort=False)["name"]:
            quantity = QUANTITIES[str(name)]
            listed = f": {name_some(names, top)}{' (taken as 0 on the other side)' * quantity.sparse}"
            terminal.say(f"  {quantity.title}{listed if names.iat[0] else ''}")
