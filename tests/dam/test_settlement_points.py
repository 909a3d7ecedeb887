"""Settlement Points as weights on buses, and what a contingency that cuts some off does to them."""

import pytest
from pytest import approx
from support import flat_offers, make_case

import cases
import dam
import sced

WEIGHTS = "settlement_point,type,bus,hub,hub_bus,weight,hour"


def triangle(*points, **changes):
    """The loss of L13B and L34 together holds L13 to 60 MW, and cuts off bus 4.

    G1 at $20 and G2 at $50 have the shift factors 2/3 and 1/3 against bus 3, so the shadow price is $90 and bus 3 is at
    $80. Bus 4 takes their pickup, half each: $35.
    """
    tables = {
        "buses": "bus,kv,load_mw,zone | 1,345,0, | 2,345,0, | 3,345,100,LZ | 4,345,100,LZ",
        "branches": """branch,from_bus,to_bus,x_pu,normal_mw,emergency_mw
            L12,1,2,0.1,, | L23,2,3,0.1,, | L13,1,3,0.1,999,60 | L13B,1,3,0.1,, | L34,3,4,0.1,,""",
        "resources": "resource,bus,hsl_mw | G1,1,300 | G2,2,300",
        "offers": flat_offers(G1=20, G2=50),
        "contingencies": "contingency,type,element | DC,branch,L13B | DC,branch,L34",
    }
    tables |= {"point_weights": " | ".join([WEIGHTS, *points])} if points else {}
    return make_case(**{"hours": 1} | tables | changes)


def prices(case, market=dam, column="lmp"):
    result = market.run(case)
    assert market.verify(case, result).faults == []
    return result.prices.set_index("settlement_point")[column]


def test_the_dam_drops_the_buses_that_a_contingency_cuts_off_and_sced_does_not():
    assert prices(triangle())[["3", "4", "LZ"]].tolist() == approx([80, 35, 80])
    assert prices(triangle(), sced)["LZ"] == approx((80 + 35) / 2)
    assert "weighed again over the buses that survive" in " ".join(str(dam.run(triangle()).explain("LZ")).split())


def test_a_bid_at_the_zone_loads_the_line_as_its_price_says():
    case = triangle(energy_bids="bid,side,settlement_point,hour,mw,price | B,buy,LZ,1,10,70 | C,buy,LZ,1,10,90")
    result = dam.run(case)
    assert dam.verify(case, result).faults == []
    assert result.awards.mw.tolist() == approx([0, 10])
    assert result.objective - dam.run(triangle()).objective == approx(10 * (80 - 90))


def test_a_crr_to_the_zone_takes_the_capacity_of_one_to_its_surviving_bus():
    for kind in ("obligation", "option"):
        case = triangle(crr_bids=f"bid,source,sink,mw,price,type | B,1,LZ,500,4,{kind}")
        result = dam.crr(case)
        assert dam.verify(case, result).faults == []
        assert result.awards.mw.tolist() == approx([60 / (2 / 3)])


def test_a_zone_that_is_wholly_cut_off_takes_the_pickup():
    assert prices(triangle("FAR,zone,4,,,,"))["FAR"] == approx(35)


HUBS = (
    "A,hub,1,,WEST,,", "A,hub,3,,EAST,,", "A,hub,4,,EAST,,", "B,hub,2,,,,",
    "HB_HUBAVG,hub,,A,,,", "HB_HUBAVG,hub,,B,,,",
    "HB_BUSAVG,hub,1,,WEST,,", "HB_BUSAVG,hub,3,,EAST,,", "HB_BUSAVG,hub,4,,EAST,,", "HB_BUSAVG,hub,2,,,,",
)  # fmt: skip


@pytest.mark.parametrize(("market", "east"), [(sced, (80 + 35) / 2), (dam, 80)])
def test_a_hub_is_the_mean_over_hub_buses_of_the_mean_of_their_energised_buses(market, east):
    lmp = prices(triangle(*HUBS), market)
    assert lmp["A"] == approx((20 + east) / 2)
    assert lmp["HB_HUBAVG"] == approx((lmp["A"] + 50) / 2)
    assert lmp["HB_BUSAVG"] == approx((20 + east + 50) / 3)


def test_given_weights_replace_a_zones_loads_hour_by_hour():
    case = triangle("LZ,zone,1,,,1,2", "LZ,zone,3,,,3,2", hours=2)
    assert prices(case)["LZ"].tolist() == approx([80, (20 + 3 * 80) / 4])


@pytest.mark.parametrize("market", [sced, dam])
def test_a_zone_has_the_load_of_its_buses(market):
    assert prices(triangle("FAR,zone,4,,,,"), market, "load_mw")[["LZ", "FAR", "3", "G1"]].tolist() == [
        200,
        100,
        100,
        0,
    ]


@pytest.mark.parametrize("market", [sced, dam])
def test_a_train_injects_and_is_paid_at_its_logical_node(market):
    case = make_case(
        hours=1,
        buses="bus,load_mw | A,0 | B,200",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | L,A,B,0.1,30",
        resources="resource,bus,hsl_mw,train | CC_2X1,A,300,CC | PEAKER,B,300,",
        offers=flat_offers(CC_2X1=20, PEAKER=50),
        point_weights=f"{WEIGHTS} | CC,logical_node,A,,,100, | CC,logical_node,B,,,300,",
    )
    result = market.run(case)  # a quarter of its output crosses the line
    assert result.dispatch.mw.tolist() == approx([120, 80])
    assert prices(case, market)[["CC", "CC_2X1", "A"]].tolist() == approx([20, 20, 50 - 30 / 0.25])
    assert "buses of its logical node" in " ".join(str(result.explain("CC_2X1")).split())


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["H,hub,,,,,"], "give either a bus or a hub"),
        (["H,hub,,NONE,,,"], "no hub of buses has this name"),
        (["H,hub,1,,,,", "H,zone,2,,,,"], "another type"),
        (["Z,zone,1,,,2,", "Z,zone,2,,,,"], "to every bus of this zone, or to none"),
        (["Z,zone,1,,,0,"], "weights are 0"),
        (["Z,zone,1,,,1,1"], "no rows for some hours"),
    ],
)
def test_a_point_that_cannot_be_weighed_is_refused(rows, cause):
    with pytest.raises(cases.InputError, match=cause):
        triangle(*rows, hours=2)
