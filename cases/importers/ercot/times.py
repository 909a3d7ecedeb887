"""When each row of a report applies. ERCOT writes Central Prevailing Time and a flag; we reckon in UTC."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from cases import clock
from cases.errors import Fault, InputError, name_some
from cases.files.values import to_hours
from cases.importers.ercot.cells import NO_SUCH_TIME, parse_flags, parse_times, refuse
from cases.importers.ercot.headers import usual_spelling

HOUR = pd.Timedelta(hours=1)
DTYPE = "datetime64[s, UTC]"
_FLAG = "repeatedhourflag"
_FORMS = (
    ("scedtimestamputc",),
    ("scedtimestamp",),
    ("intervalstartutc",),
    ("intervalstart",),
    ("deliverydate", "hourending", "deliveryinterval"),
    ("deliverydate", "hourending"),
    ("time",),
)
_ENDS = {"intervalstartutc": "intervalendutc", "intervalstart": "intervalend"}
_OFFSET = r"\d:\d\d(?:\.\d+)? ?(?:[-+]\d\d(?::?\d\d)?|Z|UTC)$"
_WANTED = re.compile(r"(?:(?P<day>\S+)[ T]+)?(?P<clock>\d\d?:\d\d(?P<seconds>:\d\d)?)(?: *(?P<flag>[YN]))?", re.I)

When = Callable[[pd.DatetimeIndex], np.ndarray]  # picks among the times of a file's rows


def time_columns(headers: Sequence[str]) -> dict[str, int]:
    """The places of the columns that say when a row applies, by their usual spelling."""
    places = {usual_spelling(header): place for place, header in enumerate(headers)}
    form = next((form for form in _FORMS if set(form) <= set(places)), ())
    return {name: places[name] for name in (*form, _FLAG, _ENDS.get(form[0], "")) if name in places} if form else {}


def instants(cells: Mapping[str, pd.Series]) -> pd.DatetimeIndex:
    """When each row begins, from the text in its `time_columns`. Each is indexed by row and named for its header."""
    name, first = next(iter(cells.items()))
    if len(first) and first.str.contains(_OFFSET).all():
        stamps = first.str.replace(" ?UTC$", "Z", regex=True)
        exact = pd.DatetimeIndex(pd.to_datetime(stamps, utc=True, format="ISO8601", errors="coerce"))
        refuse(first, exact.isna(), "this is not a time")
        return exact.as_unit("s")
    wall = parse_times(first)
    if name.endswith("utc"):
        return pd.DatetimeIndex(wall).tz_localize("UTC")
    repeated = parse_flags(cells[_FLAG]) if _FLAG in cells else np.zeros(len(first), dtype=bool)
    by_clock = _hour_starts(wall, repeated, cells) if "hourending" in cells else clock.to_utc(wall, repeated)
    refuse(cells.get("hourending", first), by_clock.isna(), NO_SUCH_TIME)
    return by_clock.as_unit("s")


def one_usual_run(cells: Mapping[str, list[str]]) -> pd.DatetimeIndex | None:
    """`instants`, fifty times as fast, for one stamp in ERCOT's own form on a day of 24 hours; else None.

    A month of prices is 26,000 such files.
    """
    if len(cells.get("scedtimestamp", ())) != 1 or cells.get(_FLAG, ["N"]) != ["N"]:
        return None
    try:
        wall = datetime.datetime.strptime(cells["scedtimestamp"][0], "%m/%d/%Y %H:%M:%S")
    except ValueError:
        return None
    if not 2000 < wall.year < 2200 or clock.hours_in(wall.date()) != clock.USUAL_HOURS:
        return None
    seconds = int(wall.replace(tzinfo=ZoneInfo(clock.ZONE)).timestamp())
    return pd.DatetimeIndex(np.array([seconds], dtype="datetime64[s]"), tz="UTC")


def are_quarter_hours(cells: Mapping[str, pd.Series]) -> bool:
    """Whether the rows are Settlement Intervals: by their ends if those are given, else by their starts."""
    starts = instants(cells)
    for end in _ENDS.values():
        if end in cells and cells[end].str.contains(_OFFSET).all():
            return bool((instants({end: cells[end]}) - starts == HOUR / 4).any())
    return bool((starts.minute != 0).any())


def between(start: pd.Timestamp, end: pd.Timestamp) -> When:
    return lambda times: (times >= start) & (times < end)


def on_day(day: datetime.date) -> When:
    return between(clock.day_start(day), clock.day_start(day + datetime.timedelta(days=1)))


def at_run(run: pd.Timestamp) -> When:
    """One SCED run. Excel saves a time without its seconds, so failing the second, the minute is matched."""

    def pick(times: pd.DatetimeIndex) -> np.ndarray:
        same_minute = times == run.floor("min") if run.second else times.floor("min") == run
        return times == run if run in times else same_minute

    return pick


def hours_of(times: pd.Series, day: datetime.date) -> pd.Series:
    """The hour of a case, elapsed from 1, in which each time falls."""
    return (times - clock.day_start(day)) // HOUR + 1


def day_of(time: pd.Timestamp) -> datetime.date:
    return time.tz_convert(clock.ZONE).date()


def label(time: pd.Timestamp) -> str:
    """A time as `choose_run` takes it: the Central clock, then Y in the repeated hour."""
    wall, repeated = clock.from_utc([time])
    return f"{wall[0]:%Y-%m-%d %H:%M:%S}{' Y' * bool(repeated[0])}"


def labels(times: pd.DatetimeIndex) -> str:
    """Enough of many times to choose among them."""
    if len(times) <= 8:
        return ", ".join(map(label, times))
    return f"{', '.join(map(label, times[:4]))}, ... {label(times[-1])} ({len(times):,} in all)"


def as_wanted(time: object) -> str:
    """Text, a datetime or a time of day, as `choose_run` takes it. One with no zone is in Central time."""
    if isinstance(time, datetime.datetime) and time.tzinfo:
        return label(pd.Timestamp(time).tz_convert("UTC"))
    return str(time)


def choose_run(runs: pd.DatetimeIndex, wanted: str, day: datetime.date | None, file: str) -> pd.Timestamp:
    """The one SCED run that `wanted` names. Its date and seconds may be left out if only one run fits."""
    fitting = runs[clock.operating_days(runs) == np.datetime64(day)] if day else runs
    fitting = fitting[_fits(fitting, wanted)] if wanted else fitting
    if len(fitting) == 1:
        return fitting[0]
    if len(fitting):
        cause = f"{len(fitting):,} SCED runs {'fit' if wanted else 'are here'}; choose one with --time: "
        raise InputError(Fault(cause + labels(fitting), file, value=wanted or None))
    asked = " ".join(str(part) for part in (day, wanted) if part)
    raise InputError(Fault(f"no SCED run is at {asked or 'any time'}; there are {labels(runs) or 'none'}", file))


def choose_day(times: pd.DatetimeIndex, day: datetime.date | None, file: str) -> datetime.date:
    days = np.unique(clock.operating_days(times)).tolist()
    if day in days or (day is None and len(days) == 1):
        return day or days[0]
    problem = f"it has no rows for {day}" if day else f"it holds {len(days):,} Operating Days"
    raise InputError(Fault(f"{problem}; choose with --date among {name_some(map(str, days)) or 'none'}", file))


def from_label(text: str) -> pd.Timestamp:
    """The time that a full `label` names."""
    wanted = _parsed(text)
    time = clock.to_utc([_wall(wanted, wanted["day"] or "")], (wanted["flag"] or "").upper() == "Y")[0]
    if pd.isna(time):
        raise InputError(Fault("Central Prevailing Time has no such time", "--time", value=text))
    return time


def _fits(runs: pd.DatetimeIndex, text: str) -> np.ndarray:
    wanted, (wall, repeated) = _parsed(text), clock.from_utc(runs)
    at = _wall(wanted, wanted["day"] or "2000-01-01")
    wall = wall if wanted["seconds"] else wall.floor("min")
    fits = wall == at if wanted["day"] else wall - wall.normalize() == at - at.normalize()
    is_full = wanted["day"] and wanted["seconds"]  # a full label without a flag is the first of the two
    return fits & (repeated == ((wanted["flag"] or "").upper() == "Y")) if wanted["flag"] or is_full else fits


def _parsed(text: str) -> re.Match[str]:
    if not (wanted := _WANTED.fullmatch(text.strip())):
        raise _no_time(text)
    return wanted


def _wall(wanted: re.Match[str], day: str) -> pd.Timestamp:
    try:
        return parse_times(pd.Series([f"{day} {wanted['clock']}"])).iat[0]
    except InputError:
        raise _no_time(wanted.string) from None


def _no_time(text: str) -> InputError:
    cause = "write it as 14:05 or '2026-07-08 14:05:21' in Central time, and add Y for the repeated hour"
    return InputError(Fault(cause, "--time", value=text))


def _hour_starts(days: pd.Series, repeated: np.ndarray, cells: Mapping[str, pd.Series]) -> pd.DatetimeIndex:
    """Hours end by the clock, but on a day that has an hour ending 25 they are counted from midnight."""
    ending = _whole(cells["hourending"], 25)
    quarter = _whole(cells["deliveryinterval"], 4) if "deliveryinterval" in cells else 1
    elapsed = pd.to_timedelta(60 * (ending - 1) + 15 * (quarter - 1), unit="min")
    midnight = pd.DatetimeIndex(days).normalize()
    counted = midnight.isin(midnight[ending == 25])
    starts = clock.to_utc(midnight + elapsed, repeated).where(~counted, clock.to_utc(midnight) + elapsed)
    return starts.where(clock.operating_days(starts) == midnight.to_numpy("datetime64[D]"))


def _whole(cells: pd.Series, most: int) -> np.ndarray:
    # Excel saves 24:00 again as 24:00:00, and a workbook holds it as a day.
    numbers = to_hours(cells.str.replace(r"^1 day, 0:00:00$", "24", regex=True).to_numpy(object, copy=True))
    refuse(cells, ~np.isin(numbers, range(1, most + 1)), f"must be a whole number from 1 to {most}")
    return numbers
