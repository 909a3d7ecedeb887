"""What every method gives: its working in words, its tables, and caps that `sced run` can take."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from cases import Fault, InputError
from cases.files.atomic import write_folder
from cases.rules import Rules, check_settings, default_rules, load_rules
from cases.schema.frames import own_copy
from sced.report.charts import write_figures


@dataclass(frozen=True, eq=False)
class Study:
    """Each table is also an attribute, such as `study.caps`. `rules` are settings for `case.with_rules`."""

    title: str
    working: Sequence[str]
    tables: Mapping[str, pd.DataFrame]
    rules: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    draw: Callable[[], list[Any]] = field(default=list, repr=False)

    def __getattr__(self, table: str) -> pd.DataFrame:
        if table not in self.__dict__.get("tables", ()):
            raise AttributeError(f"this study has no {table}")
        return own_copy(self.tables[table])

    def write(self, folder: str | Path) -> list[str]:
        """Write each table, the working, and `rules.toml` if the method sets rules. Gives the files' names."""
        files: dict[str, pd.DataFrame | str | bytes] = {f"{name}.csv": rows for name, rows in self.tables.items()}
        files["working.txt"] = "\n".join([self.title, *self.working, *(f"warning: {w}" for w in self.warnings), ""])
        if self.rules:
            files["rules.toml"] = self._rules_file()
        write_folder(folder, files)
        return list(files)

    def write_report(self, path: str | Path) -> None:
        """One HTML file that opens offline."""
        write_figures(path, self.title, self.draw())

    def _rules_file(self) -> str:
        nested: dict[str, Any] = {}
        for key, value in self.rules.items():
            *sections, name = key.split(".")
            table = nested
            for section in sections:
                table = table.setdefault(section, {})
            table[name] = value
        return f"# {self.title}\n\n{tomli_w.dumps(nested)}"


def method_rules(rules: Mapping[str, Any] | str | Path | None, given: Mapping[str, Any]) -> Rules:
    """Today's rules, under a preset, a file or settings, under the arguments that were `given`."""
    base = load_rules(rules) if isinstance(rules, str | Path) else check_settings(rules or {})
    return Rules({**default_rules(), **base, **check_settings({k: v for k, v in given.items() if v is not None})})


def with_changes(rules: Rules, caps: Mapping[str, float]) -> dict[str, Any]:
    """A method's caps, and whatever else was set away from today's rules, so that the file alone repeats the study."""
    return {key: value for key, value in rules.items() if value != default_rules()[key]} | dict(caps)


def check_fractions(rules: Rules, keys: Sequence[str], most: float = 1.0) -> None:
    cause = f"must be above 0 and at most {most:g}; write 2% as 0.02"
    if faults := [Fault(cause, identifier=key, value=f"{rules[key]:g}") for key in keys if not 0 < rules[key] <= most]:
        raise InputError(faults)


def check_finite(name: str, value: float) -> None:
    if not math.isfinite(value):
        raise InputError(Fault("must be a number", identifier=name, value=str(value)))
