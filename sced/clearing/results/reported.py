"""A result as it was reported, from its folder or from memory. A user may have edited its files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cases import Fault, InputError
from cases.files.table_reader import read_table
from cases.schema.columns import Column, Table, boolean, integer, number, text
from sced.clearing.results.files import RULES_EDITION, read_summary

_COMMANDS = {
    "crr": "dam crr",
    "ruc": "dam ruc",
    "zonal": "sced zonal",
    "simulate": "sced simulate",
    "replay": "sced replay",
    "two_settlement": "dam simulate",
}
_PROVERS = {"sced run": "sced verify", "dam run": "dam verify", "dam crr": "dam verify", "dam ruc": "dam verify"}


class Reported:
    """The summary and tables of a result, given as an object or as the folder that it was written to."""

    def __init__(self, result: Any) -> None:
        self._result = Path(result) if isinstance(result, str) else result
        self.summary = read_summary(self._result) if isinstance(self._result, Path) else dict(result.summary)

    @property
    def has_earlier_rules(self) -> bool:
        """Whether a version of ours wrote it before the last corrections to the market's rules."""
        return "versions" in self.summary and self.summary.get("rules_edition") != RULES_EDITION

    def expect_market(self, market: str) -> None:
        """Refuse the result of another command, and say what proves it."""
        if (maker := _maker(self.summary)) in _PROVERS and maker != f"{market} run":
            raise self._refusal(f"this is a result of `{maker}`; prove it with `{_PROVERS[maker]}`")
        self.expect(*_PROVERS, lacking="proof")

    def expect(self, *commands: str, lacking: str) -> None:
        """Refuse the result of any command but these, since it is `lacking` what is needed."""
        if (maker := _maker(self.summary)) not in (None, *commands):
            *others, last = (f"`{command}`" for command in commands)
            wanted = f"{', '.join(others)} or {last}" if others else last
            raise self._refusal(f"this is a result of `{maker}`, which has no {lacking}; give one of {wanted}")

    def _refusal(self, cause: str, file: str = "") -> InputError:
        return InputError(Fault(cause, str(self._result / file) if isinstance(self._result, Path) else file))

    def number(self, key: str) -> float:
        value = self.summary.get(key)
        if not isinstance(value, int | float):
            raise InputError(Fault("must be a number", "summary.json", identifier=key, value=str(value)))
        return value

    def has(self, name: str) -> bool:
        if isinstance(self._result, Path):
            return (self._result / f"{name}.csv").is_file()
        return hasattr(self._result, name)

    def table(
        self, name: str, texts: str = "", numbers: str = "", flags: str = "", *, optional: str = ""
    ) -> pd.DataFrame:
        """A table with these columns and `hour`. `optional` numbers and absent hours are blank."""
        columns = (
            *(text(column, "") for column in texts.split()),
            *(number(column, "", "", required=True) for column in numbers.split()),
            *(number(column, "", "") for column in optional.split()),
            *(boolean(column, "", False) for column in flags.split()),
            integer("hour", ""),
        )
        frame = self._frame(name, columns)
        return frame.assign(**{column.name: column.fill for column in columns if column.name not in frame})

    def _frame(self, name: str, columns: tuple[Column, ...]) -> pd.DataFrame:
        if not self.has(name):
            raise self._refusal("the result lacks this file", f"{name}.csv")
        if not isinstance(self._result, Path):
            return getattr(self._result, name)
        return read_table(self._result / f"{name}.csv", Table(name, "", columns[0].name, columns), file=f"{name}.csv")


def _maker(summary: Mapping[str, Any]) -> str | None:
    """The command that wrote a summary, if it says."""
    if "market" not in summary:
        return None
    market = str(summary["market"])
    if "vary" in summary:
        return f"{market} sweep"
    return "sced caps resolve" if "resolvable" in summary else _COMMANDS.get(market, f"{market} run")
