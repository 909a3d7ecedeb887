"""`dam explain`."""

from typing import Annotated

import typer

from dam.commands.summary import show_progress
from sced.commands import options, terminal

Name = Annotated[
    str,
    typer.Argument(
        metavar="NAME", help="A Settlement Point, resource, bid, constraint, branch, contingency or service."
    ),
]


def explain(
    case: options.CaseName,
    name: Name,
    hour: options.Hour = None,
    gap: options.Gap = 0.001,
    time_limit: options.TimeLimit = None,
    ruc: Annotated[bool, typer.Option("--ruc", help="Say why RUC commits this resource, or does not.")] = False,
    *,
    given: options.CaseOptions,
) -> None:
    """Clear an Operating Day, and say why a price, an award or a commitment is what it is in one hour."""
    import dam
    from dam.explain.lookup import checked_hour
    from dam.reliability.explain import checked_resource
    from sced.explain.lookup import checked_name

    opened = given.open(case)
    if ruc:
        checked_resource(opened, name)
        terminal.say(str(dam.ruc(opened, gap=gap, time_limit=time_limit, progress=show_progress).explain(name)))
        return
    checked_name(opened, name, with_bids=True)
    checked_hour(opened, hour)
    result = dam.run(opened, gap=gap, time_limit=time_limit, progress=show_progress)
    terminal.warn(result.warnings)
    terminal.say(str(result.explain(name, hour)))
