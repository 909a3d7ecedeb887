"""Sweeps: what they measure, which cases and settings they take, and what they keep."""

import json

import pandas as pd
import pytest
from support import flat_offers, make_case
from typer.testing import CliRunner

import cases
import sced
from cases import InputError
from sced.commands import application
from sced.sweeps import findings
from sced.sweeps.journal import JOURNAL
from sced.sweeps.measures import FIGURES, figures_of
from sced.sweeps.real_time import sweep
from sced.sweeps.settings import checked_values


def pocket(load=100, rules=None, **tables):
    """B imports over a 60 MW line. Relief costs 100 − 20 = $80 for each MW."""
    usual = {
        "buses": f"bus,kv,load_mw | A,138,0 | B,138,{load}",
        "branches": "branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,60",
        "resources": "resource,bus,hsl_mw | CHEAP,A,200 | DEAR,B,200",
        "offers": flat_offers(CHEAP=20, DEAR=100),
    }
    return make_case(rules, **usual | tables)


def invoke(*arguments):
    return CliRunner().invoke(application(), ["sweep", *map(str, arguments), "--workers", "1"])


@pytest.fixture(autouse=True)
def no_page(monkeypatch, request):
    if "chart" not in request.node.name:
        monkeypatch.setattr(findings, "can_draw", lambda: False)


def test_a_cap_under_the_cost_of_relief_leaves_the_overload_and_one_above_clears_it():
    low, high = sweep(pocket(), {"caps.base_case": [50, 90]}).runs.to_dict("records")
    assert [low[name] for name in FIGURES] == pytest.approx([4000, 2000, 70, 40, 1, 70, 20, 7000, 5000, 0, 0, 0])
    assert [high[name] for name in FIGURES] == pytest.approx([5200, 5200, 100, 0, 0, 100, 20, 10000, 4800, 0, 0, 0])


def test_unserved_load_is_no_congestion_rent():
    (row,) = sweep(pocket(load=500), {"caps.base_case": [50]}).runs.itertuples()
    assert (row.under_generation_mw, row.congestion_rent) == pytest.approx((100, 50 * 200))


def test_a_branch_overloaded_under_two_contingencies_counts_once():
    case = pocket(
        load=300,
        branches="branch,from_bus,to_bus,x_pu,normal_mw,emergency_mw | AB,A,B,.1,100,80 | P,A,B,.1,, | Q,A,B,.1,,",
        contingencies="contingency,type,element | P,branch,P | Q,branch,Q",
    )
    (row,) = sweep(case, {"caps.from_100kv": [10]}).runs.itertuples()
    assert (row.violated_mw, row.constraints_at_cap) == pytest.approx((200 / 2 - 80, 1))


def test_each_constraint_has_a_row_under_each_setting_even_where_it_does_not_bind():
    rows = sweep(pocket(), {"load_scale": [0.5, 1], "caps.base_case": [50]}).constraints
    assert rows[["load_scale", "constraint", "violation_mw", "shadow_price"]].to_numpy().tolist() == [
        [0.5, "AB", 0, 0],
        [1, "AB", pytest.approx(40), pytest.approx(50)],
    ]


def test_a_sweep_equals_separate_runs_to_the_digit():
    runs = sweep("mini-texas", {"rules": "ercot,proposal", "hour": "6,17", "caps.above_200kv": "5,20"}).runs
    assert len(runs) == 8
    for row in runs.to_dict("records"):
        case = cases.load("mini-texas", rules=row["rules"], settings={"caps.above_200kv": row["caps.above_200kv"]})
        alone = sced.run(case, row["hour"])
        assert (row["objective"], row["system_lambda"]) == (alone.objective, alone.system_lambda)


