"""The CRR auction's network model for one month, NP7-800-M or NP7-801-M.

The last revision of each file counts. The ratings seem to include the auction's share of capacity already, so
`crr.capacity_share` stays 1. A line is named by its comment in the RAW, and a transformer by the mapping document. Each
runs in the direction that its name gives.
"""

import datetime
import re
from functools import cached_property

import numpy as np
import pandas as pd

from cases.errors import Fault, InputError, name_some
from cases.files.sheets import spelling
from cases.files.values import to_names
from cases.files.workbook import Workbook
from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.models.members import (
    Layout,
    branch_keys,
    chosen,
    looked_up,
    read_member,
    read_raw,
    under_ercots_headers,
)
from cases.importers.ercot.packages import Member
from cases.importers.identifiers import distinct, element_names

RULES = {"islands": "largest", "crr.capacity_share": 1.0}  # the ratings have the share already
BLOCKS = {"peakwd": "PeakWD", "peakwe": "PeakWE", "offpeak": "Off-peak"}
DEVICE_TYPES = {"line": "line", "xfmr": "transformer", "transformer": "transformer"}
DIRECTIONS = {"from": 1.0, "to": -1.0}
_DEVICE = {"device": "DeviceName", "kind": "DeviceType"}
_LAYOUTS = {
    "contingencies": Layout({"contingency": "Contingency", **_DEVICE, "action": "Action"}, {}),
    "monitoredlines": Layout(
        _DEVICE | {"block": "TimeOfUse"}, {"normal_mw": "BaseCaseRating", "emergency_mw": "EmergencyRating"}
    ),
    "non-thermal": Layout(
        {"constraint": "Name", **_DEVICE, "direction": "FlowDirection"}, {"limit_mw": "Limit", "factor": "Factor"}
    ),
    "sourcesandsinks": Layout(
        {"settlement_point": "Name", "bus": "BusName"}, {"weight": "ParticipationFactor"}, "PriceNode"
    ),
}
_WIRING = ["branch", "from_bus", "to_bus", "x_pu", "tap", "shift_deg", "in_service"]
_TYPES = {"HB_": "hub", "LZ_": "zone", "DC": "zone"}


def crr_months(found: Found) -> list[datetime.date]:
    return sorted({member.date for member in found.members if member.kind == "networkmodel" and member.date})


def choose_month(found: Found, day: datetime.date | None) -> datetime.date:
    months = crr_months(found)
    if (day and day.replace(day=1) in months) or (not day and len(months) == 1):
        return day.replace(day=1) if day else months[0]
    if not months:
        raise InputError("the CRR auction's files need its network model, with the RAW file under ERCOT's name for it")
    raise InputError(f"choose a month of the CRR auction's network model with --date: {name_some(map(str, months))}")


