"""From a save case's files to a checked case."""

import dataclasses
import datetime
import re
from collections.abc import Iterator, Mapping
from typing import Any

from cases.case import Case, checked
from cases.checks.validation import check_hours, read_rows, unusable
from cases.clock import check_date, hours_in
from cases.errors import Fault, InputError, attempt, near
from cases.files.limits import MAX_HOURS
from cases.files.rows import Rows
from cases.files.values import to_names, to_number
from cases.rules import Rules, default_rules, flatten, sift_settings
from cases.save_case.containers import Container
from cases.schema import FORMAT, TABLES, required_tables

_KEYS = ("format", "name", "description", "date", "hours", "rules")


def read_case(container: Container, preset: Rules, settings: Mapping[str, Any], date: datetime.date | None) -> Case:
    """The case, checked under its final rules: `settings` over its own, over `preset`.

    `date` is the day that it is about to be moved to. Its rows may already be written for that day's hours.
    """
    file, faults, warnings = container.settings_file, list(container.faults), list(container.warnings)
    about = _settings(container, faults)
    rules = {key.removeprefix("rules."): value for key, value in about.items() if key.startswith("rules.")}
    own, rule_faults = sift_settings(rules, file)
    faults += rule_faults
    _account_for_other_keys(about, file, faults, warnings)
    tables = _tables(container)
    faults += _unread_branches(container, tables)
    own_date = attempt(check_date, about["date"], faults, "date", file) if "date" in about else None
    hours = attempt(_hours, about["hours"], faults, "hours", file) if "hours" in about else hours_in(own_date)
    if date and not {"hours", "date"} & about.keys() and _last_hour(tables) in (0, hours_in(date)):
        hours, own_date = hours_in(date), date
    shell = Case(
        str(about.get("name") or container.name),
        {},
        hours or MAX_HOURS,
        own_date,
        tuple(warnings),
        {**own, **settings},
        preset,
    )
    return checked(dataclasses.replace(shell, description=str(about.get("description", ""))), tables, faults)


def _settings(container: Container, faults: list[Fault]) -> dict[str, Any]:
    """What case.toml says, under dotted keys. A newer format stops here, since its tables may mean something else."""
    file = container.settings_file
    try:
        about = flatten(container.settings())
    except InputError as error:
        faults += error.faults
        return {"hours": MAX_HOURS}
    about = {key.lower() if key.lower() in _KEYS else key: value for key, value in about.items()}
    version = to_number(str(about.get("format", FORMAT)))
    if version > FORMAT:
        cause = f"this case is of a newer format than {FORMAT}, which this version reads; upgrade mini-ercot"
        raise InputError(Fault(cause, file, identifier="format", value=str(about["format"])))
    if version != FORMAT:
        faults.append(Fault(f"must be {FORMAT}", file, identifier="format", value=str(about["format"])))
    if not about and not container.is_workbook:
        faults.append(Fault(f"it is empty; it needs at least the line `format = {FORMAT}`", file))
    return about


def _account_for_other_keys(about: Mapping[str, Any], file: str, faults: list[Fault], warnings: list[str]) -> None:
    """A key that may have been meant to change the answer is a fault. Any other, such as an author, is passed over."""
    for key in about:
        if key in _KEYS[:-1] or key.startswith("rules."):
            continue
        if rule := near(key, default_rules(), 0.85):
            faults.append(Fault(f"a rule goes under [rules], or is written rules.{rule[0]}", file, identifier=key))
        elif meant := near(key.partition(".")[0], _KEYS, 0.75):
            form = "[rules], with one rule a line below it" if meant[0] == "rules" else meant[0]
            faults.append(Fault(f"there is no such key; did you mean {form}?", file, identifier=key))
        else:
            warnings.append(f"{file}: {key} is not one of our keys, and is not used")


def _tables(container: Container) -> dict[str, Rows]:
    tables = {name: read_rows(name, file, read) for name, (file, read) in container.tables.items()}
    for name in TABLES:
        if name in container.misspelt:
            tables[name] = unusable(name)
        elif name in required_tables(tables) and name not in tables:
            place = container.place(name if container.is_workbook else f"{name}.csv")
            tables[name] = unusable(name, Fault("this table is missing, and every case needs it", place))
    return tables


def _unread_branches(container: Container, tables: Mapping[str, Rows]) -> Iterator[Fault]:
    """Without its branches a grid clears as one node, at a price that looks right. So look for them by their content.

    A sheet named `Lines` is not all of them either, if a sheet of transformers stands beside it.
    """
    own = container.tables.get("branches", ("", None))[0]
    if "buses" not in tables or "branches" in container.misspelt or re.search(r"branches(\.\w+)*$", own, re.IGNORECASE):
        return
    buses = set(tables["buses"]["bus"])
    for place, read in container.unread.items():
        try:
            columns = [set(to_names(cells)) - {""} for cells in read().columns]
        except InputError:
            continue
        if sum(len(names & buses) > len(names) / 2 for names in columns) >= 2:
            advice = f"put its rows in {own}" if own else "name it branches"
            yield Fault(f"its rows join buses, but it is not read; {advice}, or move it out of the case", place)


def _hours(value: Any) -> int:
    return check_hours(to_number(str(value)))


def _last_hour(tables: Mapping[str, Rows]) -> int:
    return max((int(rows["hour"].max(initial=0)) for rows in tables.values() if "hour" in rows.values), default=0)
