"""What both programs do when the solver fails, on a Windows code page, and with the wrong kind of result."""

import io
import sys
from pathlib import Path

import highspy
import pytest

import cases
import dam
import sced
from dam.commands import main as dam_main
from sced.commands import main as sced_main

FORMATS = Path(__file__).with_name("formats")
CASE = FORMATS / "case"
MARKETS = [("sced", "run", sced.run), ("dam", "run", dam.run), ("dam", "crr", dam.crr)]


@pytest.fixture
def typed(monkeypatch):
    """Run a command with its output piped in a code page. Gives its exit status, its output and its errors."""

    def run(*words, code_page="utf-8"):
        streams = {name: io.TextIOWrapper(io.BytesIO(), code_page, write_through=True) for name in ("stdout", "stderr")}
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stopped:
            for name, value in {"argv": list(map(str, words)), **streams}.items():
                patch.setattr(sys, name, value)
            {"sced": sced_main, "dam": dam_main}[words[0]]()
        return stopped.value.code, *(stream.buffer.getvalue().decode(code_page) for stream in streams.values())

    return run


def stop_early(monkeypatch):
    """HiGHS itself runs, with no iterations to spend."""
    real = highspy.Highs.run

    def run(highs):
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_iteration_limit", 0)
        return real(highs)

    monkeypatch.setattr(highspy.Highs, "run", run)


def lose_duals(monkeypatch):
    real = highspy.Highs.getSolution

    def without_duals(highs):
        solution = real(highs)
        solution.dual_valid = False
        return solution

    monkeypatch.setattr(highspy.Highs, "getSolution", without_duals)


@pytest.mark.parametrize(("program", "name", "clear"), MARKETS, ids=["sced run", "dam run", "dam crr"])
@pytest.mark.parametrize(("fail", "words"), [(stop_early, "Iteration limit"), (lose_duals, "no duals")])
def test_a_solver_failure_is_reported_as_one_and_never_as_prices(
    program, name, clear, fail, words, typed, monkeypatch, tmp_path
):
    fail(monkeypatch)
    with pytest.raises(sced.SolveError, match=words):
        clear(cases.load(CASE))
    status, out, err = typed(program, name, CASE, "--out", tmp_path / "result")
    assert (status, out, list(tmp_path.iterdir())) == (1, "", [])
    assert "error: not solved" in err and words in err


@pytest.mark.parametrize("code_page", ["cp1252", "cp437"])
@pytest.mark.parametrize(
    "words",
    [
        ("sced", "rules"),
        ("sced", "caps", "proposal"),
        ("sced", "caps", "discussion"),
        ("sced", "run", CASE),
        ("dam", "run", CASE),
    ],
    ids=lambda words: " ".join(word for word in words if word != CASE),
)
def test_our_own_words_are_whole_on_a_windows_code_page(words, code_page, typed):
    status, out, err = typed(*words, code_page=code_page)
    assert status == 0 and out
    assert "\\u" not in out + err and "\\x" not in out + err


@pytest.mark.parametrize("hour", [1.5, "1"])
@pytest.mark.parametrize("clear", [sced.run, sced.zonal.run, sced.caps.rank])
def test_what_is_no_whole_hour_is_refused_and_not_cleared_on_the_standing_load(clear, hour):
    with pytest.raises(cases.InputError, match="has hours 1 to"):
        clear(cases.load(CASE), hour=hour)


@pytest.mark.parametrize(
    "clear", [sced.run, sced.simulate, sced.zonal.run, sced.caps.rank, dam.run, dam.crr, dam.simulate]
)
def test_a_name_or_path_may_stand_for_a_case(clear):
    with pytest.raises(cases.InputError, match="did you mean mini-texas"):
        clear("mini-texs")
    with pytest.raises(TypeError, match="give a Case"):
        clear({})


def test_a_name_that_the_code_page_lacks_is_escaped(typed, tmp_path):
    case = cases.load(CASE)
    cases.save(case.replace(buses=case.buses.assign(**{"Peñascal Ω": 1})), tmp_path / "case")
    status, _, err = typed("sced", "check", tmp_path / "case", code_page="cp1252")
    assert status == 0 and "Peñascal \\u03a9" in err


@pytest.mark.parametrize(
    ("words", "folder", "maker", "wanted"),
    [
        (("sced", "compare", FORMATS / "sced-result"), "sweep", "sced sweep", "sced run"),
        (("dam", "crr", CASE, "--day-ahead"), "sweep", "sced sweep", "dam run"),
        (("dam", "crr", CASE, "--day-ahead"), "sced-result", "sced run", "dam run"),
        (("sced", "caps", "track"), "sced-result", "sced run", "sced simulate"),
        (("sced", "caps", "track"), "sweep", "sced sweep", "sced simulate"),
        (("sced", "verify", CASE), "simulation", "sced simulate", "sced run"),
    ],
)
def test_the_wrong_kind_of_result_is_named_with_its_folder_and_what_to_give(words, folder, maker, wanted, typed):
    status, _, err = typed(*words, FORMATS / folder)
    assert status == 2
    assert f"{FORMATS / folder}: this is a result of `{maker}`" in err and f"give one of `{wanted}`" in err


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        (("sced", "run", CASE, "--out", "result.csv"), "--out is a folder"),
        (("sced", "simulate", CASE, "--out", "result.xlsx"), "--out is a folder"),
        (("dam", "sweep", CASE, "--out", "result.CSV"), "--out is a folder"),
        (("sced", "convert", CASE, "case.csv"), "give a folder, an .xlsx or a .zip"),
        (("sced", "compare", FORMATS / "sced-result", FORMATS / "sced-result", "--out", "a.xlsx"), "ends in .csv"),
        (("sced", "rules", "proposal"), "write --rules proposal"),
    ],
)
def test_a_name_of_the_wrong_kind_is_refused_with_what_to_give(words, mend, typed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, _, err = typed(*words)
    assert (status, list(tmp_path.iterdir())) == (2, []) and mend in err


@pytest.mark.parametrize(
    "words", [("sced", "run"), ("dam", "run"), ("dam", "crr"), ("sced", "simulate", "--intervals", "1")], ids=" ".join
)
def test_a_command_ends_by_saying_where_it_wrote(words, typed, tmp_path):
    assert typed(*words, CASE, "--out", tmp_path)[1].splitlines()[-1] == f"Wrote the result files to {tmp_path}"
    assert "Wrote" not in typed(*words, CASE)[1]
