"""`--solver`: another solver's commitment gets the same cost and prices as ours."""

import shutil

import pyomo.environ as pyo
import pytest
from pytest import approx
from reference.random_days import random_day
from support import flat_offers, make_case

import cases
import dam

SOLVERS = [
    pytest.param(name, marks=pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed"))
    for name, program in (("cbc", "cbc"), ("glpk", "glpsol"))
]


def congested_hour():
    """The line carries 100 of the 150 MW, so LOCAL starts for $100 and runs at its LSL of 60 MW."""
    return make_case(
        hours=1,
        buses="bus,load_mw | A,0 | B,150",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,100",
        resources="resource,bus,lsl_mw,hsl_mw,status,startup_cost,min_energy_price"
        " | FAR,A,0,200,on,0,0 | LOCAL,B,60,100,off,100,30 | DEAR,B,10,100,off,5000,30",
        offers=flat_offers(FAR=10, LOCAL=30, DEAR=30),
    )


@pytest.mark.parametrize("solver", [*SOLVERS, "highs"])
def test_the_commitment_is_secure_and_priced(solver):
    result = dam.run(congested_hour(), solver=solver)
    assert result.objective == approx(90 * 10 + 60 * 30 + 100)
    assert (result.status, result.summary["solver"]) == ("optimal", solver)
    assert result.system_lambda.tolist() == approx([10])
    assert dam.verify(congested_hour(), result).faults == []


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(3))
def test_a_random_day_costs_what_our_own_search_finds(solver, seed):
    theirs, ours = (dam.run(random_day(seed), gap=0, solver=name) for name in (solver, None))
    assert theirs.objective == approx(ours.objective, rel=1e-7, abs=0.02)
    assert theirs.summary["bound"] <= ours.objective + 0.02


@pytest.mark.parametrize("solver", SOLVERS)
def test_it_honours_an_extension(solver):
    def no_local(model):
        model.no_local = pyo.Constraint(expr=model.committed["LOCAL", 1] <= 0)

    assert dam.run(congested_hour(), solver=solver, extend=no_local).objective == approx(100 * 10 + 50 * 30 + 5000)


def test_a_solver_that_is_not_there_is_named():
    with pytest.raises(cases.InputError, match="no_such_solver"):
        dam.run(congested_hour(), solver="no_such_solver")
