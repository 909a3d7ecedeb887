"""`sced compare`."""

import json

import pandas as pd
import pytest
from ercot_reports import RUN, unit, write
from support import command, flat_offers, make_case

import cases
import dam
import sced
from sced import compare
from sced.sequence.simulate_intervals import simulate

LAMBDAS = "SCEDTimeStamp,RepeatedHourFlag,SystemLambda | "


def two_buses(limit_mw=100, date=None, hours=2, **tables):
    """A $20 unit at W and a $50 unit at E, where the load is 150 MW."""
    usual = {
        "buses": "bus,load_mw | W,0 | E,150",
        "branches": f"branch,from_bus,to_bus,x_pu,normal_mw | LINE,W,E,0.1,{limit_mw}",
        "resources": "resource,bus,hsl_mw | GW,W,200 | GE,E,200",
        "offers": flat_offers(GW=20, GE=50),
    }
    return make_case(date=date, hours=hours, **usual | tables)


def gaps(comparison, quantity):
    rows = comparison.differences[comparison.differences.quantity == quantity]
    return list(zip(rows["name"], rows.difference.round(4), strict=True))


def test_the_largest_differences_come_first_and_an_absent_constraint_counts_as_zero():
    comparison = compare(sced.run(two_buses()), sced.run(two_buses(limit_mw=500)))
    assert gaps(comparison, "lmp") == [("E", -30), ("GE", -30), ("GW", 0), ("W", 0)]
    assert gaps(comparison, "dispatch") == [("GE", -50), ("GW", 50)]
    assert gaps(comparison, "shadow_price") == [("LINE / BASE CASE", -30)]
    assert comparison.one_sided.to_numpy().tolist() == [["shadow_price", "A", "LINE / BASE CASE"]]


def test_a_resource_on_one_side_only_is_named_and_not_compared():
    other = two_buses(resources="resource,bus,hsl_mw | GW,W,200 | NEW,E,200", offers=flat_offers(GW=20, NEW=40))
    comparison = compare(sced.run(two_buses()), sced.run(other))
    assert gaps(comparison, "dispatch") == [("GW", 0)]
    assert comparison.one_sided.query("quantity == 'dispatch'").name.tolist() == ["GE", "NEW"]


def test_a_sced_run_meets_its_own_hour_of_a_dam():
    case = two_buses(loads="hour,bus,load_mw | 1,E,60")
    comparison = compare(sced.run(case, 2), dam.run(case))
    assert comparison.differences.difference.abs().max() < 1e-6
    assert any("only B has 1 of its 2 times" in note for note in comparison.notes)


def test_a_sequence_is_averaged_over_each_hour_of_a_dam(tmp_path):
    case = two_buses(hours=1, interval_loads="interval,bus,load_mw | 1,E,60 | 2,E,60 | 3,E,60")
    comparison = compare(dam.run(case), simulate(case, out=tmp_path))  # three runs of twelve are not congested
    assert gaps(comparison, "system_lambda") == [("", -30 * 3 / 12)]
    assert gaps(comparison, "shadow_price") == [("LINE / BASE CASE", -30 * 3 / 12)]


def test_days_with_different_dates_are_matched_hour_for_hour():
    comparison = compare(dam.run(two_buses(date="2026-01-05")), dam.run(two_buses(500, date="2026-08-03")))
    assert gaps(comparison, "system_lambda") == [("", -30), ("", -30)]


def test_a_replay_meets_the_published_run_with_its_time_stamp(tmp_path):
    write(
        tmp_path,
        gen=[unit("CHEAP", 20, 90), unit("DEAR", 50, 40), unit("CHEAP", 20, 1, stamp="07/08/2026 14:07:00")],
        lambdas=LAMBDAS + f"{RUN},N,47 | 07/08/2026 14:07:00,N,999",
        lmps=f"SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP | {RUN},N,HB_NORTH,   49.5 | {RUN},N,HB_WEST,-.35",
    )
    comparison = compare(sced.run(cases.load(tmp_path, time="14:05")), tmp_path)
    assert gaps(comparison, "system_lambda") == [("", -3)]
    assert gaps(comparison, "lmp") == [("HB_WEST", -50.35), ("HB_NORTH", -0.5)]
    assert gaps(comparison, "dispatch") == [("CHEAP", -10), ("DEAR", 10)]


def test_gridstatus_prices_are_compared_with_a_dam_that_has_no_date():
    starts = pd.date_range("2026-09-07", periods=2, freq="h", tz="US/Central")
    frame = pd.DataFrame({"Interval Start": starts, "Location": "E", "Market": "DAY_AHEAD_HOURLY", "SPP": [51, 47]})
    comparison = compare(frame, dam.run(two_buses()))
    assert gaps(comparison, "lmp") == [("E", 3), ("E", -1)]
    assert "B has no date, and is set beside 2026-09-07 from midnight on" in comparison.notes


def test_sides_with_nothing_in_common_are_refused(tmp_path):
    write(tmp_path, lambdas=LAMBDAS + "09/07/2026 12:15:18,N,31")
    with pytest.raises(cases.InputError, match=r"A has 2026-07-08 14:05:21 and B has 2026-09-07 12:15:18"):
        compare(sced.run(cases.load(pd.DataFrame([unit("G", 20, 5)]))), tmp_path)
    with pytest.raises(cases.InputError, match="neither a result folder"):
        compare(write(tmp_path / "notes", notes="a,b | 1,2"), tmp_path)


def test_the_command_shows_a_zonal_results_overloads_and_writes_every_difference(tmp_path):
    sced.run(two_buses()).write(tmp_path / "nodal")
    zonal = write(
        tmp_path / "zonal",
        system="system_lambda | 20",
        prices="settlement_point,type,lmp | ALL,zone,20",
        dispatch="resource,mw,lmp | GW,150,20 | GE,0,20",
        overloads="branch,flow_mw,limit_mw | LINE,150.0,100.0",
    )
    (zonal / "summary.json").write_text(json.dumps({"market": "zonal"}))
    done = command("sced", "compare", tmp_path / "nodal", zonal, "--out", tmp_path / "gaps.csv")
    assert "Overloads that B's dispatch leaves" in done.stdout and "150.00" in done.stdout
    assert "Only in B\n  LMPs: ALL" in done.stdout
    written = pd.read_csv(tmp_path / "gaps.csv").query("quantity == 'lmp'")
    assert dict(zip(written["name"], written.difference.round(4), strict=True)) == {"GE": -30, "GW": 0}
