"""Reserves as ERCOT's DAM clears them, on days worked out by hand."""

import pytest
from days import one_bus_day, proven_day
from pytest import approx
from support import flat_offers, words

import dam
from cases import InputError

UNITS = """resource,bus,lsl_mw,hsl_mw,status,startup_cost,kind,interruptible_mw
    G,A,0,300,on,0,, | K,A,50,100,off,5000,, | LR,A,0,0,on,0,load,60"""


def day(as_offers, as_demand, load=100, **more):
    """G is on line at $20. K costs $5,000 to start. LR is a Load Resource that can drop 60 MW."""
    return one_bus_day([load], UNITS, flat_offers(G=20, K=60), as_offers=as_offers, as_demand=as_demand, **more)


def awards(result):
    return {(row.resource, row.service): row.mw for row in result.as_awards.itertuples() if row.mw > 1e-9}


def mcpc(result, column="mcpc"):
    return result.as_prices.set_index("service")[column].to_dict()


def test_an_mcpc_above_voll_is_settled_at_voll():
    offers = "resource,service,mw,price | G,REGUP,50,5 | G,RRS,50,5"
    result = proven_day(day(offers, "service,mw,price", as_plan="service,mw | REGUP,500 | RRS,2500"))
    assert mcpc(result) == approx({"REGUP": 9052, "RRS": 7051})
    assert mcpc(result, "capped_mcpc") == {"REGUP": 5000, "RRS": 5000}
    assert result.settlement.set_index("name").ancillary_services["G"] == approx(100 * 5000)


def test_make_whole_counts_reserve_revenue_at_the_capped_mcpc():
    result = proven_day(day("resource,service,mw,price | K,RRS,0.9,0", "service,mw,price | RRS,9,9000"))
    assert result.make_whole.set_index("resource").payment["K"] == approx(0)
    result = proven_day(day("resource,service,mw,price | K,RRS,0.6,0", "service,mw,price | RRS,9,9000"))
    assert result.make_whole.set_index("resource").payment["K"] == approx(5000 - 50 * 20 - 0.6 * 5000)


@pytest.mark.parametrize(
    ("service", "status", "winner", "price"),
    [("NSPIN", "on", "G", 9), ("NSPIN", "", "K", 1), ("ECRS", "", "G", 9), ("ECRS", "off", "K", 1)],
)
def test_an_offer_clears_only_in_its_status(service, status, winner, price):
    offers = f"resource,service,mw,price,status | G,{service},50,9,on | K,{service},50,1,{status}"
    result = proven_day(day(offers, f"service,mw,price | {service},30,1000"))
    assert (awards(result), mcpc(result)) == (approx({(winner, service): 30}), approx({service: price}))


def test_a_committed_unit_is_not_awarded_its_off_line_offer():
    offers = "resource,service,mw,price,status | K,NSPIN,50,1,off | K,NSPIN,50,7,on"
    result = proven_day(day(offers, "service,mw,price | NSPIN,30,1000", load=320))
    assert mcpc(result) == approx({"NSPIN": 7})
    assert "clear only while it is off line" in words(result.explain("K", 1))


@pytest.mark.parametrize(("wanted_mw", "block_mw", "price"), [(30, 0, 9), (50, 40, 9)])
def test_a_fixed_block_clears_whole_or_not_at_all(wanted_mw, block_mw, price):
    offers = "resource,service,mw,price,block | G,RRS,50,9, | LR,RRS,40,1,fixed"
    result = proven_day(day(offers, f"service,mw,price | RRS,{wanted_mw},1000"))
    assert (awards(result).get(("LR", "RRS"), 0), mcpc(result)["RRS"]) == approx((block_mw, price))


def test_a_linked_block_is_sold_once():
    offers = "resource,service,mw,price,link | G,RRS,50,5,1 | G,ECRS,50,2,1"
    result = proven_day(day(offers, "service,mw,price | RRS,30,1000 | ECRS,30,100"))
    assert awards(result) == approx({("G", "RRS"): 30, ("G", "ECRS"): 20})
    assert mcpc(result) == approx({"ECRS": 100, "RRS": 5 + (100 - 2)})


