"""The CRR auction, by arithmetic and against one LP that holds every row.

In the triangle of equal reactances, a path puts 2/3 of its MW on the line that joins its ends, and 1/3 on the others.
"""

import numpy as np
import pytest
from reference.brute_crr import best_value, random_auction
from reference.tampering import altered, assert_rejected, copy_of
from seeded import seeds
from support import command, flat_offers, make_case

import cases
import dam
from sced.report.contents import facts_of, page_of
from sced.report.notebook import result_html

BIDS, HOLDINGS = "bid,source,sink,mw,price,type,side | ", "crr,source,sink,mw,type | "
TRIANGLE = "branch,from_bus,to_bus,x_pu,normal_mw,emergency_mw | AB,A,B,0.1,, | BC,B,C,0.1,, | AC,A,C,0.1,100,120"
RADIAL = {"buses": "bus,load_mw | A,0 | B,0 | C,300 | D,0", "branches": TRIANGLE + " | CD,C,D,0.1,,"}


def auction(bids, held=None, **changes):
    tables = {
        "buses": "bus,load_mw | A,0 | B,0 | C,300",
        "branches": TRIANGLE,
        "resources": "resource,bus,hsl_mw | GA,A,600 | GC,C,400",
        "offers": flat_offers(GA=20, GC=50),
        "crr_bids": BIDS + bids,
    }
    return make_case(**{"hours": 2} | tables | ({"crr_holdings": HOLDINGS + held} if held else {}) | changes)


def clear(case, day=None):
    result = dam.crr(case, day_ahead=day)
    assert dam.verify(case, result, day_ahead=day).faults == []
    return result


def assert_awards(result, **expected):
    """Each bid's (MW, price)."""
    found = result.awards.set_index("bid").loc[list(expected), ["mw", "price"]]
    assert found.to_numpy() == pytest.approx(np.array(list(expected.values())), abs=1e-6)


@pytest.mark.parametrize(
    ("preset", "share"), [("crr-monthly", 0.9), ("crr-long-term-1", 0.7), ("crr-long-term-6", 0.1)]
)
def test_ercots_auctions_sell_their_share_of_the_network(preset, share):
    assert_awards(clear(auction("PATH,A,C,400,6").with_rules(rules=preset)), PATH=(150 * share, 6))


def test_an_option_bid_under_the_minimum_price_clears_with_a_warning():
    result = clear(auction("FREE,A,C,10,0,option"))
    assert result.warnings == ("bids for options under ERCOT's minimum of $0.01 clear as written: FREE",)


def test_the_marginal_bid_prices_the_line_and_loads_take_no_capacity():
    result = clear(auction("HIGH,A,C,90,10 | MARGINAL,A,C,200,6 | LOW,B,C,50,2"))
    assert_awards(result, HIGH=(90, 6), MARGINAL=(60, 6), LOW=(0, 3))
    assert result.shadow_prices.shadow_price.tolist() == pytest.approx([9])
    assert result.summary["revenue"] == pytest.approx(9 * 100)
    assert result.objective == pytest.approx(-(90 * 10 + 60 * 6))


@pytest.mark.parametrize(("kind", "mw", "price"), [("obligation", 180, -6), ("option", 150, 0)])
def test_counterflow_makes_room_and_is_paid_only_as_an_obligation(kind, mw, price):
    assert_awards(clear(auction(f"WITH,A,C,400,6 | BACK,C,A,30,1,{kind}")), WITH=(mw, 6), BACK=(30, price))


def test_opposite_options_each_pay_for_their_own_direction():
    result = clear(auction("OUT,A,C,400,6,option | BACK,C,A,400,2,option"))
    assert_awards(result, OUT=(150, 6), BACK=(150, 2))
    assert result.summary["revenue"] == pytest.approx(1200)


def test_a_contingency_is_held_to_the_emergency_rating():
    result = clear(auction("PATH,A,C,400,6,option", contingencies="contingency,type,element | LOSE_AB,branch,AB"))
    assert_awards(result, PATH=(120, 6))
    assert result.shadow_prices.contingency.tolist() == ["LOSE_AB"]


@pytest.mark.parametrize(
    ("held", "mw"), [("A,C,60", 90), ("A,C,60,option", 90), ("C,A,60", 210), ("C,A,60,option", 150)]
)
def test_held_crrs_take_capacity_first(held, mw):
    result = clear(auction("NEW,A,C,400,6", f"OLD,{held}"))
    assert_awards(result, NEW=(mw, 6))
    assert not result.warnings


