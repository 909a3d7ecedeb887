"""`sced caps`: derive shadow price caps, and track irresolvable constraints."""

import typer

from sced.commands.caps import methods, resolve, track
from sced.commands.program import with_commands


def group() -> typer.Typer:
    summary = "Derive shadow price caps by ERCOT's methods, and track irresolvable constraints."
    derive = methods.attachment_p, methods.proposal, methods.discussion, methods.rank, methods.irol
    return with_commands(
        typer.Typer(help=summary, short_help=summary, no_args_is_help=True), *derive, resolve.resolve, track.track
    )
