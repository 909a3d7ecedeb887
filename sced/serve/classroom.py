"""The cases on offer, each with its lesson, and their results in the lesson's market."""

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, NamedTuple

import cases
from cases import Case, InputError
from cases.case import Arrays
from cases.loading import bundled_cases
from sced import zonal
from sced.clearing.results.outcome import Outcome
from sced.running import run
from sced.serve.changing import changed_case
from sced.serve.knobs import Changes, Knobs, knobs_of, read_changes
from sced.serve.lessons import Lesson, lesson_in
from sced.zonal.reduction import is_zonal

Asked = Mapping[str, Any]
# `dam` is built on `sced`, so the page knows the Day-Ahead Market only by this public name.
_DAY_AHEAD = "dam:run"
_MOST_DAM_SECONDS = 20
_MANY_BUSES = 100  # from which results take enough memory that only a few are kept


class UnknownCaseError(InputError):
    pass


@dataclass(frozen=True)
class Opened:
    """A case as a visitor finds it. `hour` is the one that SCED clears, or the one of the DAM's day that is shown."""

    name: str
    case: Case
    lesson: Lesson = field(compare=False)
    hour: int | None

    @property
    def market(self) -> str:
        return self.lesson.market

    @property
    def offer_hour(self) -> int | None:
        """The hour whose offers the sliders show. In the DAM they stay as they are when another hour is shown."""
        return 1 if self.market == "dam" else self.hour

    @property
    def knobs(self) -> Knobs:
        return _knobs_of(self.case, self.offer_hour, self.market)


class Cleared(NamedTuple):
    """`nodal` is SCED's result beside a zonal one, and otherwise the result itself."""

    result: Outcome
    nodal: Any


_knobs_of = lru_cache(32)(knobs_of)


class Classroom:
    """It opens the bundled cases and the one that it was started with. A visitor never names a path."""

    def __init__(self, case: Case, hour: int | None, lesson: Lesson | None = None) -> None:
        self.first = Opened(case.name, case, lesson or Lesson(), hour)
        self._bundled = bundled_cases()
        self.lessons = {name: lesson_in(path) for name, path in self._bundled.items()} | {case.name: self.first.lesson}
        self._load = cache(cases.load)
        self._kept_small, self._kept_large = lru_cache(100)(self._clear), lru_cache(4)(self._clear)

    def open(self, asked: Asked) -> Opened:
        name = str(asked.get("case", self.first.name))
        if name not in self.lessons:
            raise UnknownCaseError(f"The cases here are {', '.join(self.lessons)}.")
        is_first, lesson = name == self.first.name, self.lessons[name]
        case = self.first.case if is_first else self._load(self._bundled[name])
        tables = Arrays(case)
        needs_hour = lesson.market == "dam" or (len(tables.loads) and not tables.buses.load_mw.any())
        usual = (
            (self.first.hour if is_first else None)
            or lesson.hour
            or case.rules["default_hour"]
            or (1 if needs_hour else 0)
        )
        hour = str(asked.get("hour", usual))
        if hour not in map(str, range(case.hours + 1)):
            raise InputError(f"the case has hours 1 to {case.hours}")
        return Opened(
            name, case, lesson, int(hour) or case.rules["default_hour"] or (1 if lesson.market == "dam" else None)
        )

    def read(self, asked: Asked) -> tuple[Opened, Changes]:
        opened = self.open(asked)
        return opened, read_changes(asked.get("changes", []), opened.knobs)

    def clear(self, asked: Asked) -> Outcome:
        return self.cleared(*self.read(asked)).result

    def cleared(self, opened: Opened, changes: Changes = ()) -> Cleared:
        """The last few are kept, so that a click on a bus, or on another hour of the DAM, solves nothing."""
        kept = self._kept_small if len(Arrays(opened.case).buses) < _MANY_BUSES else self._kept_large
        return kept(opened.name, opened.offer_hour, changes)

    def _clear(self, name: str, hour: int | None, changes: Changes) -> Cleared:
        opened = self.open({"case": name, "hour": hour or 0})
        case = changed_case(opened.case, hour, changes)
        if opened.market == "dam":
            day = pkgutil.resolve_name(_DAY_AHEAD)(case, time_limit=_MOST_DAM_SECONDS)
            return Cleared(day, day)
        if opened.market == "zonal" and is_zonal(case):
            raise InputError("a zonal lesson sets zonal prices beside nodal ones, so it needs a nodal case with zones")
        nodal = run(case, hour, start=self.cleared(opened).nodal if changes else None)
        return Cleared(zonal.run(case, hour) if opened.market == "zonal" else nodal, nodal)
