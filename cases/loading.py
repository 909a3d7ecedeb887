"""From whatever a user names to a checked case."""

import dataclasses
import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cases.case import Case, warned
from cases.clock import USUAL_HOURS, check_date, hours_in, rows_by_the_clock
from cases.derived.contingency_lists import with_contingencies
from cases.errors import Fault, InputError, attempt, suggest
from cases.rules import default_rules, load_rules, sift_settings
from cases.save_case.containers import find_container, is_settings
from cases.save_case.reading import read_case
from cases.save_case.writing import save

if TYPE_CHECKING:
    from cases.years.year import Year

__all__ = ["BUNDLED", "STARTER", "CaseSource", "as_case", "bundled_cases", "has_year", "load", "save", "year"]

BUNDLED = Path(__file__).parent / "bundled"
STARTER = Path(__file__).parent / "starter"  # what `sced new` writes
CaseSource = Case | str | Path  # a case, a bundled name, or a path


def load(
    source: str | Path | Any,
    *,
    rules: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    contingencies: str | Path | None = None,
    date: str | datetime.date | None = None,
    time: str | datetime.datetime | None = None,
    days: int = 1,
    conditions: str | Path | None = None,
) -> Case:
    """A bundled case, a save case, or any file that we import. Raises `InputError` with every fault.

    `settings` win over the case's own rules, which win over the preset or file `rules`. `contingencies` is "none",
    "n-1" or a file, in place of the case's list. `date` is the Operating Day, or the day to take from a source.
    ERCOT's reports may also be frames, or a list or dict of frames and paths; `time` chooses their SCED run.
    From a source with a long time series, such as RTS-GMLC, the case takes `days` days.
    `conditions` is a table of other hours for `texas`.
    """
    if conditions is not None or has_year(source):
        if time is not None:
            raise InputError(Fault("chooses a run of ERCOT's reports; choose an hour with --hour", "--time"))
        its_year = year(source, conditions=conditions, rules=rules, settings=settings, contingencies=contingencies)
        return its_year.day(date, days)
    return _load(source, rules, settings, contingencies, date, time, days)


def year(
    source: str | Path = "texas",
    *,
    conditions: str | Path | None = None,
    rules: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    contingencies: str | Path | None = None,
) -> "Year":
    """The whole year of `texas`, which makes any hour's case in milliseconds. The arguments are those of `load`."""
    from cases.years.year import Year

    if not has_year(source):
        raise InputError(Fault("only texas has a year, and takes --conditions", str(source)))
    return Year.read(_load(source, rules, settings, contingencies), _locate(source), conditions)


def has_year(source: object) -> bool:
    """Whether this names a case with a year of hours."""
    try:
        return isinstance(source, str | os.PathLike) and (_locate(source) / "year" / "conditions.csv.gz").is_file()
    except (InputError, OSError):
        return False


def _load(
    source: str | Path | Any,
    rules: str | Path | None,
    settings: Mapping[str, Any] | None,
    contingencies: str | Path | None,
    date: str | datetime.date | None = None,
    time: str | datetime.datetime | None = None,
    days: int = 1,
) -> Case:
    settings, faults = sift_settings(settings or {})
    day = None if date is None else attempt(check_date, date, faults, "date")
    try:
        place = _locate(source) if isinstance(source, str | os.PathLike) else source
        case = _read(place, rules, settings, day, time, days)
        case = with_contingencies(case, contingencies) if contingencies else case
    except InputError as error:
        raise InputError([*faults, *error.faults]) from None
    except OSError as error:
        raise InputError([*faults, Fault(f"cannot be read: {error.strerror}", str(error.filename or source))]) from None
    if faults:
        raise InputError(faults)
    if isinstance(place, Path):
        is_bundled = place != Path(source)
        case = dataclasses.replace(case, _source=str(source if is_bundled else place.resolve()))
    return _on_day(case, day) if day and day != case.date else case


def as_case(source: CaseSource) -> Case:
    """A case as it is, or the one with this name or path."""
    if isinstance(source, str | os.PathLike):
        return load(source)
    if not isinstance(source, Case):
        raise TypeError(f"give a Case, a bundled name or a path, and not a {type(source).__name__}")
    return source


def bundled_cases() -> dict[str, Path]:
    """Where each bundled case is, by its name."""
    paths = sorted(BUNDLED.iterdir())
    return {path.name.removesuffix(".zip"): path for path in paths if path.suffix == ".zip" or _holds_a_case(path)}


def _holds_a_case(path: Path) -> bool:
    return path.is_dir() and any(is_settings(file.name) for file in path.iterdir())


def _locate(source: str | os.PathLike[str]) -> Path:
    """A case of the user's own comes before a bundled one of that name, but a folder of results does not."""
    path, bundled = Path(source), bundled_cases()
    if str(source).lower() in bundled and not _holds_a_case(path):
        return bundled[str(source).lower()]
    if str(source) and path.exists():
        return path
    beside = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
    hint = suggest(str(source), bundled) or suggest(path.name, beside)
    raise InputError(Fault(f"there is no such file, folder or bundled case{hint or '; see `sced cases`'}", str(source)))


def _read(
    path: Any, rules: str | Path | None, settings: Mapping[str, Any], day: datetime.date | None, time: object, days: int
) -> Case:
    preset = default_rules() if rules is None else load_rules(rules)
    container = find_container(path) if isinstance(path, Path) else None
    if container and container.is_marked and time is None:
        return read_case(container, preset, settings, day)
    from cases import importers
    from cases.importers.ercot import reading
    from cases.importers.foreign import refuse_if_known

    if replay := reading.read(path, day, time, preset, settings):
        return replay.with_rules(rules=rules)
    if imported := importers.read(path, day, days=days):
        return imported.with_rules(settings, rules=rules)
    if container:
        return read_case(container, preset, settings, day)
    refuse_if_known(path)
    cause = (
        "this is not a save case (case.toml with its tables, as a folder, a zip or an .xlsx), nor a form that we import"
    )
    raise InputError(Fault("it is empty" if path.is_file() and not path.stat().st_size else cause, str(path)))


def _on_day(case: Case, day: datetime.date) -> Case:
    """The case on another date. One that spans a day takes the new day's hours; any other keeps its own."""
    hours = hours_in(day)
    if case.hours == hours or case.hours not in (USUAL_HOURS, hours_in(case.date)):
        return dataclasses.replace(case, date=day)
    tables = {name: rows_by_the_clock(rows, case.hours, hours) for name, rows in case.tables.items()}
    change = {
        23: "the hour ending 03:00 is left out",
        24: "the repeated hour is left out" if case.hours > hours else "the hour ending 03:00 repeats the one before",
        25: "the hour ending 02:00 comes twice",
    }[hours]
    moved = dataclasses.replace(case, date=day, hours=hours).replace(**tables)
    return warned(moved, f"{day} has {hours} hours in Central time and the case has {case.hours}: {change}")