def test_warm_runs_on_texas2000_equal_separate_ones():
    warm = sweep("texas2000", {"caps.from_100kv": [3500, 6000]}).runs.iloc[1]
    alone = figures_of(sced.run(cases.load("texas2000", settings={"caps.from_100kv": 6000})))
    assert warm[list(FIGURES)].to_dict() == pytest.approx(alone, rel=1e-5, abs=0.005)


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("voll", "1000:3000:500", [1000, 1500, 2000, 2500, 3000]),
        ("load_scale", "1:1.3:0.1", [1, 1.1, 1.2, 1.3]),
        ("voll", "30:10:-10, 5,5.0", [30, 20, 10, 5]),
        ("voll", "1e3:2500:1e3", [1000, 2000]),
        ("power_balance.over_generation_price", "-250:-50:100", [-250, -150, -50]),
        ("hour", "1:3", [1, 2, 3]),
        ("pickup", "HRL,headroom", ["hrl", "headroom"]),
        ("power_balance.steps_mw", "[5,10],[]", [(5, 10), ()]),
    ],
)
def test_values_are_lists_and_ranges_with_both_ends(key, text, values):
    assert checked_values({key: text}, has_hour=True) == {key: values}


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"caps.from100kv": "1"}, {}, "caps.from_100kv"),
        ({"voll": "1:5"}, {}, "FROM:TO:STEP"),
        ({"voll": "5:1:1"}, {}, "never leads"),
        ({"voll": "1:5:0"}, {}, "never leads"),
        ({"voll": "0:1e12:1"}, {}, "the most is 100,000"),
        ({"voll": "1:1000:1", "rtswcap": "1:1000:1"}, {}, "1,000,000 runs"),
        ({"voll": "2,000,3,500"}, {}, "thousands"),
        ({"voll": ""}, {}, "give it values"),
        ({"voll": "cheap"}, {}, "must be a number"),
        ({"voll": "1,2"}, {"hour": 99}, "hours 1 to 24"),
        ({"hour": "1.5"}, {}, "whole number"),
        ({"rules": "ercot,propsal"}, {}, "no rules file or preset"),
        ({"voll": "1"}, {"settings": {"voll": 2}}, "--set fixes it too"),
        ({"rules": "ercot"}, {"rules": "proposal"}, "--rules fixes it too"),
        ({"hour": "1"}, {"hour": 2}, "--hour fixes it too"),
    ],
)
def test_a_bad_setting_is_refused_and_nothing_is_written(vary, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sweep("mini-texas", vary, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_setting_that_can_have_no_effect_is_pointed_out():
    result = sweep(pocket(rules={"caps.base_case": 50}), {"rules": "ercot,proposal", "dam.offer_cap": "1000,2000"})
    assert any("win over every preset: caps.base_case" in warning for warning in result.warnings)
    assert "dam.offer_cap changed no result" in result.warnings
    assert not sweep(pocket(), {"caps.base_case": "50,90"}).warnings


def test_a_folder_means_all_its_cases_and_a_failure_stops_no_other(tmp_path):
    for name, load in {"a": 100, "broken": 100, "more/c.zip": 50}.items():
        cases.save(pocket(load), tmp_path / name)
    (tmp_path / "broken" / "buses.csv").write_text("bus,load_mw\nA,0\nB,lots\n")
    (tmp_path / "notes.txt").write_text("mine")
    for _ in range(2):  # the second time, the results lie among the cases
        ran = invoke(tmp_path, "--vary", "caps.low_kv=100,300", "--out", tmp_path / "out")
        rows = pd.read_csv(tmp_path / "out" / "sweep.csv")
        assert ran.exit_code == 1
        assert rows.case.tolist() == ["a", "a", "broken", "broken", "c.zip", "c.zip"]
        assert rows.objective.dropna().to_dict() == pytest.approx({0: 5200, 4: 1000})
        assert "must not be above caps.high_kv" in rows.error[1]
        assert "lots" in rows.error[2]
        assert "notes.txt" in ran.stderr


def test_cases_of_one_name_are_told_apart(tmp_path):
    paths = [tmp_path / month / "peak" for month in ("july", "august")]
    for path in paths:
        cases.save(pocket(), path)
    assert sweep(paths, {}).runs.case.tolist() == [path.as_posix() for path in paths]
    assert sweep([pocket(), pocket(50)], {}).runs.case.tolist() == ["case", "case (2)"]


def test_no_readable_case_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="did you mean mini-texas"):
        sweep("mini-texs", {})
    with pytest.raises(InputError, match="holds none"):
        sweep(tmp_path, {})


def test_a_second_sweep_redoes_only_what_is_missing_or_changed(tmp_path):
    case, out, preset, outages = (tmp_path / name for name in ("case", "out", "mine.toml", "outages.csv"))
    cases.save(pocket(), case)
    preset.write_text("voll = 6000")
    outages.write_text("contingency,type,element\nX,resource,DEAR\n")

    def redone(caps="50,90", **more):
        result = sweep(case, {"caps.base_case": caps}, out=out, rules=preset, contingencies=outages, **more)
        return len(result.runs) - result.summary["resumed"]

    assert [redone(), redone(), redone("90.0,70,50"), redone(hour=1), redone(settings={"rtswcap": 1})] == [
        2,
        0,
        1,
        2,
        2,
    ]
    preset.write_text("voll = 7000")
    assert [redone(), redone()] == [2, 0]
    outages.write_text("contingency,type,element\nX,resource,CHEAP\n")
    assert [redone(), redone()] == [2, 0]
    cases.save(pocket(101), case, overwrite=True)
    assert [redone(), redone()] == [2, 0]


def test_a_saved_run_that_was_cut_short_is_done_again(tmp_path):
    whole = sweep(pocket(), {"caps.base_case": "50,90"}, out=tmp_path)
    (tmp_path / JOURNAL).write_bytes((tmp_path / JOURNAL).read_bytes()[:-40])
    for saved in (1, 2):
        again = sweep(pocket(), {"caps.base_case": "50,90"}, out=tmp_path)
        assert again.summary["resumed"] == saved
        pd.testing.assert_frame_equal(again.runs, whole.runs, check_exact=True)
        pd.testing.assert_frame_equal(again.constraints, whole.constraints, check_exact=True)


def test_results_never_go_over_a_case_or_a_file_of_the_users(tmp_path):
    cases.save(pocket(), tmp_path / "case")
    (tmp_path / "sweep.csv").write_text("mine")
    for out, message in ((tmp_path / "case", "this is a case"), (tmp_path, "did not write sweep.csv")):
        with pytest.raises(InputError, match=message):
            sweep(pocket(), {}, out=out)
        assert not (out / JOURNAL).exists()
    assert (tmp_path / "sweep.csv").read_text() == "mine"


def test_one_command_leaves_the_tables_and_the_chart(tmp_path):
    ran = invoke("--vary", "caps.above_200kv=5", "--vary", "caps.above_200kv=30", "--out", tmp_path)
    assert ran.exit_code == 0
    assert "2 of 2 runs" in ran.stderr
    assert json.loads((tmp_path / "summary.json").read_text())["vary"] == {"caps.above_200kv": [5, 30]}
    assert "Violation against cost" in (tmp_path / "sweep.html").read_text(encoding="utf-8")


def test_the_chart_plots_violation_against_production_cost():
    line = sweep(pocket(), {"caps.base_case": [90, 50]})._page().sections["Charts"][0].data[0]
    assert (line.x, line.y) == (pytest.approx((2000, 5200)), pytest.approx((40, 0)))


def test_without_the_report_extra_it_says_what_to_install(tmp_path):
    ran = invoke("--out", tmp_path)
    assert ran.exit_code == 0
    assert 'pip install ".[report]"' in ran.stderr
    assert (tmp_path / "sweep.csv").exists()
