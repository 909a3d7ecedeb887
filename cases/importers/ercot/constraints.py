"""ERCOT's reports of SCED's constraints (NP6-86-CD) and of Settlement Point Prices (NP6-905-CD), in our columns."""

import numpy as np
import pandas as pd

from cases.importers.ercot.cells import parse_flags, parse_times
from cases.schema.columns import Table, integer, number, text

NP6_86 = Table("NP6-86", "SCED shadow prices and binding transmission constraints", "ConstraintName", (
    text("SCEDTimeStamp", "When SCED ran, in Central Prevailing Time", required=True),
    text("RepeatedHourFlag", "Y in the second 01:00-02:00 of the autumn change"),
    text("ConstraintName", "The overloaded element, or a generic constraint", required=True),
    text("ContingencyName", "The contingency, or BASE CASE", required=True),
    number("ShadowPrice", "$/MW", "Its shadow price", required=True),
    number("MaxShadowPrice", "$/MW", "Its cap", required=True),
    number("ViolatedMW", "MW", "Flow less limit", required=True),
    text("FromStation", "Where the limited flow starts", if_blank="a generic constraint"),
    text("ToStation", "Where it ends"),
    number("FromStationkV", "kV", "Voltage at its start", default=0.0),
    number("ToStationkV", "kV", "Voltage at its end", default=0.0),
), is_excerpt=True)  # fmt: skip

NP6_905 = Table("NP6-905", "Real-time Settlement Point Prices", "SettlementPointName", (
    text("DeliveryDate", "The Operating Day", required=True),
    integer("DeliveryHour", "The hour ending", required=True, minimum=1, maximum=24),
    integer("DeliveryInterval", "The quarter of that hour", required=True, minimum=1, maximum=4),
    text("SettlementPointName", "The Settlement Point", required=True),
    number("SettlementPointPrice", "$/MWh", "Its price", required=True),
    text("DSTFlag", "Y in the repeated hour"),
), is_excerpt=True)  # fmt: skip


def constraint_rows(report: pd.DataFrame) -> pd.DataFrame:
    """NP6-86 rows under the names of `shadow_prices.csv`, with the element's `kv`: 0 for a generic constraint."""
    return pd.DataFrame(
        {
            "time": parse_times(report.SCEDTimeStamp),
            "repeated_hour": parse_flags(report.RepeatedHourFlag),
            "constraint": report.ConstraintName,
            "contingency": report.ContingencyName,
            "element": report.ConstraintName.where((report.FromStation != "") | (report.ToStation != ""), ""),
            "direction": directions(report),
            "shadow_price": report.ShadowPrice,
            "violation_mw": report.ViolatedMW.clip(lower=0),
            "cap": report.MaxShadowPrice,
            "kv": np.maximum(report.FromStationkV, report.ToStationkV).round(1),
        }
    )


def price_rows(report: pd.DataFrame) -> pd.DataFrame:
    """NP6-905 rows under the names of `settlement_prices.csv`; `time` is the Settlement Interval's start."""
    quarters = 4 * (report.DeliveryHour - 1) + report.DeliveryInterval - 1
    return pd.DataFrame(
        {
            "time": parse_times(report.DeliveryDate) + quarters * pd.Timedelta(hours=1) / 4,
            "repeated_hour": parse_flags(report.DSTFlag),
            "settlement_point": report.SettlementPointName,
            "price": report.SettlementPointPrice,
        }
    )


def directions(report: pd.DataFrame) -> pd.Series:
    """The report names a direction by its stations, and a transformer's by its voltages."""
    ends = report.groupby(["FromStation", "FromStationkV", "ToStation", "ToStationkV"], sort=False)
    names = [
        f"{start} {start_kv:.0f} to {end} {end_kv:.0f}" if start or end else "forward"
        for start, start_kv, end, end_kv in ends.size().index
    ]
    return pd.Series(np.array(names, dtype=object)[ends.ngroup()], report.index, dtype="str")
