"""The `sced` command. Each module here holds one subcommand, and imports what is heavy only when that runs."""

import typer

from sced.commands import (
    caps,
    cases,
    check,
    compare,
    convert,
    explain,
    new,
    replay,
    rules,
    run,
    serve,
    shift_factors,
    simulate,
    sweep,
    verify,
    what_if,
    zonal,
)
from sced.commands.program import execute, program, with_commands


def application() -> typer.Typer:
    app = program(
        "ERCOT's real-time market: Security-Constrained Economic Dispatch and its prices.",
        "Start with `sced run`. The Day-Ahead Market and the CRR auction are under `dam`.",
    )
    with_commands(
        app,
        run.run,
        what_if.what_if,
        explain.explain,
        verify.verify,
        compare.compare,
        simulate.simulate,
        replay.replay,
        shift_factors.shift_factors,
        sweep.sweep,
        serve.serve,
        zonal.zonal,
        cases.cases,
        new.new,
        check.check,
        convert.convert,
        rules.rules,
    )
    app.add_typer(caps.group(), name="caps")
    return app


def main() -> None:
    execute(application())
