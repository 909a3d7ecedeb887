"""`sced caps`: derive shadow price caps, and track irresolvable constraints."""

import typer

from sced.commands.caps import methods, resolve, study, track
from sced.commands.program import with_commands


def group() -> typer.Typer:
    summary = "Study shadow price caps over a year, derive them by ERCOT's methods, and track irresolvable constraints."
    derive = methods.attachment_p, methods.proposal, methods.discussion, methods.rank, methods.irol
    app = typer.Typer(help=summary, short_help=summary, no_args_is_help=True)
    return with_commands(app, study.study, *derive, resolve.resolve, track.track)
