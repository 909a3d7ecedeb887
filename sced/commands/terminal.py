"""What every command prints with. Users' names are always plain text here, never markup or escape codes."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import Console

NOT_SOLVED, BAD_INPUT, INTERRUPTED = 1, 2, 130
CONSTRAINT_HEADERS = ("Constraint", "Contingency", "Direction")
_CONTROL_CODES = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != ord("\n")}


def console(stderr: bool = False) -> "Console":
    """A console that takes no markup, and does not fold a table when the output is piped."""
    from rich.console import Console

    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=200 if piped else None)


def plain(text: Any) -> str:
    return str(text).translate(_CONTROL_CODES)


def say(text: str = "") -> None:
    print(plain(text))


def progress(text: str) -> None:
    print(plain(text), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        progress(f"warning: {warning}")


def show_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]], most: int | None = None) -> None:
    """Print a table, or nothing if it has no rows. Floats get two decimals, and numbers align right."""
    from rich import box
    from rich.table import Table

    listed = list(rows)
    if not listed:
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header, cell in zip(headers, listed[0], strict=True):
        table.add_column(plain(header), justify="left" if isinstance(cell, str) else "right", overflow="fold")
    for row in listed[:most]:
        table.add_row(*(f"{cell:z,.2f}" if isinstance(cell, float) else plain(cell) for cell in row))
    say(f"\n{title}")
    console().print(table)
    if most is not None and len(listed) > most:
        say(f"... and {len(listed) - most:,} more")


def say_invented(summary: dict[str, Any]) -> None:
    """So that a synthetic market's prices are not taken for ERCOT's."""
    if "invented" in summary:
        say(f"\n{summary['invented']}.")
