"""Explanations of SCED, against arithmetic."""

import pandas as pd
import pytest
from reference.random_cases import random_interval
from reference.random_real_time import random_real_time
from seeded import seeds
from support import flat_offers, make_case

import cases
import sced

PAIR = {"resources": "resource,bus,hsl_mw | CHEAP,A,400 | DEAR,B,400", "offers": flat_offers(CHEAP=20, DEAR=50)}
TAPPED = {
    "buses": "bus,load_mw,zone,hub | A,0,,H | T,100,Z,H | B,300,Z,",
    "branches": "branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,200 | AT,A,T,0.05, | TB,T,B,0.05,",
    "contingencies": "contingency,type,element | TAP,branch,AT | TAP,branch,TB",
    "resources": "resource,bus,hsl_mw | CHEAP,A,600 | DEAR,B,200",
    "offers": flat_offers(CHEAP=20, DEAR=50),
}


def why(case, name):
    return " ".join(str(sced.run(case).explain(name)).split())


def table(case, name, first_column):
    tables = sced.run(case).explain(name).tables
    return next(rows for rows in tables if rows.columns[0] == first_column).set_index(first_column)


def one_bus(load_mw, unit, offers="UNIT,0,20", rules=None, **tables):
    """UNIT, with these columns, beside 1,000 MW at $50."""
    resources = pd.DataFrame([{"resource": "UNIT", "hsl_mw": 100} | unit, {"resource": "REST", "hsl_mw": 1000}])
    return make_case(
        rules,
        buses=f"bus,load_mw | A,{load_mw}",
        resources=resources.assign(bus="A").to_csv(index=False),
        offers=f"resource,mw,price | REST,0,50 | {offers}",
        **tables,
    )


def test_a_zone_and_a_hub_that_are_partly_disconnected_have_part_pickup():
    case = make_case(**TAPPED)
    assert "TAP disconnects T, 25.0% of Z" in why(case, "Z")
    assert "TAP disconnects T, 50.0% of H" in why(case, "H")
    # Against B, A has 1 and T has 0.75. The reference is a quarter T, so it has 0.1875.
    line = table(case, "H", "Constraint").loc["AB"]
    assert (line["Shift factor"], line[""]) == (pytest.approx(0.875 - 0.1875), "part pickup")
    shares = table(case, "T", "Picks up")
    assert shares.Share.to_dict() == pytest.approx({"CHEAP": 0.75, "DEAR": 0.25, "Pickup": 1})
    assert shares["Shift factor"].Pickup == pytest.approx(0.75 - 0.1875)


def test_without_a_resource_on_agc_the_buses_pick_up():
    case = make_case(**TAPPED | {"resources": "resource,bus,hsl_mw,agc | CHEAP,A,600,false | DEAR,B,200,false"})
    assert "made up by the surviving buses equally" in why(case, "T")


def test_pickup_none_tells_the_price_that_dispatched_a_resource_from_the_one_it_is_paid():
    fleet = "resource,bus,hsl_mw | CHEAP,A,600 | DEAR,B,200 | LOCAL,T,10"
    changed = {"buses": "bus,load_mw | A,0 | T,0 | B,300", "offers": flat_offers(CHEAP=20, DEAR=50, LOCAL=40)}
    text = why(make_case({"pickup": "none"}, **TAPPED | changed | {"resources": fleet}), "LOCAL")
    assert "Its offer, $40.00, is above its price, $27.50" in text  # 50 − 0.75 × 30
    assert "it is paid $50.00" in text


@pytest.mark.parametrize(
    ("row", "price", "rule"),
    [("S,", 20, "mean price of A, in its station S"), (",7", 7, "assigns to DEAD"), (",", 50, "takes System Lambda")],
)
def test_a_de_energised_bus_names_the_rule_that_prices_it(row, price, rule):
    buses = f"bus,load_mw,hub,station,assigned_lmp | A,0,H,S, | B,300,,, | DEAD,0,H,{row}"
    case = make_case(buses=buses, branches="branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,100", **PAIR)
    assert f"LMP ${price}.00" in why(case, "DEAD")
    assert rule in why(case, "DEAD")
    assert "De-energised, and left out: DEAD" in why(case, "H")


