"""Islands with a balance of their own, and the DC lines that join them."""

import pytest
from pytest import approx
from support import flat_offers, make_case

import cases
import dam
import sced


def two_islands(**changes):
    """1-2-3 with 70 MW of load and a $10 unit; 4-5 with 40 MW and a $35 unit."""
    tables = {
        "buses": "bus,load_mw | 1,0 | 2,50 | 3,20 | 4,0 | 5,40",
        "branches": "branch,from_bus,to_bus,x_pu | L0,1,2,0.1 | L1,2,3,0.1 | L2,4,5,0.1",
        "resources": "resource,bus,hsl_mw | G0,1,199 | G1,4,99",
        "offers": flat_offers(G0=10, G1=35),
    }
    return make_case(**{"hours": 1} | tables | changes)


def dc_line(row, columns=""):
    return f"dc_line,from_bus,to_bus,min_mw,max_mw{columns} | DC1,{row}"


def clear(case, market=sced):
    """The proven result, its LMPs and its MW."""
    result = market.run(case)
    assert market.verify(case, result).faults == []
    return result, result.prices.set_index("settlement_point").lmp, result.dispatch.set_index("resource").mw


def why(result, name):
    return " ".join(str(result.explain(name)).split())


both_markets = pytest.mark.parametrize("market", [sced, dam])


@both_markets
def test_an_island_with_load_and_a_resource_serves_itself(market):
    result, lmp, mw = clear(two_islands(), market)
    assert (mw["G0"], mw["G1"], lmp["1"], lmp["5"]) == approx((70, 40, 10, 35))
    assert result.system.system_lambda.tolist() == approx([10])
    assert result.islands[["island", "island_lambda", "load_mw"]].to_numpy().tolist() == [["1", 10, 70], ["4", 35, 40]]
    assert not result.prices.congestion.any()


def test_the_rule_largest_de_energises_every_other_island():
    result, lmp, mw = clear(two_islands(rules={"islands": "largest"}))
    assert (mw["G1"], lmp["5"]) == approx((0, 10))
    assert any("40.0 MW of de-energised load" in warning for warning in result.warnings)


def test_a_short_island_is_at_the_penalty_and_is_capped_alone():
    result, lmp, _ = clear(two_islands(resources="resource,bus,hsl_mw | G0,1,199 | G1,4,25"))
    assert (lmp["1"], lmp["5"], result.system.under_generation_mw[0]) == approx((10, 11052.01, 15))
    assert result.prices.set_index("settlement_point").capped_lmp[["1", "5"]].tolist() == approx([10, 5000])
    assert "15 MW under the load, so the lambda of the island of bus 4 is the power balance penalty" in why(result, "5")


def test_pickup_stays_within_the_island():
    case = two_islands(
        branches="branch,from_bus,to_bus,x_pu,normal_mw | L0,1,2,0.1, | L1,2,3,0.1, | L2,4,5,0.1,30",
        resources="resource,bus,hsl_mw | G0,1,199 | G1,4,99 | G2,5,99",
        offers=flat_offers(G0=10, G1=35, G2=60),
        contingencies="contingency,type,element | TRIP,resource,G2",
    )
    result, *_ = clear(case)  # only G1 can pick up for G2, so L2 then carries all 40 MW
    assert result.shadow_prices.set_index("contingency").flow_mw["TRIP"] == approx(40)
    assert result.pickup[["resource", "share"]].to_numpy().tolist() == [["G1", 1]]


@both_markets
def test_a_dc_line_joins_the_prices_of_two_islands_less_its_losses(market):
    result, lmp, mw = clear(two_islands(dc_lines=dc_line("1,4,0,100,2,0.2", ",loss_mw,loss_share")), market)
    assert (mw["DC1_FROM"], mw["DC1_TO"], mw["G1"], lmp["5"]) == approx((-(40 + 2) / 0.8, 40, 0, 10 / 0.8))
    assert "sends 52.5 MW" in why(result, "DC1")
    assert "it is marginal" in why(result, "DC1_TO")


@both_markets
def test_a_dc_line_with_a_dead_end_carries_nothing(market):
    case = two_islands(buses="bus,load_mw | 1,0 | 2,100 | 3,0 | 4,0 | 5,0", dc_lines=dc_line("5,2,40,40"),
                       resources="resource,bus,hsl_mw | G0,1,400", offers=flat_offers(G0=10))  # fmt: skip
    result, _, mw = clear(case, market)
    assert (mw["G0"], mw["DC1_TO"], result.objective) == approx((100, 0, 1000))
    assert any("carries nothing: DC1_FROM, DC1_TO" in warning for warning in result.warnings)


@both_markets
def test_a_dc_line_feeds_an_island_that_has_no_resource(market):
    case = two_islands(
        dc_lines=dc_line("1,4,0,100"), resources="resource,bus,hsl_mw | G0,1,400", offers=flat_offers(G0=10)
    )
    result, lmp, mw = clear(case, market)
    assert (mw["G0"], lmp["5"], result.system.load_mw[0]) == approx((110, 10, 110))


