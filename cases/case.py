"""A case: the tables and rules of one market clearing."""

import dataclasses
import datetime
import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases.checks.validation import RULES_READ, check_hours, find_faults, rows_of_frames
from cases.clock import check_date, hours_in
from cases.columns import Columns
from cases.edits import Edit, edited_tables, hidden_by_time_series, outage_edits, with_branch_outages
from cases.errors import Fault, InputError, attempt
from cases.files.limits import MAX_HOURS
from cases.files.rows import Rows
from cases.files.values import to_name
from cases.rules import Rules, check_settings, default_rules, load_rules, rule_conflicts, sift_settings
from cases.schema import TABLES
from cases.schema.frames import conform, empty, filled, own_copy
from cases.schema.network import DC_ENDS, DC_FUEL


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """What is cleared. A case never changes: `edit`, `replace` and `with_rules` each give a new one.

        tighter = case.edit("branches", "L12", normal_mw=80)
        hotter = case.edit("buses", "*", load_mw=lambda mw: 1.1 * mw)

    Each table of the save case is an attribute, such as `case.buses`, and a pandas frame. It is your own copy, so
    writing into it does nothing to the case until you hand it to `replace`.
    """

    name: str
    _tables: Mapping[str, Any]  # given as frames or as Columns, and kept as Columns
    hours: int = 24
    date: datetime.date | None = None
    warnings: tuple[str, ...] = ()
    _settings: Mapping[str, Any] = field(default_factory=dict)
    _preset: Rules = field(default_factory=default_rules)
    _contingency_source: str = ""
    description: str = ""
    _source: str = ""  # a bundled name or an absolute path, if `load` read it from one
    _edits: tuple[str, ...] = ()  # as --edit takes them, for a result's summary
    _conditions: str = ""  # the absolute path of the table that took the place of its year

    def __post_init__(self) -> None:
        vars(self)["_tables"] = {name: Columns.of(table) for name, table in self._tables.items()}

    @classmethod
    def from_tables(
        cls,
        tables: Mapping[str, Any],
        *,
        name: str = "case",
        hours: int | None = None,
        date: datetime.date | str | None = None,
        settings: Mapping[str, Any] | None = None,
        warnings: Iterable[str] = (),
        description: str = "",
    ) -> "Case":
        """A checked case from frames, or anything that makes one. Raises `InputError` with every fault.

        Without `hours` it has those of its date in Central time, or 24.
        """
        settings, faults = sift_settings(settings or {})
        day = None if date is None else attempt(check_date, date, faults, "date")
        hours = hours_in(day) if hours is None else attempt(check_hours, hours, faults, "hours") or MAX_HOURS
        shell = cls(name, {}, hours, day, tuple(warnings), settings, description=description)
        return checked(shell, rows_of_frames(tables, faults), faults)

    def __getattr__(self, table: str) -> pd.DataFrame:
        if table not in TABLES:
            raise AttributeError(f"a case has no {table}")
        return own_copy(self._tables[table].frame if table in self._tables else empty(table))

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *TABLES]

    def __repr__(self) -> str:
        return f"Case({self.name!r}, {', '.join(f'{table}={len(rows)}' for table, rows in self.tables.items())})"

    def _repr_html_(self) -> str:
        """For a notebook: how many rows each table has, and the first few resources."""
        sizes = pd.DataFrame([{"hours": self.hours} | {table: len(rows) for table, rows in self.tables.items()}])
        resources = self.resources[["resource", "bus", "kind", "status", "lsl_mw", "hsl_mw"]]
        tables = "".join(rows.to_html(index=False, border=0, max_rows=8) for rows in (sizes, resources))
        return f"<p><b>{html.escape(self.name)}</b> {html.escape(self.description)}</p>{tables}"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that have rows."""
        return {table: getattr(self, table) for table in TABLES if len(self._tables.get(table, ()))}

    @property
    def contingency_source(self) -> str:
        """Where the contingencies came from: "" for the case's own, "none", "n-1" or a file's absolute path."""
        return self._contingency_source

    @cached_property
    def rules(self) -> Rules:
        """The rules in force: the case's own settings on top of its preset."""
        return Rules(dict(self._preset.items()) | dict(self._settings))

    def with_rules(self, settings: Mapping[str, Any] | None = None, *, rules: str | Path | None = None) -> "Case":
        """This case with `settings` on top of its own rules, or with another preset or file of `rules` beneath them."""
        case = dataclasses.replace(
            self,
            _settings={**self._settings, **check_settings(settings or {})},
            _preset=self._preset if rules is None else load_rules(rules),
        )
        if conflicts := rule_conflicts(case.rules):
            raise InputError(conflicts)
        return case.replace() if any(case.rules.get(key) != self.rules.get(key) for key in RULES_READ) else case

    def edit(self, table: str, name: str, /, **columns: Any) -> "Case":
        """This case with new values in the row of `table` that has this name, checked again. "*" is every row.

        A value may be None for a blank, or a function of the old values. Where several rows have the name, as the
        points of an offer curve do, it may be a list with one for each.
        """
        return edited(self, [Edit(table, to_name(name), column, value) for column, value in columns.items()])

    def replace(self, **tables: Any) -> "Case":
        """This case with whole tables replaced, checked again."""
        faults: list[Fault] = []
        return checked(self, rows_of_frames({**_frames(self), **tables}, faults), faults, heed=tables)