@pytest.mark.parametrize("kind", ["obligation", "option"])
def test_a_holder_sells_at_or_above_its_price_and_is_paid_from_the_revenue(kind):
    bids = f"NEW,A,C,400,6 | CHEAP,A,C,40,5,{kind},sell | DEAR,A,C,20,7,{kind},sell"
    result = clear(auction(bids, f"OLD,A,C,60,{kind}"))
    assert_awards(result, NEW=(130, 6), CHEAP=(40, 6), DEAR=(0, 6))
    assert result.summary["revenue"] == pytest.approx(6 * (130 - 40))


def test_nobody_sells_more_than_is_held_of_that_path_and_type():
    with pytest.raises(cases.InputError, match=r"(?s)OVER.*has 60.*WRONG.*has 0"):
        dam.crr(auction("OVER,A,C,61,5,obligation,sell | WRONG,A,C,1,5,option,sell", "OLD,A,C,60"))


@pytest.mark.parametrize(("share", "mw"), [(0.9, 135 - 30), (0.1, 0), (0, 0)])
def test_only_the_capacity_share_is_sold(share, mw):
    result = clear(auction("NEW,A,C,400,6", "OLD,A,C,30", rules={"crr.capacity_share": share}))
    assert result.awards.mw.tolist() == pytest.approx([mw])


@pytest.mark.parametrize("share", [90, -0.5])
def test_a_capacity_share_lies_between_nothing_and_all(share):
    with pytest.raises(cases.InputError, match=r"crr\.capacity_share"):
        dam.crr(auction("NEW,A,C,400,6", rules={"crr.capacity_share": share}))


@pytest.mark.parametrize("kind", ["obligation", "option"])
def test_a_limit_that_holdings_exceed_is_raised_to_their_flow_with_a_warning(kind):
    result = clear(auction("NEW,A,C,400,6 | BACK,C,A,15,-1", f"OLD,A,C,180,{kind}"))
    assert_awards(result, NEW=(15, 6), BACK=(15, -6))
    assert result.shadow_prices.limit_mw.tolist() == pytest.approx([120])
    assert any("raised" in warning and "AC" in warning for warning in result.warnings)


@pytest.mark.parametrize("kind", ["obligation", "option"])
@pytest.mark.parametrize(("source", "lost"), [("D", "branch,CD"), ("GD", "resource,GD")])
def test_a_cut_off_source_moves_to_the_surviving_resources_by_hrl(kind, source, lost):
    """GA picks up 3/4, so a MW puts 3/4 × 2/3 on AC. Headroom and resources that are out do not count."""
    case = auction(
        f"PATH,{source},C,400,7,{kind}",
        **RADIAL,
        resources="resource,bus,hsl_mw,hrl_mw,output_mw,status | GA,A,50,300,50,off | GC,C,90,100,0,on"
        " | GB,B,500,,0,out | GD,D,0,,0,on",
        offers=flat_offers(GA=20, GB=20, GC=50),
        contingencies=f"contingency,type,element | LOSS,{lost}",
    )
    result = clear(case)
    assert_awards(result, PATH=(240, 7))
    assert result.shadow_prices.shadow_price.tolist() == pytest.approx([14])


def test_de_energised_and_electrically_similar_points_are_refused():
    case = auction(
        "DEAD,D,C,10,5 | ONE_BUS,GA,A,10,5,option | TIED,C,E,10,5 | LISTED,A,B,10,5 | FINE,A,C,10,5",
        "OLD,D,A,500",
        buses="bus,load_mw | A,0 | B,0 | C,300 | D,0 | E,0",
        branches=TRIANGLE + " | CE,C,E,0,,",
        similar_points="group,settlement_point | NEAR,A | NEAR,B",
    )
    result = clear(case)
    awards = result.awards.set_index("bid")
    assert awards.mw.to_dict() == {"DEAD": 0, "FINE": 10, "LISTED": 0, "ONE_BUS": 0, "TIED": 0}
    assert "de-energised" in awards.refused["DEAD"]
    assert awards.refused[["ONE_BUS", "TIED", "LISTED"]].str.contains("electrically similar").all()
    assert all(any(name in warning for warning in result.warnings) for name in ("DEAD", "OLD"))


@pytest.mark.parametrize("bids", [0, 1])
def test_held_crrs_are_paid_when_there_is_no_bid_or_all_are_refused(bids):
    case = auction("ONE_BUS,GA,A,10,5", "OLD,A,C,5")
    case = case.replace(crr_bids=case.crr_bids[:bids])
    summary = clear(case, dam.run(case)).summary
    assert (summary["revenue"], summary["payouts"]) == pytest.approx((0, 2 * 30 * 5))


@pytest.mark.parametrize("other", ["A,C,200,6", "GA,GC,200,6", "A,C,200,6,option"])
def test_equal_bids_that_the_network_cannot_tell_apart_share_pro_rata(other):
    assert_awards(clear(auction(f"SMALL,A,C,100,6 | LARGE,{other}")), SMALL=(50, 6), LARGE=(100, 6))


