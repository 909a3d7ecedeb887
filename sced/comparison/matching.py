"""Pairs the values of two sides by time and name, and takes their differences."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cases import InputError, clock
from cases.importers.ercot.times import label
from sced.comparison.sides import QUANTITIES, Side, Values, is_result, report_side, result_side

SIDES = ("A", "B")


@dataclass(frozen=True)
class Comparison:
    """`differences` has quantity, name, time, repeated_hour, a, b and difference (b − a), the largest first.

    `one_sided` has the quantity, side and name of what the other side lacks; a blank name is the whole quantity.
    `overloads` has, by side, those that a zonal dispatch leaves on the network. `notes` say how times were matched.
    """

    differences: pd.DataFrame
    one_sided: pd.DataFrame
    overloads: dict[str, pd.DataFrame]
    summaries: dict[str, dict[str, Any]]
    notes: tuple[str, ...]


def compare(a: Any, b: Any) -> Comparison:
    """Each side is a result, a result folder, or ERCOT's reports as a path, a frame, or a list or dict of those."""
    first, second = (
        result_side(source, not is_result(other)) if is_result(source) else report_side(source)
        for source, other in ((a, b), (b, a))
    )
    match = _Match(first, second)
    tables = [table for name in QUANTITIES if (table := match.differences(name)) is not None]
    if not any(map(len, tables)):
        raise InputError(match.why_nothing())
    sides = dict(zip(SIDES, (first, second), strict=True))
    return Comparison(
        pd.concat(tables, ignore_index=True),
        pd.DataFrame(match.one_sided, columns=["quantity", "side", "name"], dtype="str"),
        {letter: side.overloads for letter, side in sides.items() if side.overloads is not None},
        {letter: side.summary for letter, side in sides.items()},
        tuple(dict.fromkeys([*first.warnings, *second.warnings, *match.notes])),
    )


