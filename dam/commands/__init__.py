"""The `dam` command."""

import typer

from dam.commands import crr, explain, reprice, ruc, run, simulate, sweep, verify, what_if
from sced.commands.program import execute, program, with_commands


def application() -> typer.Typer:
    app = program(
        "ERCOT's forward markets: the Day-Ahead Market and the CRR auction.",
        "Start with `dam run`. `sced cases`, `check`, `convert`, `rules` and `compare` serve these markets too.",
    )
    with_commands(
        app,
        run.run,
        what_if.what_if,
        explain.explain,
        verify.verify,
        ruc.ruc,
        simulate.simulate,
        sweep.sweep,
        crr.crr,
        reprice.reprice,
    )
    return app


def main() -> None:
    execute(application())
