"""`dam verify` rejects a day that breaks a rule. Most tests clear an easier case, and verify against the true one."""

import pytest
from reference.tampering import altered, assert_rejected, copy_of
from support import command, flat_offers, make_case

import cases
import dam
from dam import verify


def changed(case, resource, **columns):
    resources = case.resources
    for column, value in columns.items():
        resources.loc[resources.resource == resource, column] = value
    return case.replace(resources=resources)


@pytest.fixture(scope="module")
def peak():
    """BASE gives 60, 100 and 60 MW. PEAKER starts for hour 2 alone, gives 50 MW at $40 and is owed its $500 start."""
    case = make_case(
        hours=3,
        buses="bus | A",
        loads="hour,bus,load_mw | 1,A,60 | 2,A,150 | 3,A,60",
        resources="""resource,bus,lsl_mw,hsl_mw,status,initial_h,startup_cost,min_energy_price
            BASE,A,0,100,on,9,0,0 | PEAKER,A,20,80,off,-2,500,40""",
        offers=flat_offers(BASE=20, PEAKER=40),
    )
    return case, dam.run(case, gap=0)


def test_a_cleared_day_is_proven(peak):
    assert peak[1].objective == pytest.approx(220 * 20 + 50 * 40 + 500)
    assert verify(*peak).faults == []


@pytest.mark.parametrize(
    ("resource", "columns", "words"),
    [
        ("PEAKER", {"min_up_h": 2}, "PEAKER stops in hour 3 after 1 h on line; its minimum up time is 2 h"),
        ("PEAKER", {"min_down_h": 4}, "PEAKER starts in hour 2 after 3 h off line; its minimum down time is 4 h"),
        ("PEAKER", {"must_run": True}, "PEAKER must run in hour 1"),
        ("PEAKER", {"status": "out"}, "PEAKER is committed in hour 2, when it is out"),
        ("PEAKER", {"startup_cost": 600}, "startup_cost of PEAKER in hour 2 is 500, but should be 600"),
        ("PEAKER", {"startup_limit_mw": 45}, "PEAKER: its start-up limit in hour 2 is exceeded by 5"),
        ("PEAKER", {"shutdown_limit_mw": 30}, "PEAKER: its shut-down limit before hour 3 is exceeded by 20"),
        ("PEAKER", {"lsl_mw": 55}, "energy in hour 2 is 50 MW, outside its limits of 55 to 80"),
        ("PEAKER", {"no_load_cost": 1}, "the objective is 6900, but should be 6901"),
        ("BASE", {"ramp_up_mw_per_min": 0.5}, "BASE: its ramp up into hour 2 is exceeded by 10"),
        ("BASE", {"ramp_down_mw_per_min": 0.5}, "BASE: its ramp down into hour 3 is exceeded by 10"),
        ("BASE", {"ramp_up_mw_per_min": 0.75, "output_mw": 10}, "BASE: its ramp up into hour 1 is exceeded by 5"),
        ("BASE", {"hsl_mw": 110}, "BASE would rather raise energy in hour 2"),
    ],
)
def test_a_broken_resource_rule_is_named(peak, resource, columns, words):
    case, result = peak
    assert_rejected(verify(changed(case, resource, **columns), result), words)


def test_a_start_is_charged_by_its_time_off_line(peak):
    case, result = peak
    startups = {"resource": "PEAKER", "offline_h": [3, 4], "startup_cost": [700, 900]}
    assert_rejected(verify(case.replace(startups=startups), result), "is 500, but should be 700")


def test_only_an_unfinished_minimum_down_time_excuses_a_must_run_hour(peak):
    case, result = peak
    case = case.replace(availability={"hour": [1], "resource": "PEAKER", "status": "on"})
    assert_rejected(verify(changed(case, "PEAKER", min_down_h=2), result), "PEAKER must run in hour 1")
    assert verify(changed(case, "PEAKER", min_down_h=3), result).faults == []


def test_a_ramp_gives_way_only_as_far_as_a_limit_falls(peak):
    case, result = peak
    case = changed(case, "BASE", ramp_down_mw_per_min=0.5)
    derated = case.replace(availability={"hour": [3], "resource": "BASE", "hsl_mw": 65})
    assert_rejected(verify(derated, result), "ramp down into hour 3 is exceeded by 5")
    assert verify(derated.edit("availability", "*", hsl_mw=60), result).faults == []


def test_a_train_runs_one_configuration_at_a_time(peak):
    case, result = peak
    train = changed(changed(case, "BASE", train="CC"), "PEAKER", train="CC")
    assert_rejected(verify(train, result), "BASE and PEAKER of one train run together in hour 2")


@pytest.mark.parametrize(
    ("table", "where", "values", "words"),
    [
        ("prices", "hour == 2", {"lmp": 40.01}, "lmp at bus A in hour 2 is 40.01, but should be 40"),
        ("dispatch", "hour == 3", {"hour": 2}, "dispatch.csv has no row: BASE hour 3"),
        ("settlement", "name == 'PEAKER'", {"make_whole": 0}, "PEAKER: make_whole is 0, but should be 500"),
        ("settlement", "name == 'BASE'", {"energy": 6000}, "BASE: energy is 6000, but should be 6400"),
        ("settlement", "name == 'BASE'", {"total": 0}, "total of BASE is 0, but should be 6400"),
    ],
)
def test_a_wrong_figure_is_named(peak, table, where, values, words):
    case, result = peak
    assert_rejected(verify(case, altered(result, table, where, **values)), words)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [("bound", 7000, "above the objective"), ("bound", 6000, "gap"), ("congestion_rent", 5, "congestion_rent")],
)
def test_a_wrong_summary_is_rejected(peak, key, value, words):
    case, result = peak
    assert_rejected(verify(case, copy_of(result, summary={**result.summary, key: value})), words)