@pytest.mark.parametrize("kind", ["obligation", "option"])
@pytest.mark.parametrize(
    ("tables", "mw"),
    [
        ({"constraints": "constraint,branch,limit_mw,cap | K,AC,140,1"}, 210),
        ({"constraints": "constraint,limit_mw | K,80", "interfaces": "constraint,branch | K,AB | K,AC"}, 80),
        ({"constraints": "constraint,limit_mw | K,20", "shift_factors": "constraint,bus,shift_factor | K,A,0.5"}, 40),
    ],
)
def test_listed_and_generic_constraints_are_hard_and_shared_out_like_ratings(tables, mw, kind):
    case = auction(f"PATH,A,C,400,9000,{kind}", rules={"crr.capacity_share": 0.5}, **tables)
    assert_awards(clear(case), PATH=(mw / 2, 9000))


def test_a_zone_weighs_its_buses_by_load_and_a_hub_equally():
    buses = "bus,load_mw,zone,hub | A,0,, | B,100,LZ,HB | C,300,LZ,HB"
    result = clear(auction("ZONE,A,LZ,400,7 | HUB,A,HB,10,1", buses=buses))
    assert_awards(result, ZONE=(100 / (1 / 4 * 1 / 3 + 3 / 4 * 2 / 3), 7), HUB=(0, 6))


def test_a_de_energised_hub_takes_the_price_of_the_other_hubs_buses():
    result = clear(auction("PATH,A,C,400,6", buses="bus,load_mw,hub | A,0,HB | B,0, | C,300, | D,0,DEAD"))
    assert result.prices.set_index("settlement_point").lmp["DEAD"] == pytest.approx(-6)


def paid_case():
    """Hour 1 prices A, B and C at 20, 35 and 50. In hour 2 the load is at A, and they are 80, 65 and 50."""
    return auction(
        "OUT,A,C,400,6,option | BACK,C,B,30,1 | SALE,B,C,10,1,obligation,sell",
        "OLD,B,C,40",
        offers="resource,mw,price,hour | GA,0,20,1 | GA,0,80,2 | GC,0,50,",
        loads="hour,bus,load_mw | 2,A,300 | 2,C,0",
    )


def test_an_option_is_paid_only_in_its_favourable_hours():
    case = paid_case()
    result = clear(case, dam.run(case))
    paid = result.payouts.set_index("crr")
    assert paid.mw.to_dict() == pytest.approx({"OLD": 40, "OUT": 150, "BACK": 30, "SALE": -10})
    assert paid.payout.to_dict() == pytest.approx({"OLD": 0, "OUT": 150 * 30, "BACK": 0, "SALE": 0})
    assert result.summary["congestion_rent"] == pytest.approx(2 * 45 * 100)
    assert result.summary["covered"]


def test_crrs_beyond_the_rating_are_not_covered_and_a_sale_gives_up_its_payout():
    case = auction("SALE,A,C,10,-1,obligation,sell", "OLD,A,C,180")
    result = clear(case, dam.run(case))
    assert result.payouts.payout.tolist() == pytest.approx([2 * 30 * 180, 2 * 30 * -10])
    assert (result.summary["congestion_rent"], result.summary["covered"]) == (pytest.approx(9000), False)


@pytest.mark.parametrize("standing", ["B,300,LZ | C,0,LZ", "B,0,LZ | C,0,LZ"])
def test_a_zone_whose_load_lies_elsewhere_in_the_day_is_oversold_with_a_warning(standing):
    """The auction sells 300 MW to B, or 200 MW to B and C alike. The day's zone is C alone, which can take 150."""
    loads = "hour,bus,load_mw | 1,B,0 | 1,C,300"
    case = auction("ZONE,A,LZ,400,6", buses=f"bus,load_mw,zone | A,0, | {standing}", loads=loads, hours=1)
    result = clear(case, dam.run(case))
    assert result.summary["payouts"] == pytest.approx(30 * (300 if "300" in standing else 200))
    assert (result.summary["congestion_rent"], result.summary["covered"]) == (pytest.approx(30 * 150), False)
    assert any("LZ" in warning and "load_mw" in warning for warning in result.warnings)


def test_a_shared_name_is_paid_as_the_resource_in_any_order_of_the_prices():
    case = auction(
        "PATH,B,C,10,1", resources="resource,bus,hsl_mw | B,A,600 | GC,C,400", offers=flat_offers(B=20, GC=50)
    )
    day = dam.run(case)
    assert clear(case, copy_of(day, prices=day.prices[::-1])).summary["payouts"] == pytest.approx(2 * 30 * 10)


