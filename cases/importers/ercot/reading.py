"""ERCOT's reports as a case: a SCED run from NP3-965, or a day-ahead market from NP3-966."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cases.case import Case, warned
from cases.clock import check_date
from cases.errors import Fault, InputError, name_some
from cases.importers.ercot import dam_day, layouts, times
from cases.importers.ercot.finding import Found, find
from cases.importers.ercot.resources import warn_of_no_batteries
from cases.importers.ercot.runs import STAMP, UNNAMED, Runs
from cases.importers.source import Source
from cases.rules import Rules, default_rules

_ONE_NODE = (
    "ERCOT's network is not public, so this case is one node: it has no congestion, and its prices are not ERCOT's. "
    "Its demand is bids, which only `dam run` clears"
)


def read(given: Any, day: datetime.date | None, time: object, preset: Rules, own: Mapping[str, Any]) -> Case | None:
    """The case in a path, a frame, or a list or dict of those; None if a path holds no report of ERCOT's.

    The user's `own` settings win over the rules of the report's time.
    """
    found, is_path = find(given), isinstance(given, Path)
    if is_path and not found.is_ercots:
        if time is not None:
            raise InputError(
                Fault("--time chooses a run in ERCOT's reports, and here are none; see --hour", str(given))
            )
        return None
    if found.faults:
        raise InputError(found.faults)
    path = given if is_path else UNNAMED
    wanted = {**preset, **own}[STAMP] if time is None else times.as_wanted(time)
    is_a_model = bool(found.members) and not found.has(layouts.SCED_RESOURCES) and not wanted
    if not is_a_model and _is_sced(found, wanted, day, str(path)):
        if found.members:
            found.warnings.append("the network model is not used; `sced replay` and sweeps take shift factors from it")
        runs = Runs(found, path)
        case = runs.open(times.choose_run(runs.times, wanted, day, str(path))).case(preset, own)
    elif found.members:
        from cases.importers.ercot.models.model_cases import model_case

        case = model_case(found, path, day, Rules({**preset, **own}), own)
    else:
        day = times.choose_day(found.times(*dam_day.REPORTS), day, str(path))
        tables, settings = dam_day.dam_tables(found, day)
        tables, settings = {name: rows for name, rows in tables.items() if len(rows)}, settings | dict(own)
        description = f"The DAM for {day}, from ERCOT's 60-day disclosure"
        case = Source(path, warnings=[_ONE_NODE]).case(tables, date=day, settings=settings, description=description)
        if day >= check_date(default_rules()["reports.rtc_start"]):
            warn_of_no_batteries(found, case.resources)
    found.warn_of_unused(file for file in found.files if file.file not in found.used)
    return warned(case, *found.warnings)


def _is_sced(found: Found, wanted: str, day: datetime.date | None, file: str) -> bool:
    has_sced, has_dam = found.has(layouts.SCED_RESOURCES), found.has(*dam_day.REPORTS)
    if not has_sced and not has_dam:
        held = name_some(dict.fromkeys(str(file.report) for file in found.files)) or "no report that we know"
        cause = (
            f"it holds {held}, and a case needs offers: put NP3-965 or NP3-966 in one folder with it. "
            "To set published prices beside a result, use `sced compare`"
        )
        raise InputError(Fault(cause, file))
    if wanted and not has_sced:
        raise InputError(Fault("this is a day of the DAM, which has no SCED runs; leave --time out", file))
    if has_sced and has_dam and not wanted and not day:
        cause = "it holds both SCED runs and a DAM: choose a run with --time, or the DAM's day with --date alone"
        raise InputError(Fault(cause, file))
    is_dam_day = day is not None and times.on_day(day)(found.times(*dam_day.REPORTS)).any()
    return has_sced and (bool(wanted) or not is_dam_day)
