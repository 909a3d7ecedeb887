"""`sced new`: a small working case to edit."""

from pathlib import Path
from typing import Annotated

import typer

from sced.commands import options, terminal

Destination = Annotated[Path, typer.Argument(metavar="FILE.xlsx", help="A workbook; or a folder, or a .zip.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a case that is already there.")]


def new(destination: Destination, overwrite: Overwrite = False) -> None:
    """Write a small working case to edit. In a workbook, each header has a note and each choice a list."""
    from dataclasses import replace

    import cases
    from cases.loading import STARTER

    options.refuse_case_name(destination)
    cases.save(replace(cases.load(STARTER), name=destination.absolute().stem), destination, overwrite=overwrite)
    terminal.say(f"Wrote {destination}: three buses, three lines and three resources, to edit.")
    terminal.say(f"Clear it with `sced run {destination}`; `sced check {destination}` looks for slips.")
