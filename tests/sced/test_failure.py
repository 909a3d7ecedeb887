"""Protocols 6.5.9.2: what a sequence does when SCED fails."""

import pytest
from support import flat_offers, make_case

import sced
from sced import SolveError
from sced.sequence import failure
from sced.sequence.simulate_intervals import simulate


def rules(*measures):
    return {"failure.on_violation": True} | ({"failure.measures": list(measures)} if measures else {})


def loads(*mw):
    return "interval,bus,load_mw | " + " | ".join(f"{number},B,{load}" for number, load in enumerate(mw, 1))


def pocket(*load_mw, **tables):
    """A line of 60 MW from a $10 unit to a load with a $50 unit of 50 MW."""
    given = {
        "buses": "bus | A | B",
        "branches": "branch,from_bus,to_bus,x_pu,normal_mw | L,A,B,0.1,60",
        "resources": "resource,bus,hsl_mw | CHEAP,A,200 | DEAR,B,50",
        "offers": flat_offers(CHEAP=10, DEAR=50),
        "interval_loads": loads(*load_mw),
    }
    return make_case(**given | tables)


def at(table, interval):
    return table[table.interval == interval]


def break_solver(monkeypatch, when):
    def run(case, hour, **options):
        if when(case):
            raise SolveError("broken")
        return real(case, hour, **options)

    real = failure.run
    monkeypatch.setattr(failure, "run", run)


def test_today_a_violation_is_priced_and_is_no_failure():
    result = simulate(pocket(100, 130), intervals=2)
    assert not result.system.emergency.any()
    assert result.system_lambda[2] == pytest.approx(10 + 5251)
    assert at(result.shift_factors, 2)[["settlement_point", "shift_factor"]].to_numpy().tolist() == [
        ["CHEAP", 1],
        ["DEAR", 0],
    ]
    assert at(result.shift_factors, 1).empty


def test_no_solution_keeps_the_last_lmps_until_sced_solves_again(monkeypatch):
    break_solver(monkeypatch, lambda case: case.loads.load_mw.sum() == 40)
    result = simulate(pocket(100, 40, 30, rules={"failure.measures": ["hold"]}), intervals=3)
    assert result.system.status.tolist() == ["solved", "failed", "solved"]
    assert result.system.emergency.tolist() == [False, True, False]
    assert at(result.prices, 2).lmp.tolist() == pytest.approx([10, 50, 10, 50])
    assert at(result.prices, 2).load_mw.tolist() == [0, 40, 0, 0]
    assert at(result.dispatch, 2).mw.tolist() == pytest.approx([60, 40])
    assert at(result.system, 2).over_generation_mw.item() == pytest.approx(60)
    assert result.settlement_prices.query("settlement_point == 'B'").price.item() == pytest.approx(110 / 3)


def test_with_no_solution_the_active_constraints_are_relaxed(monkeypatch):
    break_solver(monkeypatch, lambda case: case.loads.load_mw.sum() == 90 and case.operator_actions.empty)
    result = simulate(pocket(100, 90), intervals=2)
    assert result.system.measure.tolist() == ["", "relax_constraints"]
    assert result.system_lambda.tolist() == pytest.approx([50, 10])
    assert result.filtered.flow_mw.tolist() == pytest.approx([90])


def test_a_first_interval_that_fails_has_no_prices_to_keep(tmp_path):
    with pytest.raises(SolveError, match=r"interval 1 \(2026-07-01 00:00\).*power balance"):
        simulate(pocket(300, rules=rules()), tmp_path / "out", intervals=1)
    assert not (tmp_path / "out").exists()


