"""The Balancing Energy market: its program, its ramp rule, its violations and the bundled case."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from seeded import seeds
from support import command, make_case

import cases
import sced
from cases import Case, InputError
from sced import zonal

TWO_ZONES = {
    "buses": "bus,load_mw | A,0 | B,0",
    "constraints": "constraint,limit_mw | AB,50",
    "shift_factors": "constraint,bus,shift_factor | AB,A,0.5",
    "zonal_portfolios": "qse,zone | P,A | Q,B",
    "zonal_bids": "qse,zone,side,mw,price | P,A,up,300,20 | Q,B,up,100,50",
}


def two_zones(load_mw, rules=None, **tables):
    return make_case(rules, **TWO_ZONES | {"buses": f"bus,load_mw | A,0 | B,{load_mw}"} | tables)


def one_zone(loads, portfolios, bids, **tables):
    forecast = " | ".join(f"{interval},Z,{mw}" for interval, mw in enumerate(loads, 1))
    return zonal.run(
        make_case(
            buses="bus | Z",
            zonal_loads=f"settlement_interval,zone,load_mw | {forecast}",
            zonal_portfolios=portfolios,
            zonal_bids=bids,
            **tables,
        )
    )


def violations(result):
    return {(row.kind, row.name): pytest.approx(row.mw) for row in result.violations.itertuples()}


def test_a_csc_splits_the_mcpes_by_equation_8():
    result = zonal.run(two_zones(160))
    assert list(result.deployments.mw) == pytest.approx([100, 60])
    assert list(result.prices.lmp) == pytest.approx([20, 50])
    assert list(result.shadow_prices.shadow_price) == pytest.approx([(50 - 20) / 0.5])
    assert result.objective == pytest.approx(100 * 20 + 60 * 50)


@pytest.mark.parametrize(("constraints", "cap"), [("limit_mw | AB,50", 5000), ("limit_mw,cap | AB,50,300", 300)])
def test_a_violated_csc_alone_leaves_its_penalty_in_the_price(constraints, cap):
    result = zonal.run(two_zones(220, constraints=f"constraint,{constraints}"))
    assert violations(result) == {("csc", "AB"): 0.5 * 120 - 50}
    assert list(result.prices.lmp) == pytest.approx([20, 20 + 0.5 * cap])


def test_a_shortage_is_priced_at_the_last_bid_and_leaves_no_congestion():
    result = zonal.run(two_zones(430))
    assert violations(result) == {("power_balance", ""): -30, ("csc", "AB"): 100}
    assert list(result.prices.original_mcpe) == pytest.approx([20000 - 0.5 * 5000, 20000])
    assert (list(result.prices.lmp), list(result.prices.step)) == ([50, 50], ["3a", "3a"])
    assert (result.system.system_lambda[0], result.shadow_prices.shadow_price[0]) == (50, 0)


def test_a_surplus_is_priced_at_the_lowest_down_bid():
    result = one_zone([40], "qse,zone,schedule_mw | P,Z,100", "qse,zone,side,mw,price | P,Z,down,0,30 | P,Z,down,50,10")
    assert violations(result) == {("power_balance", ""): 10}
    assert (result.prices.original_mcpe[0], result.prices.lmp[0]) == (-20000, 10)
    assert result.objective == pytest.approx(10 * 20000 - 50 * (30 + 10) / 2)


RATES = "qse,zone,ramp_up_mw_per_min,ramp_down_mw_per_min,deployed_mw"
BOTH_WAYS = "qse,zone,side,mw,price | P,Z,up,500,40 | P,Z,down,500,10"


@pytest.mark.parametrize(
    ("rates", "before", "low", "high"),
    [
        ("5,2", 0, -20, 50),
        ("5,2", 30, -(10 - 30 / 5) * 2, 30 + 50),  # six minutes to recall, and four to go down
        ("5,2", 80, 80 - 50, 80 + 50),
        ("5,2", -8, -8 - 20, (10 - 8 / 2) * 5),
        ("5,2", -30, -30 - 20, -30 + 20),
        ("0,2", 30, 30, 30),
        ("0,2", 0, -20, 0),
        (",2", 30, -20, 500),  # an unlimited rate recalls at once
        ("3,", 30, 0, 60),  # ... and has no time left to use
    ],
)
def test_a_change_of_direction_shares_ten_minutes_between_two_ramp_rates(rates, before, low, high):
    reached = [one_zone([mw], f"{RATES} | P,Z,{rates},{before}", BOTH_WAYS).deployments.mw[0] for mw in (-900, 900)]
    assert reached == pytest.approx([low, high])


def test_each_interval_ramps_from_the_one_before_and_a_price_taker_sets_no_price():
    bids = "qse,zone,side,mw,price | DEAR,Z,up,200,90 | CHEAP,Z,up,100,30"
    result = one_zone([140, 180, 100, -5], f"{RATES} | DEAR,Z,5,5,0 | CHEAP,Z,,,0", bids)
    dear = result.deployments.query("qse == 'DEAR'")
    assert list(dear.mw) == pytest.approx([40, 80, 30, 0])
    assert list(dear.price_taker_mw) == pytest.approx([0, 0, 30, 0])
    assert list(result.system.marginal_price) == [90, 90, 30, 30]
    assert list(result.system.time.str[11:16]) == ["00:00", "00:15", "00:30", "00:45"]


@pytest.mark.parametrize("sign", [1, -1])
def test_price_takers_alone_leave_the_mode_null(sign):
    result = one_zone([30 * sign], f"{RATES} | P,Z,5,5,{80 * sign}", BOTH_WAYS)
    assert (result.system["mode"][0], result.prices.lmp[0]) == ("null", 10)


@pytest.mark.parametrize(
    ("portfolio", "rules", "violated"),
    [
        ("5,5,120,", {}, {("bid_limit", "P"): 70 - 60}),
        ("5,5,100,20", {}, {("ramp", "P"): 20 - 50}),
        ("5,5,100,20", {"zonal.penalties.capacity": 60000}, {("capacity", "P"): 50 - 20}),
    ],
)
def test_of_two_limits_in_conflict_the_cheaper_is_violated_and_triggers_3b(portfolio, rules, violated):
    tables = {
        "zonal_portfolios": f"{RATES},hsl_mw | P,A,{portfolio} | Q,B,,,0,",
        "zonal_bids": "qse,zone,side,mw,price | P,A,up,60,95 | Q,B,up,0,20 | Q,B,up,200,40",
    }
    result = zonal.run(two_zones(100, rules, **tables))
    assert violations(result) == violated
    assert list(result.prices.step) == ["3b", "3b"]
    assert list(result.prices.lmp) == pytest.approx([20 + result.deployments.mw[1] / 10] * 2)


def test_zone_prices_in_3b_get_their_shadow_prices_from_equation_10():
    setting = {"zonal.zone_prices_in_3b": True}
    stuck = {"zonal_portfolios": f"{RATES} | P,A,,,0 | Q,B,,,0 | R,B,1,1,15"}
    result = zonal.run(two_zones(160, setting, **stuck))
    assert list(result.prices.lmp) == [20, 50]
    assert [result.system.system_lambda[0], result.shadow_prices.shadow_price[0]] == pytest.approx([50, 60])
    twice = {"constraints": "constraint,limit_mw | AB,50 | BA,50"}
    twice["shift_factors"] = TWO_ZONES["shift_factors"] + " | BA,A,-0.5"
    with pytest.raises(InputError, match="interval 1: the matrix of equation 10 is singular"):
        zonal.run(two_zones(160, setting, **stuck, **twice))


@pytest.mark.parametrize("bids", ["P,Z,up,50,30 | Q,Z,down,80,30", "P,Z,down,50,30 | P,Z,up,80,30"])
def test_bids_at_one_price_do_not_trade_for_nothing(bids):
    result = one_zone([0], "qse,zone | P,Z | Q,Z", f"qse,zone,side,mw,price | {bids}")
    assert (result.deployments.up_mw.sum(), result.system["mode"][0], result.prices.lmp[0]) == (0, "null", 30)


def test_equal_bids_share_pro_rata_and_a_full_step_keeps_its_own_price():
    bids = "qse,zone,side,mw,price | P,Z,up,100,30 | P,Z,up,100,70 | P,Z,up,200,70 | Q,Z,up,300,30"
    result = one_zone([200, 400], "qse,zone | Q,Z | P,Z", bids)
    assert list(result.deployments.mw) == pytest.approx([50, 150, 100, 300])
    assert (list(result.system.marginal_price), list(result.prices.lmp)) == ([30, 30], [30, 30])


def test_an_intervals_rows_replace_the_standing_ones_and_hourly_load_fills_the_rest():
    case = make_case(
        {"load_scale": 2},
        buses="bus,load_mw | Z,1",
        loads="hour,bus,load_mw | 1,Z,50",
        zonal_loads="settlement_interval,zone,load_mw | 2,Z,60",
        zonal_portfolios="qse,zone,schedule_mw | P,Z,10",
        zonal_schedules="settlement_interval,qse,zone,schedule_mw | 3,P,Z,70",
        zonal_bids="qse,zone,side,mw,price,settlement_interval | P,Z,up,200,30, | P,Z,up,200,45,4",
    )
    result = zonal.run(case)
    assert (list(result.deployments.mw), list(result.prices.lmp)) == ([90, 110, 30, 90], [30, 30, 30, 45])


def test_with_no_bid_at_all_the_penalty_stands_with_a_warning():
    result = zonal.run(make_case(buses="bus,load_mw | Z,5", zonal_portfolios="qse,zone | P,Z"))
    assert result.prices.lmp[0] == 20000
    assert "no bid to take a price from" in result.warnings[0]


@pytest.mark.parametrize("seed", seeds(3))
def test_random_markets_cost_what_the_bulletins_equations_cost_in_scipy(seed):
    rng, zones, zone = np.random.default_rng(seed), np.array(list("NSWH")), np.arange(12) % 4
    up, down, rate_up, rate_down = rng.uniform([[20], [0], [5], [5]], [[90], [40], [20], [20]], (4, 12))
    factors, load = rng.uniform(-0.5, 0.5, (3, 4)), 300 + rng.normal(0, 40, (5, 4))
    portfolios = pd.DataFrame({"qse": [f"Q{n:02}" for n in range(12)], "zone": zones[zone]})
    rates = {"ramp_up_mw_per_min": rate_up, "ramp_down_mw_per_min": rate_down}
    result = zonal.run(Case.from_tables({
        "buses": {"bus": zones},
        "constraints": {"constraint": list("abc"), "limit_mw": 30},
        "shift_factors": {"constraint": [*"aaaabbbbcccc"], "bus": [*zones] * 3, "shift_factor": factors.ravel()},
        "zonal_portfolios": portfolios.assign(schedule_mw=100, **rates),
        "zonal_bids": pd.concat([portfolios.assign(side=s, mw=150, price=p) for s, p in (("up", up), ("down", down))]),
        "zonal_loads": {"settlement_interval": np.arange(20) // 4 + 1, "zone": [*zones] * 5, "load_mw": load.ravel()},
    }))  # fmt: skip
    net, before = np.hstack([np.eye(12), -np.eye(12)]), np.zeros(12)
    for t in range(5):
        back_down, back_up = np.minimum(np.maximum(0, [-before, before]) / [rate_down, rate_up], 10)
        rise = back_down * rate_down + (10 - back_down) * rate_up
        fall = back_up * rate_up + (10 - back_up) * rate_down
        rows = np.vstack([factors[:, zone] @ net, net, -net])
        limits = np.r_[30 - factors @ (300 - load[t]), before + rise, fall - before]
        peer = linprog(np.r_[up, -down], rows, limits, [net.sum(axis=0)], [load[t].sum() - 1200], (0, 150))
        mcpe = peer.eqlin.marginals[0] + peer.ineqlin.marginals[:3] @ factors
        assert result.system.objective[t] == pytest.approx(peer.fun)
        assert list(result.prices.original_mcpe[4 * t : 4 * t + 4]) == pytest.approx(mcpe[np.argsort(zones)])
        before = net @ peer.x


def test_the_bundled_case_shows_each_kind_of_price():
    case = cases.load("zonal-texas")
    result = zonal.run(case)
    mcpe = result.prices.pivot(index="settlement_interval", columns="settlement_point", values="lmp").round(6)
    assert list(result.system.step) == ["none", "3b", "none", "none", "none", "3a", "3b", "none", "3b"]
    assert list(mcpe.loc[1]) == [40] * 4 == list(sced.run(case).prices.query("type == 'bus'").lmp)
    assert list(mcpe.loc[4]) == [70, (70 + 40) / 2, 40, (70 + 40) / 2]  # Houston, North, South, West
    assert list(mcpe.loc[5]) == [40 + 0.4 * 5000, 40 + 0.2 * 5000, 40, 60]
    assert list(result.rprs_prices.mcpc) == [12] * 4 + [20, 12, 8, 0] + [20] * 4
    assert result.rprs_shadow_prices.shadow_price.sum() == pytest.approx((20 - 8) / 0.4)
    with pytest.raises(InputError, match="--hour"):
        zonal.run(case, 1)


def test_replacement_reserve_needs_no_balancing_market_and_heeds_a_cscs_direction():
    tables = {
        "buses": TWO_ZONES["buses"],
        "constraints": "constraint,limit_mw,direction | BA,50,reverse",
        "shift_factors": "constraint,bus,shift_factor | BA,A,0.5",
        "rprs_prices": "hour,zone,mcpc | 7,A,900 | 7,B,4",
        "rprs_awards": "hour,resource,zone,mw,price | 7,G,A,10,4 | 7,H,B,10,9",
        "rprs_shadow_prices": "hour,constraint,shadow_price | 7,BA,1792",
    }
    result = zonal.run(make_case(**tables))
    assert (list(result.rprs_prices.mcpc), result.rprs_shadow_prices.shadow_price[0]) == ([4, 9], (9 - 4) / -0.5)
    assert "negative price on BA" in result.warnings[0]


@pytest.mark.parametrize(
    ("table", "rows", "message"),
    [
        ("branches", "branch,from_bus,to_bus,x_pu | L,A,B,1", "no branches"),
        ("zonal_bids", "qse,zone,side,mw,price | P,B,up,1,2", "row 1 .P.*no row for this QSE in B"),
        ("zonal_bids", "qse,zone,side,mw,price | P,A,up,1,9 | P,A,up,2,8", "an up bid must not fall"),
        ("zonal_bids", "qse,zone,side,mw,price | P,A,down,1,8 | P,A,down,2,9", "a down bid must not rise"),
        ("zonal_schedules", "settlement_interval,qse,zone | 1,X,A", "no row for this QSE"),
        ("zonal_schedules", "settlement_interval,qse,zone,lsl_mw,hsl_mw | 1,P,A,9,8", "LSL 9 is above HSL 8"),
        ("zonal_portfolios", "qse,zone,lsl_mw,hsl_mw | P,A,9,8 | Q,B,,", "above hsl_mw"),
        ("zonal_loads", "settlement_interval,zone,load_mw | 97,A,1", "last Settlement Interval is 96"),
        ("csc_zones", "constraint,from_zone,to_zone | AB,A,A", "must connect two"),
        ("rprs_prices", "hour,zone,mcpc | 1,A,5", "no MCPC for B"),
        ("rprs_awards", "hour,resource,zone,mw,price | 1,G,A,1,5", "no rows for this hour"),
    ],
)
def test_tables_that_do_not_fit_together_are_refused(table, rows, message):
    with pytest.raises(InputError, match=message) as refused:
        two_zones(0, **{table: rows})
    assert len(refused.value.faults) == 1


@pytest.mark.slow
def test_the_command_prints_and_writes_original_and_administered_prices(tmp_path):
    done = command("sced", "zonal", "--out", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "before December 2010" in done.stdout and "power_balance violated" in done.stdout
    north = pd.read_csv(tmp_path / "prices.csv").query("settlement_interval == 6 and settlement_point == 'NORTH'")
    assert north[["type", "lmp", "original_mcpe"]].to_numpy().tolist() == [["zone", 90, 20000]]


def test_a_zonal_save_case_needs_no_resources(tmp_path):
    whole = cases.load("zonal-texas")
    cases.save(whole.replace(resources=whole.resources[:0], offers=whole.offers[:0]), tmp_path)
    assert not (tmp_path / "resources.csv").exists()
    assert zonal.run(cases.load(tmp_path)).prices.equals(zonal.run(whole).prices)
