"""What a case says of its network in given hours, as arrays of hours × rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.case import Arrays, Case, derive
from cases.hourly import column_by_hour, hourly_status, on_outage, rows_in_hour
from cases.schema import ALL_HOURS
from cases.schema.frames import empty
from cases.schema.network import DC_ENDS

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]


def ratings_mw(case: Case, hours: Sequence[int]) -> tuple[Floats, Floats]:
    """Each branch's limit in the base case and after a contingency; infinite where it is not monitored."""
    branches, hourly = Arrays(case).branches, Arrays(case).hourly_branches
    normal, emergency = (column_by_hour(branches, hourly, "branch", mw, hours) for mw in ("normal_mw", "emergency_mw"))
    normal = np.where(normal > 0, normal, np.inf)
    return normal, np.where(emergency > 0, emergency, normal)


def branches_closed(case: Case, hours: Sequence[int]) -> Bools:
    """An outage wins over `hourly_branches`, which wins over `in_service`."""
    branches, hourly = Arrays(case).branches, Arrays(case).hourly_branches
    closed = np.tile(branches.in_service, (len(hours), 1))
    if len(hourly):
        status = column_by_hour(branches.assign(status=""), hourly, "branch", "status", hours)
        closed = np.where(status == "", closed, status == "in")
    return closed & ~on_outage(case, "branch", branches.branch, hours)


def constraint_limits_mw(case: Case, hours: Sequence[int]) -> Floats:
    """Each listed constraint's limit; NaN where it is its branch's rating."""
    return column_by_hour(Arrays(case).constraints, Arrays(case).hourly_constraints, "constraint", "limit_mw", hours)


def dc_ends(case: Case) -> NDArray[np.intp]:
    """DC lines × 2: the numbers of the resources at the from end and the to end."""
    lines = Arrays(case).dc_lines
    if not len(lines):
        return np.empty((0, 2), dtype=np.intp)
    return np.column_stack([Arrays(case).resources.numbers("resource", lines.dc_line + end) for end in DC_ENDS])


def dc_limits_mw(case: Case, hours: Sequence[int]) -> tuple[Floats, Floats]:
    """The least and the most that each DC line sends."""
    lines, hourly = Arrays(case).dc_lines, Arrays(case).hourly_dc_lines
    least, most = (column_by_hour(lines, hourly, "dc_line", mw, hours) for mw in ("min_mw", "max_mw"))
    return least, most


def dc_in_service(case: Case, hours: Sequence[int]) -> Bools:
    """A DC line is out when either of its ends is."""
    lines = Arrays(case).dc_lines
    if not len(lines):
        return np.zeros((len(hours), 0), dtype=bool)
    an_end_is_out = resources_out(case, hours)[:, dc_ends(case)].any(axis=2)
    return lines.in_service & ~an_end_is_out & ~on_outage(case, "dc_line", lines.dc_line, hours)


def resources_out(case: Case, hours: Sequence[int]) -> Bools:
    return (hourly_status(case, hours) == "out") | (Arrays(case).resources.status == "out")


def point_rows(case: Case, hour: int) -> pd.DataFrame:
    """The rows of `point_weights` that hold in an hour: a point's own for that hour, else those for all hours.

    With no hour, a point that has only hourly rows takes those of its first.
    """
    rows = case.point_weights
    if not rows.hour.any():
        return rows
    if hour == ALL_HOURS:
        in_columns = rows.settlement_point.isin([*case.buses.zone.unique(), *case.buses.hub.unique()])
        return rows[rows.hour == rows.groupby("settlement_point").hour.transform("min").mask(in_columns, ALL_HOURS)]
    rows = rows_in_hour(rows, hour)
    return rows[rows.hour == rows.groupby("settlement_point").hour.transform("max")]


def network_in_hour(case: Case, hour: int) -> Case:
    """The case with an hour's ratings, limits and branch statuses as its standing ones."""
    tables = Arrays(case)
    if not (len(tables.hourly_branches) or len(tables.hourly_constraints) or len(tables.outages)):
        return case
    branches, hourly = Arrays(case).branches, Arrays(case).hourly_branches
    ratings = {mw: column_by_hour(branches, hourly, "branch", mw, [hour])[0] for mw in ("normal_mw", "emergency_mw")}
    return derive(
        case,
        branches=branches.assign(**ratings, in_service=branches_closed(case, [hour])[0]),
        constraints=tables.constraints.assign(limit_mw=constraint_limits_mw(case, [hour])[0]),
        hourly_branches=empty("hourly_branches"),
        hourly_constraints=empty("hourly_constraints"),
    )
