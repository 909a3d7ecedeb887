"""The search for a commitment: its cuts, and how it stops."""

import itertools
import signal

import numpy as np
import pytest
from pytest import approx
from reference.brute_dam import least_cost
from reference.random_days import random_day
from scipy.optimize import linprog
from support import flat_offers, make_case

import cases
import dam
import sced
from dam.day_ahead.knapsack import Knapsack, violated_cuts
from sced.clearing.solver import Solver, StoppedError
from sced.clearing.solver.modelling import Model
from sced.errors import InfeasibleError


def bounds_by_step(case):
    rounds = []
    result = dam.run(case, gap=0, progress=rounds.append)
    return result, {step.step: step.bound for step in reversed(rounds)}


def test_a_tenth_of_a_unit_cannot_cover_a_peak():
    result, bounds = bounds_by_step(make_case(
        hours=1, buses="bus,load_mw | A,110", offers=flat_offers(BASE=10, PEAKER=20),
        resources="resource,bus,hsl_mw,no_load_cost,must_run | BASE,A,100,0,true | PEAKER,A,100,500,false",
    ))  # fmt: skip
    assert bounds["relaxation"] == approx(1000 + 200 + 500 / 10)
    assert result.summary["bound"] == approx(result.objective) == 1000 + 200 + 500
    assert "commitment" not in bounds  # cuts proved it, with no branching
    assert result.system_lambda.tolist() == approx([20])


def test_a_unit_behind_a_full_line_pays_its_whole_no_load_cost_and_the_line_keeps_its_price():
    result, bounds = bounds_by_step(make_case(
        hours=1, buses="bus,load_mw | A,0 | B,100", offers=flat_offers(FAR=10, NEAR=50),
        branches="branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,40",
        resources="resource,bus,hsl_mw,no_load_cost,must_run | FAR,A,100,500,false | NEAR,B,200,0,true",
    ))  # fmt: skip
    assert bounds["relaxation"] == approx(400 + 3000 + 500 * 0.4)
    assert result.summary["bound"] == approx(400 + 3000 + 500)
    assert "commitment" not in bounds
    assert result.shadow_prices.shadow_price.tolist() == approx([50 - 10])


@pytest.mark.parametrize("seed", range(6))
def test_no_cut_removes_a_point_with_whole_binaries(seed):
    """Three units with `on` and MW, a lone binary, a bounded bid and a slack; an LP finds the worst point of each."""
    random, checked = np.random.default_rng(seed), 0
    for _ in range(4):
        lsl = random.uniform(-20, 50, 3)
        lower, upper = (
            np.r_[0, 0, 0, 0, lsl, 5, 0, 0],
            np.r_[1, 1, 1, 1, lsl + random.uniform(1, 90, 3), 9, [np.inf] * 2],
        )
        switch, sizes = (
            np.r_[[9] * 4, 0, 1, 2, [9] * 3],
            np.r_[0, 0, 0, random.normal(0, 30), random.normal(size=4), -1, 0],
        )
        x = np.r_[random.uniform(size=4), np.zeros(5), 1]
        x[4:8] = np.where(random.random(4) < 0.5, lower[4:8], upper[4:8]) * x[switch[4:8]]
        sizes[-1] = -sizes @ x
        for _, cut in violated_cuts(Knapsack(sizes, np.arange(10) < 4, lower, upper, switch), x):
            assert cut @ x > 0
            for on in itertools.product((0, 1), repeat=4):
                scale = np.r_[on[:3], 1, 1]
                ranges = [*zip(on, on, strict=True), *zip(lower[4:9] * scale, upper[4:9] * scale, strict=True), (1, 1)]
                assert -linprog(-cut, [sizes], [0], bounds=ranges).fun < 1e-7
            checked += 1
    assert checked


def test_a_second_ctrl_c_abandons_the_run():
    with pytest.raises(KeyboardInterrupt):
        dam.run(cases.load("mini-texas"), gap=0, progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def chain(length):
    """Each x is at least 1 more than the one before, so the least last x is the length."""
    model = Model()
    x = model.variables("x", dict.fromkeys(range(length + 1), (0, None)))
    model.constraints("step", {n: x[n] + 1 <= x[n + 1] for n in range(length)})
    model.add_cost([x[length]])
    return model, x


def test_a_short_solve_after_a_long_one_stops_on_time_and_can_be_taken_up_again():
    model, x = chain(1000)
    solver = Solver(model)
    solver.solve()
    more = model.variables("y", dict.fromkeys(range(300), (0, None)))
    model.constraints("above", {n: x[n] <= y for n, y in more.items()})
    model.add_cost(more.values())
    with pytest.raises(StoppedError), solver.simplex.within(lambda: 0.0):
        solver.solve()
    solver.solve()
    assert solver.objective == approx(1000 + sum(range(300)))


@pytest.mark.parametrize("where", ["cost", "row"])
def test_a_coefficient_that_is_no_number_is_a_failure_and_not_a_price(where):
    model, x = chain(2)
    if where == "cost":
        model.add_cost([np.nan * x[1]])
    else:
        model.constraints("odd", {0: np.nan * x[1] + x[0] <= 5})
    with pytest.raises(sced.SolveError):
        Solver(model).solve()


def test_a_relation_between_numpy_numbers_is_decided_at_once():
    assert Model().constraints("plain", {0: np.float64(1) <= 2}) == {}
    with pytest.raises(InfeasibleError):
        Model().constraints("plain", {0: np.float64(3) <= 2})


def test_a_search_that_ends_short_of_its_gap_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr("dam.day_ahead.search.Search._commit", lambda _: None)
    case = make_case(
        hours=1, buses="bus,load_mw | A,52", offers="resource,mw,price | G,0,10 | G,100,110",
        resources="resource,bus,hsl_mw,no_load_cost | G,A,100,1",
    )  # fmt: skip
    result = dam.run(case, gap=0)
    assert result.objective == approx(1 + 10 * 52 + 52**2 / 2)
    assert result.status == "gap_not_met"
    assert any("could prove no gap narrower" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("seed", range(3))
def test_a_core_of_a_few_columns_gives_a_true_bound_and_a_commitment_by_rounding(seed, monkeypatch):
    """A large day is never all in the core. Nor is a small one, if so few columns may join it at a time."""
    monkeypatch.setattr("sced.clearing.solver.sifting._NEW_COLUMNS", 5)
    case, rounds = random_day(seed), []
    result, best = dam.run(case, gap=0, progress=rounds.append), least_cost(case)
    assert result.objective == approx(best, abs=0.1)
    assert all(step.bound <= best + 0.1 and step.cost >= best - 0.1 for step in rounds)
    assert next(step.step for step in rounds if np.isfinite(step.cost)) in ("rounding", "quick commitment")
