"""Reliability Unit Commitment: whom it commits, what that does in real time, and how it is settled."""

import pytest
from reference.random_days import random_day
from seeded import seeds
from support import flat_offers, make_case

import cases
import dam
from sced.sequence import timeline

RUC = {"ruc.enabled": True}
UNITS = "resource,bus,lsl_mw,hsl_mw,status,startup_cost,min_energy_price"


def actual_load(*mw, bus="A"):
    """Five-minute load, from one figure for each hour."""
    rows = (f"{12 * hour + step},{bus},{load}" for hour, load in enumerate(mw) for step in range(1, 13))
    return "interval,bus,load_mw | " + " | ".join(rows)


def short_day(*actual_mw, rules=RUC, **tables):
    """The DAM serves 100 MW from BASE. SMALL is the cheaper to start and hold at LSL, and LARGE the cheaper to run."""
    given = {
        "buses": "bus,load_mw | A,100",
        "resources": f"{UNITS} | BASE,A,0,105,on,0,0 | SMALL,A,10,20,off,300,40 | LARGE,A,20,100,off,500,30",
        "offers": flat_offers(BASE=20, SMALL=200, LARGE=30),
        "interval_loads": actual_load(*actual_mw),
    }
    return make_case(rules, len(actual_mw), **given | tables)


def committed(case, day_ahead=None):
    result = dam.ruc(case, day_ahead=day_ahead, gap=0)
    assert dam.verify(case, result).faults == []
    return [" ".join(map(str, row)).strip() for row in result.ruc_commitments.itertuples(index=False)]


def paid(result, column):
    return result.settlement.set_index("name")[column].to_dict()


@pytest.mark.parametrize(("load", "expected"), [(105, []), (125, ["2 SMALL"]), (126, ["2 LARGE"])])
def test_ruc_weighs_start_up_and_minimum_energy_and_not_the_curve(load, expected):
    assert committed(short_day(100, load, 100)) == expected


def test_a_day_with_load_8_percent_above_the_forecast_is_scarce_without_ruc_and_not_with_it():
    forecast = [85, 100, 100, 80]
    loads = "hour,bus,load_mw | " + " | ".join(f"{hour},A,{mw}" for hour, mw in enumerate(forecast, 1))
    case = short_day(*(1.08 * mw for mw in forecast), rules={}, loads=loads)
    without, secured = dam.simulate(case), dam.simulate(case.with_rules(RUC))
    assert without.system.under_generation_mw.tolist() == pytest.approx([0] * 12 + [3] * 24 + [0] * 12)
    assert without.settlement_prices.price.max() == 5000
    assert secured.ruc_commitments.hour.tolist() == [2, 3]
    assert secured.system.under_generation_mw.max() == 0
    assert secured.settlement_prices.price.max() == pytest.approx(20)
    assert not secured.warnings
    assert paid(secured, "ruc_make_whole")["SMALL"] == pytest.approx(300 + 2 * 10 * (40 - 20))


def test_bids_are_left_out_so_ruc_replaces_virtual_supply():
    bids = "bid,side,settlement_point,hour,mw,price | VIRTUAL,sell,A,1,15,25"
    assert committed(short_day(120, buses="bus,load_mw | A,120", energy_bids=bids)) == ["1 SMALL"]


def test_a_minimum_up_time_passes_to_the_next_dam_and_each_day_settles_alone(monkeypatch):
    monkeypatch.setattr(timeline, "hours_in", lambda day: 1)  # short days, for a short test
    case = short_day(110, 100).edit("resources", "SMALL", min_up_h=2)
    result = dam.simulate(case)
    assert result.ruc_commitments[["hour", "resource"]].to_numpy().tolist() == [[1, "SMALL"]]
    assert result.day_ahead_dispatch.query("resource == 'SMALL'").committed.tolist() == [False, True]
    assert result.ruc_settlement.date.tolist() == ["2026-07-01"]
    made_whole = paid(result, "ruc_make_whole")["SMALL"], paid(result, "make_whole")["SMALL"]
    assert made_whole == pytest.approx((300 + 10 * (40 - 20), 10 * (40 - 20)))


@pytest.mark.parametrize(
    ("rule", "margin", "expected"), [("peak", 0, ["1 SMALL"]), ("mean", 0, []), ("mean", 0.05, ["1 SMALL"])]
)
def test_the_forecast_is_the_hours_peak_or_its_mean_with_a_margin(rule, margin, expected):
    case = short_day(
        100,
        rules={"ruc.forecast": rule, "ruc.forecast_margin": margin},
        interval_loads="interval,bus,load_mw | 7,A,120",
    )
    assert committed(case) == expected


