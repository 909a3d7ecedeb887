"""What `sced` and `dam` do around any subcommand: --version, and the exit status of a failure."""

import atexit
import gc
import os
import sys
import threading
from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer

from sced.commands.terminal import BAD_INPUT, NOT_SOLVED, progress, say
from sced.errors import SEARCH_THREAD, SolveError


def program(summary: str, epilog: str) -> typer.Typer:
    """An application that has no subcommands yet."""
    app = typer.Typer(
        help=summary,
        epilog=epilog,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # plain help starts faster, and has more room for its text
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    show = typer.Option("--version", help="Print the version and exit.", is_eager=True, callback=_show_version)

    @app.callback()
    def own_options(version: Annotated[bool, show] = False) -> None:
        pass

    return app


def with_commands(app: typer.Typer, *commands: Callable[..., None]) -> typer.Typer:
    """Each function becomes a subcommand of its name, listed by --help in this order."""
    for command in commands:
        app.command(command.__name__.replace("_", "-"), short_help=command.__doc__)(_with_groups_spread(command))
    return app


def _with_groups_spread(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it. A parameter that is a dataclass becomes one option for each of its fields."""
    groups: dict[str, Any] = {}
    spread: list[Parameter] = []
    for name, parameter in signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            spread += signature(groups[name]).parameters.values()
        else:
            spread.append(parameter)

    @wraps(command)
    def gathered(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    gathered.__signature__ = Signature([one.replace(kind=Parameter.KEYWORD_ONLY) for one in spread])  # type: ignore[attr-defined]
    gathered.__annotations__ = {one.name: one.annotation for one in spread}
    return gathered


def execute(app: typer.Typer) -> None:
    """Run a command, and turn the failures that we expect into a message and an exit status."""
    gc.set_threshold(100_000)  # imports and models make many objects and little garbage
    atexit.register(gc.freeze)  # no last collection on the way out
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    asked = [command for command in app.registered_commands if command.name in sys.argv[1:2]]
    if asked:  # Typer would first build the options of all the others
        app.registered_commands, app.registered_groups = asked, []
    try:
        _run(app)
    except SystemExit as end:
        if any(thread.name == SEARCH_THREAD for thread in threading.enumerate()):
            sys.stdout.flush()
            os._exit(int(end.code or 0))
        raise


def _run(app: typer.Typer) -> None:
    try:
        app()
    except KeyboardInterrupt:
        sys.exit(130)
    except SolveError as error:
        _fail([f"not solved: {error}"], NOT_SOLVED)
    except OSError as error:
        _fail([f"{error.filename}: {error.strerror}" if error.filename else str(error)], BAD_INPUT)
    except ValueError as error:
        from cases import InputError

        if not isinstance(error, InputError):
            raise
        _fail(map(str, error.faults), BAD_INPUT)


def _show_version(asked: bool) -> None:
    if asked:
        from sced.versions import version

        say(f"mini-ercot {version()}")
        raise typer.Exit


def _fail(messages: Iterable[str], status: int) -> None:
    for message in messages:
        progress(f"error: {message}")
    sys.exit(status)
