"""The cases of a study: names, files and whole folders, each read only when its turn comes."""

import datetime
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import cases
from cases import Case, Fault, InputError, importers
from cases.case import with_written_edits
from cases.derived.contingency_lists import with_contingencies
from cases.errors import name_some
from cases.files.atomic import MANIFEST
from cases.files.limits import is_litter
from cases.importers.ercot.runs import Runs, with_edits_that_apply
from cases.importers.ercot.times import label
from cases.loading import bundled_cases, has_year
from cases.rules import DEFAULT_PRESET, check_settings, load_rules
from cases.save_case.containers import find_container
from cases.years.year import Year
from sced.sweeps.journal import JOURNAL
from sced.sweeps.report_days import find_days

Source = Case | str | Path
_NEVER_A_CASE = (".md", ".txt", ".toml", ".csv", ".con", ".html", ".png", ".pdf", ".docx", ".py", ".ipynb", ".log")


class Sources:
    """`named` holds each case under the name that it has in the tables. The options are those of `cases.load`.

    Unless `by_run` is false, as it is for the DAM, each SCED run in ERCOT's reports is a case.
    """

    def __init__(
        self,
        given: Source | Iterable[Source],
        rules: str | Path | None = None,
        settings: Mapping[str, Any] | None = None,
        contingencies: str | Path | None = None,
        date: str | None = None,
        time: str | None = None,
        edits: Sequence[str] = (),
        trips: Sequence[str] = (),
        by_run: bool = True,
        conditions: str | Path | None = None,
    ) -> None:
        self._conditions = conditions
        self.rules, self.settings = rules, check_settings(settings or {}, "--set")
        self._contingencies, self._date, self._time = contingencies, date, time
        self._edits, self._trips = list(edits), list(trips)
        if rules is not None:
            load_rules(rules)
        self.warnings: list[str] = []
        listed = [given] if isinstance(given, Case | str | Path) else list(given)
        if not listed:
            raise InputError("name at least one case")
        paths = [Path(str(source)).expanduser() for source in listed if not _is_at_hand(source)]
        days, self._reports = find_days(paths if by_run else [])
        self.named = _named(list(dict.fromkeys(case for source in listed for case in self._within(source))))
        self._runs: dict[str, tuple[Runs, pd.Timestamp]] = {}
        self._years: dict[str, Year] = {}
        for day in days:
            self._add_runs(day, is_alone=len(days) == 1)

    @property
    def options(self) -> dict[str, Any]:
        """What was applied to every case, for a summary."""
        named = {"preset": self.rules, "contingencies": self._contingencies, "date": self._date, "time": self._time}
        if_any = {"edits": self._edits, "trips": self._trips, "conditions": str(self._conditions or "")}
        changes = {name: given for name, given in if_any.items() if given}
        return {name: str(value or "") for name, value in named.items()} | {"settings": self.settings} | changes

    def year(self, name: str) -> Year | None:
        """The year of a source that has one, as `texas` has."""
        source = self.named[name]
        if name not in self._years and not isinstance(source, Case) and has_year(source):
            given: dict[str, Any] = {"contingencies": self._contingencies, "conditions": self._conditions}
            year = cases.year(source, rules=self.rules, settings=self.settings, **given)
            self._years[name] = year.with_standing(with_written_edits(year.standing, self._edits, self._trips))
        return self._years.get(name)

    def days(self, year: Year) -> list[datetime.date]:
        """Those that are wanted. A year with no whole day refuses, and says why."""
        return year.dates if year.dates and not self._date else [year.operating_day(self._date).date]

    def open(self, name: str) -> Case:
        if name in self._runs:
            runs, time = self._runs[name]
            case = runs.open(time).case(load_rules(self.rules or DEFAULT_PRESET), self.settings)
            return with_edits_that_apply(self._as_given(case), self._edits, self._trips)
        return with_written_edits(self._as_given(self.named[name]), self._edits, self._trips)

    def _add_runs(self, day: Runs, is_alone: bool) -> None:
        """A run goes by its time, and by its file where that tells it from others."""
        times = day.chosen(self._date, self._time or self.settings.get("reports.time_stamp", ""))
        for time in times:
            names = [day.path.name] if len(times) == 1 else [label(time)] if is_alone else []
            name = next(name for name in (*names, f"{day.path} {label(time)}") if name not in self.named)
            self.named[name], self._runs[name] = day.path, (day, time)

    def _as_given(self, source: Source) -> Case:
        if not isinstance(source, Case):
            chosen: dict[str, Any] = {"contingencies": self._contingencies, "date": self._date, "time": self._time}
            return cases.load(source, rules=self.rules, settings=self.settings, conditions=self._conditions, **chosen)
        case = source.with_rules(self.settings, rules=self.rules)
        return with_contingencies(case, self._contingencies) if self._contingencies else case

    def _within(self, source: Source) -> list[Source]:
        if isinstance(source, Case) or _is_at_hand(source):
            return [source]
        path = Path(source).expanduser()
        if not path.is_dir():
            return [] if path in self._reports else [path]
        found = self._in_folder(path)
        if not found and not any(path in file.parents for file in self._reports):
            raise InputError(Fault("this folder is not a case, and holds none", str(path)))
        return found

    def _in_folder(self, folder: Path, above: tuple[Path, ...] = ()) -> list[Source]:
        """The folder if it is a case, else the cases in it at any depth. Our own results are passed over."""
        entries = sorted(entry for entry in folder.iterdir() if entry.name[0] != "." and not is_litter(entry.name))
        if self._reports.isdisjoint(entries) and _is_a_case(folder):
            return [folder]
        if _holds_results(folder) and not self._reports.isdisjoint(entries):
            return []
        entries = [entry for entry in entries if entry not in self._reports]
        if others := [entry for entry in entries if entry.is_file() and entry.suffix.lower() in _NEVER_A_CASE]:
            self.warnings.append(f"{folder}: not taken as cases: {name_some(entry.name for entry in others)}")
        found: list[Source] = []
        above = (*above, folder.resolve())  # a link may lead back up
        for entry in entries:
            if not entry.is_dir():
                found += [] if entry in others else [entry]
            elif entry.resolve() not in above and not _holds_results(entry):
                found += self._in_folder(entry, above)
        return found


def _is_at_hand(source: Source) -> bool:
    """Whether it is no path of the user's."""
    return isinstance(source, Case) or str(source).lower() in bundled_cases() or not str(source)


def _is_a_case(folder: Path) -> bool:
    try:
        return bool(find_container(folder)) or importers.read(folder) is not None
    except InputError:
        return True  # an importer knows it, and its faults will stand in its row


def _holds_results(folder: Path) -> bool:
    container = find_container(folder)
    return any((folder / name).exists() for name in (MANIFEST, JOURNAL)) and not (container and container.is_marked)


def _named(sources: list[Source]) -> dict[str, Source]:
    """A case goes by its file's or folder's name, or by its whole path where that name is shared."""
    short = [source.name if isinstance(source, Case) else Path(source).absolute().name for source in sources]
    uses, taken = Counter(short), Counter[str]()
    named: dict[str, Source] = {}
    for source, name in zip(sources, short, strict=True):
        whole = name if uses[name] == 1 or isinstance(source, Case) else Path(source).as_posix()
        taken[whole] += 1
        named[whole if taken[whole] == 1 else f"{whole} ({taken[whole]})"] = source
    return named