def test_ruc_commits_behind_a_constraint_and_says_why():
    case = make_case(
        hours=1,
        buses="bus,load_mw | A,0 | B,50",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | L1,A,B,0.1,60",
        resources=f"{UNITS} | BASE,A,0,200,on,0,0 | FAR,A,10,50,off,1,30 | NEAR,B,10,50,off,900,30",
        offers=flat_offers(BASE=20, FAR=30, NEAR=30),
        interval_loads=actual_load(75, bus="B"),
    )
    assert committed(case) == ["1 NEAR"]
    result = dam.ruc(case)
    assert result.explain("NEAR").tables[0]["Violations MW"].tolist() == pytest.approx([15])
    assert "not committed by RUC" in str(result.explain("FAR"))


@pytest.mark.parametrize(
    "surprise",
    [
        {"outages": "type,element,first_interval,last_interval | branch,L2,15,16"},
        {"outages": "type,element,first_interval,last_interval | dc_line,TIE,15,16"},
        {"interval_branches": "interval,branch,normal_mw | 15,L1,10"},
        {"interval_constraints": "interval,constraint,limit_mw | 15,IMPORT,10"},
    ],
)
def test_ruc_sees_what_real_time_will_do_to_the_network(surprise):
    tables = {
        "hours": 2,
        "buses": "bus,load_mw | A,0 | B,100",
        "branches": "branch,from_bus,to_bus,x_pu,normal_mw | L1,A,B,0.1,30 | L2,A,B,0.1,30 | L3,A,B,0.1,30",
        "dc_lines": "dc_line,from_bus,to_bus,min_mw,max_mw | TIE,A,B,0,20",
        "constraints": "constraint,branch,limit_mw | IMPORT,L3,40",
        "resources": f"{UNITS} | BASE,A,0,200,on,0,0 | NEAR,B,10,80,off,900,30",
        "offers": flat_offers(BASE=20, NEAR=30),
    }
    assert committed(make_case(**tables | surprise), dam.run(make_case(**tables))) == ["2 NEAR"]


@pytest.mark.parametrize(("price", "expected"), [(130, []), (150, ["1 SMALL"])])
def test_reserves_are_worth_their_demand_curve(price, expected):
    """SMALL costs $700, and frees the 5 MW of RRS that BASE lacks room for."""
    tables = {
        "as_demand": f"service,mw,price | RRS,5,{price}",
        "as_offers": "resource,service,mw,price | BASE,RRS,50,100",
    }
    assert committed(short_day(105, **tables)) == expected


def test_an_offer_above_the_generic_cost_is_capped():
    case = short_day(110).edit("resources", "SMALL", startup_cost=9000, kind="reciprocating")
    assert committed(case) == ["1 LARGE"]  # $1,100, against 58 × 20 + 400
    assert committed(case.edit("resources", "LARGE", startup_cost=1000)) == ["1 SMALL"]


def test_a_fast_start_is_weighed_at_a_share_of_its_costs():
    case = short_day(110, rules={"ruc.fast_start_share": 0.5}).edit("resources", "LARGE", fast_start=True)
    assert committed(case) == ["1 LARGE"]
    assert dam.ruc(case).ruc_costs.startup_cost.tolist() == [500]


@pytest.mark.parametrize("other", ["storage,-20,20,40", "load,-20,0,"])
def test_neither_storage_nor_a_load_departs_from_its_schedule_to_save_a_start(other):
    resources = f"""resource,bus,status,startup_cost,kind,lsl_mw,hsl_mw,soc_mwh
                    BASE,A,on,0,,0,125, | SMALL,A,off,300,,10,40, | OTHER,A,on,0,{other}"""
    case = short_day(110, resources=resources, offers=flat_offers(BASE=20, SMALL=200, OTHER=90))
    assert committed(case) == ["1 SMALL"]  # OTHER takes 20 MW day ahead


def test_a_quick_start_needs_no_commitment_and_holds_no_responsive_reserve():
    def with_quick_start(case):
        return case.edit("resources", "SMALL", telemetered_status="offqs")

    assert committed(with_quick_start(short_day(110))) == []
    assert dam.simulate(with_quick_start(short_day(110))).system_lambda.tolist() == pytest.approx([200] * 12)
    reserves = {
        "as_demand": "service,mw,price | RRS,5,1000",
        "as_offers": "resource,service,mw,price | SMALL,RRS,5,1 | LARGE,RRS,5,1",
    }
    assert committed(with_quick_start(short_day(110, **reserves)), dam.run(short_day(110))) == ["1 LARGE"]


