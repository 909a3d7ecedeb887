"""The bundled texas: its fleet and year, the plan of a day, and real conditions in place of its own."""

import datetime

import numpy as np
import pandas as pd
import pytest
from support import SHARED, make_case, needs_shared

import cases
import dam
import sced
from cases.case import Arrays
from cases.origin import reopened
from cases.years.batteries import battery_schedule
from cases.years.plan import ExportLimit, plan_day


@pytest.fixture(scope="module")
def year():
    return cases.year("texas")


@pytest.fixture
def two_days(year):
    """A conditions table of 1 and 2 March 2031, with the values of two days of 2026."""
    rows = year.conditions.iloc[:48].astype(float).reset_index(drop=True)
    return rows.assign(start_utc=pd.date_range("2031-03-01 06:00", periods=48, freq="h").strftime("%Y-%m-%dT%H:%MZ"))


def on_conditions(rows, folder):
    rows.to_csv(folder / "hours.csv", index=False)
    return cases.year("texas", conditions=folder / "hours.csv")


def test_the_fleet_is_that_of_ercots_report_of_may_2025(year):
    installed_mw = year.standing.resources.groupby("kind").hsl_mw.sum()
    reported_mw = {"wind": 39_753, "solar": 31_578, "storage": 11_136, "coal": 14_713, "nuclear": 5_268}
    assert installed_mw[list(reported_mw)].to_dict() == pytest.approx(reported_mw, abs=10)
    assert set(year.standing.buses.kv) == {69, 138, 345}


def test_the_year_has_every_hour_and_both_changes_of_the_clocks(year):
    assert len(year.hours) == 8760
    for date, hours in (("2026-03-08", 23), ("2026-11-01", 25)):
        day = year.day(date)
        assert (day.hours, Arrays(day).loads.hour.max(), Arrays(day).interval_loads.interval.max()) == (
            hours,
            hours,
            12 * hours,
        )


def test_an_hour_alone_clears_as_that_hour_of_its_day(year):
    day = cases.load("texas")
    in_the_day, alone = sced.run(day), sced.run(year.hour("2026-08-13", 17))
    assert (in_the_day.summary["date"], in_the_day.summary["hour"], in_the_day.warnings) == ("2026-08-13", 17, ())
    assert alone.prices.lmp.to_numpy() == pytest.approx(in_the_day.prices.lmp.to_numpy())
    assert in_the_day.system.load_mw[0] == pytest.approx(
        year.conditions.filter(like="load_").loc["2026-08-13 21:00Z"].sum(), abs=1
    )
    assert "HB_HUBAVG" in set(alone.prices.settlement_point)


def test_the_repeated_hour_is_proven():
    day = cases.load("texas", date="2026-11-01", contingencies="none")  # the proof of 2,900 takes too long here
    assert sced.verify(day, sced.run(day, 3)).ok


def test_the_tables_that_are_made_without_checks_pass_them(year):
    days = year.day("2026-10-31", days=2)
    assert days.replace(interval_loads=None, interval_availability=None).hours == 49


def test_real_time_strays_from_the_forecast_by_a_few_percent(year):
    day = Arrays(year.day("2026-06-01"))
    actual_mw = np.bincount((day.interval_loads.interval - 1) // 12, day.interval_loads.load_mw) / 12
    forecast_mw = np.bincount(day.loads.hour - 1, day.loads.load_mw)
    assert 0.002 < abs(actual_mw / forecast_mw - 1).mean() < 0.05


def test_an_edit_of_the_standing_case_reaches_every_hour(year):
    edited = year.with_standing(year.standing.edit("constraints", "WEST_TEXAS_EXPORT", limit_mw=9000))
    assert 9000 in edited.hour("2026-02-03", 4).constraints.limit_mw.tolist()


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda year: year.day("2025-12-31"), "runs from 2026-01-01 to 2026-12-31; --conditions"),
        (lambda year: year.hour("2026-03-08", 24), "has hours 1 to 23"),
        (lambda year: year.day("2026-12-31", days=2), "2027-01-01"),
        (lambda _: cases.load("mini-texas", conditions="hours.csv"), "only texas"),
    ],
)
def test_a_time_outside_the_year_is_refused(year, ask, cause):
    with pytest.raises(cases.InputError, match=cause):
        ask(year)


def test_conditions_give_the_load_wind_and_gas_of_their_own_dates(two_days, tmp_path):
    rows = two_days.drop(columns=two_days.filter(like="wind_").columns).assign(
        wind=10_000, gas_price=[2] * 24 + [4] * 24
    )
    real = on_conditions(rows[::-1], tmp_path)
    cheap, dear = real.hour("2031-03-01", 5), real.hour("2031-03-02", 5)
    assert cheap.loads.load_mw.sum() == pytest.approx(rows.filter(like="load_").iloc[4].sum(), abs=1)
    assert cheap.availability.hsl_mw[cheap.resources.kind == "wind"].sum() == pytest.approx(10_000, abs=1)
    rise = (dear.resources.mitigated_offer_cap - cheap.resources.mitigated_offer_cap).dropna()
    assert rise.tolist() == pytest.approx([2 * 14.5] * len(rise))
    summary = {"date": "2031-03-02", "conditions": str(tmp_path / "hours.csv")}
    assert reopened("texas", summary).rules["fip"] == 4


