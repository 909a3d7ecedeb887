"""Generic Transmission Constraints in the DAM's network model, which has none of its own.

- **Members** come from a table of `constraint`, `branch` and `weight`, along each branch's direction in Ln or Xf; or
  from the month's CRR model, which may have fewer members than the DAM uses. A GTC with a member that we cannot place
  or orient is left out, with a warning.
- **Limits** are NP4-191's in the hours in which the GTC bound, else NP3-766-M's, else the CRR model's. NP3-766-M heads
  its columns in prose. So a column counts if it has the GTC's name, or if no other has the limits that NP4-191 gives.
"""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cases import clock
from cases.files.values import to_names, to_numbers
from cases.importers.ercot import layouts, times
from cases.importers.ercot.cells import parse_times
from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.models.crr_package import CrrPackage, crr_months
from cases.importers.ercot.models.dam_hour import Hour
from cases.importers.ercot.models.members import respelt, squeezed
from cases.importers.ercot.packages import DAM_LIMIT

_COLUMNS = ["constraint", "branch", "weight", "limit_mw"]


def auction_members(found: Found, day: datetime.date) -> pd.DataFrame:
    """The members that the month's CRR model gives, with their names in operations and their ends."""
    months = crr_months(found)
    if day.replace(day=1) in months:
        return CrrPackage(found, day.replace(day=1)).members_in_operations()
    found.warn(f"no GTC is taken from a CRR model of another month than that of {day}", (f"{m:%Y-%m}" for m in months))
    return pd.DataFrame(columns=_COLUMNS)


def interfaces(found: Found, day: datetime.date, hours: Sequence[Hour], borrowed: pd.DataFrame) -> pd.DataFrame:
    """The user's own table, and for other GTCs the auction's members. One with a member in doubt is left out."""
    buses = pd.concat([hour.buses for hour in hours]).drop_duplicates("bus").set_index("bus")
    branches = pd.concat([hour.branches for hour in hours]).drop_duplicates("branch")
    own = found.rows(layouts.INTERFACES, times.on_day(day))
    own = own.assign(branch=respelt(own.branch, branches.branch), given=own.branch)
    refuse_rows(own.assign(branch=own.given), own.branch == "", "branch", "the network model has no such branch")
    borrowed = borrowed[~borrowed.constraint.isin(own.constraint)]
    if borrowed.empty:
        return own.reindex(columns=_COLUMNS)
    letters = branches.branch.map(squeezed)
    matches = [_in_the_dam(member, branches, letters, buses) for member in borrowed.itertuples()]
    borrowed = borrowed.assign(
        branch=[name for name, _ in matches], weight=borrowed.weight * [sign for _, sign in matches]
    )
    doubtful = borrowed[borrowed.weight == 0]
    found.warn(
        "these GTCs are left out, as the DAM's model does not show which branch or direction a member is; give them in "
        "a table of constraint, branch and weight", doubtful.constraint + " (" + doubtful.device + ")",
    )  # fmt: skip
    borrowed = borrowed[~borrowed.constraint.isin(doubtful.constraint)]
    found.warn("the members of these GTCs are the CRR model's, which may not be all of the DAM's", borrowed.constraint)
    parts = [rows.reindex(columns=_COLUMNS) for rows in (own, borrowed)]
    return pd.concat([rows for rows in parts if len(rows)] or parts[:1], ignore_index=True)


def _in_the_dam(member: Any, branches: pd.DataFrame, letters: pd.Series, buses: pd.DataFrame) -> tuple[str, int]:
    """The branch, and 1 or −1 as it runs with the member or against it; or 0.

    A line's name is its name in operations and up to two characters, which end in its circuit if there are several.
    A transformer's direction shows in its voltages, and a line's in the stations that begin the names of its nodes.
    """
    stem, circuit = squeezed(member.operations_name), squeezed(member.ckt)
    candidates = letters[letters == stem]
    if candidates.empty and stem:
        candidates = letters[letters.str.startswith(stem) & (letters.str.len() <= len(stem) + 2)]
    if len(candidates) > 1:
        candidates = candidates[candidates.str.endswith(circuit)]
    if len(candidates) != 1:
        return "", 0
    branch = branches[(letters == candidates.iat[0]).to_numpy()].iloc[0]
    start, end = buses.loc[branch.from_bus], buses.loc[branch.to_bus]
    if start.kv != end.kv:
        return branch.branch, int(np.sign(start.kv - end.kv) * np.sign(member.from_kv - member.to_kv))

    def fits(first: pd.Series, second: pd.Series) -> int:
        nodes = member.from_name, member.to_name
        return sum(
            squeezed(node).startswith(squeezed(bus.station)) for node, bus in zip(nodes, (first, second), strict=True)
        )

    return branch.branch, int(np.sign(fits(start, end) - fits(end, start)))


def constraint_tables(found: Found, day: datetime.date, hours: int, members: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each GTC's limit in each hour: NP4-191's where it bound, else NP3-766's, else the auction's.

    NP3-766 names GTCs in prose. Its column is a GTC's if it has the GTC's letters, or if it alone has all the limits
    that NP4-191 gives that GTC.
    """
    bound = found.rows(layouts.DAM_CONSTRAINTS, times.on_day(day))
    bound = bound.assign(hour=times.hours_of(bound.time, day), name=respelt(bound.ConstraintName, members.constraint))
    posted, limits = _posted_limits(found, day), {}
    for name, auctions in members.groupby("constraint").limit_mw.first().items():
        published = bound[bound["name"] == name].groupby("hour").ConstraintLimit.last().dropna()
        columns = [column for column in posted if squeezed(column) == squeezed(str(name))]
        if not columns and len(published):
            columns = [column for column in posted if np.allclose(posted[column].reindex(published.index), published)]
        limit = published.reindex(range(1, hours + 1))
        limit = limit.fillna(posted[columns[0]]) if len(columns) == 1 else limit
        limits[name] = limit.fillna(auctions), limit.isna().any()
    cause = "in some hours neither NP4-191 nor NP3-766 has a limit under its name"
    is_known = {name: limit.notna().all() for name, (limit, _) in limits.items()}
    found.warn(
        f"a GTC has the CRR model's limit, as {cause}", (name for name in limits if limits[name][1] and is_known[name])
    )
    found.warn(f"a GTC is left out, as {cause}", (name for name in limits if not is_known[name]))
    rows = [(hour, name, mw) for name in limits if is_known[name] for hour, mw in limits[name][0].items()]
    hourly = pd.DataFrame(rows, columns=["hour", "constraint", "limit_mw"])
    return {
        "constraints": hourly.drop_duplicates("constraint").drop(columns="hour"),
        "hourly_constraints": hourly,
        "interfaces": members[members.constraint.isin(hourly.constraint)].drop(columns="limit_mw"),
    }


def _posted_limits(found: Found, day: datetime.date) -> pd.DataFrame:
    """Hours × NP3-766's names. Of several postings, the last by file name counts."""
    limits = pd.DataFrame()
    for sheet in sorted(found.gtc_limits, key=lambda sheet: sheet.file):
        wall = parse_times(pd.Series(to_names(sheet.columns[0]), sheet.rows, name=sheet.headers[0]))
        starts = clock.to_utc(wall, wall.duplicated().to_numpy())
        if (on_day := times.on_day(day)(starts)).any():
            columns = zip(sheet.headers, sheet.columns, strict=True)
            mw = {
                DAM_LIMIT.sub("", name): to_numbers(cells[on_day]) for name, cells in columns if DAM_LIMIT.search(name)
            }
            limits = pd.DataFrame(mw, times.hours_of(starts[on_day], day))
    return limits
