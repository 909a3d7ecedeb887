"""`dam sweep`."""

from typing import Annotated

import typer

from sced.commands import options, studies
from sced.commands.sweep import Vary, sweep_and_show


def sweep(
    cases: studies.CaseNames = None,
    vary: Vary = None,
    out: options.Out = None,
    gap: options.Gap = 0.001,
    time_limit: Annotated[float | None, typer.Option("--time-limit", min=0, help="Seconds for each run.")] = None,
    report: options.Report = None,
    *,
    given: options.CaseOptions,
    pool: studies.WorkerOptions,
) -> None:
    """Clear every case's day under every setting, such as Table 1-1's dam.penalties. Resumes in --out."""
    from dam.sweeps import market

    sources = studies.find_cases(cases, given, by_run=False)
    sweep_and_show(market(gap, time_limit), sources, vary, out, report, pool)
