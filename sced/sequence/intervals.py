"""The loop: clear an interval, hand its end to the next, and save what has come out."""

import dataclasses
import time
from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from cases.columns import Columns
from sced.clearing.results.shared_tables import typed_columns
from sced.errors import SolveError
from sced.real_time.settlement_prices import settlement_point_prices
from sced.sequence.actuals import Actuals, Conditions
from sced.sequence.carried import Carried, Tables
from sced.sequence.failure import clear_interval
from sced.sequence.journal import Journal
from sced.sequence.timeline import Timeline, hour_of

if TYPE_CHECKING:
    from sced.sequence.tracking import CapTracking

Schedule = Callable[[int, Conditions], Conditions]
_SAVE_EVERY_S = 2.0
_MOST_WARNINGS = 40
_NO_PRICES = typed_columns([], {"settlement_point": "str", "type": "str", "price": float})


class Intervals:
    """The intervals of one run, from where its journal stops. `schedule` changes each one's conditions first."""

    def __init__(
        self,
        case: Case,
        timeline: Timeline,
        journal: Journal,
        tracking: "CapTracking | None",
        schedule: Schedule | None,
    ) -> None:
        self._case, self._timeline, self._journal = case, timeline, journal
        self._tracking, self._schedule, self.actuals = tracking, schedule, Actuals(case)
        saved = journal.state
        self.next: int = saved.get("next_interval", timeline.intervals.start)
        self._carried = Carried.restored(saved["carried"]) if "carried" in saved else Carried.at_start(case)
        self._warned: dict[str, list[int]] = saved.get("warned", {})  # the first interval of each, and how many
        self._unsaved: dict[str, list[tuple[int, Columns]]] = defaultdict(list)
        self._prices: list[Columns] = []  # of the open Settlement Interval

    def run(self, advance: Callable[[], None]) -> None:
        """Saves only between Settlement Intervals, so that a resumed run has no part of one to remember."""
        if self._tracking:
            self._tracking.catch_up(self._journal.folder, self.next)
        saved_at = time.monotonic()
        while self.next < self._timeline.intervals.stop:
            self._step(self.next)
            self.next += 1
            if not self._prices and time.monotonic() - saved_at >= _SAVE_EVERY_S:
                self._save()
                saved_at = time.monotonic()
            advance()
        self._save()

    @property
    def warnings(self) -> list[str]:
        """Each once, with where it arose unless that is everywhere."""
        whole, describe = len(self._timeline.intervals), self._timeline.describe
        return [
            text if count == whole else f"{describe(first)}{f' and {count - 1:,} more' if count > 1 else ''}: {text}"
            for text, (first, count) in self._warned.items()
        ]

    def _step(self, interval: int) -> None:
        now = self.actuals.at(interval, np.array(self._carried.output_mw, dtype=float))
        now = self._schedule(interval, now) if self._schedule else now
        case = self._carried.case_for(interval, now)
        try:
            cleared = clear_interval(
                self._tracking.apply(case) if self._tracking else case, hour_of(interval), self._carried.last_solved
            )
        except SolveError as error:
            raise SolveError(f"{self._timeline.describe(interval)}: {error}") from error
        except InputError as error:
            raise InputError(self._placed(error, interval)) from error
        self._carried = self._carried.after(interval, now.lsl_mw, cleared.tables, cleared.solved)
        self._count(interval, cleared.warnings)
        self._record(interval, cleared.tables)

    def _record(self, interval: int, tables: Tables) -> None:
        for name, rows in tables.items():
            self._unsaved[name].append((interval, rows))
        self._prices.append(tables["prices"])
        prices = settlement_point_prices(self._prices, self._case.rules) if self._closes(interval) else _NO_PRICES
        self._unsaved["settlement_prices"].append((interval + 1 - len(self._prices), prices))
        self._prices = [] if self._closes(interval) else self._prices
        if self._tracking:
            self._tracking.observe(interval, tables | ({"settlement_prices": prices} if len(prices) else {}))

    def _closes(self, interval: int) -> bool:
        return interval % self._timeline.per_settlement == 0

    def _count(self, interval: int, warnings: list[str]) -> None:
        known = [text for text in warnings if text in self._warned or len(self._warned) < _MOST_WARNINGS]
        more = ["further warnings, which are not listed"] * (len(known) < len(warnings))
        for text in (*known, *more):
            self._warned.setdefault(text, [interval, 0])[1] += 1

    def _save(self) -> None:
        tables = {name: self._joined(parts) for name, parts in self._unsaved.items()}
        self._journal.commit(tables, next_interval=self.next, carried=self._carried.saved(), warned=self._warned)
        self._unsaved.clear()

    def _joined(self, parts: list[tuple[int, Columns]]) -> pd.DataFrame:
        intervals, tables = zip(*parts, strict=True)
        rows = Columns.joined([rows for rows in tables if len(rows)] or tables[:1])
        return self._timeline.stamped(rows.frame, np.repeat(intervals, list(map(len, tables))))

    def _placed(self, error: InputError, interval: int) -> list[Fault]:
        where = self._timeline.describe(interval)
        return [dataclasses.replace(fault, cause=f"in {where}: {fault.cause}") for fault in error.faults]
