"""`sced zonal`."""

from typing import TYPE_CHECKING, Annotated

import typer

from sced.amounts import dollars
from sced.commands import options
from sced.commands.output import Output
from sced.commands.summary import FLOW_COLUMNS, MOST_ROWS, rows, show_columns, show_places
from sced.commands.terminal import say, show_table

if TYPE_CHECKING:
    import pandas as pd

    from sced.clearing.results.outcome import Outcome

ZonalCase = Annotated[
    str, typer.Argument(metavar="CASE", help="A zonal case, or any nodal case whose buses have zones.")
]
_MOST = 2 * MOST_ROWS


def zonal(
    case: ZonalCase = "zonal-texas",
    out: options.OutOrWorkbook = None,
    hour: options.Hour = None,
    *,
    given: options.IntervalOptions,
) -> None:
    """Clear the zonal market that ERCOT ran before December 2010, and administer its prices."""
    from sced.zonal import run

    output = Output(out)
    result = run(given.open(case), hour)
    output.deliver(result, _show)


def _show(result: "Outcome") -> None:
    reduced = ", reduced to its zones" * result.summary["reduced"]
    say(f"Zonal market (ERCOT's design before December 2010): {result.case.name}{reduced}")
    if "system" in result.tables:
        _show_balancing(result)
    if "overloads" in result.tables:
        _show_overloads(result.overloads)
    if "rprs_prices" in result.tables:
        _show_replacement_reserve(result)


def _show_balancing(result: "Outcome") -> None:
    system, prices, cscs = result.system, result.prices, result.shadow_prices
    say(f"Intervals {len(system):,}, mean objective {dollars(result.objective)}/h")
    final = system.set_index("settlement_interval")[["mode", "step"]]
    _show_by_zone("MCPEs, $/MWh", prices, "settlement_interval", "settlement_point", "lmp", final)
    why = system.set_index("settlement_interval").query("reason != ''")[["reason"]]
    _show_by_zone("Original MCPEs, $/MWh", prices, "settlement_interval", "settlement_point", "original_mcpe", why)
    columns = ("settlement_interval", "constraint", "flow_mw", "limit_mw", "shadow_price", "original_shadow_price")
    priced = cscs[(cscs.shadow_price.abs() > 1e-6) | (cscs.original_shadow_price > 0)]
    headers = ("Interval", "CSC", "Flow MW", "TTC", "Shadow price", "Original")
    show_table("Congested CSCs", headers, rows(priced, *columns), _MOST)
    violations = rows(result.violations, "settlement_interval", "kind", "name", "zone", "mw")
    show_table(
        "Violations: above (+) or below (-) a limit", ("Interval", "Kind", "Name", "Zone", "MW"), violations, _MOST
    )


def _show_overloads(overloads: "pd.DataFrame") -> None:
    if overloads.empty:
        say("\nThe zonal dispatch overloads nothing on the real network.")
    show_columns("Overloads left on the real network", overloads, **FLOW_COLUMNS, violation_mw="Overload")
    show_places(overloads)


def _show_replacement_reserve(result: "Outcome") -> None:
    prices, cscs = result.rprs_prices, result.rprs_shadow_prices
    hours = prices.groupby("hour").first()
    _show_by_zone("Replacement Reserve MCPCs, $/MW", prices, "hour", "zone", "mcpc", hours[[]])
    _show_by_zone(
        "Original MCPCs, $/MW", prices, "hour", "zone", "original_mcpc", hours.query("reason != ''")[["reason"]]
    )
    priced = rows(cscs[cscs.original_shadow_price > 0], "hour", "constraint", "shadow_price", "original_shadow_price")
    show_table("Replacement Reserve CSCs", ("Hour", "CSC", "Shadow price", "Original"), priced, _MOST)


def _show_by_zone(
    title: str, prices: "pd.DataFrame", period: str, zone: str, price: str, notes: "pd.DataFrame"
) -> None:
    """A column for each zone, and a row for each period that `notes` has."""
    wide = prices.pivot(index=period, columns=zone, values=price).loc[notes.index]
    headers = [period.removeprefix("settlement_").title(), *wide.columns, *map(str.title, notes.columns)]
    listed = ((*row, *note[1:]) for row, note in zip(wide.itertuples(), notes.itertuples(), strict=True))
    show_table(title, headers, listed, _MOST)
