"""Which constraints would become irresolvable under Attachment P 3.6.1, and what cap 3.6.2 would then give them."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from cases import clock
from cases.case import Arrays
from cases.rules import Rules
from sced.caps.studying.yearly import CONFIDENCE, YearSample
from sced.caps.tracking.history import KEY
from sced.caps.tracking.irresolvable import designate
from sced.caps.tracking.triggers import HOUR_S, Triggers
from sced.clearing.results.stations import STATION_COLUMNS
from sced.real_time.mitigation import mitigated_offer_caps
from sced.result import Result

EXPECTED = ("yes", "likely")
VERDICTS = (*EXPECTED, "possible", "unlikely", "no")
_PLACE = [*KEY, "element", *STATION_COLUMNS]
_COLUMNS = ["setting", *_PLACE, "irresolvable", "most_hours_in_window", "case", "reason", "generic_cap"]


def irresolvable_table(
    year: YearSample,
    constraints: pd.DataFrame,
    starts: pd.Series | None,
    rules: Rules,
    clear: Callable[[str, str], Result],
) -> pd.DataFrame:
    """A verdict on each violated constraint under each setting. An hour's one SCED run stands for all of that hour.

    `starts` has each cleared hour's start, if the hours have an order in time. `clear(case, setting)` is SCED.
    """
    violated = constraints[
        (constraints.violation_mw > rules["irresolvable.least_violation_mw"]) & (constraints.cap > 0)
    ]
    calendar, rows = _Calendar(year, starts, rules), []
    for _, hours in violated.groupby(["setting", *KEY], observed=True):
        first = hours.iloc[0]
        rows.append({**first[["setting", *_PLACE]], "generic_cap": first.cap, **calendar.judge(pd.Index(hours.case))})
    table = pd.DataFrame(rows, columns=_COLUMNS)
    order = (
        -table.most_hours_in_window.to_numpy(float),
        pd.Index(VERDICTS).get_indexer(table.irresolvable),
        pd.Index(year.settings).get_indexer(table.setting),
    )
    return _with_caps(table.iloc[np.lexsort(order)].reset_index(drop=True), clear)


class _Calendar:
    """The cleared hours in time, and the windows of 30 days over which Trigger B counts."""

    def __init__(self, year: YearSample, starts: pd.Series | None, rules: Rules) -> None:
        self._starts, self._rules = starts, rules
        self._window_days = rules["irresolvable.window_days"]
        self._day_number = pd.Series(0, year.cleared)  # hours with no order all fall in one window
        if starts is not None:
            days = clock.operating_days(starts)
            self._day_number = pd.Series((days - days.min()).astype(int), year.cleared)
        self._cleared_by_window = self._by_window(year.cleared)
        has_no_gaps = starts is not None and starts.max() - starts.min() == pd.Timedelta(hours=len(starts) - 1)
        self._is_whole = has_no_gaps and self._day_number.max() + 1 >= self._window_days

    def judge(self, violated: pd.Index) -> dict[str, Any]:
        """From a sample, it is "likely" if a constraint just at the trigger would seldom show so many violations."""
        window_hours, limit_hours = 24 * self._window_days, self._rules["irresolvable.total_hours"]
        seen, cleared = self._by_window(violated), self._cleared_by_window
        chance = bdtrc(seen - 1, cleared, min(limit_hours / window_hours, 1.0))
        worst = int(np.argmax(seen) if self._is_whole else np.argmin(chance))
        hours = float(seen[worst] if self._is_whole else window_hours * seen[worst] / cleared[worst])
        inside = violated[self._day_number[violated].to_numpy() < worst + self._window_days]
        found = {"most_hours_in_window": hours, "case": inside[-1], "reason": ""}
        if trigger := self._trigger(violated):
            return found | {"irresolvable": "yes", "case": trigger[0], "reason": trigger[1]}
        if self._is_whole:
            return found | {"irresolvable": "no"}
        span = f" in {self._window_days} days" if len(cleared) > 1 else ""
        reason = f"violated in {seen[worst]:,} of the {cleared[worst]:,} hours cleared{span}"
        is_likely = chance[worst] < (1 - CONFIDENCE) and seen[worst] > 1
        verdict = "likely" if is_likely else "possible" if hours > limit_hours else "unlikely"
        return found | {"irresolvable": verdict, "reason": reason}

    def _by_window(self, hours: pd.Index) -> np.ndarray:
        """How many of these hours fall in each window, by its first day. A shorter span is one window."""
        by_day = np.bincount(self._day_number[hours], minlength=max(self._day_number.max() + 1, self._window_days))
        return np.convolve(by_day, np.ones(self._window_days, dtype=int), "valid")

    def _trigger(self, violated: pd.Index) -> tuple[str, str] | None:
        """The first hour in which those that were cleared meet a trigger by themselves, and which it is."""
        if self._starts is None:
            return None
        starts, triggers = self._starts[violated].sort_values(), Triggers(self._rules)
        seconds, days = pd.DatetimeIndex(starts).as_unit("s").asi8, clock.operating_days(starts)
        for day in np.unique(days):
            today = seconds[days == day]
            if met := triggers.add(day.item(), today, today + HOUR_S):
                end, reason = met
                return starts.index[np.searchsorted(seconds, end - HOUR_S)], reason
        return None


def _with_caps(table: pd.DataFrame, clear: Callable[[str, str], Result]) -> pd.DataFrame:
    """With 3.6.2's cap and Resource C where a trigger is expected. One run gives a constraint's shift factors."""
    caps, resources_c = np.full(len(table), math.nan), np.full(len(table), "", dtype=object)
    for key, rows in table[table.irresolvable.isin(EXPECTED)].groupby(KEY):
        result = clear(rows.case.iat[0], rows.setting.iat[0])
        resources = _resources_on(result, dict(zip(KEY, key, strict=True)))
        for number, generic_cap in rows.generic_cap.items():
            designation = designate(resources, generic_cap, result.case.rules)
            caps[number], resources_c[number] = designation.cap, designation.resource_c
    return table.assign(irresolvable_cap=caps, resource_c=resources_c)


def _resources_on(result: Result, constraint: Mapping[str, str]) -> pd.DataFrame | None:
    """Generators and storage, with their shift factors on a constraint and their Mitigated Offer Caps."""
    factors, resources = result.shift_factors, result.case.resources
    own = factors[(factors[KEY] == pd.Series(constraint)).all(axis=1) & (factors.type == "resource_node")]
    offer_caps = resources[["resource", "kind"]].assign(
        mitigated_offer_cap=mitigated_offer_caps(Arrays(result.case).resources, result.case.rules)
    )
    found = own.merge(offer_caps, left_on="settlement_point", right_on="resource")
    return found[found.kind != "load"] if len(own) else None