def test_shortage_and_surplus_are_priced_by_the_penalty():
    assert "Generation is 100 MW under the load" in why(one_bus(1200, {}), "A")
    assert "settles at $5,000.00" in why(one_bus(1200, {}), "A")
    assert "Generation is 30 MW over the load" in why(one_bus(50, {"lsl_mw": 80}), "A")


RAMPED = {"output_mw": 40, "ramp_up_mw_per_min": 2, "ramp_down_mw_per_min": 3}
STORAGE = {"kind": "storage", "lsl_mw": -100, "soc_mwh": 5}


@pytest.mark.parametrize(
    ("unit", "offers", "expected"),
    [
        ({}, "UNIT,0,20", "it would rise, but for its HSL of 100 MW."),
        ({"lsl_mw": 30}, "UNIT,0,90", "it would fall, but for its LSL of 30 MW."),
        (RAMPED, "UNIT,0,20", "but for its HDL of 50 MW (5 minutes of ramp up from 40 MW)."),
        (RAMPED, "UNIT,0,90", "but for its LDL of 25 MW (5 minutes of ramp down from 40 MW)."),
        (RAMPED | {"lsl_mw": 80}, "UNIT,0,20", "but for its HDL of 50 MW (5 minutes of ramp up from 40 MW)."),
        ({"hdl_override_mw": 70}, "UNIT,0,20", "but for the operator's override at 70 MW."),
        ({"output_mw": 40, "telemetered_status": "ontest"}, "UNIT,0,20", "but for its status, ONTEST."),
        ({}, "UNIT,60,20 | UNIT,60,80", "step of its curve: its last MW costs $20.00 and its next $80.00"),
        ({}, "UNIT,0,0 | UNIT,100,100", "It is marginal: its offer meets its price, $50.00."),
        ({}, "UNIT,0,50", "It ties with REST."),
        ({"status": "off"}, "UNIT,0,20", "It is off line"),
        ({"status": "out"}, "UNIT,0,20", "It is out of service"),
        ({"lsl_mw": 100}, "REST,1000,50", "held by its HSL of 100 MW and its LSL of 100 MW."),
        (STORAGE, "UNIT,0,20", "Base Point 60 MW"),  # 5 MWh in a twelfth of an hour
        (STORAGE, "UNIT,0,20", "but for its state of charge, 5 MWh."),
    ],
)
def test_what_holds_a_resource(unit, offers, expected):
    assert expected in why(one_bus(500, unit, offers), "UNIT")


@pytest.mark.parametrize(
    ("unit", "offer", "service", "expected"),
    [
        ({}, 20, "RRS", "but for the 7 MW that it keeps below its HSL of 100 MW for RRS."),
        ({}, 90, "REGDN", "but for the 7 MW that it keeps above its LSL of 0 MW for REGDN."),
        (RAMPED, 20, "REGUP", "but for the 5 MW that it keeps below its HDL of 50 MW for REGUP."),
        (STORAGE, 20, "RRS", "but for its state of charge, 5 MWh, which must also sustain its RRS."),
    ],
)
def test_reserves_hold_a_resource_back_and_its_lost_margin_sets_the_mcpc(unit, offer, service, expected):
    reserves = {
        "as_offers": f"resource,service,mw,price | UNIT,{service},50,1",
        "as_demand": f"service,mw,price | {service},7,999",
    }
    case = one_bus(500, unit, f"UNIT,0,{offer}", **reserves)
    assert expected in why(case, "UNIT")
    room_mw = 5 / 7 if service == "REGUP" else 0.5 * 12 if unit is STORAGE else 1
    assert table(case, service, "Resource").loc["UNIT", "Energy margin given up"] == pytest.approx(
        abs(50 - offer) * room_mw
    )
    assert "what the last MW costs at UNIT" in why(case, service)


