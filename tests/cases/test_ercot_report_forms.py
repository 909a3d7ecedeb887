"""Reports as ERCOT's API, gridstatus and gridstatus.io give them, and real ones."""

import gzip

import duckdb
import numpy as np
import pandas as pd
import pytest
from ercot_reports import RUN, unit, write
from support import SHARED, needs_shared

import cases
import dam
import sced
from cases.importers.ercot.finding import find

REAL = SHARED / "data" / "ercot" / "real"
SNAKE = {
    "resource_name": "G", "hsl": 100, "lsl": 0, "base_point": 40, "as_responsibility_for_nonspin": 7,
    "sced1_offer_curve": "[[0, 20], [100, 30]]",
}  # fmt: skip


@needs_shared
def test_a_real_run_gives_back_ercots_base_points():
    file = REAL / "np3-965_gridstatusio_2025-06-10_210012.csv"
    result = sced.run(cases.load(file))
    miss = result.dispatch.set_index("resource").mw - pd.read_csv(file, index_col="resource_name").base_point
    assert len(miss) == 1306 and (miss.abs() <= 1).mean() >= 0.98
    assert result.system_lambda == pytest.approx(41.61, abs=1)  # the median offer of ERCOT's marginal units
    assert result.summary["rules"]["reports.time_stamp"] == "2025-06-10 21:00:12"
    assert not any("HSL" in warning for warning in result.warnings)


@needs_shared
def test_every_real_report_is_recognised_and_all_its_rows_are_read():
    paths = sorted(REAL.rglob("np*"))
    for path in paths:
        (file,) = find(path).files
        assert path.name.startswith(file.report.table.name.lower())
        assert len(file.read(np.ones(len(file.times), bool), [])) == len(pd.read_csv(path))
    assert len(paths) == 8


@pytest.mark.parametrize(
    "times",
    [
        {"sced_timestamp_utc": "2026-11-01 07:05:10+00:00"},
        {"sced_timestamp_utc": "2026-11-01T07:05:10Z"},
        {"sced_timestamp_utc": "2026-11-01 07:05:10 UTC"},
        {"sced_timestamp_utc": "2026-11-01 07:05:10.000+00"},
        {"sced_timestamp_utc": "11/1/2026 7:05:10"},
        {"sced_timestamp_local": "2026-11-01T01:05:10-06:00"},
        {"sced_timestamp_local": "2026-11-01 01:05:10", "sced_timestamp_utc": "2026-11-01 07:05:10"},
        {"interval_start_utc": "2026-11-01 07:00:00+00:00", "SCEDTimestamp": "2026-11-01 01:05:10-0600"},
        {"SCEDTimestamp": "2026-11-01T01:05:10", "repeatHourFlag": 1},
        {"SCEDTimestamp": "2026-11-01T01:05:10", "repeatHourFlag": True},
    ],
)
def test_a_stamp_is_the_same_instant_however_it_is_written(tmp_path, times):
    pd.DataFrame([SNAKE | times]).to_csv(tmp_path / "run.csv")  # with an index, and the time after a quoted curve
    case = cases.load(tmp_path / "run.csv")
    assert case.rules["reports.time_stamp"] == "2026-11-01 01:05:10 Y"
    assert case.as_responsibilities[["service", "mw"]].to_numpy().tolist() == [["NSPIN", 7]]


@pytest.mark.parametrize("form", ["gzip", "parquet", "index"])
def test_a_run_is_read_from_gzip_parquet_or_a_frame_indexed_by_time(tmp_path, form):
    source = pd.DataFrame([SNAKE | {"sced_timestamp_utc": pd.Timestamp("2026-07-08 19:05:21Z")}])
    if form == "gzip":
        (tmp_path / "run.csv.gz").write_bytes(gzip.compress(source.to_csv().encode()))
    elif form == "parquet":
        duckdb.from_df(source.assign(sced1_offer_curve=[[[0, 20], [100, 30]]])).to_parquet(f"{tmp_path}/run.parquet")
    case = cases.load(source.set_index("sced_timestamp_utc") if form == "index" else tmp_path, time="14:05")
    assert sced.run(case).system_lambda == pytest.approx(24, abs=0.005)


def test_a_damaged_parquet_file_is_named(tmp_path):
    (tmp_path / "run.parquet").write_bytes(b"PAR1 and no more")
    with pytest.raises(cases.InputError, match=r"run\.parquet: this Parquet file is damaged"):
        cases.load([tmp_path])


