"""The DAM on seeded random days, against one MIP that holds every row and lists every lawful schedule."""

import pytest
from reference.brute_dam import least_cost
from reference.random_days import random_day, random_reserve_day, random_train_day
from seeded import seeds

import dam
from dam import verify


@pytest.mark.parametrize("seed", seeds(6))
def test_a_day_at_gap_zero_reaches_the_optimum_of_the_model_with_every_row(seed):
    case = random_day(seed)
    result = dam.run(case, gap=0)
    assert verify(case, result).faults == []
    assert result.objective == pytest.approx(least_cost(case), rel=1e-8, abs=0.02)


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("make_day", [random_train_day, random_reserve_day])
def test_trains_and_the_terms_of_reserve_offers_reach_that_optimum_too(make_day, seed):
    case = make_day(seed)
    result = dam.run(case, gap=0)
    assert verify(case, result).faults == []
    assert result.objective == pytest.approx(least_cost(case), rel=1e-8, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(2, first=16))
def test_sloped_curves_meet_their_prices_and_the_bound_is_valid(seed):
    case = random_day(seed, sloped=True)
    result, best = dam.run(case, gap=0), least_cost(case)
    assert verify(case, result).faults == []
    assert result.summary["bound"] - 0.02 <= best <= result.objective + 0.1


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(3))
def test_a_day_with_islands_dc_lines_and_a_changing_network_reaches_the_optimum(seed):
    case = random_day(seed, changing=True)
    result = dam.run(case, gap=0)
    assert verify(case, result).faults == []
    assert result.objective == pytest.approx(least_cost(case), rel=1e-8, abs=0.02)
