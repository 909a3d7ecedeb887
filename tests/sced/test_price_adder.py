"""RUC units in SCED, and the reliability deployment price adder."""

import pytest
from support import flat_offers, make_case

import cases
import sced

ON = {"price_adder.enabled": True}
RUC = "hour,resource | 1,RUC"


def market(load=130, rules=ON, hours=1, **tables):
    """100 MW at $20, 40 MW at $60, and a $30 unit of 50 to 100 MW that is off unless RUC commits it."""
    given = {
        "buses": f"bus,load_mw | A,{load}",
        "resources": "resource,bus,lsl_mw,hsl_mw,status | BASE,A,0,100,on | MID,A,0,40,on | RUC,A,50,100,off",
        "offers": flat_offers(BASE=20, MID=60, RUC=30),
    }
    return make_case(rules, hours, **given | tables)


def proven(case, hour=1):
    result = sced.run(case, hour)
    assert sced.verify(case, result).faults == []
    return result


def adder(result):
    return result.system.price_adder.iat[0]


def base_points(result):
    return result.dispatch.set_index("resource").mw.to_dict()


def test_a_ruc_unit_is_on_line_at_its_floor_only_in_its_hours():
    case = market(200, rules={}, hours=2, ruc_commitments=RUC, loads="hour,bus,load_mw | 2,A,130")
    first, second = proven(case, 1), proven(case, 2)
    assert (first.system_lambda, base_points(first)["RUC"]) == pytest.approx((250, 60))
    assert (second.system_lambda, base_points(second)["RUC"]) == pytest.approx((60, 0))
    assert "price_adder" not in first.system
    assert "raised to at least $250" in str(first.explain("RUC"))


@pytest.mark.parametrize(("load", "price"), [(200, 250), (230, 400)])
def test_the_floor_leaves_the_dearer_part_of_a_curve(load, price):
    offers = "resource,mw,price | BASE,0,20 | MID,0,60 | RUC,50,0 | RUC,100,500"
    assert proven(market(load, offers=offers, ruc_commitments=RUC)).system_lambda == pytest.approx(price, abs=0.005)


def test_a_unit_that_opts_out_has_no_floor_and_brings_no_adder():
    resources = (
        "resource,bus,lsl_mw,hsl_mw,status,ruc_opt_out | BASE,A,0,100,on, | MID,A,0,40,on, | RUC,A,50,100,off,true"
    )
    result = proven(market(170, resources=resources, ruc_commitments=RUC))
    assert (result.system_lambda, adder(result)) == pytest.approx((30, 0))


@pytest.mark.parametrize(("load", "expected"), [(90, 0), (130, 60 - 20), (145, 250 - 20), (200, 0)])
def test_the_adder_undoes_what_a_ruc_units_lsl_does_to_lambda(load, expected):
    result = proven(market(load, ruc_commitments=RUC))
    assert adder(result) == pytest.approx(expected)
    assert result.prices.lmp.equals(sced.run(market(load, rules={}, ruc_commitments=RUC), 1).prices.lmp)
    paid = result.parties.query("type == 'load_zone'").energy.sum()
    assert paid == pytest.approx(-load * (result.system_lambda + expected))
    assert f"a price adder of ${expected}" in " ".join(str(result.explain("A")).split())


def test_a_service_has_an_adder_of_its_own():
    """Only the RUC unit offers RRS, at its floor, so the pricing run goes without."""
    offers, demand = "resource,service,mw,price | RUC,RRS,50,2", "service,mw,price | RRS,10,900"
    prices = proven(market(ruc_commitments=RUC, as_offers=offers, as_demand=demand)).as_prices
    assert (prices.mcpc.iat[0], prices.price_adder.iat[0]) == pytest.approx((250, 900 - 250))


@pytest.mark.parametrize(("kind", "expected"), [("coal", 0), ("storage", 250 - 20)])
def test_the_pricing_run_has_an_hour_of_ramp_but_not_for_storage_at_its_limit(kind, expected):
    """SLOW is held to 10 MW at $5. In an hour it would reach 65 MW, and stand in for the RUC unit."""
    resources = f"""resource,bus,lsl_mw,hsl_mw,status,kind,output_mw,ramp_up_mw_per_min
                    BASE,A,0,100,on,,, | SLOW,A,0,100,on,{kind},5,1 | RUC,A,50,100,off,,,"""
    result = proven(market(resources=resources, offers=flat_offers(BASE=20, SLOW=5, RUC=30), ruc_commitments=RUC))
    assert adder(result) == pytest.approx(expected)


