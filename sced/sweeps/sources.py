"""The cases of a study: names, files and whole folders, each read only when its turn comes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import cases
from cases import Case, Fault, InputError, importers
from cases.case import with_written_edits
from cases.derived.contingency_lists import with_contingencies
from cases.errors import name_some
from cases.files.atomic import MANIFEST
from cases.files.limits import is_litter
from cases.loading import bundled_cases
from cases.rules import check_settings, load_rules
from cases.save_case.containers import find_container
from sced.sweeps.journal import JOURNAL

Source = Case | str | Path
_NEVER_A_CASE = (".md", ".txt", ".toml", ".csv", ".con", ".html", ".png", ".pdf", ".docx", ".py", ".ipynb", ".log")


class Sources:
    """`named` holds each case under the name that it has in the tables. The options are those of `cases.load`."""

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
    ) -> None:
        self.rules, self.settings = rules, check_settings(settings or {}, "--set")
        self._contingencies, self._date, self._time = contingencies, date, time
        self._edits, self._trips = list(edits), list(trips)
        if rules is not None:
            load_rules(rules)
        self.warnings: list[str] = []
        listed = [given] if isinstance(given, Case | str | Path) else list(given)
        if not listed:
            raise InputError("name at least one case")
        self.named = _named(list(dict.fromkeys(case for source in listed for case in self._within(source))))

    @property
    def options(self) -> dict[str, Any]:
        """What was applied to every case, for a summary."""
        named = {"preset": self.rules, "contingencies": self._contingencies, "date": self._date, "time": self._time}
        changes = {name: listed for name, listed in (("edits", self._edits), ("trips", self._trips)) if listed}
        return {name: str(value or "") for name, value in named.items()} | {"settings": self.settings} | changes

    def open(self, name: str) -> Case:
        return with_written_edits(self._as_given(self.named[name]), self._edits, self._trips)

    def _as_given(self, source: Source) -> Case:
        if not isinstance(source, Case):
            chosen: dict[str, Any] = {"contingencies": self._contingencies, "date": self._date, "time": self._time}
            return cases.load(source, rules=self.rules, settings=self.settings, **chosen)
        case = source.with_rules(self.settings, rules=self.rules)
        return with_contingencies(case, self._contingencies) if self._contingencies else case

    def _within(self, source: Source) -> list[Source]:
        if isinstance(source, Case) or str(source).lower() in bundled_cases() or not str(source):
            return [source]
        path = Path(source).expanduser()
        if not path.is_dir():
            return [path]
        if not (found := self._in_folder(path)):
            raise InputError(Fault("this folder is not a case, and holds none", str(path)))
        return found

    def _in_folder(self, folder: Path, above: tuple[Path, ...] = ()) -> list[Source]:
        """The folder if it is a case, else the cases in it at any depth. Our own results are passed over."""
        if _is_a_case(folder):
            return [folder]
        entries = sorted(entry for entry in folder.iterdir() if entry.name[0] != "." and not is_litter(entry.name))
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
