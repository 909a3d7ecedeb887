"""`dam what-if`."""

from typing import TYPE_CHECKING, Annotated

import typer

from dam.commands.live_line import LiveLine
from sced.commands import options
from sced.commands.output import Output
from sced.commands.what_if import clear_both_ways

if TYPE_CHECKING:
    from cases import Case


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

    def clear(opened: "Case") -> dam.Result:
        with LiveLine() as live:
            return dam.run(opened, gap=gap, time_limit=time_limit, progress=live)

    clear_both_ways(clear, case, given, top, Output(out, report=report))
