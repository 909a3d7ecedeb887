"""`dam explain`."""

from pathlib import Path
from typing import Annotated

import typer

from dam.commands.live_line import LiveLine
from sced.commands import options, terminal
from sced.commands.explain import CaseOrResult, ItsCase, Name, open_case_or_result


def explain(
    case: CaseOrResult,
    name: Name,
    hour: options.Hour = None,
    gap: options.Gap = 0.001,
    time_limit: options.TimeLimit = None,
    ruc: Annotated[bool, typer.Option("--ruc", help="Say why RUC commits this resource, or does not.")] = False,
    its_case: ItsCase = None,
    *,
    given: options.CaseOptions,
) -> None:
    """Say why a price, an award or a commitment is what it is in one hour."""
    import dam
    from dam.explain.lookup import checked_hour
    from dam.reliability.explain import checked_resource
    from dam.stored import stored_day
    from sced.explain.lookup import checked_name

    opened, summary = open_case_or_result(case, its_case, given, "dam run")
    if ruc:
        checked_resource(opened, name)
        with LiveLine() as live:
            committed = dam.ruc(opened, gap=gap, time_limit=time_limit, progress=live)
        terminal.say(str(committed.explain(name)))
        return
    checked_name(opened, name, with_bids=True)
    checked_hour(opened, hour)
    if summary:
        result = stored_day(opened, summary, Path(case))
    else:
        with LiveLine() as live:
            result = dam.run(opened, gap=gap, time_limit=time_limit, progress=live)
    terminal.warn(result.warnings)
    terminal.say(str(result.explain(name, hour)))
