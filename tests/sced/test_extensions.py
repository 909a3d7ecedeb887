"""`extend=`: a user's linear Pyomo is honoured in dispatch and prices, and anything else is refused by name."""

import pyomo.environ as pyo
import pytest
from pytest import approx
from reference.random_days import random_day
from support import flat_offers, make_case

import cases
import dam
import sced


def merit_order(**tables):
    """150 MW from three units of 100 MW at $10, $20 and $50. Alone, the first two make 100 and 50, at $20."""
    tables.setdefault("offers", flat_offers(G1=10, G2=20, G3=50, OFF=1))
    resources = "resource,bus,hsl_mw,status | G1,A,100,on | G2,A,100,on | G3,A,100,on | OFF,A,100,out"
    return make_case(hours=2, buses="bus,load_mw | A,150", resources=resources, **tables)


def mw(result):
    return result.dispatch.mw.tolist()[:3]


def gas(model):
    return model.base_point["G1"] + model.base_point["G2"] + model.base_point["OFF"]


def add(name, make):
    return lambda model: model.add_component(name, make(model))


def in_a_block(model):
    model.fuel = pyo.Block()
    model.fuel.most = pyo.Param(mutable=True, initialize=500)
    model.fuel.burnt = pyo.Var(domain=pyo.NonNegativeReals, bounds=(None, 1000))
    model.fuel.count = pyo.Constraint(expr=model.fuel.burnt == gas(model))
    model.fuel.limit = pyo.Constraint(expr=model.fuel.burnt <= model.fuel.most)
    model.fuel.most = 120
    model.fuel.idle = pyo.Constraint(expr=model.fuel.burnt <= 0)
    model.fuel.idle.deactivate()


def in_a_list(model):
    model.limits = pyo.ConstraintList()
    return model.limits.add(gas(model) <= 120)


GAS_LIMITS = {
    "gas": add("gas", lambda m: pyo.Constraint(expr=gas(m) <= 120)),
    "mirrored": add("mirrored", lambda m: pyo.Constraint(expr=-gas(m) >= -120)),
    "ranged": add("ranged", lambda m: pyo.Constraint(expr=(20, gas(m), 120))),
    "equation": add("equation", lambda m: pyo.Constraint(expr=gas(m) == 120)),
    "flow_limit[1]": add("flow_limit", lambda m: pyo.Constraint([1], rule=lambda m, _: gas(m) / 2 <= 120 - gas(m) / 2)),
    "fuel.limit": in_a_block,
    "limits[1]": in_a_list,
}


@pytest.mark.parametrize("name", GAS_LIMITS)
def test_a_limit_in_any_form_moves_the_dispatch_and_has_its_price(name):
    result = sced.run(merit_order(), extend=GAS_LIMITS[name])
    assert mw(result) == approx([100, 20, 30])
    assert (result.system_lambda, result.objective) == approx((50, 1000 + 400 + 1500))
    assert result.extra_constraints.set_index("constraint").shadow_price[name] == approx(50 - 20)

    model = result.model
    row = model.find_component(name)
    loaded = model.dual[row], row.slack()
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.objective) == approx(2900)
    assert loaded == approx((model.dual[row], 0))


def test_a_limit_that_is_only_touched_has_no_price():
    result = sced.run(merit_order(), extend=add("gas", lambda m: pyo.Constraint(expr=m.base_point["G1"] <= 100)))
    assert result.extra_constraints.shadow_price.tolist() == [0]
    assert sced.run(merit_order()).extra_constraints.empty


@pytest.mark.parametrize(
    ("extend", "expected", "price"),
    [
        (lambda m: m.base_point["G1"].fix(30), [30, 100, 20], 50),
        (lambda m: m.base_point["G1"].setub(70), [70, 80, 0], 20),
        (lambda m: m.base_point["G3"].setlb(60), [90, 0, 60], 10),
        (lambda m: m.objective.set_value(m.objective.expr + 25 * m.base_point["G1"]), [50, 100, 0], 35),
    ],
)
def test_bounds_fixing_and_costs_are_honoured(extend, expected, price):
    result = sced.run(merit_order(), extend=extend)
    assert (mw(result), result.system_lambda) == (approx(expected), approx(price))
    assert sced.verify(merit_order(), result).faults == []


def test_a_variable_with_a_cost_buys_room_and_keeps_its_value():
    def permits(model):
        model.price = pyo.Param(mutable=True, initialize=12)
        model.bought = pyo.Var(bounds=(0, None))
        model.gas = pyo.Constraint(expr=gas(model) <= 120 + model.bought)
        model.objective.expr += model.price * model.bought + 7

    result = sced.run(merit_order(), extend=permits)
    assert (result.system_lambda, result.objective) == approx((20 + 12, 2000 + 30 * 12 + 7))
    model = result.model
    assert (model.bought.value, pyo.value(model.objective)) == approx((30, result.objective))
    model.price = 99
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.objective) == approx(2900 + 7)


def test_sloped_offers_meet_their_prices_under_a_limit():
    """G1 asks 10 + MW / 10 and G2 10 + MW / 5, so they share the 120 MW as 80 and 40, at $18."""
    case = merit_order(offers="resource,mw,price | G1,0,10 | G1,100,20 | G2,0,10 | G2,100,30 | G3,0,50 | OFF,0,1")
    result = sced.run(case, extend=GAS_LIMITS["gas"])
    assert mw(result) == approx([80, 40, 30], abs=1e-4)
    assert result.extra_constraints.shadow_price[0] == approx(50 - 18, abs=1e-4)
    assert pyo.value(result.model.objective) == approx(80 * 14 + 40 * 14 + 1500)


