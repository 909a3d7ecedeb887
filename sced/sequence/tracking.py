"""The tracker of irresolvable constraints (Attachment P 3.6 and 3.7), applied as a sequence runs."""

import dataclasses
from pathlib import Path
from typing import Any

import pandas as pd

from cases import Case, clock
from sced.caps.tracking import inputs
from sced.caps.tracking.history import History
from sced.caps.tracking.track_files import read_history
from sced.caps.tracking.tracker import Tracker
from sced.sequence.carried import Tables
from sced.sequence.timeline import INTERVAL_MIN, Timeline

_FED = ("shadow_prices", "shift_factors", "settlement_prices")


class CapTracking:
    """`fip` and `decisions` are files, as for `sced caps track`."""

    def __init__(self, case: Case, timeline: Timeline, fip: Path | None, decisions: Path | None) -> None:
        self._rules, self._timeline = case.rules, timeline
        self._warnings: list[str] = []
        tables: dict[str, Any] = {}
        if fip:
            tables["fip"] = inputs.read_fip(fip, History().intervals, self._warnings)
        if decisions:
            tables["decisions"] = inputs.read_decisions(decisions, History().intervals, case, self._warnings)
        self.inputs = {name: table.to_csv() for name, table in tables.items()}
        self._tracker = Tracker(case, **tables)
        self.apply = self._tracker.apply

    def catch_up(self, folder: Path, interval: int) -> None:
        """Bring the tracker to the start of `interval`, through whatever a stopped run left in `folder`."""
        first = self._timeline.intervals.start
        self._tracker.advance(History(end=self._timeline.start(first)))
        if interval > first:
            self._tracker.advance(
                dataclasses.replace(read_history(folder, self._rules), end=self._timeline.start(interval))
            )

    def observe(self, interval: int, tables: Tables) -> None:
        # A Settlement Interval's prices are dated by its start.
        starts = interval, interval, interval + 1 - self._timeline.per_settlement
        fed = [
            self._timeline.stamped(tables[name].frame, at) if name in tables else None
            for name, at in zip(_FED, starts, strict=True)
        ]
        self._tracker.advance(
            History.from_results(*fed, interval_min=INTERVAL_MIN, end=self._timeline.start(interval + 1))
        )

    def files(self) -> dict[str, pd.DataFrame]:
        """The tracker's tables, after closing the last Operating Day even if the run ended before midnight."""
        (last_day,) = clock.operating_days([self._timeline.start(self._timeline.intervals[-1])])
        self._tracker.advance(History(end=clock.day_start((last_day + 1).item())))
        tables = self._tracker.tables()
        tables["tracked"] = tables["tracked"].round({"unresolved_hours": 9})  # a resumed run sums in another order
        return {f"cap_{name}.csv": table for name, table in tables.items()}

    @property
    def warnings(self) -> list[str]:
        return [*self._warnings, *self._tracker.warnings]
