"""SCED's dispatch and prices on cases small enough to work out by hand."""

import json

import pytest
from pytest import approx
from support import command, flat_offers, make_case

import cases
import sced

# Equal reactances: of a MW from bus 1 to the load at bus 3, 2/3 takes L13; of one from bus 2, 1/3.
TRIANGLE = "branch,from_bus,to_bus,x_pu,normal_mw | L12,1,2,0.1, | L23,2,3,0.1, | L13,1,3,0.1,{}"
TWO_UNITS = {"resources": "resource,bus,hsl_mw | G1,1,200 | G2,2,200", "offers": flat_offers(G1=20, G2=50)}


def triangle(limit=80, **more):
    tables = {"buses": "bus,kv,load_mw | 1,345,0 | 2,345,0 | 3,345,150", "branches": TRIANGLE.format(limit)}
    return make_case(**(tables | TWO_UNITS | more))


def spur(resources, **more):
    """The triangle with bus 4 hanging from bus 3. Losing it sends G4's output to the pickup, and loads L13."""
    return make_case(
        buses="bus,kv,load_mw | 1,345,0 | 2,345,0 | 3,345,200 | 4,345,0",
        branches=TRIANGLE.format(120) + " | L34,3,4,0.1,",
        resources=resources,
        offers=flat_offers(G1=20, G2=50, G4=10),
        **({"contingencies": "contingency,type,element | LOSE,branch,L34"} | more),
    )


def mw(result):
    return dict(zip(result.dispatch.resource, result.dispatch.mw, strict=True))


def lmp(result):
    return dict(zip(result.prices.settlement_point, result.prices.lmp, strict=True))


def test_a_binding_line_lifts_the_load_above_every_offer():
    result = sced.run(triangle())
    assert mw(result) == approx({"G1": 90, "G2": 60})
    assert (result.system_lambda, result.shadow_prices.shadow_price[0], result.objective) == approx((80, 90, 4800))


def test_pickup_is_by_headroom_when_every_output_is_known():
    # Headroom 100 and 100: bus 4's shift factor is (2/3 + 1/3) / 2, and its price 80 − 90 / 2.
    result = sced.run(
        spur("resource,bus,hsl_mw,output_mw | G1,1,300,200 | G2,2,100,0 | G4,4,100,0", rules={"shift_factor_cutoff": 0})
    )
    assert result.shadow_prices.empty  # 2/3 × 100 + 1/2 × 100 is under 120
    heavier = result.case.replace(branches=result.case.branches.assign(normal_mw=[0, 0, 110, 0]))
    result = sced.run(heavier)
    assert lmp(result)["4"] == approx(35)
    assert result.pickup.share.tolist() == approx([0.5, 0.5])
    assert set(result.shift_factors.query("pickup").settlement_point) == {"4", "G4"}


def test_a_tripped_resource_is_priced_by_pickup_and_its_bus_is_not():
    resources = "resource,bus,hsl_mw | G1,1,300 | G2,2,100 | G4,4,100"
    prices = lmp(sced.run(spur(resources, contingencies="contingency,type,element | TRIP,resource,G4")))
    assert (prices["G4"], prices["4"]) == approx((80 - 90 * 7 / 12, 80))


def test_without_pickup_in_prices_a_disconnected_point_gets_system_lambda():
    result = sced.run(spur("resource,bus,hsl_mw | G1,1,300 | G2,2,100 | G4,4,100", rules={"pickup": "none"}))
    assert lmp(result)["G4"] == approx(80)


def test_opening_a_breaker_splits_a_bus():
    # Closed, the tie carries everything. Open, the line does, so only 60 MW can come from A.
    result = sced.run(make_case(
        buses="bus,load_mw | A,0 | B,100",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | TIE,A,B,0, | LINE,A,B,0.1,60",
        resources="resource,bus,hsl_mw | G1,A,200 | G2,B,200",
        offers=flat_offers(G1=20, G2=50),
        contingencies="contingency,type,element | OPEN,branch,TIE",
    ))  # fmt: skip
    assert mw(result) == approx({"G1": 60, "G2": 40})
    assert result.flows.set_index("branch").flow_mw.to_dict() == approx({"TIE": 60, "LINE": 0})