def test_a_train_that_ruc_moved_up_keeps_its_owners_part():
    tables = {
        "resources": """resource,bus,lsl_mw,hsl_mw,status,train
                        BASE,A,0,100,on, | ONE,A,20,40,on,T | TWO,A,60,120,off,T""",
        "offers": flat_offers(BASE=20, ONE=30, TWO=30),
        "ruc_commitments": "hour,resource,instead_of | 1,TWO,ONE",
    }
    result = proven(market(**tables | {"load": 145}))
    assert base_points(result) == pytest.approx({"BASE": 85, "ONE": 0, "TWO": 60})
    assert adder(result) == pytest.approx(250 - 20)
    assert adder(proven(market(**tables | {"load": 130}))) == pytest.approx(0)  # at ONE's HSL, 40 MW, BASE is marginal


def test_in_step_1_of_the_pricing_run_a_ruc_unit_is_at_the_penalty():
    """Mitigation holds it to $45 in the real run. With a Reference LMP at the penalty, it stays on its floor."""
    resources = """resource,bus,lsl_mw,hsl_mw,status,mitigate,mitigated_offer_cap
                   BASE,A,0,100,on,, | RUC,A,50,100,off,true,45"""
    result = proven(market(resources=resources, offers=flat_offers(BASE=20, RUC=30), ruc_commitments=RUC))
    assert result.pricing_step1_system.system_lambda.iat[0] == pytest.approx(11052.01)
    assert adder(result) == pytest.approx(250 - 20)


def test_an_rmr_unit_brings_the_adder():
    resources = "resource,bus,lsl_mw,hsl_mw,rmr | BASE,A,0,100, | MID,A,0,40, | RMR,A,50,50,true"
    assert adder(proven(market(resources=resources, offers=flat_offers(BASE=20, MID=60)))) == pytest.approx(40)


@pytest.mark.parametrize(
    ("deployments", "expected"),
    [
        ("ers,20", 60 - 20),
        ("ers,60", 5000 - 20),
        ("dc_import,30 | blt_out,25", 0),
        ("rrs,60 | nspin,20", 300 + 400 * 30 / 80 - 20),  # 170 MW of demand, and 140 MW of generation
        ("load_shed,1", 5000 - 20),
    ],
)
def test_deployed_load_is_put_back(deployments, expected):
    result = proven(market(90, deployments=f"type,mw | {deployments}"))
    assert adder(result) == pytest.approx(expected, abs=0.051)


def test_a_sequence_ramps_load_resources_in_fades_ers_and_settles_with_the_adder():
    """G's price is its output, so the adder is the MW put back."""
    case = make_case(
        ON | {"price_adder.ers_restoration_h": 0.25},
        hours=1,
        buses="bus,load_mw | A,100",
        resources="resource,bus,hsl_mw | G,A,200",
        offers="resource,mw,price | G,0,0 | G,200,200",
        deployments="type,mw,first_interval,last_interval | rrs,12,2,4 | ers,30,7,7",
    )
    result = sced.simulate(case)
    assert result.system.price_adder.tolist() == pytest.approx([0, 6, 12, 12, 0, 0, 30, 20, 10, 0, 0, 0], abs=0.01)
    prices = result.settlement_prices.query("settlement_point == 'A'").price
    assert prices.tolist() == pytest.approx([106, 104, 120, 100], abs=0.01)


def test_deployments_are_not_dropped_in_silence():
    assert "price_adder.enabled" in sced.run(market(rules={}, deployments="type,mw | ers,20")).warnings[0]


@pytest.mark.parametrize(("table", "column"), [("system", "price_adder"), ("pricing_dispatch", "mw")])
def test_the_proof_fails_a_wrong_adder_or_pricing_run(tmp_path, table, column):
    case = market(ruc_commitments=RUC)
    result = sced.run(case, 1)
    result.write(tmp_path)
    assert sced.verify(case, tmp_path).ok
    rows = getattr(result, table)
    rows.assign(**{column: rows[column] + 1}).to_csv(tmp_path / f"{table}.csv", index=False)
    assert not sced.verify(case, tmp_path).ok


def test_a_train_is_moved_up_only_from_a_configuration_of_its_own():
    with pytest.raises(cases.InputError, match="another configuration of the same train"):
        market(ruc_commitments="hour,resource,instead_of | 1,RUC,MID")
