"""`sced verify` accepts a result worked out on paper, and rejects each way of spoiling it."""

import json
from types import SimpleNamespace

import pandas as pd
import pytest
from reference.tampering import altered, assert_rejected, copy_of
from support import command, flat_offers, make_case
from typer.testing import CliRunner

import cases
import dam.commands
import sced
import sced.commands
from sced import verify

TRIANGLE = {
    "buses": "bus,kv,load_mw | 1,345,0 | 2,345,0 | 3,345,200 | 4,345,0",
    "branches": """branch,from_bus,to_bus,x_pu,emergency_mw
        L12,1,2,0.1, | L23,2,3,0.1, | L13,1,3,0.1,120 | L34,3,4,0.1,""",
    "resources": "resource,bus,hsl_mw | G1,1,300 | G2,2,100 | G4,4,100",
    "offers": flat_offers(G1=20, G2=50, G4=10),
    "contingencies": "contingency,type,element | LOSE_L34,branch,L34",
}
COLUMNS = [
    "constraint",
    "contingency",
    "element",
    "direction",
    "flow_mw",
    "limit_mw",
    "violation_mw",
    "shadow_price",
    "cap",
]


@pytest.fixture(scope="module")
def case():
    return make_case(**TRIANGLE)


def on_paper(mw=(85, 15, 100), lmp=(20, 50, 80, 27.5), rows=((120, 120, 0, 90, 4500),), objective=3450):
    """Losing L34 cuts off G4, which G1 and G2 pick up 3:1. Shift factors on L13 are 2/3, 1/3, 0 and 7/12."""
    lmp, mw = [float(price) for price in (*lmp, lmp[0], lmp[1], lmp[3])], [float(value) for value in mw]
    prices = pd.DataFrame(
        {"settlement_point": [*"1234", "G1", "G2", "G4"], "type": ["bus"] * 4 + ["resource_node"] * 3}
    )
    return SimpleNamespace(
        summary={"market": "sced", "objective": objective},
        system=pd.DataFrame({"system_lambda": [lmp[2]], "under_generation_mw": 0.0, "over_generation_mw": 0.0}),
        dispatch=pd.DataFrame({"resource": ["G1", "G2", "G4"], "mw": mw, "lmp": lmp[4:]}),
        prices=prices.assign(lmp=lmp, energy=lmp[2], congestion=[price - lmp[2] for price in lmp]),
        shadow_prices=pd.DataFrame(
            [("L13", "LOSE_L34", "L13", "forward", *map(float, row)) for row in rows], columns=COLUMNS
        ),
    )


def unconstrained():
    return on_paper(mw=(100, 0, 100), lmp=(20,) * 4, rows=(), objective=3000)


def test_the_result_on_paper_is_proven(case):
    assert verify(case, on_paper()).faults == []


def test_a_missed_overload_is_the_only_fault_of_the_unconstrained_dispatch(case):
    (fault,) = verify(case, unconstrained()).faults
    assert "missed overload: L13 (forward, LOSE_L34) carries 125 MW against a limit of 120" in fault


def test_the_cutoff_excuses_only_the_overload_that_its_dropped_shift_factors_explain(case):
    assert_rejected(verify(case.with_rules({"shift_factor_cutoff": 0.5}), unconstrained()), "missed overload")
    assert verify(case.with_rules({"shift_factor_cutoff": 0.6}), unconstrained()).ok


def test_a_secure_but_dearer_dispatch_is_rejected(case):
    (fault,) = verify(case, on_paper(mw=(0, 100, 100), lmp=(50,) * 4, rows=(), objective=6000)).faults
    assert "G1 would rather raise its Base Point from 0 MW" in fault


def test_a_price_on_a_constraint_that_does_not_bind_is_rejected(case):
    (fault,) = verify(case, on_paper(mw=(70, 30, 100), rows=((115, 120, 0, 90, 4500),), objective=3900)).faults
    assert "does not bind" in fault


def test_a_violated_constraint_must_be_priced_at_its_cap(case):
    (fault,) = verify(case, on_paper(mw=(100, 0, 100), rows=((125, 120, 5, 90, 4500),), objective=25500)).faults
    assert "must be 1 where a limit is violated" in fault


def test_a_shadow_price_may_not_pass_an_overridden_cap(case):
    capped = case.replace(caps={"branch": ["L13"], "cap": [60]})
    (fault,) = verify(capped, on_paper(rows=((120, 120, 0, 90, 60),))).faults
    assert "shadow price 90 is not between 0 and its cap, 60" in fault


def test_a_radial_overload_charged_once_for_each_contingency_is_rejected():
    case = make_case(
        buses="bus,load_mw | A,0 | B,50",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,40",
        resources="resource,bus,hsl_mw,status | G,A,100,on | IDLE,A,100,off",
        offers=flat_offers(G=20, IDLE=30),
        contingencies="contingency,type,element | TRIP,resource,IDLE",
    )
    result = sced.run(case)
    again = result.shadow_prices.assign(contingency="TRIP", cap=4500.0, shadow_price=4500.0)
    proof = verify(case, copy_of(result, shadow_prices=pd.concat([result.shadow_prices, again])))
    assert_rejected(proof, "charged at most once")
    assert_rejected(proof, "TRIP", "does not bind")


