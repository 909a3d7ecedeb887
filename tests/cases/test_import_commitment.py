"""pglib-uc, UnitCommitment.jl and RTS-GMLC."""

import copy
import datetime
import gzip
import json

import pandas as pd
import pytest
from import_samples import PGLIB, UCJL, UNIT
from support import SHARED, needs_shared

import dam
from cases import InputError, importers

RTS, DAY = SHARED / "data/rts-gmlc", datetime.date(2020, 7, 6)


@pytest.fixture
def read(tmp_path):
    def read(document):
        text = document if isinstance(document, str) else json.dumps(document)
        (tmp_path / "instance").write_bytes(gzip.compress(text.encode()))
        return importers.read(tmp_path / "instance")

    return read


def rows(frame, columns):
    return frame[columns.split()].to_numpy().tolist()


def test_a_pglib_unit_keeps_its_costs_limits_and_state(read):
    case = read(PGLIB)
    unit = case.resources.iloc[:1]
    assert rows(unit, "status initial_h no_load_cost startup_cost ramp_up_mw_per_min startup_limit_mw") == [
        ["off", -5, 500, 100, 0.5, 25]
    ]
    assert rows(case.startups, "offline_h startup_cost") == [[6, 300]]
    assert rows(case.offers.query("resource == 'coal'"), "mw price") == [[20, 10], [60, 10], [60, 20], [100, 20]]
    assert rows(case.availability, "resource hour lsl_mw hsl_mw") == [["wind", 1, 1, 8], ["wind", 2, 2, 12]]


def test_pglib_reserve_is_a_hard_minimum_that_shares_the_ramp(read):
    case = read(PGLIB)
    assert rows(case.as_demand, "hour mw price") == [[1, 3, 1e6], [2, 6, 1e6]]
    assert rows(case.as_offers, "resource mw") == [["coal", 80]]
    assert case.as_services.shares_hourly_ramp.all() and case.rules["dam.ramp_at_start_and_stop"]


def test_all_faults_of_an_instance_are_named_at_once(read):
    unit = {key: value for key, value in UNIT.items() if key != "ramp_up_limit"} | {"time_up_minimum": "three"}
    with pytest.raises(InputError) as error:
        read(PGLIB | {"demand": [30], "thermal_generators": {"coal": unit}})
    found = {(fault.identifier, fault.column) for fault in error.value.faults}
    assert found == {("coal", "ramp_up_limit"), ("coal", "time_up_minimum"), ("", "demand")}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps(PGLIB)[:-9], "cut off"),
        (json.dumps(PGLIB).replace('"coal":', '"coal": {}, "coal":'), "used twice"),
        ('{"a":' * 100_000, "nested"),
        (json.dumps(PGLIB | {"time_periods": 10**9}), "whole number of hours"),
        (json.dumps(UCJL).replace('"Version"', '"Time step (min)": 15, "Version"'), "must be 60"),
    ],
    ids=["cut off", "twice", "nested", "long", "quarter hours"],
)
def test_json_that_would_be_misread_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_ucjl_cost_curve_and_status_may_change_by_the_hour(read):
    case = read(UCJL)
    assert rows(case.offers.query("resource == 'g' and hour > 0"), "hour mw price") == [
        [1, 10, 20],
        [1, 100, 20],
        [2, 10, 30],
        [2, 60, 30],
    ]
    assert rows(case.availability.query("resource == 'g'"), "hsl_mw status") == [[100, "on"], [60, ""]]
    assert sorted(rows(case.loads, "hour bus load_mw")) == [[1, "A", 5], [1, "B", 40], [2, "A", 5], [2, "B", 80]]


def test_a_ucjl_line_with_no_emergency_limit_is_free_after_a_contingency(read):
    first, second = read(UCJL).branches.itertuples()
    assert (second.x_pu / first.x_pu, first.normal_mw) == (2, 70) and first.emergency_mw >= 1e8


def test_ucjl_penalties_replace_those_of_table_1_1(read):
    rules = read(UCJL).rules
    assert (rules["dam.penalties.under_generation"], rules["dam.penalties.contingency.above_150kv"]) == (900, 5000)


def test_what_cannot_be_kept_of_a_ucjl_instance_is_named(read):
    instance = copy.deepcopy(UCJL)
    instance["Storage units"]["battery"]["Loss factor"] = 0.01
    instance["Reserves"]["flex"] = {"Type": "flexiramp", "Amount (MW)": 3}
    case = read(instance)
    assert all(name in " ".join(case.warnings) for name in ("Loss factor", "flex"))


