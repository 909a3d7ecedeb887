"""The tracker of irresolvable constraints and IROLs: SCED's history in, the caps in force and their history out."""

import datetime
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cases import Case, InputError, clock
from cases.columns import Columns
from cases.derived.cap_classes import branch_kv, class_cap, generic_cap, special_caps
from cases.rules import Rules, default_rules
from cases.schema import BASE_CASE
from cases.schema.frames import empty
from sced.caps.tracking import in_force
from sced.caps.tracking.evidence import Evidence
from sced.caps.tracking.history import KEY, History, cut_at_midnight, instants, seconds_at
from sced.caps.tracking.ledger import Watched
from sced.caps.tracking.procedure import Procedure
from sced.caps.tracking.triggers import DAY, Triggers
from sced.clearing.results.stations import STATION_COLUMNS, located


class Tracker:
    """Applies Attachment P 3.6 and 3.7 to SCED's history. The answer does not depend on how the history is divided.

    A whole history: `tracker.advance(read_history(paths))`, then `tracker.tables()`.

    A simulation that obeys the caps clears `tracker.apply(case)` in each interval, and then feeds what came out:

        tracker.advance(History.from_results(shadow_prices, shift_factors, settlement_prices,
                                             interval_min=5, end=the_interval's_end))

    Feed every interval, with constraints or without, and a Settlement Interval's prices with the interval that ends it.
    An overridden constraint needs a row with `overridden`, and its shift factors. Before the first interval,
    `advance(History(end=the_start))` takes the decisions dated up to then. To resume, make a new tracker and advance it
    once over all the saved rows: it keeps nothing that the history does not hold.

    `case` gives the rules, the kV of branches and the resources, unless `rules` or `resources` do. `fip` is a series by
    date, and `decisions` a frame from `read_decisions`.
    """

    def __init__(
        self,
        case: Case | None = None,
        *,
        rules: Rules | None = None,
        resources: pd.DataFrame | None = None,
        fip: pd.Series | None = None,
        decisions: pd.DataFrame | None = None,
    ) -> None:
        self._rules = rules or (case.rules if case else default_rules())
        self._case = case
        self._kv = branch_kv(case).to_dict() if case else {}
        if resources is None:
            resources = case.resources if case else empty("resources")
        decisions = pd.DataFrame(columns=["date"]) if decisions is None else decisions
        self._evidence = Evidence(self._rules, resources, fip)
        self._procedure = Procedure(self._rules, self._evidence, decisions)
        self._ledger = self._procedure.ledger
        self._first_decision = min(decisions.date, default=datetime.date.max)
        self._has_fip = fip is not None
        self._day: datetime.date | None = None
        self._last_start = -math.inf

    def advance(self, history: History) -> None:
        """Take the next stretch of history. Each Operating Day that ends within it is closed."""
        first_day = self._day
        self._evidence.add(history)
        if len(history.intervals):
            self._check_order(history.intervals)
            for day, rows in cut_at_midnight(history.intervals).groupby("day"):
                self._run_to(day.date())
                self._observe(day.date(), rows)
            self._run_to(clock.operating_days(instants([history.intervals.end.max()]))[0].item())
        if history.end is not None:
            self._run_to(clock.operating_days([history.end])[0].item())
        if self._day and self._day != first_day:
            self._evidence.forget_before(self._day)

    def caps(self) -> pd.DataFrame:
        """The caps in force on branches, as a save case's `caps` table."""
        return in_force.caps_table(self._ledger.caps())

    def apply(self, case: Case) -> Case:
        """The case under the caps in force, on its screened and listed constraints alike. Pass the original case."""
        return in_force.apply(case, self._ledger.caps(), self._procedure.irols)

    def tables(self) -> dict[str, pd.DataFrame]:
        """`history`, `net_margins`, `reviews` and `tracked`. The net margin counts only days that have ended."""
        tables, book = self._ledger.tables(), self._procedure.irols
        for name, irol in book.irols.items():
            reviews, constraints = tables["reviews"], tables["tracked"]
            reviews.loc[len(reviews)] = [name, "", "", irol.reviewed, book.review_due(irol), "Review the IROL's cap"]
            if book.is_exempt(name):
                constraints.loc[constraints.constraint == name, "cap"] = irol.cap
        return _with_stations(self._case, tables) if self._case else tables

    @property
    def warnings(self) -> list[str]:
        return [*self._procedure.warnings, *self._margin_warnings()]

    def _margin_warnings(self) -> Iterator[str]:
        margins = self._ledger.tables()["net_margins"]
        if len(margins) and not self._has_fip:
            yield f"no daily FIP was given, so net margins use the rule fip = {self._rules['fip']:g} on every day"
        for (constraint, contingency, _), rows in margins[margins.unpriced_intervals > 0].groupby(KEY):
            lacks = (
                "the previous Business Day's FIP"
                if rows.poc.isna().iloc[0]
                else f"a price for {rows.resource_d.iloc[0]}"
            )
            yield (
                f"{constraint} ({contingency}): the net margin may be too low, and its drop late or missed: "
                f"{rows.unpriced_intervals.sum():,} binding Settlement Intervals are left out. "
                f"The first, on {rows.date.iloc[0]}, lacks {lacks}"
            )

    def _check_order(self, intervals: pd.DataFrame) -> None:
        opened = seconds_at(clock.day_start(self._day)) if self._day else -math.inf
        if intervals.start.min() < max(self._last_start, opened):
            raise InputError("this history starts before the tracker's last interval; feed it in order of time")
        self._last_start = intervals.start.max()

    def _run_to(self, day: datetime.date) -> None:
        if self._day is None:
            self._day = min(day, self._first_decision)
            self._procedure.open_day(self._day)
        while self._day < day:
            self._procedure.close_day(self._day)
            self._day += DAY
            self._procedure.open_day(self._day)

    def _observe(self, day: datetime.date, rows: pd.DataFrame) -> None:
        rows = rows.sort_values("start", kind="stable")
        start, end = rows.start.to_numpy(np.int64), rows.end.to_numpy(np.int64)
        violated = rows.violation_mw.to_numpy() > self._rules["irresolvable.least_violation_mw"]
        violated &= rows.cap.to_numpy() > 0  # one that operators excluded is reported with a cap of 0
        unresolved, binding = violated | rows.overridden.to_numpy(bool), rows.shadow_price.to_numpy() > 0
        met = []
        for key, here in rows.groupby(KEY, observed=True).indices.items():
            watched = self._ledger.watched.get(key) or self._watch(key, rows.iloc[here[0]])
            bound, failed = here[binding[here]], here[unresolved[here]]
            watched.binding_today.update(self._settlement_intervals(start[bound], end[bound]))
            trigger = watched.triggers.add(day, start[failed], end[failed]) if len(failed) else None
            if trigger:
                met.append((*trigger, key))
        for second, reason, key in sorted(met, key=lambda trigger: (trigger[0], trigger[2])):
            self._procedure.trigger(day, second, self._ledger.watched[key], reason)

    def _settlement_intervals(self, start: np.ndarray, end: np.ndarray) -> list[int]:
        """The starts of the Settlement Intervals that these SCED intervals touch."""
        width = 60 * self._rules["irresolvable.settlement_interval_min"]
        first, last = start // width, (end - 1) // width
        steps = np.arange((last - first).max(initial=0) + 1)[:, None]
        return (np.unique(np.minimum(first + steps, last)) * width).tolist()

    def _watch(self, key: tuple[str, str, str], row: Any) -> Watched:
        """E is the cap of the constraint's class. The cap with which it first appears stands in for an unknown kV,
        and is the only sign that operators treat it as a voltage or cascading constraint."""
        kv = self._kv.get(row.element, math.nan) if math.isnan(row.kv) else row.kv
        if row.cap in special_caps(self._rules) or (row.element and math.isnan(kv)):
            cap = row.cap
        elif not row.element:
            cap = generic_cap(self._rules)
        else:
            cap = class_cap(kv, row.contingency.upper() in ("", BASE_CASE, "BASECASE"), self._rules)
        self._ledger.watched[key] = Watched(*key, row.element, float(cap), Triggers(self._rules))
        return self._ledger.watched[key]


def _with_stations(case: Case, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Net margins and reviews do not name the element, so they take it from the tracked constraints."""
    elements = {tuple(row[:-1]): row[-1] for row in tables["tracked"][[*KEY, "element"]].to_numpy()}
    found = {}
    for name, rows in tables.items():
        named = rows.assign(element=[elements.get(tuple(key), "") for key in rows[KEY].to_numpy()])
        found[name] = rows.join(located(case, Columns.of(named)).frame[STATION_COLUMNS])
    return found