@pytest.mark.parametrize(
    ("table", "where", "values", "words"),
    [
        ("dispatch", "resource == 'G1'", {"mw": 84}, "under_generation_mw is 0, but should be 1"),
        ("dispatch", "resource == 'G4'", {"mw": 101}, "G4: its Base Point is 101 MW, outside its limits of 0 to 100"),
        ("dispatch", "resource == 'G4'", {"lmp": 80}, "lmp of G4 is 80, but should be 27.5"),
        ("dispatch", "resource == 'G4'", {"resource": "G9"}, "dispatch.csv has no row: G4"),
        ("dispatch", "resource == 'G4'", {"resource": "G9"}, "does not call for: G9"),
        ("prices", "settlement_point == '4'", {"lmp": 27.51}, "lmp at bus 4 is 27.51, but should be 27.5"),
        ("prices", "settlement_point == '4'", {"lmp": float("nan")}, "lmp at bus 4 is nan"),
        ("prices", "settlement_point == '4'", {"settlement_point": "3"}, "more than one row: bus 3"),
        ("system", "system_lambda > 0", {"system_lambda": 12000}, "from -250 to 11052.01"),
        ("shadow_prices", "cap > 0", {"shadow_price": -90}, "not between 0 and its cap"),
        ("shadow_prices", "cap > 0", {"flow_mw": 119}, "flow_mw is 119, but should be 120"),
        ("shadow_prices", "cap > 0", {"limit_mw": 130}, "limit_mw is 130, but should be 120"),
        ("shadow_prices", "cap > 0", {"cap": 5251}, "cap is 5251, but should be 4500"),
        ("shadow_prices", "cap > 0", {"violation_mw": 1}, "violation_mw is 1, but should be 0"),
        ("shadow_prices", "cap > 0", {"contingency": "OTHER"}, "does not call for: L13, OTHER"),
    ],
)
def test_a_wrong_figure_is_named(case, table, where, values, words):
    assert_rejected(verify(case, altered(on_paper(), table, where, **values)), words)


def test_a_wrong_objective_is_rejected(case):
    assert verify(case, on_paper(objective=3449)).faults == ["the objective is 3449, but should be 3450"]


def test_a_listed_constraint_must_be_reported(case):
    listed = case.replace(constraints={"constraint": ["WEST"], "branch": ["L12"], "limit_mw": [500]})
    assert verify(listed, on_paper()).faults == ["shadow_prices.csv has no row: WEST"]


def test_published_shift_factors_are_checked(case):
    result = sced.run(case)
    assert_rejected(verify(case, altered(result, "shift_factors", "pickup", shift_factor=0.1)), "bus 4", "0.58333")
    assert_rejected(verify(case, altered(result, "shift_factors", "pickup", pickup=False)), "pickup of bus 4 is 0")


@pytest.mark.slow
def test_the_command_takes_its_settings_from_the_result_unless_told_otherwise(case, tmp_path):
    cases.save(case, tmp_path / "case")
    sced.run(cases.load(tmp_path / "case", contingencies="none", settings={"load_scale": 1.1})).write(tmp_path / "out")
    proven = command("sced", "verify", tmp_path / "case", tmp_path / "out")
    assert (proven.returncode, "load_scale=1.1" in proven.stdout, "Contingencies: 0 (none)" in proven.stdout) == (
        0,
        True,
        True,
    )
    secured = command("sced", "verify", tmp_path / "case", tmp_path / "out", "--contingencies", "n-1")
    assert (secured.returncode, "missed overload: L13" in secured.stdout) == (1, True)


@pytest.mark.parametrize(
    ("summary", "words"),
    [
        (None, "no summary.json"),
        ("{", "not valid JSON"),
        (json.dumps({"market": "dam"}), "dam verify"),
        ("{}", "dispatch.csv"),
    ],
)
def test_a_folder_that_is_not_a_sced_result_is_bad_input(case, tmp_path, summary, words):
    if summary:
        (tmp_path / "summary.json").write_text(summary)
    with pytest.raises(cases.InputError, match=words):
        verify(case, tmp_path)


@pytest.mark.parametrize("program", [sced.commands, dam.commands])
@pytest.mark.parametrize(
    ("maker", "options"),
    [
        ("sced zonal", "lesson-8"),
        ("sced simulate", "lesson-1 --intervals 1"),
        ("sced sweep", "lesson-1 --vary voll=9000 --workers 1"),
        ("sced caps resolve", "lesson-4 --points 0 --workers 1"),
    ],
)
def test_a_result_that_has_no_proof_is_named_for_what_it_is(tmp_path, program, maker, options):
    words = [*maker.split()[1:], *options.split(), "--out", str(tmp_path)]
    assert CliRunner().invoke(sced.commands.application(), words, catch_exceptions=False).exit_code == 0
    with pytest.raises(cases.InputError, match=f"a result of `{maker}`, which has no proof"):
        CliRunner().invoke(program.application(), ["verify", "lesson-1", str(tmp_path)], catch_exceptions=False)