def test_a_load_resource_gives_what_it_can_drop_in_that_hour():
    offers = "resource,service,mw,price | LR,RRS,90,1 | LR,ECRS,90,1"
    hourly = "hour,resource,interruptible_mw | 1,LR,45"
    result = proven_day(day(offers, "service,mw,price | RRS,30,1000 | ECRS,30,100", availability=hourly))
    assert awards(result) == approx({("LR", "RRS"): 30, ("LR", "ECRS"): 15})


LIMITED = {
    "as_offers": "resource,service,mw,price | G,RRS,200,9 | LR,RRS,60,1",
    "as_demand": "service,mw,price | RRS,80,1000",
    "as_system_limits": "limit,service,subtypes,plan_share | RELAYS,RRS,ffr UFR,0.6",
}


def test_relay_loads_are_held_to_their_share_of_the_plan_and_paid_the_mcpc():
    result = proven_day(day(**LIMITED))
    assert (awards(result), mcpc(result)) == (approx({("G", "RRS"): 32, ("LR", "RRS"): 48}), approx({"RRS": 9}))
    assert "The system limit RELAYS holds FFR and UFR to 48 MW" in words(result.explain("RRS", 1))


def test_self_arranged_mw_meet_the_curve_first_count_towards_limits_and_are_not_paid():
    result = proven_day(day(**LIMITED, as_self_arranged="service,mw,subtype | RRS,20,UFR | RRS,5,"))
    assert awards(result) == approx({("G", "RRS"): 27, ("LR", "RRS"): 28})
    assert result.settlement.set_index("name").ancillary_services["UPLIFT"] == approx(-55 * 9)


def test_an_as_only_offer_needs_no_resource_and_is_bought_back_in_real_time():
    offers, demand = "resource,service,mw,price | G,RRS,200,9", "service,mw,price | RRS,30,1000"
    case = day(offers, demand, as_only_offers="bid,service,mw,price | V,RRS,20,2 | V,RRS,20,4", date="2026-07-08")
    result = proven_day(case)
    assert (result.as_only_awards.mw.tolist(), mcpc(result)) == (approx([30]), approx({"RRS": 4}))
    assert "AS-only offer V" in words(result.explain("RRS", 1))
    settled = dam.simulate(case).settlement.set_index("name")
    assert settled.total["V"] == approx(30 * (4 - 9))


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"status": "on"}, "K: the 0 MW of on-line services that it can give in hour 1 is exceeded by 60"),
        ({"link": "1"}, "K: its linked block 1 is exceeded by 10"),
        ({"block": "fixed"}, "K: 30 MW clears of a fixed block of 50 MW of ECRS"),
        ({"subtype": "NCLR"}, "the system limit LOADS is exceeded by 25"),
    ],
)
def test_verify_holds_awards_to_their_terms(change, fault, tmp_path):
    offers = "resource,service,mw,price,status | K,ECRS,50,1,off | K,NSPIN,50,1,off"
    limit = "limit,service,subtypes,mw | LOADS,ECRS,NCLR,5"
    case = day(offers, "service,mw,price | ECRS,30,99 | NSPIN,30,99", as_system_limits=limit)
    result = proven_day(case)
    result.write(tmp_path)
    result.as_block_awards.assign(**change).to_csv(tmp_path / "as_block_awards.csv", index=False)
    assert fault in dam.verify(case.edit("as_offers", "*", **change), tmp_path).faults


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"as_offers": "resource,service,mw,price,status | K,REGDN,5,1,off"}, "cannot move down"),
        ({"availability": "hour,resource,interruptible_mw | 1,G,5"}, "give it one in resources too"),
        ({"as_system_limits": "limit,service,subtypes | L,RRS,FFR+UFR"}, "must be some of PFR"),
    ],
)
def test_terms_that_cannot_hold_are_refused(tables, cause):
    with pytest.raises(InputError, match=cause):
        day(**LIMITED | tables)
