"""How a table and its columns are described."""

import math
from dataclasses import dataclass
from typing import Any, Literal

ColumnType = Literal["text", "number", "integer", "boolean"]
ALL_HOURS = 0
_BLANKS: dict[ColumnType, Any] = {"text": "", "number": math.nan, "integer": 0, "boolean": False}


@dataclass(frozen=True)
class Column:
    """One column. A blank cell takes `default`; without one it stays blank, and `if_blank` says what that means."""

    name: str
    type: ColumnType
    meaning: str
    unit: str = ""
    required: bool = False
    default: Any = None
    if_blank: str = ""
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    refers_to: str = ""  # a table whose identifiers these are, or "settlement_points", or "services"

    @property
    def fill(self) -> Any:
        """What a case's frame holds where the cell was blank."""
        return _BLANKS[self.type] if self.default is None else self.default


@dataclass(frozen=True)
class Table:
    """One table. `identifier` is the column that names a row in messages; no two rows share their `unique` columns."""

    name: str
    meaning: str
    identifier: str
    columns: tuple[Column, ...]
    unique: tuple[str, ...] = ()
    required: bool = False
    labels: tuple[str, ...] = ()  # further columns that our importers add, which need no warning
    is_excerpt: bool = False  # of a file that a program wrote, whose other columns we know that we do not need


def text(name: str, meaning: str, **details: Any) -> Column:
    return Column(name, "text", meaning, **details)


def number(name: str, unit: str, meaning: str, **details: Any) -> Column:
    return Column(name, "number", meaning, unit, **details)


def integer(name: str, meaning: str, **details: Any) -> Column:
    return Column(name, "integer", meaning, **details)


def boolean(name: str, meaning: str, default: bool) -> Column:
    return Column(name, "boolean", meaning, default=default)


HOUR = integer("hour", "Elapsed hours of the case, from 1", required=True, minimum=1)
OPTIONAL_HOUR = integer("hour", "The hour that the row is for", if_blank="all hours", minimum=1)
BUS = text("bus", "A bus", required=True, refers_to="buses")
RESOURCE = text("resource", "A resource", required=True, refers_to="resources")
SERVICE = text("service", "One of ERCOT's five services, or one in as_services", required=True, refers_to="services")
