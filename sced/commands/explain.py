"""`sced explain`."""

from typing import Annotated

import typer

from sced.commands import options, terminal

Name = Annotated[
    str,
    typer.Argument(metavar="NAME", help="A Settlement Point, resource, constraint, branch, contingency or service."),
]


def explain(case: options.CaseName, name: Name, hour: options.Hour = None, *, given: options.IntervalOptions) -> None:
    """Clear one interval, and say why a price, a Base Point or a shadow price is what it is."""
    import sced
    from sced.explain.lookup import checked_name

    opened = given.open(case)
    checked_name(opened, name)
    result = sced.run(opened, hour)
    terminal.warn(result.warnings)
    terminal.say(str(result.explain(name)))