def test_responsibilities_hold_a_resource_to_its_hasl_without_co_optimisation():
    case = one_bus(500, {}, rules={"co_optimisation": False}, as_responsibilities="resource,service,mw | UNIT,RRS,30")
    assert "but for its HASL of 70 MW" in why(case, "UNIT")


def test_emergency_ramp_is_a_step_to_the_offer_cap():
    unit, rules = RAMPED | {"emergency_ramp_up_mw_per_min": 6}, {"emergency_ramp": True}
    text = why(one_bus(1058, unit, rules=rules), "UNIT")
    assert "marginal: its offer meets its price, $2,000.00" in text
    assert "emergency ramp, of which it uses 8 MW" in text
    assert "but for the end of its emergency ramp" in why(one_bus(1100, unit, rules=rules), "UNIT")


def test_a_mitigated_resource_is_judged_on_its_capped_curve():
    case = make_case(
        buses="bus,load_mw | A,0 | B,300",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,100",
        constraints="constraint,branch,competitive | POCKET,AB,false",
        resources="resource,bus,hsl_mw,mitigate,mitigated_offer_cap | CHEAP,A,400,false, | DEAR,B,400,true,70",
        offers=flat_offers(CHEAP=20, DEAR=900),
    )
    text = why(case, "DEAR")
    assert "its offer meets its price, $70.00" in text
    assert "capped its offer at $70.00. Its Reference LMP, from SCED's first step, is $20.00" in text
    assert "had offered $900.00" in text
    assert "It is not competitive" in why(case, "POCKET")


def test_a_proxy_curve_is_named():
    case = one_bus(500, {"output_mw": 40}, "REST,1000,50", {"proxy_curves": True})
    assert "It submitted no offer, so its curve is a proxy." in why(case, "UNIT")


CHAIN = {
    "buses": "bus,load_mw | A,0 | B,0 | C,300",
    "branches": "branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,100 | BC,B,C,0.1,180",
    "resources": "resource,bus,hsl_mw | GA,A,400 | GB,B,400 | GC,C,400",
    "offers": flat_offers(GA=10, GB=30, GC=70),
}


def test_several_constraints_each_take_their_part_of_a_price():
    case = make_case(**CHAIN)
    expected = {"System Lambda": 70, "BC": -40, "AB": -20, "LMP": 10}
    assert table(case, "A", "Constraint")["$/MWh"].to_dict() == pytest.approx(expected)
    assert table(case, "BC", "Injection")["Flow MW"].to_dict() == pytest.approx({"GA": 100, "GB": 80, "Flow": 180})
    assert table(case, "BC", "Moved")["Relief MW"].to_dict() == pytest.approx({"GA": 200, "GB": -80, "GC": 0})


def test_a_swap_that_also_moves_another_constraint_says_so():
    case = make_case(
        **CHAIN | {"branches": "branch,from_bus,to_bus,x_pu"},
        constraints="constraint,limit_mw | X,100 | Y,180",
        shift_factors="constraint,bus,shift_factor | X,A,1 | Y,A,1 | Y,B,0.8",
    )
    # Y: (70 − 30) / 0.8 = 50. Swapping A for B costs 20, and also takes 0.2 MW off Y.
    assert "That also saves $10.00 on the other binding constraints" in why(case, "X")
    assert "($20.00 - $10.00) / 1.0000 = $10.00" in why(case, "X")


def test_a_listed_constraint_named_like_a_branch_keeps_its_own_shift_factors():
    case = make_case(
        **CHAIN | {"branches": "branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1, | BC,B,C,0.1,180"},
        constraints="constraint,branch,limit_mw | BC,AB,100",
    )
    assert table(case, "B", "Constraint")["$/MWh"].tolist() == pytest.approx([70, -40, 0, 30])