def test_an_island_with_no_load_exports_over_a_dc_line():
    case = two_islands(
        buses="bus,load_mw | 1,0 | 2,50 | 3,20 | 4,0 | 5,0",
        dc_lines=dc_line("5,1,0,30"),
        offers=flat_offers(G0=10, G1=3),
    )
    _, lmp, mw = clear(case)
    assert (mw["G1"], mw["G0"], lmp["4"], lmp["1"]) == approx((30, 40, 3, 10))


def parallel(**changes):
    """80 MW of AC and 100 MW of DC from a $10 unit to 150 MW of load and a $50 unit."""
    tables = {
        "buses": "bus,load_mw | 1,0 | 2,150",
        "branches": "branch,from_bus,to_bus,x_pu,normal_mw | L,1,2,0.1,80",
        "resources": "resource,bus,hsl_mw | G1,1,400 | G2,2,400",
        "offers": flat_offers(G1=10, G2=50),
        "dc_lines": dc_line("1,2,0,100"),
    }
    return make_case(**{"hours": 1} | tables | changes)


@both_markets
def test_a_dc_line_is_dispatched_around_congestion(market):
    result, lmp, _ = clear(parallel(), market)
    assert (result.objective, lmp["1"], lmp["2"]) == approx((1500, 10, 10))
    assert result.warnings == ()


@pytest.mark.parametrize("element", ["dc_line,DC1", "resource,DC1_FROM", "resource,DC1_TO"])
def test_a_contingency_that_takes_one_end_blocks_the_whole_line(element):
    result, _, mw = clear(parallel(contingencies=f"contingency,type,element | BLOCK,{element}"))
    assert mw["G1"] == approx(80)  # all of it must fit on the AC line
    assert "A DC line that loses one end carries nothing" in why(result, "BLOCK")


def test_a_dc_line_has_a_schedule_and_outages_by_hour():
    case = parallel(hours=3, hourly_dc_lines="hour,dc_line,min_mw,max_mw | 2,DC1,20,20",
                    outages="type,element,first_interval | dc_line,DC1,25")  # fmt: skip
    result, _, mw = clear(case, dam)
    assert mw["G1"].tolist() == approx([150, 100, 80])
    assert result.settlement.set_index("name").energy[["DC1_FROM", "DC1_TO"]].sum() == approx(20 * (50 - 10))


def test_a_dc_line_survives_saving_and_editing(tmp_path):
    cases.save(parallel(), tmp_path / "case")
    case = cases.load(tmp_path / "case").edit("dc_lines", "DC1", max_mw=30)
    assert clear(case)[2]["G1"] == approx(110)
    with pytest.raises(cases.InputError, match="give the line's limits in dc_lines"):
        case.edit("resources", "DC1_TO", hsl_mw=50)


def test_verify_finds_a_dc_line_that_makes_energy(tmp_path):
    case = parallel(dc_lines=dc_line("1,2,30,30"))
    sced.run(case).write(tmp_path)
    faults = sced.verify(parallel(dc_lines=dc_line("1,2,30,30,5", ",loss_mw")), tmp_path).faults
    assert faults == ["what DC line DC1 delivers is 30, but should be 25"]


def test_the_auction_sells_paths_within_each_island_and_none_between():
    case = two_islands(
        branches="branch,from_bus,to_bus,x_pu,normal_mw | L0,1,2,0.1, | L1,2,3,0.1, | L2,4,5,0.1,30",
        crr_bids="bid,source,sink,mw,price | IN,4,5,50,7 | ACROSS,1,5,50,9",
    )
    result = dam.crr(case)
    assert dam.verify(case, result).faults == []
    assert result.awards[["bid", "mw", "refused"]].to_numpy().tolist() == [
        ["ACROSS", 0, "its ends are not in one island"],
        ["IN", 30, ""],
    ]


def test_an_islands_shortfall_settles_at_its_own_price(tmp_path):
    case = two_islands(interval_loads="interval,bus,load_mw | 1,5,109 | 2,5,109 | 3,5,109")
    rows = dam.simulate(case, tmp_path / "out").imbalance.query("type == 'imbalance'")
    assert rows[["real_time_mw", "price"]].to_numpy().tolist() == [approx([10, 5000])]


def test_explain_names_what_a_contingency_cuts_off():
    case = make_case(
        buses="bus,load_mw | 1,0 | 2,90 | 3,10",
        branches="branch,from_bus,to_bus,x_pu | A,1,2,0.1 | B,1,2,0.1 | RADIAL,2,3,0.1",
        resources="resource,bus,hsl_mw | G1,1,70 | G3,3,200",
        offers=flat_offers(G1=10, G3=40),
        contingencies="contingency,type,element | A,branch,A | RADIAL,branch,RADIAL",
    )
    result = sced.run(case)
    assert "It is islanding: it cuts off bus 3. It disconnects G3 (30 MW) and 10 MW of load" in why(result, "RADIAL")
    assert "It islands nothing" in why(result, "A")
