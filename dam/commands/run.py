"""`dam run`."""

from typing import Annotated

import typer

from dam.commands.live_line import LiveLine
from dam.commands.summary import show_day
from sced.commands import options
from sced.commands.output import RunOutput

_GAP = "Stop at this (objective - bound) / abs(objective); 0.01 is 1%. Default: 0.001, unless --gap-dollars is given."
Gap = Annotated[float | None, typer.Option("--gap", min=0, help=_GAP)]
GapDollars = Annotated[float | None, typer.Option("--gap-dollars", min=0, help="Stop at this objective - bound, in $.")]
_SOLVER = "Give the whole MIP to a solver that Pyomo finds, such as gurobi or cbc. Default: our search, on HiGHS."
Solver = Annotated[str | None, typer.Option("--solver", metavar="NAME", help=_SOLVER)]


def run(
    case: options.CaseName = options.DEFAULT_CASE,
    gap: Gap = None,
    gap_dollars: GapDollars = None,
    time_limit: options.TimeLimit = None,
    solver: Solver = None,
    *,
    given: options.CaseOptions,
    output: RunOutput,
) -> None:
    """Clear an Operating Day: commitment, awards, prices and settlement."""
    with LiveLine() as live:
        from dam import run as clear

        opened = given.open(case)
        left_s = None if time_limit is None else max(time_limit - live.elapsed_s, 0)
        result = clear(opened, gap=gap, gap_dollars=gap_dollars, time_limit=left_s, progress=live, solver=solver)
    output.deliver(result, show_day, live.warned)