def test_a_violated_constraint_lists_the_relief_that_cost_more_than_its_cap():
    case = make_case(
        buses="bus,load_mw | A,0 | B,0 | C,0 | D,300",
        resources="resource,bus,hsl_mw | GA,A,400 | GB,B,20 | GC,C,50 | GD,D,50",
        offers=flat_offers(GA=10, GB=30, GC=70, GD=210),
        constraints="constraint,limit_mw,cap | X,100,100",
        shift_factors="constraint,bus,shift_factor | X,A,1 | X,B,0.5 | X,C,0.8",
    )
    assert "violated by 190 MW" in why(case, "X")  # GB's relief, at $40, is taken: 280 + 10 − 100
    assert table(case, "X", "Raise")["$/MW of relief"].to_dict() == pytest.approx({"GD": 200, "GC": 300})


def test_a_violation_that_nobody_can_relieve_says_so():
    case = make_case(
        buses="bus,load_mw | A,0 | B,500", branches="branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,60", **PAIR
    )
    assert "No offer has relief left to give" in why(case, "AB")


def test_two_overloads_of_one_branch_share_its_cap():
    # When a resource loses its tie to B, M carries half of its output. Equal overloads are cheapest.
    case = make_case(
        {"caps.above_200kv": 20},
        buses="bus,load_mw | A,0 | P,0 | Q,0 | B,300",
        branches="branch,from_bus,to_bus,x_pu,normal_mw,emergency_mw | M,A,B,1,999,50 | PA,P,A,1,, | QA,Q,A,1,, "
        "| PB,P,B,0,, | QB,Q,B,0,,",
        contingencies="contingency,type,element | CP,branch,PB | CQ,branch,QB",
        resources="resource,bus,hsl_mw | GP,P,300 | GQ,Q,300",
        offers=flat_offers(GP=10, GQ=12),
    )
    # The prices are (12 − 10) / 0.5 = 4 apart, and 20 in all.
    assert "share the cap: $12.00 / $20.00 (CP) + $8.00 / $20.00 (CQ) = 1." in why(case, "M")


def test_a_constraint_with_room_and_an_excluded_one_have_no_price():
    listed = "constraint,branch,limit_mw,cap | ROOMY,AB,130, | OFF,BC,150,0"
    case = make_case(
        **CHAIN | {"resources": "resource,bus,hsl_mw | GA,A,100 | GB,B,400 | GC,C,400"}, constraints=listed
    )
    assert "With 30 MW to spare" in why(case, "ROOMY")
    assert "violated by 150 MW. Nothing is moved for it" in why(case, "OFF")


def test_everything_that_shares_a_name_is_shown():
    case = make_case(
        buses="bus,load_mw,zone | 7,50,7", resources="resource,bus,hsl_mw | 7,7,99", offers=flat_offers(**{"7": 9})
    )
    titles = [section.title.split(" 7")[0] for section in sced.run(case).explain(7).sections]
    assert titles == ["Resource", "Resource Node", "Bus", "Load zone"]


def test_a_misspelt_name_gets_the_near_ones_and_a_bid_is_sent_to_the_dam():
    result = sced.run(cases.load("lesson-6"))
    with pytest.raises(cases.InputError, match="did you mean CHEAP"):
        result.explain("cheep")
    with pytest.raises(cases.InputError, match="use dam explain"):
        result.explain("TO_TAP")


@pytest.mark.parametrize("seed", seeds(4))
def test_on_random_cases_prices_add_up_and_every_base_point_is_accounted_for(seed):
    case, hour = random_interval(seed) if seed % 2 else (random_real_time(seed), 0)
    result = sced.run(case, hour or None)
    for name in {*result.dispatch.resource, *result.shadow_prices.constraint, *case.buses.zone} - {""}:
        explanation = result.explain(name)
        assert "no limit of its own" not in " ".join(str(explanation).split())
        for parts in (rows["$/MWh"] for rows in explanation.tables if "$/MWh" in rows):
            assert parts[:-1].sum() == pytest.approx(parts.iat[-1], abs=1e-6)