def test_a_short_gap_is_filled_and_named_and_a_long_one_leaves_its_day_out(two_days, tmp_path):
    two_days.loc[3:5, "load_coast"] = [9000, np.nan, 11_000]
    real = on_conditions(two_days.drop(range(30, 40)), tmp_path)
    assert real.conditions.load_coast.iloc[4] == 10_000
    assert "short gaps are filled: load_coast for 1 h from 2031-03-01T10:00Z" in real.day().warnings[0]
    assert real.dates == [datetime.date(2031, 3, 1)]
    with pytest.raises(cases.InputError, match="--date"):
        real.day("2031-03-02")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda rows: rows.rename(columns={"load_southern": "load_south"}), "did you mean load_southern"),
        (lambda rows: rows.drop(columns="wind_west"), "missing or blank: wind_west"),
        (lambda rows: rows.replace({"2031-03-01T07:00Z": "2031-03-01T07:15Z"}), "row 3.*on the hour"),
        (lambda rows: rows.replace({"2031-03-01T07:00Z": "2031-03-01T00:00-06:00"}), "row 3.*comes twice"),
    ],
)
def test_conditions_that_would_lose_or_misplace_mw_are_refused(two_days, tmp_path, spoil, cause):
    with pytest.raises(cases.InputError, match=cause):
        on_conditions(spoil(two_days), tmp_path)


@needs_shared
def test_ercots_2025_has_one_blank_hour_and_every_day_to_30_august():
    real = cases.year("texas", conditions=SHARED / "data" / "texas-2024" / "conditions-2025.csv.gz")
    assert (len(real.dates), real.dates[-1]) == (242, datetime.date(2025, 8, 30))
    assert ["short gaps are filled: wind for 1 h" in warning for warning in real.standing.warnings] == [True]


def test_batteries_charge_in_the_trough_and_give_back_all_but_their_losses_at_the_peak():
    net_load_mw = np.array([40.0] * 10 + [20] * 5 + [40] * 4 + [60] * 2 + [40] * 3) * 1000
    share = battery_schedule(net_load_mw, 10_000)
    assert (share[10:15] < 0).all()
    assert (share[19:21] > 0).all()
    assert share[share > 0].sum() == pytest.approx(-share[share < 0].sum() * 0.91**2)
    assert not battery_schedule(np.full(24, 40_000.0), 10_000).any()


def small_plan(load_mw, limits=()):
    tables = Arrays(
        make_case(
            buses="bus | A | B",
            resources="resource,bus,kind,hsl_mw,lsl_mw,startup_cost,min_energy_price,min_up_h,min_down_h | "
            "WIND,A,wind,10000,0,0,0,1,1 | CC,B,combined_cycle,10000,1000,100,20,3,3",
            offers="resource,mw,price | WIND,0,-5 | WIND,10000,-5 | CC,1000,20 | CC,10000,20",
        )
    )
    hsl_mw, at_buses = np.full((len(load_mw), 2), 10_000.0), np.outer(load_mw, [0, 1000])
    return plan_day(tables.resources, tables.offers, hsl_mw, at_buses, limits)


def test_the_plan_runs_a_unit_for_its_minimum_time_and_through_a_short_rest():
    plan = small_plan([5, 12, 5, 5, 5, 5, 12, 5, 5, 5, 5, 5, 5])
    assert plan.on_line[:, 1].astype(int).tolist() == [0, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0]


def test_the_plan_starts_a_unit_for_wind_that_an_export_limit_holds_back():
    behind = np.array([True, False])
    assert small_plan([5], [ExportLimit(behind, behind, 2000)]).output_mw.tolist() == [[2000, 3000]]


def test_sced_follows_a_planned_status_unless_the_hour_has_a_status():
    case = make_case(
        buses="bus,load_mw | A,50",
        resources="resource,bus,hsl_mw | CHEAP,A,100 | DEAR,A,100",
        offers="resource,mw,price | CHEAP,0,10 | DEAR,0,30",
        availability="hour,resource,status,planned_status | 1,CHEAP,,off | 2,CHEAP,on,off",
        hours=2,
    )
    assert [sced.run(case, hour).system_lambda for hour in (1, 2)] == [30, 10]
    assert sced.run(case.with_rules({"default_hour": 1})).system_lambda == 30
    assert dam.run(case).system.system_lambda.tolist() == [10, 10]