def test_de_energised_buses_take_the_first_price_that_applies():
    result = sced.run(triangle(buses="""bus,kv,load_mw,station,assigned_lmp
        1,345,0,S,
        2,138,0,S,
        3,345,150,,
        ASSIGNED,345,0,S,7
        SAME_KV,345,0,S,
        OTHER_KV,69,0,S,
        ALONE,345,30,,""", resources="resource,bus,hsl_mw | G1,1,200 | G2,2,200 | DEAD,ALONE,50",
        offers=flat_offers(G1=20, G2=50, DEAD=1), rules={"islands": "largest"}))  # fmt: skip
    prices = lmp(result)
    assert [prices[bus] for bus in ("ASSIGNED", "SAME_KV", "OTHER_KV", "ALONE", "DEAD")] == approx([7, 20, 35, 80, 80])
    assert mw(result) == approx({"G1": 90, "G2": 60, "DEAD": 0})
    assert any("30.0 MW" in warning and "ALONE" in warning for warning in result.warnings)
    assert any("DEAD" in warning for warning in result.warnings)


def test_a_zone_weighs_by_load_and_a_hub_does_not():
    # G1 at 20 and G2 at 50 are both marginal, so the buses are at 20, 50 and 80.
    prices = lmp(sced.run(triangle(buses="bus,load_mw,zone,hub | 1,0,Z,H | 2,50,Z,H | 3,150,Z,H")))
    assert (prices["Z"], prices["H"]) == approx((72.5, 50))


def test_the_most_specific_cap_wins():
    caps = "branch,cap,contingency,direction | L13,10,, | L13,60,BASE CASE,forward | L13,30,BASE CASE, | L13,5,,reverse"
    assert sced.run(triangle(caps=caps)).shadow_prices.shadow_price.tolist() == approx([60])


def test_a_limit_with_a_cap_of_zero_is_reported_and_not_enforced():
    result = sced.run(triangle(rules={"caps.base_case": 0}))
    assert result.shadow_prices[["violation_mw", "shadow_price"]].to_numpy().tolist() == [approx([20, 0])]


@pytest.mark.parametrize(("kv", "cap"), [(69, 2800), (100, 3500), (200, 3500), (201, 4500)])
def test_a_contingency_is_capped_by_the_higher_end_of_its_branch(kv, cap):
    result = sced.run(make_case(
        buses=f"bus,kv,load_mw | A,{kv},0 | B,13,100",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | ONE,A,B,0.1,90 | TWO,A,B,0.1,",
        resources="resource,bus,hsl_mw | G,A,200",
        offers=flat_offers(G=20),
        contingencies="contingency,type,element | LOSE,branch,TWO",
    ))  # fmt: skip
    assert result.objective == approx(2000 + 10 * cap)


def test_identical_rows_leave_the_price_to_the_first_contingency_by_name():
    result = sced.run(triangle(120, contingencies="contingency,type,element | B,branch,L12 | A,branch,L12"))
    assert result.shadow_prices.contingency.tolist() == ["A"]


def test_identical_generic_constraints_leave_the_price_to_the_base_case():
    result = sced.run(triangle(
        "", constraints="constraint,limit_mw,contingency | K1,100,A | K2,100, | K3,100,B",
        shift_factors="constraint,bus,shift_factor | K1,1,1 | K2,1,1 | K3,1,1",
    ))  # fmt: skip
    assert result.shadow_prices.query("shadow_price > 0").constraint.tolist() == ["K2"]


def test_an_interface_limits_a_weighted_sum_of_flows():
    case = triangle("", constraints="constraint,limit_mw | OUT,100", interfaces="constraint,branch | OUT,L12 | OUT,L13")
    result = sced.run(case)
    assert mw(result) == approx({"G1": 100, "G2": 50})
    assert result.shadow_prices.shadow_price.tolist() == approx([30])


def test_a_shift_factor_under_the_cutoff_counts_as_zero_and_the_gap_is_reported():
    # G2's 1/3 is dropped: the model sees 2/3 × G1 ≤ 80, so G1 = 120, and G2's 30 MW put 10 MW more on the line.
    result = sced.run(triangle(rules={"shift_factor_cutoff": 0.4}))
    assert mw(result) == approx({"G1": 120, "G2": 30})
    assert (result.system_lambda, result.summary["cutoff_mismatch_mw"]) == approx((50, 10))


def test_equal_offers_share_as_far_as_the_network_allows():
    # Pro rata would be 50 each and put 83 MW on L13. Held to 80, bus 1 gives 90 MW, which its two units share.
    resources = "resource,bus,hsl_mw | G1,1,200 | G2,2,200 | G3,1,200"
    result = sced.run(triangle(resources=resources, offers=flat_offers(G1=20, G2=20, G3=20)))
    assert mw(result) == approx({"G1": 45, "G2": 60, "G3": 45})


def test_equal_reserve_offers_share_pro_rata_unless_they_are_too_many(monkeypatch):
    offers = "resource,service,mw,price | G1,RRS,10,2 | G2,RRS,30,2"
    case = triangle("", as_offers=offers, as_demand="service,mw,price | RRS,20,99")
    assert sced.run(case).as_awards.mw.tolist() == approx([5, 15])
    monkeypatch.setattr("sced.clearing.pricing.ties._MOST_RESERVE_BLOCKS", 1)
    assert any("too many to share" in warning for warning in sced.run(case).warnings)


