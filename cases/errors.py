"""The one exception for bad input, and the faults that it carries."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, TypeVar

_Checked = TypeVar("_Checked")
_MOST_COMPARED = 500
MAY_BE_MISREAD = "DO NOT RELY ON THIS CASE UNCHECKED."  # begins the warning of a format that we cannot read for sure


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: where it is, and a cause that says what would mend it."""

    cause: str
    file: str = ""
    row: int | None = None
    identifier: str = ""
    column: str = ""
    value: str | None = None

    def __str__(self) -> str:
        row = f"row {self.row}" if self.row is not None else ""
        identifier = _shortened(self.identifier)
        place = [
            self.file,
            f"{row} ({identifier})" if row and identifier else row or identifier,
            f"column {self.column}" if self.column else "",
            f"value {_shortened(self.value)!r}" if self.value is not None else "",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.cause}" if where else self.cause


class InputError(ValueError):
    """Input that cannot be used. `faults` lists everything found wrong with it."""

    def __init__(self, faults: Iterable[Fault] | Fault | str) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def attempt(
    check: Callable[[Any], _Checked], value: Any, faults: list[Fault], identifier: str, file: str = ""
) -> _Checked | None:
    """`check(value)`, or None with its ValueError added to `faults`."""
    try:
        return check(value)
    except ValueError as error:
        faults.append(Fault(str(error), file, identifier=identifier, value=str(value)))
        return None


def near(name: str, known: Iterable[str], cutoff: float = 0.6) -> list[str]:
    """The known names that are spelt most like `name`, the nearest first."""
    wanted, spellings = name[:100].casefold(), {other[:100].casefold(): other for other in known if other}
    if wanted in spellings:
        return [spellings[wanted]]
    # Comparing is slow, so among thousands of names take those that sort beside it.
    ordered = sorted([*spellings, wanted])
    start = max(ordered.index(wanted) - _MOST_COMPARED // 2, 0) if len(ordered) > _MOST_COMPARED else 0
    beside = [other for other in ordered[start : start + _MOST_COMPARED] if other != wanted]
    return [spellings[match] for match in get_close_matches(wanted, beside, 3, cutoff)]


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message that offers the near spellings of `name`, or nothing if there are none."""
    return f"; did you mean {' or '.join(names)}?" if (names := near(name, known)) else ""


def name_some(names: Iterable[str], most: int = 10) -> str:
    """A list of names short enough for a message."""
    listed = list(names)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def _shortened(text: object) -> str:
    return str(text) if len(str(text)) <= 120 else f"{str(text)[:117]}..."
