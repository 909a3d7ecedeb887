"""`result.model`: a plain Pyomo model under the case's names, which Pyomo's own solver takes to the same answer."""

import io
import pickle
import re
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest
from pytest import approx
from reference.random_cases import random_interval
from reference.random_days import random_day
from reference.random_real_time import random_real_time
from seeded import seeds
from support import command, flat_offers, make_case

import cases
import dam
import sced
from sced.clearing.handover import names


def two_buses(first="G1", second="G2"):
    """The line takes 100 MW of the cheap unit's power to the 150 MW load, and the dear one makes the rest."""
    return make_case(
        buses="bus,load_mw | A,0 | B,150",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,100",
        resources=f"resource,bus,hsl_mw,status | {first},A,200,on | {second},B,200,on | IDLE,B,50,off",
        offers=flat_offers(**{first: 10, second: 30, "IDLE": 5}),
    )


def peak_day():
    """BASE cannot meet hour 2 alone. CHEAP starts for $100 and runs at its 50 MW LSL; DEAR would cost $5,000."""
    return make_case(
        hours=2,
        buses="bus | A",
        loads="hour,bus,load_mw | 1,A,40 | 2,A,130",
        resources="resource,bus,lsl_mw,hsl_mw,status,startup_cost,min_energy_price,must_run"
        " | BASE,A,0,100,on,0,0,true | CHEAP,A,50,100,off,100,20,false | DEAR,A,10,100,off,5000,20,false",
        offers=flat_offers(BASE=10, CHEAP=20, DEAR=20),
    )


def solved(model):
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0}))
    return pyo.value(model.objective)


def test_the_model_has_the_cases_names_its_values_and_its_duals():
    model = sced.run(two_buses()).model
    assert type(model) is pyo.ConcreteModel
    assert model.base_point.extract_values() == approx({"G1": 100, "G2": 50, "IDLE": 0})
    assert pyo.value(model.objective) == approx(100 * 10 + 50 * 30)
    assert model.dual[model.power_balance] == approx(30)
    assert model.dual[model.flow_limit["AB", "BASE CASE", "forward"]] == approx(-20)


def test_the_printed_model_reads_as_the_equations():
    printed = io.StringIO()
    sced.run(two_buses()).model.pprint(ostream=printed)
    assert "base_point[G1] + base_point[G2] + under_generation[1] - over_generation" in printed.getvalue()
    assert "base_point[G1] - overload[AB,any,forward]" in printed.getvalue()


def test_each_model_is_the_callers_own():
    result = sced.run(two_buses())
    model = result.model
    model.base_point["G1"].setub(60)
    assert solved(model) == approx(60 * 10 + 90 * 30)
    assert model.dual[model.flow_limit["AB", "BASE CASE", "forward"]] == approx(0)
    assert result.model.base_point["G1"].value == result.dispatch.mw[0] == approx(100)
    assert result.model.dual[result.model.power_balance] == approx(30)


def test_a_name_that_the_case_lacks_is_an_error():
    with pytest.raises(KeyError, match="G9"):
        sced.run(two_buses()).model.base_point["G9"]


def test_a_days_commitments_are_fixed_for_prices_and_whole_again_when_freed():
    model = dam.run(peak_day(), gap=0).model
    assert [model.committed[name, 2].value for name in model.resources] == [1, 1, 0]
    assert model.award["CHEAP", 2].value == approx(50)
    assert solved(model) == approx(400 + 800 + 100 + 1000)
    assert model.dual[model.power_balance[2]] == approx(10)

    model.committed.unfix()
    assert solved(model) == approx(2300)  # three tenths of CHEAP would cost $2,030
    assert len(model.dual) == 0
    model.committed["CHEAP", 2].fix(0)
    assert solved(model) == approx(400 + 1000 + 5000 + 600)


def clear_hour(case, hour):
    return sced.run(case, hour or None)


RANDOM = {
    **{f"interval {seed}": lambda seed=seed: clear_hour(*random_interval(seed)) for seed in seeds(4)},
    **{f"real time {seed}": lambda seed=seed: sced.run(random_real_time(seed)) for seed in seeds(4)},
    **{f"day {seed}": lambda seed=seed: dam.run(random_day(seed, sloped=seed % 2), gap=0.01) for seed in seeds(4)},
}


@pytest.mark.parametrize("clear", RANDOM.values(), ids=RANDOM)
def test_the_loaded_solution_is_feasible_and_pyomos_solver_finds_none_cheaper(clear):
    result = clear()
    model = result.model
    assert pyo.value(model.objective) == approx(result.objective, rel=1e-9, abs=1e-3)
    for row in model.component_data_objects(pyo.Constraint):
        assert row.slack() > -1e-5, row.name
        if not row.equality:
            assert model.dual[row] * row.slack() == approx(0, abs=0.1), row.name
            assert model.dual[row] * (1 if row.has_lb() else -1) > -1e-6, row.name
    assert solved(model) == approx(result.objective, rel=1e-9, abs=1e-2)


def test_every_family_that_a_market_states_has_names_for_its_index():
    folders = ["sced/clearing", "sced/real_time", "dam/day_ahead"]
    paths = [path for folder in folders for path in (Path(sced.__file__).parents[1] / folder).rglob("*.py")]
    sources = [path.read_text("utf-8") for path in paths if path.name != "sketch.py"]  # no user sees the sketch
    stated = re.findall(r'model\.(?:variables|constraints|rows)\(\s*"(\w+)"(?![^\n]*implied)', "\n".join(sources))
    assert len(stated) > 40
    assert set(stated) - names.HIDDEN - names.DESCRIBED - set(" ".join(names.KEYS.values()).split()) == set()


def test_a_result_pickles_with_its_tables_and_says_that_its_model_stayed_behind():
    result = pickle.loads(pickle.dumps(sced.run(two_buses())))
    assert result.dispatch.mw.tolist() == approx([100, 50, 0])
    with pytest.raises(AttributeError, match="clear the case again"):
        _ = result.model


@pytest.mark.parametrize(
    ("program", "case", "suffix", "cost"),
    [
        ("sced", two_buses("Peña 1", "Peña-1"), "lp", 2500),
        ("sced", two_buses(), "mps", 2500),
        ("dam", peak_day(), "lp", 2300),
    ],
)
def test_the_written_model_solves_to_the_same_cost(tmp_path, program, case, suffix, cost):
    cases.save(case, tmp_path / "case")
    run = command(program, "run", tmp_path / "case", "--write-model", file := tmp_path / f"model.{suffix}")
    assert run.returncode == 0, run.stderr
    assert "power_balance" in file.read_text("utf-8")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(file))
    highs.run()
    assert highs.getObjectiveValue() == approx(cost)


def test_a_model_file_of_another_kind_is_refused_before_the_run(tmp_path):
    run = command("sced", "run", "--write-model", tmp_path / "model.txt")
    assert (run.returncode, run.stdout) == (2, "")
    assert ".lp or .mps" in run.stderr


def test_a_run_leaves_highs_free_for_any_number_of_threads():
    sced.run(two_buses())
    dam.run(peak_day())
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 4)
    highs.minimize(highs.addVariable(lb=3))
    try:
        assert highs.getObjectiveValue() == 3
        assert sced.run(two_buses()).system_lambda == approx(30)
    finally:
        highs.resetGlobalScheduler(True)
