"""The day-ahead market on days small enough to work out by hand."""

import datetime
import signal

import pandas as pd
import pytest
from days import hourly
from days import one_bus_day as day
from days import proven_day as clear
from pytest import approx
from support import SHARED, flat_offers, make_case, needs_shared

import cases
import dam
from dam import verify


@pytest.mark.parametrize(("offline_h", "cost"), [(1, 100), (2, 300), (4, 300), (5, 900)])
def test_a_start_is_hot_intermediate_or_cold_by_the_time_off_line(offline_h, cost):
    result = clear(day(
        [50, *[0] * offline_h, 50], "resource,bus,lsl_mw,hsl_mw,startup_cost | G,A,50,50,100", flat_offers(G=0),
        startups="resource,offline_h,startup_cost | G,2,300 | G,5,900",
    ))  # fmt: skip
    assert (result.objective, hourly(result, "G", "startup_cost")[-1]) == approx((cost, cost))


def test_a_minimum_down_time_counts_the_hours_before_the_day():
    resources = "resource,bus,hsl_mw,min_down_h,initial_h | CHEAP,A,100,3,-1 | DEAR,A,100,1,1"
    assert hourly(clear(day([50] * 3, resources, flat_offers(CHEAP=10, DEAR=30))), "CHEAP") == approx([0, 0, 50])


def test_a_ramp_binds_between_on_line_hours_and_lowers_the_price_before_it():
    # A MW more in hour 1 lets SLOW replace a $50 MW in hour 2: 10 − (50 − 10).
    resources = "resource,bus,hsl_mw,ramp_up_mw_per_min,must_run | SLOW,A,200,0.5,true | FAST,A,200,,true"
    result = clear(day([50, 100], resources, flat_offers(SLOW=10, FAST=50)))
    assert hourly(result, "SLOW") == approx([50, 80])
    assert result.system_lambda.tolist() == approx([-30, 50])


def test_a_train_passes_through_its_allowed_configurations():
    result = clear(day(
        [200, 200],
        """resource,bus,lsl_mw,hsl_mw,status,startup_cost,train
        1X1,A,10,100,off,100,CC
        2X1,A,10,200,off,250,CC
        DEAR,A,0,200,on,0,""",
        flat_offers(**{"1X1": 10, "2X1": 10, "DEAR": 90}),
        transitions="from_resource,to_resource | ,1X1 | 1X1,2X1",
    ))  # fmt: skip
    assert (hourly(result, "1X1"), hourly(result, "2X1")) == (approx([100, 0]), approx([0, 200]))
    assert result.objective == approx(100 + 90 * 10 + 100 * 90 + 150 + 190 * 10)


def test_sloped_offers_reach_the_exact_optimum_and_price():
    # Alone, G1 costs 100 × (10 + 30) / 2 = 2000. Sharing costs 2 × 50 × 15 + 490 = 1990, at a price of 20.
    result = clear(day(
        [100], "resource,bus,hsl_mw,no_load_cost | G1,A,170,0 | G2,A,170,490",
        "resource,mw,price | G1,0,10 | G1,170,44 | G2,0,10 | G2,170,44",
    ))  # fmt: skip
    assert (result.objective, result.system_lambda[1]) == approx((1990, 20), abs=1e-3)


def test_make_whole_is_paid_for_each_run_and_not_netted_over_the_day():
    # Run 1 earns 20 × 20 against 20 × 40 + 100. Run 2 earns 100 × 70 against 20 × 40 + 80 × 40 + 100.
    resources = """resource,bus,lsl_mw,hsl_mw,status,min_energy_price,startup_cost
        BASE,A,0,100,on,0,0 | PEAK,A,20,100,off,40,100 | TOP,A,0,50,on,0,0"""
    result = clear(day([115, 50, 210], resources, flat_offers(BASE=20, PEAK=40, TOP=70)))
    assert result.make_whole.query("resource == 'PEAK'").payment.tolist() == approx([500, 0])
    assert result.settlement.total.sum() == approx(0, abs=1e-6)


def test_make_whole_is_held_to_the_generic_costs_of_the_kind():
    # Coal: $7,200 a start, and $18 at LSL and on the curve. It earns its own $30 on 60 MW.
    resources = "resource,bus,kind,lsl_mw,hsl_mw,status,min_energy_price,startup_cost | G,A,coal,50,100,off,25,9000"
    assert clear(day([60], resources, flat_offers(G=30))).make_whole.payment.tolist() == approx(
        [7200 + 60 * 18 - 60 * 30]
    )