def test_the_apis_names_for_reserves_are_read():
    row = unit("G", 20, 50, ASNSRS=5, ASREGDN=3, ASRRS=2)
    held = cases.load(pd.DataFrame([row])).as_responsibilities
    assert held.set_index("service").mw.to_dict() == {"NSPIN": 5, "REGDN": 3, "RRS": 2}


def test_an_award_to_buy_that_ercot_writes_as_negative_is_the_same_as_ours(tmp_path):
    bid = {"deliveryDate": "2026-07-09", "hourEnding": 1, "settlementPointName": "HB", "qseName": "Q", "bidId": "7"}
    form = {"multiHourBlock": 0, "blockCurve": "V"}
    write(
        tmp_path,
        bids=[bid | form | {"energyOnlyBidMw1": 4000, "energyOnlyBidPrice1": 90}],
        offers=[bid | form | {"energyOnlyOfferMW1": 5000, "energyOnlyOfferPrice1": 30}],
        awards=[bid | {"energyOnlyBidAwardInMW": -4000}],
    )
    awards = sced.compare(dam.run(cases.load(tmp_path)), tmp_path).differences.set_index("name")
    assert awards.loc["Q:7:buy:HB", ["a", "b"]].tolist() == pytest.approx([4000, 4000])


@pytest.mark.parametrize(("hdl", "is_news"), [(100.05, False), (101, True)])
def test_an_hdl_above_hsl_is_news_only_beyond_rounding(hdl, is_news):
    result = sced.run(cases.load(pd.DataFrame([unit("G", 20, 50, HDL=hdl)])))
    assert any("above HSL" in warning for warning in result.warnings) == is_news


def test_limits_that_cannot_be_calculated_are_named():
    rows = pd.DataFrame([unit("BARE", 20, 50), unit("RATED", 30, 50, Ramp_Rate_Up=4)])
    case = cases.load(rows, settings={"reports.dispatch_limits": "calculated"})
    assert "HDL and LDL cannot be calculated without ramp rates, and are as published: BARE" in case.warnings


@pytest.mark.parametrize("form", ["ercot", "gridstatus", "gridstatus.io"])
def test_fifteen_minute_mcpcs_are_not_the_dams(tmp_path, form):
    start = pd.Timestamp("2026-07-08 14:00", tz="US/Central")

    def report(minutes, mcpc):
        end = start + pd.Timedelta(minutes=minutes)
        quarter = {"DeliveryInterval": 1} if minutes < 60 else {}
        times = {
            "ercot": {"DeliveryDate": "07/08/2026", "DeliveryHour": 15} | quarter,
            "gridstatus": {"Interval Start": start, "Interval End": end},
            "gridstatus.io": {"interval_start_utc": start.tz_convert("UTC"), "interval_end_utc": end.tz_convert("UTC")},
        }  # fmt: skip
        return [times[form] | {"AS Type": "RRS", "MCPC": mcpc}]

    both = write(tmp_path, real_time=report(15, 7), day_ahead=report(60, 3))
    hourly = sced.compare(pd.DataFrame(report(60, 0)), both)
    by_run = sced.compare(pd.DataFrame([{"SCED Timestamp": RUN, "AS Type": "RRS", "MCPC": 0}]), both)
    assert (list(hourly.differences.b), list(by_run.differences.b)) == ([3], [7])


@pytest.mark.parametrize(
    ("columns", "mw"),
    [
        ({"AS_Capability_RRSPF": 12}, 12),
        ({"AS_Capability_RRSPF": np.nan, "AS_Capability_RRSPFR": 12}, 12),
        ({"AS_Capability_RRSPF": np.nan}, 0.2 * 100),
    ],
)
def test_rrs_capability_survives_gridstatus(columns, mw):
    point = {"DeliveryDate": "07/08/2026", "HourEnding": 15, "ASType": "RRS", "DemandCurvePoint": 1}
    rows = [unit("G", 20, 50, AS_Capability_RegUp=1, **columns)]
    case = cases.load([pd.DataFrame(rows), pd.DataFrame([point | {"Quantity": 90, "Price": 300}])])
    assert case.as_capability.groupby("service").mw.sum()["RRS"] == mw
    assert any("process=False" in warning for warning in case.warnings) == (mw == 20)