@pytest.fixture(scope="module")
def bids():
    """AB holds 100 MW, so A is at $20 and B at $50. The PTP clears its 10 MW, and the curve buys 5 MW, then none."""
    case = make_case(
        hours=2,
        buses="bus,load_mw | A,0 | B,150",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,100",
        resources="resource,bus,hsl_mw | GA,A,300 | GB,B,300",
        offers=flat_offers(GA=20, GB=50),
        energy_bids="bid,side,settlement_point,hour,mw,price,block | E,buy,B,1,5,60,curve | E,buy,B,2,5,45,curve",
        ptp_bids="bid,source,sink,hour,mw,price | P,A,B,1,10,35",
    )
    return case, dam.run(case, gap=0)


def test_a_day_with_bids_is_proven(bids):
    assert verify(*bids).faults == []


def test_a_ptp_awarded_above_its_bid_is_rejected(bids):
    case, result = bids
    assert_rejected(
        verify(case.replace(ptp_bids=case.ptp_bids.assign(price=29)), result), "ptp bid P would rather lower"
    )


def test_a_path_between_similar_points_gets_nothing(bids):
    case, result = bids
    proof = verify(case.replace(similar_points={"group": "near", "settlement_point": ["A", "B"]}), result)
    assert_rejected(proof, "ptp bid P in hour 1 should be refused")
    assert_rejected(proof, "is 10 MW, outside its limits of 0 to 0")


def test_a_block_clears_the_same_share_in_each_hour(bids):
    case, result = bids
    assert_rejected(verify(case.replace(energy_bids=case.energy_bids.assign(block="variable")), result), "same share")


def test_a_fixed_block_clears_all_or_nothing(bids):
    case, result = bids
    assert_rejected(
        verify(case.replace(energy_bids=case.energy_bids.assign(block="fixed", mw=8)), result), "all or nothing"
    )


def test_an_overload_missed_in_one_hour_is_rejected(bids):
    case, _ = bids
    case = case.replace(loads={"hour": [1], "bus": ["B"], "load_mw": [10]})
    unlimited = dam.run(case.replace(branches=case.branches.assign(normal_mw=0)), gap=0)
    (fault,) = verify(case, unlimited).faults
    assert "missed overload in hour 2: AB (forward, BASE CASE) carries 155 MW against a limit of 100" in fault


@pytest.fixture(scope="module")
def reserves():
    """CHEAP gives up $30 a MW to hold 10 MW of Reg-Up, so the MCPC is $32. The battery sells 20 MW in each hour."""
    case = make_case(
        hours=2,
        buses="bus,load_mw | A,200",
        resources="""resource,bus,lsl_mw,hsl_mw,kind,soc_mwh
            CHEAP,A,0,100,, | DEAR,A,0,200,, | ESR,A,-20,20,storage,30""",
        offers=flat_offers(CHEAP=20, DEAR=50, ESR=10),
        as_offers="resource,service,mw,price | CHEAP,REGUP,40,2",
        as_demand="service,mw,price | REGUP,10,500",
    )
    return case, dam.run(case, gap=0)


def test_a_day_with_reserves_is_proven(reserves):
    assert verify(*reserves).faults == []


@pytest.mark.parametrize(
    ("mcpc", "words"),
    [(2, "CHEAP would rather"), (32.1, "CHEAP would rather"), (501, "the demand for REGUP in hour 1 would rather")],
)
def test_an_mcpc_must_pay_the_lost_opportunity_and_no_more(reserves, mcpc, words):
    case, result = reserves
    assert_rejected(verify(case, altered(result, "as_prices", "service == 'REGUP'", mcpc=mcpc)), words)


def test_an_award_needs_room_below_hsl(reserves):
    case, result = reserves
    assert_rejected(verify(changed(case, "CHEAP", hsl_mw=95), result), "HSL with its awards in hour 1 is exceeded by 5")


def test_tracked_storage_cannot_give_what_it_does_not_hold(reserves):
    case, result = reserves
    assert_rejected(
        verify(case.with_rules({"dam.track_soc": True}), result), "min_soc_mwh after hour 2 is exceeded by 10"
    )


def test_the_command_proves_a_written_day_and_rejects_it_under_other_rules(bids, tmp_path):
    cases.save(bids[0], tmp_path / "case")
    bids[1].write(tmp_path / "out")
    assert verify(bids[0], tmp_path / "out").faults == []
    other = command("dam", "verify", tmp_path / "case", tmp_path / "out", "--set", "load_scale=1.1")
    assert (other.returncode, "under_generation_mw in hour 1 is 0, but should be 15" in other.stdout) == (1, True)


def test_a_day_may_count_only_on_a_scheme_that_its_dispatch_sets_off():
    case = make_case(
        hours=1, buses="bus,load_mw | A,0 | B,100", resources="resource,bus,hsl_mw | GA,A,200 | GB,B,200",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | ONE,A,B,0.1,60 | TWO,A,B,0.1,60",
        offers=flat_offers(GA=20, GB=50), contingencies="contingency,type,element | LOSE,branch,TWO",
        remedial_actions="scheme,contingency,branch,type,element,run_back_mw | RAS,LOSE,ONE,resource,GA,40",
    )  # fmt: skip
    result = dam.run(case)
    assert verify(case, result).faults == []
    uncounted = copy_of(result, remedial_actions=result.remedial_actions[:0])
    assert_rejected(verify(case, uncounted), "RAS", "acts, but is not counted on")
    assert_rejected(verify(case.replace(branches=case.branches.assign(normal_mw=150.0)), result), "RAS", "does not act")
