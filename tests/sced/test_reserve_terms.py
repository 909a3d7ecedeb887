"""Proxy Ancillary Service offers, subtypes, Load Resources and linked blocks in SCED."""

import pytest
from pytest import approx
from support import flat_offers, make_case

import sced

PROXIES = {"proxy_as_offers": True}


def interval(rules=None, resources="resource,bus,hsl_mw | G,A,5000", **tables):
    return make_case(rules, buses="bus,load_mw | A,100", resources=resources, offers=flat_offers(G=20), **tables)


def proven(case):
    result = sced.run(case)
    assert sced.verify(case, result).faults == []
    return result


def by_service(table, column):
    return table.groupby("service")[column].sum().to_dict()


def test_a_ruc_units_own_offer_is_raised_over_its_whole_range():
    case = interval(
        PROXIES, "resource,bus,hsl_mw,ruc | G,A,200,true", as_offers="resource,service,mw,price | G,RRS,40,5",
        as_demand="service,mw,price | RRS,30,1000", as_capability="resource,service,mw | G,RRS,50",
    )  # fmt: skip
    assert proven(case).as_prices.mcpc.tolist() == approx([250])


@pytest.mark.parametrize(("non_spin", "slower_price"), [(700, 700), (10, 299.99)])
def test_a_proxy_is_no_cheaper_than_the_resources_slower_services(non_spin, slower_price):
    services = {"REGUP": 50, "REGDN": 50, "RRS": 900, "ECRS": 100, "NSPIN": 300}
    case = interval(
        PROXIES,
        as_offers=f"resource,service,mw,price | G,NSPIN,5,{non_spin}",
        as_demand="service,mw,price | " + " | ".join(f"{name},30,{price}" for name, price in services.items()),
        as_capability="resource,service,mw | " + " | ".join(f"G,{name},50" for name in services),
    )
    expected = dict.fromkeys(["NSPIN", "ECRS", "REGUP"], slower_price) | {"RRS": 899.99, "REGDN": 49.99}
    assert by_service(proven(case).proxy_as_offers, "price") == approx(expected)


@pytest.mark.parametrize(("plan", "price"), [("service,mw | NSPIN,100", 79.99), ("service,mw", 14.99)])
def test_the_tail_of_a_curve_is_no_part_of_the_plan(plan, price):
    demand = "service,mw,price | NSPIN,100,80 | NSPIN,50,15 | NSPIN,4000,0.5"
    case = interval(PROXIES, as_demand=demand, as_plan=plan, as_capability="resource,service,mw | G,NSPIN,500")
    assert proven(case).proxy_as_offers.price.tolist() == approx([price])


FLEET = "resource,bus,hsl_mw,kind,interruptible_mw | G,A,9000,, | LR,A,0,load,9000"


@pytest.mark.parametrize(
    ("service", "subtype", "plan_mw", "most_mw"),
    [
        ("RRS", "FFR", 3000, 450),
        ("RRS", "", 4000, 0.6 * 4000),
        ("RRS", "UFR", 2500, 2500 - 1377),
        ("RRS", "UFR", 1000, 0),
        ("ECRS", "", 1000, 500),
        ("ECRS", "CLR", 1000, 1000),
        ("NSPIN", "NCLR", 2000, 2000 - 1430),
    ],
)
def test_ercots_system_limits(service, subtype, plan_mw, most_mw):
    offers = f"resource,service,mw,price,subtype | G,{service},5000,9, | LR,{service},5000,1,{subtype}"
    case = interval(resources=FLEET, as_offers=offers, as_demand=f"service,mw,price | {service},{plan_mw},1000")
    limited, free = (proven(case.with_rules({"as_system_limits": on})).as_awards for on in (True, False))
    assert (*limited.mw[limited.resource == "LR"], *free.mw[free.resource == "LR"]) == approx((most_mw, plan_mw))


def test_fast_response_needs_fifteen_minutes_of_charge_and_has_its_own_capability():
    case = interval(
        resources="resource,bus,hsl_mw,lsl_mw,soc_mwh,hdl_override_mw | G,A,100,0,20,0 | H,A,100,100,,",
        as_offers="resource,service,mw,price,subtype | G,RRS,100,1,FFR | G,RRS,100,2,PFR",
        as_demand="service,mw,price | RRS,100,1000",
        as_capability="resource,service,mw,subtype | G,RRS,60,FFR | G,RRS,60,PFR",
    )
    blocks = proven(case).as_block_awards
    assert dict(zip(blocks.subtype, blocks.mw, strict=True)) == approx({"FFR": 60, "PFR": (20 - 60 / 4) * 2})


def test_a_linked_block_is_sold_once_and_real_time_ignores_block_flags():
    offers = "resource,service,mw,price,link,block | G,RRS,50,5,1,fixed | G,ECRS,50,2,1,fixed"
    result = proven(interval(as_offers=offers, as_demand="service,mw,price | RRS,30,1000 | ECRS,30,100"))
    assert by_service(result.as_awards, "mw") == approx({"RRS": 30, "ECRS": 20})


def test_an_offer_clears_only_in_its_status():
    offers = "resource,service,mw,price,status | G,NSPIN,50,1,off | K,NSPIN,50,2,on | K,NSPIN,50,3,off"
    resources = "resource,bus,lsl_mw,hsl_mw,status | G,A,0,500,on | K,A,50,50,off"
    result = proven(interval(resources=resources, as_offers=offers, as_demand="service,mw,price | NSPIN,30,1000"))
    assert result.as_prices.mcpc.tolist() == approx([3])


def test_an_off_line_train_gives_no_more_than_its_largest_configuration():
    resources = "resource,bus,lsl_mw,hsl_mw,status,train | G,A,0,500,on, | C1,A,50,50,off,T | C2,A,90,90,off,T"
    offers = "resource,service,mw,price | C1,NSPIN,50,1 | C2,NSPIN,90,2"
    result = proven(interval(resources=resources, as_offers=offers, as_demand="service,mw,price | NSPIN,200,1000"))
    assert result.as_awards.mw.tolist() == approx([50, 40])