def test_the_model_is_that_of_the_run_even_if_the_function_would_now_do_otherwise():
    most = [120]
    result = sced.run(merit_order(), extend=add("gas", lambda m: pyo.Constraint(expr=gas(m) <= most[0])))
    most[0] = 10
    assert result.model.gas.ub == 120


def _set(component, name, value):
    setattr(component, name, value)


REFUSED = {
    "square.*not linear": add("square", lambda m: pyo.Constraint(expr=m.base_point["G1"] ** 2 <= 9)),
    "objective.*not linear": lambda m: m.objective.set_value(m.objective.expr + gas(m) * gas(m)),
    "objective.*blocks": lambda m: m.objective.set_value(gas(m)),
    "objective.*minimised": lambda m: m.objective.set_sense(pyo.maximize),
    "objective and mine": add("mine", lambda m: pyo.Objective(expr=gas(m))),
    "whole.*integer": add("whole", lambda m: pyo.Var(domain=pyo.Binary)),
    "one_of.*SOSConstraint": add("one_of", lambda m: pyo.SOSConstraint(var=m.base_point, sos=1)),
    "power_balance.*deactivated": lambda m: m.power_balance.deactivate(),
    "power_balance.*changed": lambda m: m.power_balance.set_value(gas(m) == 1),
    "power_balance.*deleted": lambda m: m.del_component("power_balance"),
    r"base_point\[OFF\].*wider": lambda m: m.base_point["OFF"].setub(50),
    r"base_point\[G1\].*integer": lambda m: _set(m.base_point["G1"], "domain", pyo.Integers),
    "loose.*not a component": lambda m: _set(m, "loose", gas(m) <= 120),
    "returned": lambda m: gas(m) <= 120,
    "blank.*missing": add("blank", lambda m: pyo.Constraint(expr=float("nan") * m.base_point["G1"] <= 1)),
    "foreign.*another model": add("foreign", lambda m: pyo.Constraint(expr=gas(sced.run(merit_order()).model) <= 1)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_honoured_is_refused_by_name(message):
    with pytest.raises(cases.InputError, match=message):
        sced.run(merit_order(), extend=REFUSED[message])


@pytest.mark.parametrize(
    ("extend", "message"),
    [
        (add("gas", lambda m: pyo.Constraint(expr=gas(m) >= 500)), "impossible.*gas"),
        (lambda m: m.base_point["G1"].fix(101), r"impossible.*base_point\[G1\]"),
        (add("idle", lambda m: pyo.Constraint(expr=m.base_point["OFF"] >= 1)), "impossible.*idle"),
        (lambda m: (_set(m, "x", pyo.Var()), m.objective.set_value(m.objective.expr + m.x)), "unbounded"),
    ],
)
def test_an_impossible_extension_says_so(extend, message):
    with pytest.raises(sced.SolveError, match=message):
        sced.run(merit_order(), extend=extend)


def test_explain_and_verify_say_that_the_model_was_extended(tmp_path):
    result = sced.run(merit_order(), extend=GAS_LIMITS["gas"])
    assert "extended" in str(result.explain("G2"))
    assert "gas" in str(result.explain("A"))
    result.write(tmp_path)
    proof = sced.verify(merit_order(), tmp_path)
    assert proof.ok
    assert any("extended" in line and "G2" in line for line in proof.checked)
    dearer = merit_order(offers=flat_offers(G1=10, G2=20, G3=60, OFF=1))
    assert any("G3 would rather" in fault for fault in sced.verify(dearer, tmp_path).faults)


def test_a_days_fuel_limit_has_one_price_for_all_hours():
    def fuel(model):
        model.fuel = pyo.Constraint(expr=sum(model.award["G1", hour] for hour in model.hours) <= 130)

    result = dam.run(merit_order(), extend=fuel, gap=0)
    assert result.objective == result.summary["bound"] == approx(130 * 10 + 170 * 20)
    assert result.extra_constraints.shadow_price.tolist() == approx([20 - 10])
    assert dam.verify(merit_order(), result).faults == []


def test_a_unit_that_could_idle_for_nothing_can_be_held_off_line():
    result = dam.run(merit_order(), extend=lambda model: model.committed["G1", 2].fix(0), gap=0)
    assert result.system_lambda.tolist() == approx([20, 50])
    assert result.model.committed["G1", 2].value == 0


def test_a_days_extension_may_have_integer_variables():
    """Fuel comes in loads of 60 MWh at $300, which save $600. G1 can burn 200 MWh, so a fourth would save only $200."""

    def trucks(model):
        model.trucks = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.fuel = pyo.Constraint(expr=model.award["G1", 1] + model.award["G1", 2] <= 60 * model.trucks)
        model.objective.expr += 300 * model.trucks

    result = dam.run(merit_order(), extend=trucks, gap=0)
    assert result.model.trucks.value == 3
    assert result.objective == approx(180 * 10 + 120 * 20 + 900)


def test_an_impossible_day_says_so():
    def neither(model):
        model.half = pyo.Constraint(expr=2 * model.committed["G1", 1] == 1)

    with pytest.raises(sced.SolveError, match=r"impossible.*half"):
        dam.run(merit_order(), extend=neither)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_an_extension_that_restates_a_case_gives_that_cases_cost(seed):
    """Holding BASE to 100 MW by a constraint, and by its HSL."""
    case = random_day(seed).with_rules({"dam.ramp_at_start_and_stop": False})
    case = case.replace(as_offers=case.as_offers.query("resource != 'BASE'")).edit("resources", "BASE", hrl_mw=250)
    limited = add("most", lambda m: pyo.Constraint(m.hours, rule=lambda m, hour: m.award["BASE", hour] <= 100))
    expected = dam.run(case.edit("resources", "BASE", hsl_mw=100), gap=0).objective
    assert dam.run(case, gap=0, extend=limited).objective == approx(expected, rel=1e-8, abs=0.02)
