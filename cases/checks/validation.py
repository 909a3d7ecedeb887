"""Every check of a case. The schema gives most of them; the rest are listed by subject.

Besides a wrong type or value, and a repeated key, these are refused:

- **Network:** a row of totals among the buses; a branch from a bus to itself; a singular network, which `sced check`
  and a run find.
- **Contingencies:** an element that is not of its `type`; a run-back of anything but a resource; a branch both opened
  and closed; the name `BASE CASE`.
- **Constraints:** anything but exactly one of a branch, shift factors and an interface; no limit and no rating; an
  unknown contingency, here or in `caps`.
- **Resources:** LSL above HSL in any hour or interval; a state of charge outside its bounds; an `initial_h` of 0; a
  start-up cost that falls with time; a transition between trains.
- **Offers:** a curve that falls; no curve for an hour in which LSL is below HSL, unless the resource is `out` or the
  rule `proxy_curves` is on.
- **Bids:** a buyer's curve that rises, or a seller's that falls; rows of an energy bid, or of a linked PTP bid, that
  disagree; an hour twice in a bid that is not a curve; one identifier in both `energy_bids` and `ptp_bids`.
- **Time:** an hour or an interval beyond the case's.
- **Names:** a file or sheet whose name is nearly that of an absent table.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from cases.checks import bids, network, real_time, reliability, reserves, resources, zonal
from cases.checks.draft import Tables, UnusableTable
from cases.clock import INTERVAL_COLUMNS, INTERVALS_PER_HOUR
from cases.errors import Fault, InputError, suggest
from cases.files.limits import MAX_HOURS, MAX_NUMBER, MAX_ROWS, MAX_ROWS_OF, require_count
from cases.files.rows import Rows
from cases.files.sheets import Sheet, sheet_of_frame
from cases.files.typed import typed_rows
from cases.rules import Rules
from cases.schema import TABLES

RULES_READ = (resources.PROXY_RULE,)  # a case is checked again when one of these changes


def read_rows(name: str, file: str, read: Callable[[], Sheet]) -> Rows:
    """A table's typed rows. One that cannot be read holds the reason, so that the others are still checked."""
    try:
        sheet = read()
        require_count(len(sheet.rows), MAX_ROWS_OF.get(name, MAX_ROWS), f"rows of {name}", file)
    except InputError as error:
        return unusable(name, *error.faults)
    return typed_rows(sheet, TABLES[name])


def unusable(name: str, *faults: Fault) -> Rows:
    rows = typed_rows(sheet_of_frame(name, None), TABLES[name])
    rows.faults, rows.usable = list(faults), False
    return rows


def rows_of_frames(frames: Mapping[str, Any], faults: list[Fault]) -> dict[str, Rows]:
    faults += [Fault(f"there is no such table{suggest(name, TABLES)}", name) for name in frames if name not in TABLES]
    known = (name for name in frames if name in TABLES)
    return {name: read_rows(name, name, partial(sheet_of_frame, name, frames[name])) for name in known}


def check_hours(hours: Any) -> int:
    """A case's number of hours. Raises ValueError if it is not one."""
    if isinstance(hours, bool) or hours not in range(1, MAX_HOURS + 1):
        raise ValueError(f"must be a whole number from 1 to the limit of {MAX_HOURS:,}")
    return int(hours)


def find_faults(given: Mapping[str, Rows], hours: int, rules: Rules) -> list[Fault]:
    """Everything that is wrong with these tables, in the order of their rows."""
    if "buses" not in given or (given["buses"].usable and not len(given["buses"])):
        file = given["buses"].file if "buses" in given else "buses"
        given = {**given, "buses": unusable("buses", Fault("it is empty; a case needs at least one bus", file))}
    tables = Tables(given, hours, rules)
    for check in (
        *_schema_checks(given),
        *network.CHECKS,
        *resources.CHECKS,
        *reserves.CHECKS,
        *real_time.CHECKS,
        *reliability.CHECKS,
        *bids.CHECKS,
        *zonal.CHECKS,
    ):
        with suppress(UnusableTable):
            check(tables)
    ordered = (given[name] for name in TABLES if name in given)
    return [fault for rows in ordered for fault in sorted(rows.faults, key=_order)]


def _order(fault: Fault) -> float:
    return float("inf") if fault.row is None else fault.row


def _schema_checks(given: Mapping[str, Rows]) -> Iterator[Callable[[Tables], None]]:
    for rows in given.values():
        for column in rows.table.columns:
            if column.name not in rows.cells:
                continue
            if column.refers_to:
                yield partial(Tables.require_known, rows=rows, column=column.name, of=column.refers_to)
            elif column.type in ("number", "integer"):
                yield partial(_within_the_case, rows=rows, column=column.name)


def _within_the_case(tables: Tables, rows: Rows, column: str) -> None:
    rows.flag(abs(rows[column]) > MAX_NUMBER, column, f"too large to solve with; the limit is {MAX_NUMBER:g}")
    if column == "hour" or column in INTERVAL_COLUMNS:
        last, unit = (tables.hours, "hour") if column == "hour" else (tables.hours * INTERVALS_PER_HOUR, "interval")
        rows.flag(rows[column] > last, column, f"the case's last {unit} is {last}; raise `hours` in case.toml")