def test_a_train_is_moved_up_and_made_whole_for_what_is_added():
    resources = f"{UNITS},train | BASE,A,0,50,on,0,0, | ONE,A,30,55,on,100,10,T | TWO,A,70,120,off,400,25,T"
    case = short_day(100, 110, resources=resources, offers=flat_offers(BASE=20, ONE=10, TWO=25))
    assert committed(case) == ["2 TWO ONE"]
    day = dam.simulate(case).ruc_settlement.iloc[0]
    assert (day.guarantee, day.revenue) == pytest.approx((300 + 70 * 25 - 30 * 10, 40 * 20))


def test_a_start_that_brings_the_dams_forward_is_not_guaranteed_again():
    case = short_day(130, 150, loads="hour,bus,load_mw | 2,A,150")
    costs = dam.ruc(case).ruc_costs
    assert costs[["hour", "resource", "startup_cost", "min_energy_cost"]].to_numpy().tolist() == [[1, "LARGE", 0, 600]]


def test_at_its_floor_a_ruc_unit_sets_the_price_and_its_gain_is_clawed_back():
    result = dam.simulate(short_day(165))
    assert result.system_lambda.tolist() == pytest.approx([250] * 12)
    clawback = 20 * 250 + 40 * (250 - 30) - (500 + 20 * 30)
    assert paid(result, "ruc_clawback")["LARGE"] == pytest.approx(-clawback)
    assert paid(result, "ruc_clawback")["UPLIFT"] == pytest.approx(clawback)
    assert paid(result, "total")["LARGE"] == pytest.approx(500 + 60 * 30)
    assert result.settlement.total.sum() == pytest.approx(0, abs=1e-6)


def test_the_price_adder_is_in_what_load_pays_and_in_a_ruc_units_revenue():
    """SMALL's 10 MW leave BASE marginal at $20. Without them, SMALL is marginal at its floor."""
    result = dam.simulate(short_day(108, rules=RUC | {"price_adder.enabled": True}))
    assert result.system.price_adder.tolist() == pytest.approx([230] * 12)
    assert paid(result, "real_time_energy")["FIXED LOAD"] == pytest.approx(-8 * 250)
    assert paid(result, "ruc_clawback")["SMALL"] == pytest.approx(-(10 * 250 - 700))
    assert result.summary["real_time_surplus"] == pytest.approx(0, abs=1e-6)


def test_a_unit_that_opts_out_runs_on_its_own_offer_and_is_not_made_whole():
    result = dam.simulate(short_day(165).edit("resources", "LARGE", ruc_opt_out=True))
    assert result.system_lambda.tolist() == pytest.approx([30] * 12)
    assert result.ruc_settlement.empty


def test_the_cases_own_commitments_are_kept_and_settled_without_a_study():
    case = short_day(100, rules={}, ruc_commitments="hour,resource | 1,LARGE")
    assert committed(case) == ["1 LARGE"]
    assert paid(dam.simulate(case), "ruc_make_whole")["LARGE"] == pytest.approx(500 + 20 * (30 - 20))


def test_a_stored_dam_is_used_and_the_proof_fails_a_changed_commitment(tmp_path):
    case = short_day(120)
    dam.run(case).write(tmp_path / "dam")
    dam.ruc(case, day_ahead=tmp_path / "dam").write(tmp_path / "ruc")
    assert dam.verify(case, tmp_path / "ruc").ok
    (tmp_path / "ruc" / "ruc_commitments.csv").write_text("hour,resource,instead_of\n1,LARGE,\n")
    assert "disagree on LARGE in hour 1" in dam.verify(case, tmp_path / "ruc").faults[0]
    with pytest.raises(cases.InputError, match="own day-ahead result"):
        dam.ruc(short_day(120, 120), day_ahead=tmp_path / "dam")


@pytest.mark.parametrize("seed", seeds(3))
def test_ruc_keeps_the_dams_plants_on_line_and_is_proven_on_seeded_days(seed):
    case = random_day(seed)
    hotter = case.with_rules({"load_scale": 1.3})
    result = dam.ruc(hotter, day_ahead=dam.run(case))
    assert dam.verify(hotter, result).faults == []
    assert (result.system.hsl_mw >= result.system.day_ahead_hsl_mw).all()
