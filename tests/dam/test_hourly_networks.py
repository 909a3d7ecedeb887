"""Ratings, limits, outages and Remedial Action Schemes that change by hour or interval."""

import pytest
from pytest import approx
from support import flat_offers, make_case

import cases
import dam
import sced
from sced.clearing.parts.market import Clearing


def two_lines(**changes):
    """Two 100 MW lines from a $10 unit to 150 MW of load and a $50 unit."""
    tables = {
        "buses": "bus,load_mw | 1,0 | 2,150",
        "branches": "branch,from_bus,to_bus,x_pu,normal_mw | L0,1,2,0.1,100 | L1,1,2,0.1,100",
        "resources": "resource,bus,hsl_mw | G0,1,200 | G1,2,200",
        "offers": flat_offers(G0=10, G1=50),
    }
    return make_case(**{"hours": 2} | tables | changes)


def cheap_mw(case):
    """G0's MW in each hour, on which the DAM and SCED must agree, each with a proof."""
    day, hours = dam.run(case, gap=0), [sced.run(case, hour) for hour in range(1, case.hours + 1)]
    assert dam.verify(case, day).faults == []
    assert [sced.verify(case, result).faults for result in hours] == [[]] * case.hours
    mw = day.dispatch.mw[day.dispatch.resource == "G0"].tolist()
    assert [result.dispatch.mw[0] for result in hours] == approx(mw)
    return mw


def outage(row):
    return f"type,element,first_interval,last_interval | {row}"


SECURED = {"contingencies": "contingency,type,element | C,branch,L1"}
INTERFACE = {"constraints": "constraint,limit_mw | GTC,140", "interfaces": "constraint,branch | GTC,L0 | GTC,L1"}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"outages": outage("branch,L1,13,24")}, [150, 100]),
        ({"outages": outage("branch,L1,12,12")}, [100, 150]),
        ({"outages": outage("resource,G0,20,")}, [150, 0]),
        ({"hourly_branches": "hour,branch,normal_mw | 1,L0,40"}, [80, 150]),
        ({"hourly_branches": "hour,branch,status | 2,L0,out"}, [150, 100]),
        ({"hourly_branches": "hour,branch,normal_mw,status | 2,L0,,out | 2,L1,0,"}, [150, 150]),
        (SECURED | {"hourly_branches": "hour,branch,emergency_mw | 2,L0,130"}, [100, 130]),
        (INTERFACE | {"hourly_constraints": "hour,constraint,limit_mw | 2,GTC,60"}, [140, 60]),
    ],
)  # fmt: skip
def test_each_hour_clears_on_its_own_network(changes, expected):
    assert cheap_mw(two_lines(**changes)) == approx(expected)


def test_a_part_day_outage_is_priced_in_its_hour():
    result = dam.run(two_lines(outages=outage("branch,L1,13,24")))
    assert result.objective == approx(5000)
    assert result.prices.query("settlement_point == '2'").lmp.tolist() == approx([10, 50])
    assert result.flows.query("branch == 'L1'").flow_mw.tolist() == approx([75, 0])
    assert "out of service" in str(result.explain("L1", hour=2))


def test_hours_with_one_topology_share_its_factorisation():
    case = two_lines(hours=3, hourly_branches="hour,branch,normal_mw,status | 2,L0,,out | 3,L0,70,")
    first, second, third = Clearing(case, [1, 2, 3]).networks
    assert first.flow is third.flow
    assert first.flow is not second.flow


def test_a_line_that_only_some_hours_close_is_among_the_single_outages(tmp_path):
    case = two_lines(
        branches="branch,from_bus,to_bus,x_pu,normal_mw,in_service | L0,1,2,0.1,100,true | L1,1,2,0.1,900,false",
        hourly_branches="hour,branch,status | 2,L1,in",
    )
    assert cheap_mw(case) == approx([100, 150])
    cases.save(case, tmp_path / "case")
    assert cheap_mw(cases.load(tmp_path / "case", contingencies="n-1")) == approx([100, 100])


def test_a_bid_is_refused_in_the_hours_in_which_its_point_is_de_energised():
    case = two_lines(
        buses="bus,load_mw | 1,0 | 2,50 | 3,0",
        branches="branch,from_bus,to_bus,x_pu | L0,1,2,0.1 | SPUR,2,3,0.1",
        outages=outage("branch,SPUR,13,"),
        energy_bids="""bid,side,settlement_point,hour,mw,price,block
            CURVE,buy,3,1,5,99,curve | CURVE,buy,3,2,5,99,curve | BLOCK,buy,3,1,5,99, | BLOCK,buy,3,2,5,99,""",
    )
    result = dam.run(case)
    assert dam.verify(case, result).faults == []
    assert result.awards.groupby("bid").mw.sum().to_dict() == approx({"CURVE": 5, "BLOCK": 0})
    assert any(warning.startswith("in hour 2: de-energised") for warning in result.warnings)


def test_an_operator_holds_a_line_to_a_share_of_the_hours_rating():
    case = two_lines(
        hourly_branches="hour,branch,normal_mw | 2,L0,60", operator_actions="constraint,action,percent | L0,hold,50"
    )
    assert sced.run(case, 2).dispatch.mw[0] == approx(2 * 30)


def test_a_sequence_takes_the_intervals_row_over_the_hours(tmp_path):
    case = two_lines(
        hours=1,
        **INTERFACE,
        hourly_branches="hour,branch,normal_mw | 1,L0,60",
        interval_branches="interval,branch,normal_mw,status | 2,L0,20, | 3,L0,,out",
        interval_constraints="interval,constraint,limit_mw | 4,GTC,30",
        outages=outage("branch,L1,5,5"),
    )
    dispatch = sced.simulate(case, tmp_path / "out").dispatch
    assert dispatch.mw[dispatch.resource == "G0"].tolist()[:6] == approx([120, 40, 100, 30, 60, 120])


def test_a_scheme_acts_only_in_the_hours_in_which_it_fires():
    """After L1's loss, L0 carries all of G0. Over 100 MW the scheme trips G0; under it, nothing does."""
    case = two_lines(
        buses="bus,load_mw | 1,0 | 2,150 | 3,0",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | L0,1,2,0.1,100 | L1,1,2,0.1,100 | WEAK,3,2,0.1,999",
        resources="resource,bus,hsl_mw | G0,1,200 | G1,3,200",
        loads="hour,bus,load_mw | 2,2,80",
        hourly_branches="hour,branch,normal_mw | 2,WEAK,10",  # it could not carry the pickup in hour 2
        contingencies="contingency,type,element | C,branch,L1",
        remedial_actions="scheme,contingency,branch,type,element | S,C,L0,resource,G0",
    )
    assert cheap_mw(case) == approx([150, 80])
    result = dam.run(case)
    assert result.remedial_actions[["hour", "flow_mw"]].to_numpy().tolist() == [approx([1, 150])]
    assert result.objective == approx(10 * (150 + 80))


def test_the_auction_says_that_it_sells_the_standing_network():
    case = two_lines(outages=outage("branch,L1,1,"), crr_bids="bid,source,sink,mw,price | B,1,2,500,3")
    result = dam.crr(case)
    assert result.awards.mw.tolist() == approx([200])
    assert any("leaves out outages" in warning for warning in result.warnings)