def test_an_off_line_resource_provides_non_spin_and_nothing_else():
    result = clear(day(
        [50], "resource,bus,lsl_mw,hsl_mw,status,startup_cost | ON,A,0,100,on,0 | OFF,A,10,40,off,9999",
        flat_offers(ON=20, OFF=50),
        as_offers="resource,service,mw,price | OFF,NSPIN,40,1 | OFF,RRS,40,1 | ON,RRS,40,6",
        as_demand="service,mw,price | NSPIN,30,100 | RRS,30,100",
    ))  # fmt: skip
    assert result.as_prices.set_index("service").mcpc.to_dict() == approx({"NSPIN": 1, "RRS": 6})


def test_demand_curves_come_from_the_plan():
    # Reg-Down is flat at VOLL, and only 20 of its 30 MW are offered.
    result = clear(day(
        [50], "resource,bus,hsl_mw | G,A,100", flat_offers(G=20),
        as_offers="resource,service,mw,price | G,REGDN,20,1", as_plan="service,mw | REGDN,30",
    ))  # fmt: skip
    assert result.as_prices.mcpc.tolist() == approx([5000])


@pytest.mark.parametrize(("track", "expected"), [(False, -50), (True, -20)])
def test_storage_never_burns_energy_at_a_negative_price(track, expected):
    # 10 MWh of room take 20 MW at 50%. Charging and discharging at once would take more.
    resources = """resource,bus,kind,lsl_mw,hsl_mw,soc_mwh,max_soc_mwh,charge_efficiency
        BAT,A,storage,-50,50,0,10,0.5 | WIND,A,,0,200,,,"""
    result = clear(day([10], resources, flat_offers(BAT=0, WIND=-20), rules={"dam.track_soc": track}))
    assert hourly(result, "BAT") == approx([expected])


def test_a_load_met_exactly_at_lsl_is_not_priced_at_the_penalty():
    assert clear(day([50], "resource,bus,lsl_mw,hsl_mw | G,A,50,100", flat_offers(G=20))).system_lambda[1] == approx(20)


def test_prices_stay_right_to_a_cent_beside_the_penalties():
    # Two-thirds of the load lies behind a violated 345 kV line, and the generator's bus is at its sloped offer.
    result = clear(make_case(
        hours=1, buses="bus,load_mw | A,50 | B,100", branches="branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,90",
        resources="resource,bus,hsl_mw | G,A,200", offers="resource,mw,price | G,0,20.01 | G,200,20.41",
    ))  # fmt: skip
    assert result.prices.set_index("settlement_point").lmp[["A", "B"]].tolist() == approx(
        [20.31, 1_050_020.31], abs=1e-3
    )


@pytest.mark.parametrize(
    ("kv", "base_case"), [(10, 350), (20, 450), (30, 550), (50, 650), (100, 750), (120, 850), (150, 950), (151, 1050)]
)
@pytest.mark.parametrize("after_outage", [False, True])
def test_every_row_of_the_penalty_table(kv, base_case, after_outage):
    result = dam.run(make_case(
        hours=1, buses=f"bus,kv,load_mw | A,{kv},0 | B,{kv},100",
        branches=f"branch,from_bus,to_bus,x_pu,normal_mw | ONE,A,B,.1,{99 if after_outage else 49} | TWO,A,B,.1,",
        resources="resource,bus,hsl_mw | G,A,200", offers=flat_offers(G=0),
        contingencies="contingency,type,element" + " | LOSE,branch,TWO" * after_outage,
    ))  # fmt: skip
    assert result.objective == approx(1000 * (base_case - 50 * after_outage))


def test_the_pickup_papers_path_clears_at_sink_minus_source_under_three_constraints():
    # c1 and c3 limit the exports of N and S, which price them at 60 − 10 and 60 − 30. c2 loses S1, whose 20 MW are
    # picked up by GN and GW alike: W exports 50 − 10, priced at 60 − 20, and the shift factor of S1 on c2 is 1/2.
    # So S1 is at 60 − 30 (it exports through S) − 40 / 2, and S2 at 60.
    result = clear(make_case(
        hours=1, buses="bus,load_mw | S2,300 | N,0 | W,0 | S,0 | S1,0",
        branches="""branch,from_bus,to_bus,x_pu,normal_mw,emergency_mw
            c1,N,S2,0.1,50,999
            c2,W,S2,0.1,50,
            c3,S,S2,0.1,50,999
            SPUR,S1,S,0.1,,""",
        resources="resource,bus,hsl_mw,agc | GN,N,100,true | GW,W,100,true | GS,S,100,false | G2,S2,400,false",
        offers=flat_offers(GN=10, GW=20, GS=30, G2=60),
        contingencies="contingency,type,element | LOSE_S1,branch,SPUR",
        ptp_bids="bid,source,sink,hour,mw,price | ABOVE,S1,S2,1,20,51 | BELOW,S1,S2,1,20,49",
    ))  # fmt: skip
    assert result.shadow_prices.set_index("constraint").shadow_price.to_dict() == approx({"c1": 50, "c2": 40, "c3": 30})
    assert result.prices.set_index("settlement_point").lmp[["S1", "S2"]].tolist() == approx([10, 60])
    assert result.awards[["mw", "price"]].to_numpy().tolist() == [approx([20, 50]), approx([0, 50])]


