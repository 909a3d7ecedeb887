"""Results in the layouts of ERCOT's public reports, each in a file named for its report.

`sced run` and `sced simulate` write NP6-86, NP6-322, NP6-788 and NP6-905, and with Ancillary Services NP6-332.
`dam run` writes NP4-188, NP4-190, NP4-191 and NP4-523.

- A single run has the time stamp of the run that it replays, else the start of `--hour`, else midnight. A case with no
  date is written as 07/01/2026; set one with `--date`.
- LMPs are those capped at VOLL. A single run's NP6-905 is its own LMP, with the −$251 floor.
- Buses are listed with the other Settlement Points. In NP6-905 they have the type `BUS`, which is ours.
- Stations run in the direction of the limited flow. A bus with no `station` gives its own name, and one with no `kv` a
  blank.
- `ConstraintID` numbers the constraints within one file. Numbers have up to five decimals.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases import Case, clock
from cases.columns import Columns
from cases.importers.ercot.given_network import published_names
from sced.clearing.results.files import CONSTRAINT, read_summary, read_table
from sced.clearing.results.outcome import Outcome
from sced.clearing.results.times import row_times
from sced.real_time.settlement_prices import settlement_point_prices

Files = dict[str, pd.DataFrame]
Summary = Mapping[str, Any]

_DECIMALS = 5
_POINT_TYPES = {
    "resource_node": "RN",
    "hub": "HU",
    "zone": "LZ",
    "logical_node": "LCCRN",
    "bus": "BUS",
}  # ERCOT settles no bus
_ENDS = {"FromStation": "from_station", "ToStation": "to_station", "FromStationkV": "from_kv", "ToStationkV": "to_kv"}


def ercot_files(result: Outcome) -> Files:
    """The reports of a SCED run or of a DAM."""
    tables, summary = result.tables, result.summary
    if summary["market"] == "dam":
        return _rounded(_day_ahead(tables, summary))
    tables["settlement_prices"] = settlement_point_prices([Columns.of(result.prices)], result.case.rules).frame
    return _rounded(_real_time(tables, summary, result.case))


def sequence_files(folder: Path, case: Case) -> Files:
    """The reports of a sequence."""
    names = ("system", "prices", "shadow_prices", "settlement_prices", "as_prices")
    tables = {name: read_table(file) for name in names if (file := folder / f"{name}.csv").is_file()}
    return _rounded(_real_time(tables, read_summary(folder), case))


def _real_time(tables: Files, summary: Summary, case: Case) -> Files:
    def stamps(rows: pd.DataFrame, header: str = "SCEDTimestamp") -> pd.DataFrame:
        return _when(rows, summary, {header: "%m/%d/%Y %H:%M:%S"}, "RepeatedHourFlag")

    system, prices = tables["system"], _named_once(tables["prices"])
    lambdas = {"CappedSystemLambda": system.capped_system_lambda, "UncappedSystemLambda": system.system_lambda}
    files = {
        "NP6-322": stamps(system, "SCEDTimeStamp").assign(**lambdas),
        "NP6-788": stamps(prices).assign(SettlementPoint=prices.settlement_point, LMP=prices.capped_lmp),
    }
    if (rows := tables.get("shadow_prices")) is not None:
        files["NP6-86"] = stamps(rows, "SCEDTimeStamp").join(_sced_constraints(rows, case))
    if (rows := tables.get("settlement_prices")) is not None:
        files["NP6-905"] = _settlement_prices(_named_once(rows), summary)
    if (rows := tables.get("as_prices")) is not None:
        mcpcs = {"CappedMCPC": rows.capped_mcpc, "UncappedMCPC": rows.mcpc}
        files["NP6-332"] = stamps(rows).assign(ASType=rows.service, **mcpcs)
    return files


def _day_ahead(tables: Files, summary: Summary) -> Files:
    def hourly(rows: pd.DataFrame, **columns: Any) -> pd.DataFrame:
        when = _hours(rows, summary)
        head = pd.DataFrame({"DeliveryDate": when.date, "HourEnding": when.hour.map("{:02d}:00".format)})
        return head.assign(**columns, DSTFlag=when.flag)

    system, prices, rows = tables["system"], _named_once(tables["prices"]), tables["shadow_prices"]
    services = tables.get("as_prices", pd.DataFrame(columns=["hour", "service", "mcpc"]))
    mcpc = services.get("capped_mcpc", services.mcpc)  # version 0.1 did not cap it
    return {
        "NP4-523": hourly(system, SystemLambda=system.system_lambda),
        "NP4-190": hourly(prices, SettlementPoint=prices.settlement_point, SettlementPointPrice=prices.lmp),
        "NP4-188": hourly(services, AncillaryType=services.service, MCPC=mcpc),
        "NP4-191": hourly(
            rows,
            **_names(rows),
            ConstraintLimit=rows.limit_mw,
            ConstraintValue=rows.flow_mw,
            ViolationAmount=rows.violation_mw,
            ShadowPrice=rows.shadow_price,
            **_ends(rows),
            DeliveryTime=_when(rows, summary, {"time": "%m/%d/%Y %H:%M:%S"}, "flag")["time"],
        ),
    }


def _sced_constraints(rows: pd.DataFrame, case: Case) -> pd.DataFrame:
    """A constraint that came from NP6-86 gets back the flow that its shift factors do not explain."""
    other_flow_mw = pd.to_numeric(_carried(rows, case, "other_flow_mw"), errors="coerce").fillna(0.0)
    competitive = rows.get("competitive", pd.Series(True, rows.index)).astype(bool)
    return pd.DataFrame({
        **_names(rows),
        "ShadowPrice": rows.shadow_price,
        "MaxShadowPrice": rows.cap,
        "Limit": rows.limit_mw + other_flow_mw,
        "Value": rows.flow_mw + other_flow_mw,
        "ViolatedMW": rows.flow_mw - rows.limit_mw,
        **_ends(rows),
        "CCTStatus": _carried(rows, case, "cct_status").fillna(competitive.map({True: "COMP", False: "NONCOMP"})),
    })  # fmt: skip


def _settlement_prices(rows: pd.DataFrame, summary: Summary) -> pd.DataFrame:
    when = _hours(rows, summary)
    return pd.DataFrame({
        "DeliveryDate": when.date,
        "DeliveryHour": when.hour,
        "DeliveryInterval": when.minute.astype(int) // 15 + 1,
        "SettlementPointName": rows.settlement_point,
        "SettlementPointType": rows["type"].map(_POINT_TYPES),
        "SettlementPointPrice": rows.price,
        "DSTFlag": when.flag,
    })  # fmt: skip


def _names(rows: pd.DataFrame) -> dict[str, pd.Series]:
    number = rows.groupby(CONSTRAINT, sort=False).ngroup() + 1
    return {"ConstraintID": number, "ConstraintName": published_names(rows), "ContingencyName": rows.contingency}


def _ends(rows: pd.DataFrame) -> dict[str, pd.Series]:
    """A generic constraint has no stations, and 0 kV."""
    return {header: rows[column].fillna(0.0) for header, column in _ENDS.items()}


def _carried(rows: pd.DataFrame, case: Case, column: str) -> pd.Series:
    """A column that the case's listed constraints kept from NP6-86; blank where they have none."""
    listed = case.constraints.set_index("constraint").get(column, {})
    return rows.constraint.map(listed).astype(object).where(lambda cells: cells != "")


def _named_once(prices: pd.DataFrame) -> pd.DataFrame:
    """A name that several Settlement Points share means the last of them."""
    when = [column for column in ("time", "repeated_hour", "hour") if column in prices]
    return prices.drop_duplicates([*when, "settlement_point"], keep="last")


def _hours(rows: pd.DataFrame, summary: Summary) -> pd.DataFrame:
    when = _when(rows, summary, {"date": "%m/%d/%Y", "hour": "%H", "minute": "%M"}, "flag")
    return when.assign(hour=when.hour.astype(int) + 1)


def _when(rows: pd.DataFrame, summary: Summary, forms: Mapping[str, str], flag: str) -> pd.DataFrame:
    """Each row's Central time in these forms, and Y in the repeated hour."""
    codes, distinct = pd.factorize(row_times(rows, summary))
    wall, repeated = clock.from_utc(distinct)
    columns = {header: wall.strftime(form)[codes] for header, form in forms.items()}
    return pd.DataFrame(columns | {flag: np.where(repeated, "Y", "N")[codes]}, rows.index)


def _rounded(files: Files) -> Files:
    return {f"{report}.csv": rows.round(_DECIMALS).reset_index(drop=True) for report, rows in files.items()}
