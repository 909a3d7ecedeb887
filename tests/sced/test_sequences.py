"""SCED every five minutes: what each interval takes from the time series and from the interval before."""

import pandas as pd
import pytest
from support import SHARED, flat_offers, make_case, needs_shared

import cases
from cases import InputError
from sced.sequence.days import over_days
from sced.sequence.simulate_intervals import simulate
from sced.sequence.timeline import Timeline

CHEAP_AND_DEAR = flat_offers(CHEAP=10, DEAR=50)


def loads(*mw, first=1):
    return "interval,bus,load_mw | " + " | ".join(f"{number},A,{load}" for number, load in enumerate(mw, first))


def one_bus(cheap="", **tables):
    resources = f"resource,bus,hsl_mw,output_mw,ramp_up_mw_per_min,ramp_down_mw_per_min | CHEAP,A,200,{cheap or ',,'}"
    given = {"buses": "bus,load_mw | A,100", "resources": f"{resources} | DEAR,A,200,,,", "offers": CHEAP_AND_DEAR}
    return make_case(**given | tables)


def base_points(result, resource, column="mw"):
    return result.dispatch.query("resource == @resource")[column].tolist()


def price_at(result, point):
    return result.settlement_prices.query("settlement_point == @point").price.tolist()


def test_each_interval_ramps_from_the_last_base_point_and_prices_are_time_weighted():
    result = simulate(one_bus("50,4,4"), intervals=6)
    assert base_points(result, "CHEAP") == pytest.approx([70, 90, 100, 100, 100, 100])
    assert result.system_lambda.tolist() == pytest.approx([50, 50, 10, 10, 10, 10])
    assert price_at(result, "A") == pytest.approx([110 / 3, 10])
    assert result.settlement_prices.time.unique().tolist() == ["2026-07-01T00:00:00", "2026-07-01T00:15:00"]
    assert result.summary["objective"] == pytest.approx((700 + 1500 + 900 + 500 + 4 * 1000) / 12)


def test_settlement_prices_take_the_price_capped_at_voll():
    result = simulate(one_bus(interval_loads=loads(500, 100, 100)), intervals=3)
    assert result.system_lambda[1] == pytest.approx(11052.01)
    assert price_at(result, "A") == pytest.approx([(5000 + 10 + 10) / 3])


def test_the_floor_holds_the_mean_and_not_each_run():
    case = one_bus(offers=flat_offers(CHEAP=-600, DEAR=30), interval_loads=loads(100, 100, 100, 100, 300, 300),
                   rules={"power_balance.over_generation_price": -1000})  # fmt: skip
    assert price_at(simulate(case, intervals=6), "A") == pytest.approx([-251, (-600 + 30 + 30) / 3])


def test_a_settlement_interval_that_the_run_does_not_finish_has_no_price():
    result = simulate(one_bus(), intervals=2)
    assert result.settlement_prices.empty
    assert "ends within a Settlement Interval" in result.warnings[0]


def test_storage_runs_until_its_state_of_charge_is_gone():
    case = make_case(
        buses="bus,load_mw | A,100",
        resources="resource,bus,kind,lsl_mw,hsl_mw,soc_mwh | CHEAP,A,storage,-60,60,12 | DEAR,A,,0,200,",
        offers=CHEAP_AND_DEAR,
    )
    result = simulate(case, intervals=4)
    assert base_points(result, "CHEAP") == pytest.approx([60, 60, 24, 0])
    assert base_points(result, "CHEAP", "soc_mwh") == pytest.approx([7, 2, 0, 0])


def test_five_minute_rows_win_over_the_hour_and_load_scale_applies_once():
    case = one_bus(
        loads="hour,bus,load_mw | 2,A,60",
        interval_loads=loads(80, first=14),
        availability="hour,resource,hsl_mw | 2,CHEAP,110",
        interval_availability="interval,resource,hsl_mw | 15,CHEAP,30",
        rules={"load_scale": 2},
    )
    result = simulate(case, start_hour=2, intervals=3)
    assert result.system.load_mw.tolist() == [120, 160, 120]
    assert base_points(result, "CHEAP") == pytest.approx([110, 110, 30])


def test_lines_join_the_middles_of_the_hours_so_that_a_ramp_can_follow():
    tables = {"hours": 2, "loads": "hour,bus,load_mw | 1,A,60 | 2,A,180"}
    result = simulate(one_bus(",3,3", **tables))
    assert result.summary["hourly_data"] == "lines"
    assert result.system.load_mw.tolist() == pytest.approx([60] * 6 + list(range(65, 180, 10)) + [180] * 6)
    assert result.system_lambda.max() == pytest.approx(10)
    fast = simulate(one_bus(",24,24", **tables), start_hour=2, intervals=1)
    assert (fast.summary["hourly_data"], fast.system.load_mw[0]) == ("steps", 180)


def test_wind_is_joined_by_lines_and_a_derate_holds_for_its_hour():
    case = make_case(
        hours=2,
        buses="bus,load_mw | A,500",
        resources="resource,bus,kind,hsl_mw | CHEAP,A,wind,120 | DEAR,A,coal,120",
        availability="hour,resource,hsl_mw | 2,CHEAP,0 | 2,DEAR,0",
        offers=CHEAP_AND_DEAR,
        rules={"sequence.hourly_data": "lines"},
    )
    assert simulate(case, start_hour=2, intervals=1).dispatch.mw.tolist() == pytest.approx([55, 0])


