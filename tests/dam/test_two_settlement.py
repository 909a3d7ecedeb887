"""Day-ahead into real time: commitments, the state that crosses midnight, and who is paid what."""

import datetime

import pytest
from support import flat_offers, make_case

import dam
from dam.two_settlement import day_ahead
from dam.two_settlement.simulate_days import simulate
from sced.sequence import intervals, timeline
from sced.sequence.days import over_days

JULY_2 = datetime.date(2026, 7, 2)


def congested(**tables):
    """A line of 60 MW from a $10 unit to a load of 100 MW with a $50 unit."""
    given = {
        "hours": 1,
        "buses": "bus,load_mw | A,0 | B,100",
        "branches": "branch,from_bus,to_bus,x_pu,normal_mw | L1,A,B,0.1,30 | L2,A,B,0.1,30",
        "resources": "resource,bus,hsl_mw | CHEAP,A,200 | DEAR,B,200",
        "offers": flat_offers(CHEAP=10, DEAR=50),
    }
    return make_case(**given | tables)


def every_interval(header, row):
    return f"interval,{header} | " + " | ".join(f"{number},{row}" for number in range(1, 13))


def paid(result, column):
    return result.settlement.set_index("name")[column].to_dict()


def base_points(result, resource):
    return result.dispatch.query("resource == @resource").mw.tolist()


def test_real_time_that_equals_the_forecast_leaves_no_imbalance():
    case = congested(
        hours=2,
        loads="hour,bus,load_mw | 1,B,50 | 2,B,130",
        resources="""resource,bus,lsl_mw,hsl_mw,status,startup_cost,min_energy_price,ramp_up_mw_per_min
                     CHEAP,A,0,200,on,0,0,20 | DEAR,B,20,200,off,300,50,20""",
        as_demand="service,mw,price | RRS,10,1000",
        as_offers="resource,service,mw,price | CHEAP,RRS,50,3",
    )
    result = simulate(case)
    assert result.imbalance.amount.tolist() == pytest.approx([0] * len(result.imbalance), abs=1e-9)
    assert set(result.imbalance["product"]) == {"energy", "RRS"}
    assert paid(result, "total") == pytest.approx({
        "CHEAP": 110 * 10 + 60, "DEAR": 70 * 50 + 300,
        "FIXED LOAD": -50 * 10 - 130 * 50, "IMBALANCE": 0, "UPLIFT": -360,
    })  # fmt: skip
    assert result.summary["congestion_rent"] == pytest.approx(60 * 40)
    assert result.day_ahead_prices.query("settlement_point == 'B'").lmp.tolist() == pytest.approx([10, 50])


def test_imbalance_bids_and_paths_settle_at_real_time_prices_and_the_money_adds_up():
    """Day ahead the lines carry 60 MW at $40. In real time one is out, load is 10 MW more, and B is at $80."""
    case = congested(
        resources="resource,bus,hsl_mw | CHEAP,A,200 | DEAR,B,60 | PEAKER,B,100",
        offers=flat_offers(CHEAP=10, DEAR=50, PEAKER=80),
        energy_bids="bid,side,settlement_point,hour,mw,price | VIRTUAL,sell,B,1,5,20",
        ptp_bids="bid,source,sink,hour,mw,price | PATH,A,B,1,15,45",
        outages="type,element,first_interval | branch,L2,1",
        interval_loads=every_interval("bus,load_mw", "B,110"),
    )
    result = simulate(case)
    assert paid(result, "real_time_energy") == pytest.approx({
        "CHEAP": (30 - 45) * 10, "DEAR": (60 - 50) * 80, "PEAKER": 20 * 80, "VIRTUAL": -5 * 80, "PATH": 0,
        "FIXED LOAD": -10 * 80, "IMBALANCE": 0, "UPLIFT": 0,
    })  # fmt: skip
    assert (paid(result, "day_ahead_ptp")["PATH"], paid(result, "real_time_ptp")["PATH"]) == pytest.approx((-600, 1050))
    assert result.summary["real_time_surplus"] == pytest.approx((30 - 60) * 70)
    assert result.settlement.total.sum() == pytest.approx(-60 * 40 - (30 - 60) * 70)


def test_a_unit_that_trips_buys_back_its_energy_and_its_reserve():
    case = congested(
        as_demand="service,mw,price | RRS,10,1000",
        as_offers="resource,service,mw,price | CHEAP,RRS,50,3 | DEAR,RRS,50,7",
        outages="type,element,first_interval | resource,CHEAP,7",
    )
    result = simulate(case)
    assert paid(result, "real_time_energy")["CHEAP"] == pytest.approx(-60 * 50 / 2)
    services = paid(result, "real_time_ancillary_services")
    assert (services["CHEAP"], services["DEAR"], services["UPLIFT"]) == pytest.approx((-35, 35, 0))


def test_with_no_ruc_a_day_ahead_shortfall_is_scarcity():
    case = congested(
        buses="bus,load_mw | A,0 | B,50",
        resources="resource,bus,hsl_mw,status,startup_cost | CHEAP,A,55,on,0 | DEAR,B,200,off,100",
        interval_loads=every_interval("bus,load_mw", "B,58"),
    )
    result = simulate(case)
    amounts = paid(result, "real_time_energy")
    assert (amounts["CHEAP"], amounts["IMBALANCE"], amounts["FIXED LOAD"]) == pytest.approx((25000, 15000, -40000))
    assert any("no RUC" in warning for warning in result.warnings)


