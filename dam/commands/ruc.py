"""`dam ruc`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dam.commands.live_line import LiveLine
from sced.amounts import dollars
from sced.commands import options
from sced.commands.output import Output
from sced.commands.summary import MOST_ROWS, rows
from sced.commands.terminal import say, show_table

if TYPE_CHECKING:
    from dam.reliability.commit_units import RucResult

DayAhead = Annotated[
    Path | None,
    typer.Option("--day-ahead", metavar="DIR", help="A result of `dam run` to start from. Default: clear the DAM."),
]


def ruc(
    case: options.CaseName = options.DEFAULT_CASE,
    out: options.Out = None,
    day_ahead: DayAhead = None,
    gap: options.Gap = 0.001,
    time_limit: Annotated[
        float | None, typer.Option("--time-limit", min=0, help="Seconds for the DAM, and again for RUC.")
    ] = None,
    *,
    given: options.CaseOptions,
) -> None:
    """Reliability Unit Commitment: start the units that the DAM left off and the day's actual load needs."""
    import cases
    import dam

    if out and day_ahead and out.resolve() == day_ahead.resolve():
        raise cases.InputError(cases.Fault("would replace the result in --day-ahead; give another folder", "--out"))
    output = Output(out)
    with LiveLine() as live:
        result = dam.ruc(given.open(case), day_ahead=day_ahead, gap=gap, time_limit=time_limit, progress=live)
    output.deliver(result, _show, live.warned)


def _show(result: "RucResult") -> None:
    from dam.reliability.explain import spans

    costs = result.ruc_costs
    say(f"RUC: {result.case.name} (resources committed {costs.resource.nunique():,}, resource-hours {len(costs):,})")
    say(f"Objective {dollars(result.objective)}, proven within {result.gap:.3%}")
    if result.status != "optimal":
        say("STOPPED early: these are the best commitments found")
    units = [
        (name, spans(its.hour), its.startup_cost.sum(), its.min_energy_cost.sum())
        for name, its in costs.groupby("resource", sort=False)
    ]
    show_table("Committed by RUC", ("Resource", "In", "Start-up $", "Minimum energy $"), units, 2 * MOST_ROWS)
    columns = {
        "hour": "Hour", "load_mw": "Forecast", "day_ahead_hsl_mw": "HSL after the DAM", "hsl_mw": "After RUC",
        "under_generation_mw": "Load unserved", "unserved_reserve_mw": "Reserves unserved",
        "violation_mw": "Violations",
    }  # fmt: skip
    show_table("By hour, MW", list(columns.values()), rows(result.system, *columns))
