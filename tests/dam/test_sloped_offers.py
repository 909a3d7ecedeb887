"""Sloped offers in the DAM meet their prices, at any steepness, whatever else limits them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference.brute_dam import least_cost
from reference.random_days import random_day
from scipy.optimize import brentq
from seeded import seeds
from support import make_case

import cases
import dam
from sced import SolveError
from sced.clearing.pricing import problem


def fleet(count):
    """One bus, and units whose curves rise by 0.001% to 1,000%."""
    random, names = np.random.default_rng(count), [f"G{number:03}" for number in range(count)]
    hsl, low = random.uniform(50, 400, count), random.uniform(15, 45, count)
    high = low * (1 + 10 ** random.uniform(-5, 1, count))
    units = pd.DataFrame({"resource": names, "bus": "A", "lsl_mw": 0.4 * hsl, "hsl_mw": hsl, "low": low, "high": high})
    resources = units.drop(columns=["low", "high"]).assign(min_energy_price=1.25 * low, startup_cost=35 * hsl)
    offers = {"resource": names * 2, "mw": np.r_[0.4 * hsl, hsl], "price": np.r_[low, high]}
    loads = {"hour": range(1, 7), "bus": "A", "load_mw": hsl.sum() * np.linspace(0.2, 0.7, 6)}
    tables = {"buses": {"bus": ["A"]}, "resources": resources, "offers": offers, "loads": loads}
    return cases.Case.from_tables(tables, hours=6), units


def test_lambda_is_where_the_committed_units_curves_add_up_to_the_load():
    case, units = fleet(60)
    result = dam.run(case, gap=0.05)
    assert dam.verify(case, result).faults == []
    for hour, load_mw in zip(case.loads.hour, case.loads.load_mw, strict=True):
        on = units[result.dispatch.query("hour == @hour").committed.to_numpy()]

        def surplus_mw(price, on=on, load_mw=load_mw):
            share = ((price - on.low) / (on.high - on.low)).clip(0, 1)
            return (on.lsl_mw + share * (on.hsl_mw - on.lsl_mw)).sum() - load_mw

        assert result.system_lambda[hour] == approx(brentq(surplus_mw, 0, 1000), abs=1e-4)


def test_a_curve_that_its_start_up_limit_holds_sits_under_its_price():
    """NEW may reach 60 MW as it starts, where it asks $14. OLD makes the other 140 MW, at 30 + 140 / 10 = $44."""
    case = make_case(
        hours=1,
        buses="bus,load_mw | A,200",
        resources="resource,bus,lsl_mw,hsl_mw,status,startup_limit_mw | NEW,A,20,120,off,60 | OLD,A,0,200,on,",
        offers="resource,mw,price | NEW,20,10 | NEW,120,20 | OLD,0,30 | OLD,200,50",
    )
    result = dam.run(case, gap=0)
    assert result.dispatch.mw.tolist() == approx([60, 140])
    assert result.system_lambda[1] == approx(44, abs=1e-5)


@pytest.mark.parametrize("seed", seeds(3, first=100))
def test_random_days_with_curves_of_any_steepness(seed):
    case = random_day(seed, sloped="any steepness")
    result, best = dam.run(case, gap=0), least_cost(case)
    assert dam.verify(case, result).faults == []
    assert result.summary["bound"] - 0.02 <= best
    assert result.objective <= best + 0.1
    assert (result.status, result.gap) == ("optimal", 0)


def test_the_best_commitment_is_found_where_the_first_blocks_favour_another():
    """At q MW, SLOPED costs 10 q + q² / 2, and FLAT costs $1 more than that, or $1 less. Only one of them can run."""
    for load_mw, extra in [(52, -1), (52, 1), (77, -1)]:
        cost = 10 * load_mw + load_mw**2 / 2
        case = make_case(
            hours=1,
            buses=f"bus,load_mw | A,{load_mw}",
            resources="resource,bus,lsl_mw,hsl_mw,no_load_cost | SLOPED,A,0,100,0 | "
            f"FLAT,A,{load_mw},{load_mw},{cost + extra}",
            offers="resource,mw,price | SLOPED,0,10 | SLOPED,100,110",
        )
        result = dam.run(case, gap=0)
        assert result.objective == approx(cost + min(extra, 0))
        assert (result.status, result.gap) == ("optimal", 0)


def test_pricing_that_runs_out_of_rounds_says_so(monkeypatch):
    monkeypatch.setattr("dam.day_ahead.best._MOST_REFINEMENTS", 0)
    monkeypatch.setattr(problem, "_TOLERANCES", [1e-6])
    with pytest.raises(SolveError, match="did not meet their prices"):
        dam.run(fleet(20)[0], gap=0.05)
