"""`dam what-if`."""

from functools import partial
from typing import Annotated

import typer

from dam.commands.summary import show_progress
from sced.commands import options
from sced.commands.output import Output
from sced.commands.what_if import clear_both_ways


def what_if(
    case: options.CaseName = options.DEFAULT_CASE,
    gap: options.Gap = 0.001,
    time_limit: Annotated[float | None, typer.Option("--time-limit", min=0, help="Seconds for each run.")] = None,
    top: options.Top = 10,
    out: options.OutOrWorkbook = None,
    report: options.Report = None,
    *,
    given: options.CaseOptions,
) -> None:
    """Clear a day with and without the --edit, --trip and --set given, and show what moved."""
    import dam

    clear = partial(dam.run, gap=gap, time_limit=time_limit, progress=show_progress)
    clear_both_ways(clear, case, given, top, Output(out, report=report))