PARALLEL = {
    "branches": "branch,from_bus,to_bus,x_pu,normal_mw,emergency_mw | L,A,B,0.1,60,60 | M,A,B,0.1,500,500",
    "contingencies": "contingency,type,element | C,branch,M",
}
ACTIONS = "constraint,contingency,action,percent | "


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"constraints": "constraint,branch | L_LISTED,L"},
        {"constraints": "constraint,limit_mw | G,120", "interfaces": "constraint,branch | G,L",
         "branches": "branch,from_bus,to_bus,x_pu | L,A,B,0.1", "operator_actions": ACTIONS + "G,,hold,50"},
        PARALLEL | {"operator_actions": ACTIONS + "L,,cascading,"},
    ],
    ids=["base case", "listed", "generic and held", "cascading"],
)  # fmt: skip
def test_a_relaxed_constraint_is_priced_by_the_last_mw_of_relief(tables):
    result = simulate(pocket(130, 100, rules=rules(), **tables), intervals=2)
    assert result.system.status.tolist() == ["relaxed", "solved"]
    assert result.system_lambda.tolist() == pytest.approx([50, 50])
    row = at(result.shadow_prices, 1).iloc[0]
    assert (row.limit_mw, row.shadow_price, row.overridden) == pytest.approx((60, 40, True))
    assert row.violation_mw == pytest.approx(130 - 50 - 60 + 0.01)  # the margin of the relaxed limit
    assert len(at(result.shift_factors, 1)) == 2


def test_an_ordinary_contingency_violation_is_no_failure():
    result = simulate(pocket(130, rules=rules(), **PARALLEL), intervals=1)
    assert (result.system.status[0], result.shadow_prices.violation_mw[0]) == ("solved", pytest.approx(20))


def test_relaxing_hasl_comes_before_relaxing_a_constraint():
    case = pocket(
        100, rules=rules() | {"co_optimisation": False}, as_responsibilities="resource,service,mw | DEAR,RRS,30"
    )
    result = simulate(case, intervals=1)
    assert (result.system.measure[0], result.system.failure[0]) == ("relax_hasl_lasl", "violated: L")
    assert result.dispatch.mw.tolist() == pytest.approx([60, 40])


def test_a_held_interval_reports_the_violation_beside_the_kept_price():
    result = simulate(pocket(100, 130, rules=rules("hold")), intervals=2)
    row = at(result.shadow_prices, 2).iloc[0]
    assert (row.violation_mw, row.shadow_price, row.overridden) == pytest.approx((20, 40, True))
    assert at(result.system, 2).under_generation_mw.item() == pytest.approx(30)


def fleet(*load_mw):
    return make_case(
        rules=rules(),
        buses="bus | B",
        resources="""resource,bus,kind,lsl_mw,hsl_mw,ramp_up_mw_per_min,emergency_ramp_up_mw_per_min
                     COAL,B,coal,60,200,2,10 | GAS,B,gas_steam,20,200,2,4 | NUKE,B,nuclear,100,100,,""",
        offers=flat_offers(COAL=20, GAS=40),
        interval_loads=loads(*load_mw),
    )


@pytest.mark.parametrize(
    ("load_mw", "expected"),
    [(140, [30, 10, 100]), (70, [0, 0, 70]), (235, [100, 35, 100]), (400, [120, 40, 100])],
    ids=["others go below LSL first", "nuclear goes last", "emergency ramp", "all that there is"],
)
def test_emergency_base_points(load_mw, expected):
    """From 70, 20 and 100 MW. HDLs give 210 MW, and emergency rates 40 and 10 MW more, shared in that proportion."""
    result = simulate(fleet(190, load_mw), intervals=2)
    assert at(result.dispatch, 2).mw.tolist() == pytest.approx(expected)
    assert result.system.measure[1] == "emergency_base_points"
    assert result.system_lambda.tolist() == pytest.approx([20, 20])
    assert result.system.under_generation_mw[1] == pytest.approx(load_mw - sum(expected))


def test_one_run_warns_of_a_violation_that_would_fail_a_sequence():
    def warnings(load_mw, settings):
        steady = pocket(buses=f"bus,load_mw | A,0 | B,{load_mw}", interval_loads="interval,bus,load_mw", rules=settings)
        return sced.run(steady).warnings

    assert ["SCED failure (violated: L)" in warning for warning in warnings(130, rules())] == [True]
    assert not warnings(100, rules()) and not warnings(130, {})


def test_a_sequence_applies_its_measure_and_does_not_warn_that_it_would():
    result = simulate(pocket(100, 130, rules=rules("hold")), intervals=2)
    assert list(result.system.status) == ["solved", "failed"]
    assert not any("would be" in warning for warning in result.warnings)
