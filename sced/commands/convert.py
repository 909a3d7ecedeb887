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
    *,
    given: options.IntervalOptions,
) -> None:
    """Write any input as a save case to edit: a folder of CSV tables, a zip or a workbook."""
    import cases

    options.refuse_case_name(destination)
    if Path(source).exists() and destination.exists() and destination.samefile(source):
        raise cases.InputError(cases.Fault("this is the source; choose another name", str(destination)))
    case = given.open(source)
    terminal.warn(case.warnings)
    cases.save(case, destination, overwrite=overwrite)
    terminal.say(f"Wrote {case.name} to {destination}")
    terminal.show_table("Tables", ("Table", "Rows"), ((name, len(rows)) for name, rows in case.tables.items()))