def test_payouts_need_a_day_ahead_result_with_every_price():
    case = auction("PATH,A,C,10,1")
    day = dam.run(case)
    with pytest.raises(cases.InputError, match="dam run"):
        dam.crr(case, day_ahead=dam.crr(case))
    with pytest.raises(cases.InputError, match="no price for C"):
        dam.crr(case, day_ahead=copy_of(day, prices=day.prices.query("settlement_point != 'C' or hour == 1")))


@pytest.mark.parametrize("seed", seeds(12))
def test_an_auction_is_worth_what_the_lp_with_every_row_finds(seed):
    case = random_auction(seed, changing=seed >= 16)
    result = clear(case)
    assert -result.objective == pytest.approx(best_value(case), abs=1e-4)
    bought = result.awards.query("side == 'buy' and mw > 1e-6")
    assert (bought.price <= bought.bid_price + 1e-6).all()


@pytest.mark.slow
def test_congestion_rent_covers_the_payouts_when_no_limit_is_violated():
    paying = 0
    for seed in range(14):
        case = random_auction(seed, plain=True)
        day = dam.run(case)
        if not day.shadow_prices.violation_mw.any():
            summary = clear(case, day).summary
            assert summary["payouts"] <= summary["congestion_rent"] + 1e-4, seed
            paying += summary["payouts"] > 1
    assert paying >= 3


@pytest.mark.parametrize(
    ("table", "where", "values", "words"),
    [
        ("awards", "bid == 'OUT'", {"mw": 151}, ["not simultaneously feasible", "AC"]),
        ("awards", "bid == 'OUT'", {"mw": 149}, ["AC", "does not bind"]),
        ("awards", "bid == 'OUT'", {"price": 5}, ["price of OUT", "should be 6"]),
        ("awards", "bid == 'BACK'", {"mw": 29}, ["BACK", "would rather have more"]),
        ("awards", "bid == 'BACK'", {"mw": 31}, ["BACK", "outside"]),
        ("awards", "bid == 'BACK'", {"refused": "no"}, ["refused of BACK"]),
        ("awards", "bid == 'BACK'", {"bid": "OTHER"}, ["no row", "BACK"]),
        ("shadow_prices", "element == 'AC'", {"shadow_price": 12}, ["OUT", "against its bid price"]),
        ("shadow_prices", "element == 'AC'", {"shadow_price": 8}, ["revenue"]),
        ("shadow_prices", "element == 'AC'", {"limit_mw": 120}, ["limit_mw", "should be 100"]),
        ("payouts", "crr == 'OUT'", {"payout": 0}, ["payout of OUT", "should be 4500"]),
    ],
)
def test_verify_rejects_a_wrong_auction(paid, table, where, values, words):
    case, day, result = paid
    assert_rejected(dam.verify(case, altered(result, table, where, **values), day_ahead=day), *words)


@pytest.fixture(scope="module")
def paid():
    case = paid_case()
    day = dam.run(case)
    return case, day, dam.crr(case, day_ahead=day)


@pytest.mark.slow
def test_verify_finds_the_overloads_of_an_auction_that_left_out_the_contingencies():
    oversold = 0
    for seed in range(14):
        case = random_auction(seed, plain=True)
        if not len(case.constraints):
            careless = dam.crr(case.replace(contingencies=case.contingencies[:0]))
            if -careless.objective > best_value(case) + 0.01:
                assert_rejected(dam.verify(case, careless), "not simultaneously feasible")
                oversold += 1
    assert oversold >= 3


def test_the_commands_write_report_and_prove_an_auction(paid, tmp_path):
    case, day, _ = paid
    cases.save(case, tmp_path / "case")
    day.write(tmp_path / "day")
    run = command("dam", "crr", "case", "--day-ahead", "day", "--out", "crr", "--report", "crr.html", cwd=tmp_path)
    assert "Congestion rent of $9,000.00 covers payouts of $4,500.00" in run.stdout
    assert "SALE" in (tmp_path / "crr.html").read_text(encoding="utf-8")
    proof = command("dam", "verify", "case", "crr", "--day-ahead", "day", cwd=tmp_path)
    assert (proof.returncode, "payouts of 4 CRRs" in proof.stdout) == (0, True)


def test_the_report_leads_with_payouts_and_rent_and_shows_no_cap():
    # The day sends 150 MW from $20 to $50 for two hours, and CRRs hold 90 MW of that path.
    case = auction("HIGH,A,C,90,10")
    facts = facts_of(clear(case, dam.run(case)))
    assert (facts["Payouts, for the day"], facts["Congestion rent, for the day"]) == ("$5,400.00", "$9,000.00")
    result = clear(auction("MARGINAL,A,C,200,6"))
    assert "Payouts, for the day" not in facts_of(result)
    constraints = page_of(result).sections["Tables"][0].rows
    assert len(constraints) == 1 and "cap" not in constraints and ">inf<" not in result_html(result)