class _Match:
    """Pairs the two sides' values, and keeps account of what had no partner."""

    def __init__(self, a: Side, b: Side) -> None:
        self.sides, self.notes = (a, b), list[str]()
        self.one_sided: list[tuple[str, str, str]] = []
        self._shifts = self._onto_one_day()

    def differences(self, name: str) -> pd.DataFrame | None:
        offered = [self._values(side, name) for side in self.sides]
        if not all(offered):
            self.one_sided += [(name, letter, "") for letter, has in zip(SIDES, offered, strict=True) if has]
            return None
        candidates = sorted(product(*offered), key=lambda pair: abs(pair[0].minutes - pair[1].minutes))
        for pair in candidates:
            periods = self._periods(pair)
            if len(common := periods[0].intersection(periods[1])):
                self._note_times(pair, periods, common)
                means = (_means(*part, common, QUANTITIES[name].sparse) for part in zip(pair, periods, strict=True))
                return _table(name, self._joined(name, *means))
        self.notes.append(f"{QUANTITIES[name].title}: no time in common: {self._spans(candidates[0])}")
        return None

    def why_nothing(self) -> str:
        if apart := [note for note in self.notes if "no time in common" in note]:
            return f"nothing to compare. {apart[0]}. Clear the same time, with --date and --hour, or --time"
        held = (", ".join(QUANTITIES[name].title for name in side.values) for side in self.sides)
        return "nothing to compare, as no quantity and name is on both sides: A has {}; B has {}".format(*held)

    def _onto_one_day(self) -> list[pd.Timedelta]:
        """Our results are matched hour for hour whatever their dates, and one with no date takes ERCOT's."""
        shifts = [pd.Timedelta(0)] * 2
        for moved, (side, other) in reversed(list(enumerate((self.sides, self.sides[::-1])))):
            is_dated = [bool(one.summary.get("date")) or not one.is_ours for one in (side, other)]
            is_free = side.is_ours and (not is_dated[0] or (other.is_ours and is_dated[1] and not self._overlap()))
            if is_free and side.day != other.day:
                shifts[moved] = clock.day_start(other.day) - clock.day_start(side.day)
                was = f"is for {side.day}" if is_dated[0] else "has no date"
                self.notes.append(f"{SIDES[moved]} {was}, and is set beside {other.day} from midnight on")
                break
        return shifts

    def _overlap(self) -> bool:
        first, second = (set(clock.operating_days(side.values["system_lambda"][0].times)) for side in self.sides)
        return bool(first & second)

    def _values(self, side: Side, name: str) -> list[Values]:
        other = self.sides[side is self.sides[0]]
        if (
            name == "settlement_price"
            and name not in side.values
            and name in other.values
            and "lmp" not in other.values
        ):
            self.notes.append("LMPs stand in for the Settlement Point Prices that one side lacks")
            name = "lmp"
        return side.values.get(name, [])

    def _periods(self, pair: tuple[Values, ...]) -> list[pd.DatetimeIndex]:
        """For each time of each side, the start of the period in which it is compared."""
        times = [values.times + shift for values, shift in zip(pair, self._shifts, strict=True)]
        is_pinned = any(side.is_exact for side in self.sides) and not all(side.is_ours for side in self.sides)
        if len(times[0]) == len(times[1]) == 1 and pair[0].minutes == pair[1].minutes and not is_pinned:
            if abs(times[0][0] - times[1][0]) >= pd.Timedelta(minutes=pair[0].minutes):
                self.notes.append(f"the two are for different times: {self._spans(pair)}")
            return [times[0], times[0]]
        are_runs = all(side.is_exact or not side.is_ours for side in self.sides) and pair[0].minutes == pair[1].minutes
        if are_runs and len(times[0].intersection(times[1])):
            return times
        return [each.floor(f"{max(values.minutes for values in pair)}min") for each in times]

    def _note_times(self, pair: tuple[Values, ...], periods: list[pd.DatetimeIndex], common: pd.Index) -> None:
        for letter, side, values, own in zip(SIDES, self.sides, pair, periods, strict=True):
            if own[own.isin(common)].has_duplicates:
                self.notes.append(f"{letter} is averaged over each {max(one.minutes for one in pair)} minutes")
            if len(alone := values.times[~own.isin(common)]):
                self.notes.append(f"only {letter} has {len(alone):,} of its {len(own):,} times: {_span(alone)}")
            names_no_hour = side.summary.get("market") == "sced" and not side.is_exact and not side.summary.get("hour")
            if names_no_hour and max(len(one.times) for one in pair) > 1:
                self.notes.append(f"{letter} names no hour, and is set beside the first; choose one with --hour")

    def _spans(self, pair: tuple[Values, ...]) -> str:
        a, b = (_span(values.times + shift) for values, shift in zip(pair, self._shifts, strict=True))
        return f"A has {a} and B has {b}"

    def _joined(self, name: str, a: pd.Series, b: pd.Series) -> pd.DataFrame:
        if name in ("lmp", "settlement_price") and self.sides[0].is_ours != self.sides[1].is_ours:
            a, b = (self._at_every_point(a, b), b) if self.sides[0].is_ours else (a, self._at_every_point(b, a))
        both = pd.concat({"a": a, "b": b}, axis=1, sort=False)
        seen = both.notna().groupby(level="name").any()
        for letter, alone in zip(SIDES, (seen.a & ~seen.b, seen.b & ~seen.a), strict=True):
            self.one_sided += [(name, letter, item) for item in seen.index[alone]]
        return both.fillna(0.0) if QUANTITIES[name].sparse else both.dropna()

    def _at_every_point(self, ours: pd.Series, theirs: pd.Series) -> pd.Series:
        """A replay without constraints has one price, which is its answer at each of ERCOT's Settlement Points."""
        by_time = ours.groupby(level="time")
        if not any(side.is_exact for side in self.sides) or (by_time.max() - by_time.min()).max() > 1e-6:
            return ours
        self.notes.append("the replay has one price, which stands at each of ERCOT's Settlement Points")
        return pd.Series(by_time.first().reindex(theirs.index.get_level_values("time")).to_numpy(), theirs.index)


def _means(values: Values, periods: pd.DatetimeIndex, common: pd.Index, sparse: bool) -> pd.Series:
    """The mean value by period and name. Of rows that share a name, sparse ones add up, and else the last counts."""
    period_of = pd.Series(periods, values.times)[periods.isin(common)]
    rows = values.rows(lambda times: times.isin(period_of.index))
    rows = rows if sparse else rows.drop_duplicates(["time", "name"], keep="last")
    groups = rows.assign(time=period_of.reindex(rows.time).array).groupby(["time", "name"]).value
    if not sparse:
        return groups.mean().dropna()
    sums = groups.sum()
    return sums / period_of.value_counts().reindex(sums.index.get_level_values("time")).to_numpy()


def _table(name: str, both: pd.DataFrame) -> pd.DataFrame:
    both = both.sort_index().reset_index()
    wall, repeated = clock.from_utc(pd.to_datetime(both.time, utc=True))
    table = pd.DataFrame({
        "quantity": name, "name": both["name"], "time": wall, "repeated_hour": repeated,
        "a": both.a, "b": both.b, "difference": both.b - both.a,
    })  # fmt: skip
    return table.iloc[np.argsort(-table.difference.abs().round(6).to_numpy(), kind="stable")]


def _span(times: pd.DatetimeIndex) -> str:
    return " to ".join(dict.fromkeys(map(label, (times.min(), times.max())))) if len(times) else "none"