def test_equal_sloped_offers_get_equal_base_points():
    result = sced.run(make_case(
        buses="bus,load_mw | A,777",
        resources="resource,bus,hsl_mw | G1,A,600 | G2,A,600 | G3,A,600",
        offers="resource,mw,price | " + " | ".join(f"G{n},0,19 | G{n},600,19.6" for n in (1, 2, 3)),
    ))  # fmt: skip
    assert result.dispatch.mw.tolist() == approx([259] * 3, abs=0.005)
    assert result.system_lambda == approx(19.259, abs=1e-3)


def test_an_offer_at_the_floor_backs_down_before_there_is_over_generation():
    case = make_case(buses="bus,load_mw | A,30", resources="resource,bus,hsl_mw | G,A,100", offers=flat_offers(G=-250))
    assert mw(sced.run(case)) == approx({"G": 30})


def test_a_load_met_exactly_at_lsl_is_priced_at_the_floor_with_a_warning():
    resources = "resource,bus,lsl_mw,hsl_mw | G,A,30,100"
    result = sced.run(make_case(buses="bus,load_mw | A,30", resources=resources, offers=flat_offers(G=20)))
    assert result.system_lambda == approx(-250)
    assert any("though nothing is violated" in warning for warning in result.warnings)


def test_lambda_is_the_last_mw_where_two_contingencies_load_a_branch_equally():
    case = make_case(
        buses="bus,load_mw | A,0 | B,60 | C,60 | D,30",
        branches="""branch,from_bus,to_bus,x_pu,normal_mw
            L0,A,B,.1,30 | L1,B,C,.1,60 | L2,C,D,.1,30 | L3,D,A,.1, | L4,D,B,.1,30""",
        resources="resource,bus,hsl_mw | G0,A,120 | G1,A,30 | G2,D,30 | G3,D,60",
        offers=flat_offers(G0=10, G1=30, G2=30, G3=20),
        contingencies="contingency,type,element | " + " | ".join(f"L{n},branch,L{n}" for n in range(5)),
    )  # fmt: skip
    result, less = sced.run(case), sced.run(case.with_rules({"load_scale": 1 - 0.01 / 150}))
    assert result.system_lambda == approx((result.objective - less.objective) / 0.01)


def test_a_case_with_load_only_by_hour_asks_for_one():
    case = triangle(buses="bus | 1 | 2 | 3", loads="hour,bus,load_mw | 2,3,150")
    with pytest.raises(cases.InputError, match="--hour"):
        sced.run(case)
    assert sced.run(case, hour=2).system_lambda == approx(80)


def test_a_singular_network_names_its_branches():
    branches = "branch,from_bus,to_bus,x_pu | L12,1,2,0.1 | COIL,2,3,0.1 | CAPACITOR,2,3,-0.1"
    with pytest.raises(cases.InputError, match=r"singular.*CAPACITOR, COIL"):
        sced.run(triangle(branches=branches))


def test_a_contingency_that_leaves_a_singular_network_names_its_branches():
    branches = "branch,from_bus,to_bus,x_pu,normal_mw | L12,1,2,0.1,99 | COIL,2,3,0.1, | CAP,2,3,-0.1, | L23,2,3,0.1,"
    with pytest.raises(cases.InputError, match=r"singular after contingency LOSE.*CAP, COIL"):
        sced.run(triangle(branches=branches, contingencies="contingency,type,element | LOSE,branch,L23"))


def test_very_many_shift_factors_are_made_only_when_asked_for(monkeypatch):
    monkeypatch.setattr("sced.real_time.interval_tables.MOST_SHIFT_FACTORS", 1)
    result = sced.run(triangle())
    assert "shift_factors" not in result.tables
    assert any("too many to write" in warning for warning in result.warnings)
    assert result.shift_factors.query("type == 'bus'").shift_factor.tolist() == approx([2 / 3, 1 / 3, 0])
    assert "L13" in str(result.explain("1"))


def test_a_result_does_not_change_when_its_tables_are_edited():
    result = sced.run(triangle())
    table = result.dispatch
    table.loc[0, "mw"] = -1
    assert mw(result)["G1"] == approx(90)


def test_the_command_prints_a_summary_and_writes_results(tmp_path):
    cases.save(triangle(), tmp_path / "case")
    run = command("sced", "run", tmp_path / "case", "--out", tmp_path / "out", "--set", "caps.base_case=60")
    assert run.returncode == 0
    assert "System Lambda $60.00/MWh" in run.stdout
    assert "1 violated" in run.stdout
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["objective"] == approx(4200)