def checked(
    case: Case, tables: Mapping[str, Rows], faults: Sequence[Fault] = (), heed: Iterable[str] | None = None
) -> Case:
    """`case` with these tables and the warnings of those in `heed`. Raises with `faults` and all that it finds."""
    faults = [*faults, *rule_conflicts(case.rules), *find_faults(tables, case.hours, case.rules)]
    if faults:
        raise InputError(faults)
    warnings = [warning for name in (tables if heed is None else heed) for warning in tables[name].warnings]
    frames = {name: rows.frame() for name, rows in tables.items()}
    if len(frames.get("dc_lines", ())):
        frames["resources"] = _with_dc_ends(frames.get("resources", empty("resources")), frames["dc_lines"])
    return warned(dataclasses.replace(case, _tables=frames), *warnings)


def _with_dc_ends(resources: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
    """Each end is a resource with no range of its own: it gives the line's MW a name, a node and a price."""
    ends = pd.concat(pd.DataFrame({"resource": lines.dc_line + end, "bus": lines[bus]}) for end, bus in DC_ENDS.items())
    new = ends[~ends.resource.isin(resources.resource)].assign(hsl_mw=0.0, agc=False, must_run=True, fuel=DC_FUEL)
    rows = pd.concat([resources, conform("resources", new)], ignore_index=True)
    return conform("resources", rows.assign(bus=rows.resource.map(ends.set_index("resource").bus).fillna(rows.bus)))


def edited(case: Case, edits: list[Edit]) -> Case:
    """The case after all the edits, which are checked together: one alone may leave an LSL above its HSL."""
    if not edits:
        return case
    changed = case.replace(**edited_tables(_frames(case), edits))
    if case.contingency_source == "n-1":
        changed = derive(changed, contingencies=with_branch_outages(changed.contingencies, changed.tables))
    written = [str(edit) for edit in edits if not callable(edit.value) and not np.ndim(edit.value)]
    changed = dataclasses.replace(changed, _edits=(*case._edits, *written))
    return warned(changed, *hidden_by_time_series(_frames(case), edits))


def with_written_edits(case: Case, edits: Iterable[str], trips: Iterable[str] = ()) -> Case:
    """The case after these --edit and --trip options."""
    outages = [edit for name in trips for edit in outage_edits(_frames(case), name.strip())]
    return edited(case, [*map(Edit.parse, edits), *outages])


def derive(case: Case, **tables: pd.DataFrame | Columns) -> Case:
    """`case.replace` without the checks, for tables that our own code made from the case's."""
    derived = dataclasses.replace(case, _tables={**case._tables, **tables})
    vars(derived)["rules"] = case.rules  # they are the same, so they need not be put together again
    return derived


class Arrays:
    """`Arrays(case).resources.hsl_mw` is `case.resources.hsl_mw` as a read-only array, at a fiftieth of the cost."""

    def __init__(self, case: Case) -> None:
        vars(self).update(case._tables)

    def __getattr__(self, table: str) -> Columns:
        if table not in TABLES:
            raise AttributeError(f"a case has no {table}")
        return _no_rows(table)


@cache
def _no_rows(table: str) -> Columns:
    return Columns({column.name: filled(column, 0) for column in TABLES[table].columns})


def _frames(case: Case) -> dict[str, pd.DataFrame]:
    return {name: table.frame for name, table in case._tables.items()}


def warned(case: Case, *warnings: str) -> Case:
    """`case` with further warnings, each once."""
    return dataclasses.replace(case, warnings=tuple(dict.fromkeys((*case.warnings, *warnings))))