def congested(**more):
    """A is at $20 and B at $50 in hour 1. In hour 2 both are at $20."""
    return make_case(
        hours=2, buses="bus | A | A2 | B | DEAD", loads="hour,bus,load_mw | 1,B,150 | 2,B,50",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,100 | TIE,A,A2,0,",
        resources="resource,bus,hsl_mw | GA,A,300 | GB,B,300", offers=flat_offers(GA=20, GB=50), **more,
    )  # fmt: skip


def test_a_linked_path_meets_its_price_on_average():
    bids = "bid,source,sink,hour,mw,price,linked | " + " | ".join(
        f"{bid},A,B,{hour},10,16,{bid == 'LINKED'}" for bid in ("LINKED", "LOOSE") for hour in (1, 2)
    )
    assert clear(congested(ptp_bids=bids)).awards.mw.tolist() == approx([10, 0, 10, 10])


def test_a_crr_offer_sells_at_or_above_its_reservation_price():
    bids = "bid,source,sink,hour,mw,price,side | HIGH,A,B,1,10,31,sell | LOW,A,B,1,10,29,sell"
    result = clear(congested(ptp_bids=bids))
    assert result.awards.mw.tolist() == approx([0, 10])
    assert result.settlement.set_index("name").ptp["LOW"] == approx(300)
    assert result.summary["congestion_rent"] == approx(100 * 30)


def test_each_refused_bid_has_its_reason():
    bids = "bid,source,sink,hour,mw,price | DARK,DEAD,B,1,5,99 | LISTED,A2,GB,1,5,99 | TIED,GA,A2,1,5,99"
    awards = clear(congested(ptp_bids=bids, similar_points="group,settlement_point | X,A2 | X,GB")).awards
    assert awards.mw.tolist() == [0, 0, 0]
    assert ["de-energised" in reason for reason in awards.refused] == [True, False, False]
    assert ["electrically similar" in reason for reason in awards.refused] == [False, True, True]


def test_a_remedial_action_scheme_is_applied_before_a_constraint_is_passed_on():
    # Losing TWO overloads ONE, and the scheme trips GA, so GA can run flat out.
    result = clear(make_case(
        hours=1, buses="bus,load_mw | A,0 | B,100",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | ONE,A,B,0.1,60 | TWO,A,B,0.1,",
        resources="resource,bus,hsl_mw | GA,A,200 | GB,B,200", offers=flat_offers(GA=20, GB=50),
        contingencies="contingency,type,element | LOSE,branch,TWO",
        remedial_actions="scheme,contingency,branch,type,element | RAS,LOSE,ONE,resource,GA",
    ))  # fmt: skip
    assert (hourly(result, "GA"), result.remedial_actions.scheme.tolist()) == (approx([100]), ["RAS"])


def test_a_resource_whose_own_limits_contradict_each_other_is_named():
    resources = (
        "resource,bus,lsl_mw,hsl_mw,status,must_run,startup_limit_mw | OK,A,0,99,on,false, | STUCK,A,50,99,off,true,10"
    )
    with pytest.raises(cases.InputError, match="STUCK") as error:
        dam.run(day([60], resources, flat_offers(OK=1, STUCK=1)))
    assert "OK" not in str(error.value)


@pytest.mark.parametrize(("date", "hours"), [("2026-03-08", 23), ("2026-11-01", 25)])
def test_a_clock_change_day_has_its_own_hours(date, hours):
    result = dam.run(cases.load("mini-texas", date=datetime.date.fromisoformat(date)), gap=0.05)
    assert result.system.hour.tolist() == list(range(1, hours + 1))


