"""`sced convert`: any input as a save case."""

from pathlib import Path
from typing import Annotated

import typer

from sced.commands import options, terminal
from sced.commands.new import Overwrite


def convert(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="A bundled name, a save case, or any file we import.")
    ],
    destination: Annotated[Path, typer.Argument(metavar="DIR", help="A folder, or a name that ends in .xlsx or .zip.")],
    overwrite: Overwrite = False,
    market: Annotated[
        bool,
        typer.Option("--market", help="Invent offers, owners and reserves for a power flow, in place of its costs."),
    ] = False,
    gas_price: Annotated[
        float | None, typer.Option("--gas-price", min=0, max=1000, help="With --market: $/MMBtu. Default: 3.")
    ] = None,
    kinds: Annotated[
        list[str] | None,
        typer.Option("--kind", metavar="NAME=KIND", help="With --market: the kind of a generator, or of a fuel's."),
    ] = None,
    *,
    given: options.IntervalOptions,
) -> None:
    """Write any input as a save case to edit: a folder of CSV tables, a zip or a workbook."""
    import cases

    options.refuse_case_name(destination)
    if Path(source).exists() and destination.exists() and destination.samefile(source):
        raise cases.InputError(cases.Fault("this is the source; choose another name", str(destination)))
    if not market and (kinds or gas_price is not None):
        raise cases.InputError("--gas-price and --kind go with --market")
    case = given.open(source)
    if market:
        from cases.market.inventing import with_market

        pairs = (item.partition("=") for item in kinds or ())
        case = with_market(case, gas_price, {name.strip(): kind.strip() for name, _, kind in pairs})
    terminal.warn(case.warnings)
    cases.save(case, destination, overwrite=overwrite)
    terminal.say(f"Wrote {case.name} to {destination}")
    if market:
        terminal.say(f"{case.description}.")
    terminal.show_table("Tables", ("Table", "Rows"), ((name, len(rows)) for name, rows in case.tables.items()))