def test_a_resource_comes_back_from_an_outage_at_its_ramp_rate():
    case = one_bus("100,4,4", outages="type,element,first_interval,last_interval | resource,CHEAP,2,3")
    assert base_points(simulate(case, intervals=5), "CHEAP") == pytest.approx([100, 0, 0, 20, 40])


def two_lines(**tables):
    given = {
        "buses": "bus,load_mw | A,0 | B,100",
        "branches": "branch,from_bus,to_bus,x_pu,normal_mw | L1,A,B,0.1,60 | L2,A,B,0.1,60",
        "resources": "resource,bus,hsl_mw | CHEAP,A,200 | DEAR,B,200",
        "offers": CHEAP_AND_DEAR,
    }
    return make_case(**given | tables)


def test_a_branch_outage_congests_only_its_intervals():
    result = simulate(two_lines(outages="type,element,first_interval,last_interval | branch,L2,2,2"), intervals=3)
    assert base_points(result, "CHEAP") == pytest.approx([100, 60, 100])
    assert result.shadow_prices[["interval", "constraint", "shadow_price"]].to_numpy().tolist() == [[2, "L1", 40]]


def test_a_start_up_ends_at_lsl_and_a_shut_down_at_zero():
    case = make_case(
        buses="bus,load_mw | A,100",
        resources="""resource,bus,lsl_mw,hsl_mw,output_mw,ramp_up_mw_per_min,ramp_down_mw_per_min,telemetered_status
                     CHEAP,A,20,100,30,4,4,shutdown | DEAR,A,40,100,0,4,4,startup | REST,A,0,100,70,,,""",
        offers=flat_offers(CHEAP=10, DEAR=50, REST=30),
    )
    result = simulate(case, intervals=4)
    assert base_points(result, "CHEAP") == pytest.approx([10, 0, 0, 0])
    assert base_points(result, "DEAR") == pytest.approx([20, 40, 40, 40])


def test_mitigation_lasts_for_the_rest_of_the_hour():
    """The pocket's one owner is pivotal in interval 11. No line binds after that, and the flag ends with 12."""
    case = two_lines(
        buses="bus,load_mw | A,1000 | B,100",
        resources="resource,bus,hsl_mw,owner,mitigated_offer_cap | CHEAP,A,2000,X, | DEAR,B,200,Y,30",
        interval_loads="interval,bus,load_mw | 11,B,150",
    )
    flags = simulate(case, intervals=13).mitigation.query("resource == 'DEAR' and mitigate")
    assert flags.interval.tolist() == [11, 12]


def test_the_repeated_hour_is_flagged_and_the_skipped_one_is_missing():
    autumn = simulate(one_bus(date="2026-11-01", hours=25), start_hour=2, intervals=15)
    prices = autumn.settlement_prices.query("settlement_point == 'A'")
    assert prices.time.str[11:16].tolist() == ["01:00", "01:15", "01:30", "01:45", "01:00"]
    assert prices.repeated_hour.tolist() == [False] * 4 + [True]
    spring = Timeline.of(one_bus(date="2026-03-08", hours=23))
    assert len(spring.intervals) == 276
    assert spring.stamped(pd.DataFrame(index=[0, 1]), [24, 25]).time.str[11:16].tolist() == ["01:55", "03:00"]


def test_a_day_repeats_by_the_clock():
    case = one_bus(date="2026-10-31", loads="hour,bus,load_mw | 2,A,20 | 24,A,70", interval_loads=loads(5, first=288))
    longer = over_days(case, 3)
    assert longer.hours == 73
    assert sorted(zip(longer.loads.hour, longer.loads.load_mw, strict=True)) == [
        (2, 20), (24, 70), (26, 20), (27, 20), (49, 70), (51, 20), (73, 70),
    ]  # fmt: skip
    assert longer.interval_loads.interval.tolist() == [288, 588, 876]
    assert len(longer.offers) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"intervals": 289}, "from 1 to 288"),
        ({"start_hour": 24, "hours": 2}, "from 1 to 1"),
        ({"start_hour": 0}, "hours 1 to 24"),
        ({"hours": 1, "intervals": 1}, "not both"),
        ({"fip": "fip.csv"}, "--track-caps"),
    ],
)
def test_a_span_outside_the_case_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(one_bus(), **options)


def test_names_come_back_as_they_were_written():
    case = make_case(
        buses="bus,load_mw | 007,10", resources="resource,bus,hsl_mw | =G,007,20", offers="resource,mw,price | =G,0,5"
    )
    assert simulate(case, intervals=1).prices.settlement_point.tolist() == ["007", "=G"]


@needs_shared
def test_a_source_with_many_days_gives_its_own_second_day():
    folder = SHARED / "data/rts-gmlc"
    result = simulate(cases.load(folder, date="2020-07-05", days=2), days=2, start_hour=25, intervals=1)
    published = pd.read_csv(folder / "timeseries_data_files/Load/REAL_TIME_regional_Load.csv")
    first = published.query("Day == 6 and Period == 1")[["1", "2", "3"]].to_numpy().sum()
    assert (result.system.time[0], result.system.load_mw[0]) == ("2020-07-06T00:00:00", pytest.approx(first))