class CrrPackage:
    """A line is named by its comment in the RAW, and a transformer by the mapping document. Each runs as named."""

    def __init__(self, found: Found, month: datetime.date) -> None:
        self._found, self.month = found, month
        self._records, self._lines = read_raw(self._member("networkmodel"))

    def tables(self, block: str) -> dict[str, pd.DataFrame]:
        """The network with the ratings of one time-of-use block. Generators have no MW, and pick up in equal shares."""
        buses, units = self._records["bus"], self._records["generator"]
        loads = self._records["load"].query("stat != 0").drop_duplicates(["ibus", "loadid"])
        outages, rated, members = (
            self._of_devices(kind) for kind in ("contingencies", "monitoredlines", "non-thermal")
        )
        with under_ercots_headers(self._found.members, _LAYOUTS):
            chosen(outages, "action", {"op": True})
            rated = rated[chosen(rated, "block", BLOCKS) == block]
            refuse_rows(rated, rated.duplicated("branch"), "device", "an earlier row rates it in this block")
            members, points = self._weighted(members), self._points()
        return {
            "buses": pd.DataFrame({
                "bus": buses.ibus.astype(str), "name": buses["name"].str.strip(),
                "kv": buses.baskv.where(buses.baskv < 60, np.floor(buses.baskv)),
                "load_mw": buses.ibus.map(loads.groupby("ibus").pl.sum()).fillna(0.0),
            }),
            "branches": self._branches[_WIRING].merge(rated[["branch", "normal_mw", "emergency_mw"]], how="left"),
            "resources": pd.DataFrame({
                "resource": distinct(element_names("G", units.ibus, units.machid)), "bus": units.ibus.astype(str),
                "hsl_mw": 0.0, "hrl_mw": 1.0, "status": np.where(units.stat > 0, "on", "out"),
            }),
            "contingencies": outages[["contingency"]].assign(type="branch", element=outages.branch).drop_duplicates(),
            "constraints": members[["constraint", "limit_mw"]].drop_duplicates(),
            "interfaces": members.groupby(["constraint", "branch"], as_index=False).weight.sum(),
            "point_weights": points,
        }  # fmt: skip

    def members_in_operations(self) -> pd.DataFrame:
        """The GTCs' members, with what it takes to find each in the DAM's model."""
        members, buses = self._of_devices("non-thermal"), self._records["bus"].set_index("ibus")
        with under_ercots_headers(self._found.members, _LAYOUTS):
            members = self._weighted(members).merge(self._branches[["branch", "from_bus", "to_bus", "ckt"]])
        lines, autos = self._mapping("Lines", "CRR_Tag"), self._mapping("Autos", "CRR Name")
        names = dict(zip([*lines.crrtag, *autos.crrname], [*lines.operationsname, *autos.operationsname], strict=True))
        for end in ("from", "to"):
            at = buses.loc[members[f"{end}_bus"].astype(int)]
            members[f"{end}_name"], members[f"{end}_kv"] = at["name"].to_numpy(), at.baskv.round().to_numpy()
        return members.assign(operations_name=members.device.map(names).fillna(""))

    @cached_property
    def _branches(self) -> pd.DataFrame:
        lines, autos = self._lines, self._mapping("Autos", "CRR Name", "From #", "To #", "ID")
        ends = {end: pd.to_numeric(autos[end], errors="coerce") for end in ("from", "to")}  # some are placeholders
        autos = autos.assign(key=branch_keys(ends["from"], ends["to"], autos["id"]), start=ends["from"])
        autos = autos.drop_duplicates("key").set_index("key")
        comment = lines.comment.str.extract(r"\[(.*)\]", expand=False).fillna("").map(_tidy)
        key = branch_keys(lines.i, lines.j, lines.ckt).where(comment == "")
        name = comment.where(comment != "", key.map(autos.crrname).fillna(lines.branch).map(_tidy))
        start = pd.to_numeric(comment.str.partition(" ")[0], errors="coerce").fillna(key.map(autos.start))
        is_reversed = start == lines.j
        return lines.assign(
            branch=distinct(name),
            from_bus=lines.from_bus.mask(is_reversed, lines.to_bus),
            to_bus=lines.to_bus.mask(is_reversed, lines.from_bus),
            shift_deg=lines.shift_deg.mask(is_reversed, -lines.shift_deg),
        )

    def _of_devices(self, kind: str) -> pd.DataFrame:
        rows, names = read_member(self._member(kind), _LAYOUTS[kind]), self._branches.branch
        with under_ercots_headers(self._found.members, _LAYOUTS):
            chosen(rows, "kind", DEVICE_TYPES)
            rows["device"] = rows.device.map(_tidy)
            cause = "no line of the RAW file has this comment, and no transformer of the mapping document this name"
            return rows.assign(branch=looked_up(rows, "device", names.set_axis(names), cause))

    def _weighted(self, members: pd.DataFrame) -> pd.DataFrame:
        limits = members.groupby("constraint").limit_mw.transform("first")
        refuse_rows(members, members.limit_mw != limits, "limit_mw", "we expect one limit for all of a GTC's rows")
        refuse_rows(members, members.factor.isna(), "factor", "must not be blank")
        return members.assign(weight=members.factor * chosen(members, "direction", DIRECTIONS).astype(float))

    def _points(self) -> pd.DataFrame:
        rows, buses = read_member(self._member("sourcesandsinks"), _LAYOUTS["sourcesandsinks"]), self._records["bus"]
        number = rows.bus.str.partition(" ")[0]
        refuse_rows(rows, ~number.isin(buses.ibus.astype(str)), "bus", "the RAW file has no bus of this number")
        refuse_rows(rows, ~(rows.weight >= 0), "weight", "we expect 0 or more")
        rows = rows.assign(bus=number).groupby(["settlement_point", "bus"], as_index=False).weight.sum()
        starts = [rows.settlement_point.str.startswith(start) for start in _TYPES]
        is_weighed = rows.groupby("settlement_point").weight.transform("sum") > 0
        return rows.assign(
            type=np.select(starts, list(_TYPES.values()), "logical_node"), weight=rows.weight.where(is_weighed, 1.0)
        )

    def _mapping(self, name: str, *needed: str) -> pd.DataFrame:
        """A sheet of the mapping document, under the letters of its headers."""
        file, needed = self._member("mappingdocument").file, (*needed, "Operations_Name")
        book = Workbook(file.content(), file.name)
        if name not in book.names:
            raise InputError(Fault(f"we expect a sheet {name}", file.name))
        sheet = book.sheet(name, needed)
        rows = pd.DataFrame(dict(zip(map(spelling, sheet.headers), map(to_names, sheet.columns), strict=True)))
        if lacking := [header for header in needed if spelling(header) not in rows]:
            raise InputError([Fault("this column is missing", sheet.file, column=header) for header in lacking])
        return rows.map(_tidy)

    def _member(self, kind: str) -> Member:
        """The month's last revision. A long-term auction may have one mapping document for all its months."""
        members = [
            member for member in self._found.members if member.kind == kind and member.date in (self.month, None)
        ]
        if not members:
            raise InputError(f"the CRR auction's network model for {self.month:%Y-%m} lacks its file of {kind}")
        return max(members, key=_revision)


def _revision(member: Member) -> int:
    parts = re.search(r"_upd(\d*)", member.file.name.rpartition("/")[2].lower())
    return 1 + int(parts[1] or 0) if parts else 0


def _tidy(name: str) -> str:
    return " ".join(name.split())