@pytest.mark.parametrize(
    ("gap", "warnings"),
    [
        (0.05, []),
        (0.1, ["a gap of 0.1 means 10%; for 0.1%, give 0.001"]),
        (5, ["a gap of 5 means 500%; for 5%, give 0.05"]),
    ],
)
def test_a_gap_that_looks_like_a_percentage_gets_a_warning(gap, warnings):
    result = dam.run(day([50], "resource,bus,lsl_mw,hsl_mw | G,A,0,99", flat_offers(G=10)), gap=gap)
    assert result.summary["warnings"] == warnings


@pytest.mark.parametrize("stop", ["time_limit", "interrupted"])
def test_a_search_that_is_stopped_returns_a_secure_priced_day_and_says_so(stop):
    case, pressed = cases.load("mini-texas"), []

    def press_ctrl_c(_):
        if not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    result = dam.run(case, gap=0, **({"time_limit": 0} if stop == "time_limit" else {"progress": press_ctrl_c}))
    assert result.status == stop
    assert verify(case, result).faults == []
    assert result.objective * (1 - result.gap) <= dam.run(case).objective


@needs_shared
@pytest.mark.parametrize("name", ["rts_gmlc-2020-07-06.json"])
def test_a_pglib_day_brackets_its_best_known_cost(name):
    known = pd.read_csv(SHARED / "data/pglib-uc/expected.csv", index_col="file").loc[name]
    result = dam.run(cases.load(SHARED / "data/pglib-uc" / name), gap=0.01)
    assert result.summary["bound"] <= known.best_known_cost
    assert result.objective >= known.best_known_bound


def test_equal_blocks_of_several_hours_share_pro_rata_at_an_even_price():
    rows = (f"{bid},sell,A,{hour},{mw},20" for bid, mw in (("X", 100), ("Y", 300)) for hour in (1, 2))
    bids = "bid,side,settlement_point,hour,mw,price | " + " | ".join(rows)
    result = clear(day([100, 100], "resource,bus,hsl_mw | G,A,200", flat_offers(G=50), energy_bids=bids))
    assert result.awards.mw.tolist() == approx([25, 75, 25, 75])
    assert result.system_lambda.tolist() == approx([20, 20])


def test_a_must_run_unit_that_is_still_cooling_is_named_in_a_warning():
    resources = "resource,bus,hsl_mw,must_run,min_down_h,initial_h | COOLING,A,99,true,2,-1 | G,A,99,false,1,1"
    result = clear(day([50, 50], resources, flat_offers(COOLING=10, G=20)))
    assert hourly(result, "COOLING") == approx([0, 50])
    assert any("COOLING" in warning for warning in result.warnings)


def test_two_rows_of_one_path_bid_clear_alone():
    awards = clear(congested(ptp_bids="bid,source,sink,hour,mw,price | P,A,B,1,10,29 | P,A,B,1,5,31")).awards
    assert awards.mw.tolist() == approx([5, 0])


def test_a_controllable_load_buys_at_its_bid_and_is_not_made_whole():
    resources = "resource,bus,kind,lsl_mw,hsl_mw,status | PUMP,A,load,-20,-10,on | G,A,,0,200,on"
    result = clear(day([50], resources, flat_offers(PUMP=25, G=30)))
    assert (hourly(result, "PUMP"), result.settlement.make_whole.abs().sum()) == (approx([-10]), 0)


def test_an_hour_with_no_capacity_is_an_outage_and_the_restart_is_paid():
    resources = "resource,bus,lsl_mw,hsl_mw,startup_cost | G,A,40,100,100 | DEAR,A,0,100,0"
    result = clear(day([50] * 3, resources, flat_offers(G=10, DEAR=30), availability="hour,resource,hsl_mw | 2,G,0"))
    assert result.objective == approx(10 * 10 + 50 * 30 + 100 + 10 * 10)


def test_services_may_be_spelt_as_in_the_protocols():
    result = clear(day(
        [50], "resource,bus,hsl_mw | G,A,100", flat_offers(G=20),
        as_offers="resource,service,mw,price | G,Reg-Down,20,1 | G,Non-Spin,20,2 | G,reg_up,20,3",
        as_demand="service,mw,price | REGDN,5,99 | NonSpin,5,99 | Reg-Up,5,99",
    ))  # fmt: skip
    assert result.as_prices.set_index("service").mcpc.to_dict() == approx({"REGDN": 1, "NSPIN": 2, "REGUP": 3})


def test_reserve_offers_with_no_demand_leave_empty_tables():
    offers = "resource,service,mw,price | G,RRS,20,1"
    assert clear(day([50], "resource,bus,hsl_mw | G,A,100", flat_offers(G=20), as_offers=offers)).as_awards.empty