def test_a_unit_ramps_to_lsl_before_its_commitment_and_to_zero_after_it():
    case = make_case(
        hours=3,
        buses="bus,load_mw | A,100",
        resources="""resource,bus,lsl_mw,hsl_mw,status,min_energy_price,ramp_up_mw_per_min,ramp_down_mw_per_min
                     CHEAP,A,0,200,on,0,, | DEAR,A,50,50,off,50,3,4""",
        availability="hour,resource,status | 2,DEAR,on",
        offers=flat_offers(CHEAP=10),
    )
    result = simulate(case)
    assert base_points(result, "DEAR") == pytest.approx([0] * 9 + [5, 20, 35] + [50] * 12 + [30, 10] + [0] * 10)
    assert paid(result, "real_time_energy")["DEAR"] == pytest.approx(100 / 12 * 10)
    assert not result.warnings


def test_a_train_keeps_its_output_when_it_changes_configuration():
    case = make_case(
        hours=2,
        rules={"sequence.hourly_data": "steps"},
        buses="bus | A",
        loads="hour,bus,load_mw | 1,A,100 | 2,A,160",
        resources="""resource,bus,train,lsl_mw,hsl_mw,status,ramp_up_mw_per_min,ramp_down_mw_per_min
                     ONE,A,T,50,100,on,4,4 | TWO,A,T,110,200,off,4,4 | REST,A,,0,200,on,,""",
        offers=flat_offers(ONE=10, TWO=10, REST=50),
    )
    result = simulate(case)
    assert base_points(result, "ONE")[10:14] == pytest.approx([100, 100, 0, 0])
    assert base_points(result, "TWO")[10:15] == pytest.approx([0, 0, 120, 140, 160])


def test_without_co_optimisation_day_ahead_awards_are_held_back():
    case = congested(
        rules={"co_optimisation": False},
        resources="resource,bus,hsl_mw | CHEAP,A,60 | DEAR,B,200",
        as_demand="service,mw,price | RRS,10,1000",
        as_offers="resource,service,mw,price | CHEAP,RRS,50,3",
    )
    result = simulate(case)
    assert base_points(result, "CHEAP") == pytest.approx([50] * 12)
    assert not result.settlement.real_time_ancillary_services.any()


def late_peak(hour=24, **tables):
    """DEAR is needed in the last hour of the day, and must then stay on for three."""
    return make_case(
        buses="bus,load_mw | A,100",
        loads=f"hour,bus,load_mw | {hour},A,250",
        resources="""resource,bus,lsl_mw,hsl_mw,status,min_energy_price,min_up_h
                     CHEAP,A,0,200,on,0,1 | DEAR,A,20,100,off,50,3""",
        offers=flat_offers(CHEAP=10, DEAR=50),
        **tables,
    )


def test_minimum_up_time_crosses_midnight_and_the_dam_knows_an_outage_that_has_begun():
    case = over_days(late_peak(), 2)
    units = day_ahead.units_at_end(dam.run(day_ahead.day_case(case, case.date, range(1, 25), {})))
    assert (units["status"], units["initial_h"][1], units["output_mw"]) == (["on", "on"], 1, pytest.approx([200, 50]))

    def hours_on(case):
        dispatch = dam.run(day_ahead.day_case(case, JULY_2, range(25, 49), units)).dispatch
        return dispatch.query("resource == 'DEAR' and committed").hour.tolist()

    def with_outage(first):
        return case.replace(
            outages=[{"type": "resource", "element": "CHEAP", "first_interval": first, "last_interval": 337}]
        )

    assert hours_on(case) == hours_on(with_outage(289)) == [1, 2, 24]
    assert hours_on(with_outage(288)) == [1, 2, 3, 4, 5, 24]


def test_a_run_over_midnight_resumes_without_clearing_a_day_again(tmp_path, monkeypatch):
    def step(self, interval):
        if interval == 29 and not stops:
            stops.append(interval)
            raise KeyboardInterrupt
        real(self, interval)

    real, stops = intervals.Intervals._step, []
    monkeypatch.setattr(intervals, "_SAVE_EVERY_S", 0)
    monkeypatch.setattr(timeline, "hours_in", lambda day: 2)  # short days, for a short test
    monkeypatch.setattr(intervals.Intervals, "_step", step)
    with pytest.raises(KeyboardInterrupt):
        simulate(late_peak(2, hours=3), tmp_path)
    monkeypatch.delattr(day_ahead, "run_dam")
    result = simulate(late_peak(2, hours=3), tmp_path)
    assert [day["date"] for day in result.summary["day_ahead"]] == ["2026-07-01", "2026-07-02"]
    assert result.system.interval.tolist() == list(range(1, 37))
    assert base_points(result, "DEAR")[11:] == pytest.approx([0] + [50] * 12 + [20] * 12)
    assert paid(result, "total")["DEAR"] == pytest.approx(70 * 50)
    assert not result.settlement.real_time_energy.any()