def test_a_ucjl_line_has_each_hours_own_limit(read):
    def unit(bus, price):
        return {"Bus": bus, "Production cost curve (MW)": [0, 200], "Production cost curve ($)": [0, 200 * price]}

    line = {"Source bus": "a", "Target bus": "b", "Susceptance (S)": 10, "Normal flow limit (MW)": [80, 200]}
    instance = {
        "Parameters": {"Time horizon (h)": 2},
        "Buses": {"a": {"Load (MW)": 0}, "b": {"Load (MW)": 150}},
        "Generators": {"cheap": unit("a", 10), "dear": unit("b", 50)},
        "Transmission lines": {"L": line},
    }
    assert dam.run(read(instance)).objective == pytest.approx(80 * 10 + 70 * 50 + 150 * 10)


def test_a_stray_closing_brace_is_let_pass_only_at_the_very_end(read):
    assert len(read(json.dumps(UCJL) + "\n}").resources) == 3
    with pytest.raises(InputError, match="more follows its last closing brace"):
        read(json.dumps(UCJL).replace(', "Reserves"', '}, "Reserves"'))


def test_a_pglib_day_costs_what_its_source_says(read):
    hot_start, at_22_mw, at_46_mw = 100, 500 + 2 * 10, 500 + 26 * 10
    assert dam.run(read(PGLIB), gap=0).objective == pytest.approx(hot_start + at_22_mw + at_46_mw)


def test_a_ucjl_day_costs_what_its_source_says(read):
    """Hour 1 charges the battery and serves the mill. Hour 2 keeps 1 MW of reserve and is 9 MW short."""
    first = (300 + 47 * 20) + 5 * 3 + 10 * 1 - 7 * 25
    second = (300 + 49 * 30) + 9 * 3 + 8 * 2 + 9 * 900
    assert dam.run(read(UCJL), gap=0).objective == pytest.approx(first + second)


@needs_shared
@pytest.mark.parametrize(("test", "lmps"), [(1, [50, 50]), (2, [50, 60]), (3, [50, 70, 100]), (4, [50, 70, 90])])
def test_the_price_tests_of_ucjl_give_their_lmps(test, lmps):
    prices = dam.run(importers.read(SHARED / f"data/ucjl/lmp_simple_test_{test}.json.gz"), gap=0).prices
    assert prices.query("type == 'bus'").sort_values("settlement_point").lmp.tolist() == pytest.approx(lmps, abs=0.005)


@pytest.fixture(scope="module")
def rts():
    return importers.read(RTS, DAY, days=2)


def published(file):
    return pd.read_csv(RTS / "timeseries_data_files" / file).query("Day in (6, 7)")


@pytest.mark.slow
@needs_shared
def test_rts_gmlc_days_have_the_published_load_and_wind(rts):
    assert (rts.hours, rts.date) == (48, DAY)
    for table, period, market in ((rts.loads, "hour", "DAY_AHEAD"), (rts.interval_loads, "interval", "REAL_TIME")):
        in_area_2 = table[table.bus.str.startswith("2")].groupby(period).load_mw.sum()
        assert in_area_2.tolist() == pytest.approx(published(f"Load/{market}_regional_Load.csv")["2"].tolist())
    wind = rts.interval_availability.query("resource == '309_WIND_1'").sort_values("interval").hsl_mw
    assert wind.tolist() == published("WIND/REAL_TIME_wind.csv")["309_WIND_1"].tolist()
    regulation = published("Reserves/DAY_AHEAD_regional_Reg_Up.csv").iloc[:, 3:].to_numpy().ravel()
    assert rts.as_demand.query("service == 'Reg_Up'").mw.tolist() == regulation.tolist()


@needs_shared
def test_rts_gmlc_costs_agree_with_pglib_s_own_conversion(rts):
    peer = importers.read(SHARED / "data/pglib-uc/rts_gmlc-2020-07-06.json")
    theirs = peer.resources.set_index("resource").query("no_load_cost > 0")
    ours = rts.resources.set_index("resource").loc[theirs.index]
    for column in ("lsl_mw", "hsl_mw", "no_load_cost", "startup_cost"):
        assert ours[column].tolist() == pytest.approx(theirs[column].tolist(), abs=0.01)
    colder = [case.startups.sort_values(["resource", "offline_h"]).startup_cost.tolist() for case in (rts, peer)]
    assert colder[0] == pytest.approx(colder[1], abs=0.01)
    fossil = theirs.index.drop("121_NUCLEAR_1")  # the source now gives it no incremental heat rate
    prices = [case.offers.groupby("resource").price.max()[fossil].tolist() for case in (rts, peer)]
    assert prices[0] == pytest.approx(prices[1], rel=0.01)


@needs_shared
def test_a_regional_reserve_is_offered_only_in_its_region(rts):
    assert set(rts.as_offers.query("service == 'Spin_Up_R3'").resource.str[0]) == {"3"}


@needs_shared
@pytest.mark.parametrize(("date", "days"), [(None, 1), (datetime.date(2020, 7, 31), 2)])
def test_rts_gmlc_says_which_days_it_has(date, days):
    with pytest.raises(InputError, match="from 2020-07-01 to 2020-07-31"):
        importers.read(RTS, date, days=days)
