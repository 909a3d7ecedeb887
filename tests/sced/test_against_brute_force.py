"""SCED on seeded random networks, against one LP that holds every row."""

import pytest
from reference.brute_sced import least_cost
from reference.random_cases import random_interval
from seeded import seeds

import sced
from sced import verify


@pytest.mark.parametrize("seed", seeds(15))
def test_screening_reaches_the_optimum_of_the_model_with_every_row(seed):
    case, hour = random_interval(seed, coarse=seed % 3 == 0)
    result = sced.run(case, hour=hour or None)
    assert verify(case, result).faults == []
    assert result.objective == pytest.approx(least_cost(case, hour), rel=1e-8, abs=0.02)


@pytest.mark.parametrize("seed", seeds(5, first=40))
def test_a_coarse_cutoff_holds_to_within_its_own_gap(seed):
    case, hour = random_interval(seed, cutoff=0.0437)
    assert verify(case, sced.run(case, hour=hour or None)).faults == []


@pytest.mark.parametrize("seed", seeds(8))
def test_islands_dc_lines_and_an_hours_network_reach_the_optimum_too(seed):
    case, hour = random_interval(seed, coarse=seed % 3 == 0, changing=True)
    result = sced.run(case, hour=hour)
    assert verify(case, result).faults == []
    assert result.objective == pytest.approx(least_cost(case, hour), rel=1e-8, abs=0.02)
