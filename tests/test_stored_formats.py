"""Files that version 0.1 wrote, in tests/formats, must still open whole. Never write them again to mend a test.

The case has 100 MW of load in the east, where power costs $50. The west's costs $20, and 60 MW of it can cross if
either of the two lines is lost.
"""

import datetime
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import cases
import dam
import sced

FORMATS = Path(__file__).with_name("formats")


@pytest.fixture(scope="module")
def case():
    return cases.load(FORMATS / "case")


def assert_holds(table, file):
    """Every column and cell of a stored file is in `table`."""
    stored = pd.read_csv(file, dtype=dict.fromkeys(table.select_dtypes(exclude=["number", "bool"]), "str"))
    held = table[list(stored)].replace("", None)
    if {"settlement_point", "load_mw"} <= set(stored):  # version 0.1 gave a zone no load
        held = held.assign(load_mw=held.load_mw.mask(held.type == "zone", 0.0))
    for column in stored:
        given = stored[column].notna()
        assert held[column].notna().tolist() == given.tolist(), f"{file.name}: {column}"
        assert held[column][given].tolist() == approx(stored[column][given].tolist()), f"{file.name}: {column}"


@pytest.mark.parametrize("name", ["case", "case.zip", "case.xlsx"])
def test_a_save_case_opens_with_every_cell(name):
    case, files = cases.load(FORMATS / name), list((FORMATS / "case").glob("*.csv"))
    assert (case.name, case.date, case.hours, case.warnings) == ("example", datetime.date(2026, 7, 8), 2, ())
    assert (case.description, case.rules["caps.above_200kv"]) == ("Cheap power in the west, behind two lines", 4000)
    assert set(case.tables) == {file.stem for file in files}
    for file in files:
        assert_holds(case.tables[file.stem], file)
    assert sced.run(case).dispatch.set_index("resource").mw.to_dict() == approx({"WEST": 60, "EAST": 40})


def test_a_rules_file_sets_all_its_rules():
    rules = cases.load(FORMATS / "case", rules=FORMATS / "rules.toml").rules
    assert (rules["voll"], rules["caps.base_case"], *rules["failure.measures"]) == (9000, 25, "relax_constraints")


@pytest.mark.parametrize("market", [sced, dam], ids=["sced", "dam"])
def test_a_result_folder_is_proven_and_equals_todays(case, market):
    folder, today = FORMATS / f"{market.__name__}-result", market.run(case)
    proof = market.verify(case, folder)
    assert proof.ok, proof.faults
    comparison = sced.compare(folder, today)
    assert comparison.one_sided.empty and comparison.differences.difference.abs().max() < 1e-6
    for file in folder.glob("*.csv"):
        assert_holds(today.tables[file.stem], file)


@pytest.mark.parametrize("name", ["sced-result", "dam-result", "simulation"])
def test_the_rules_that_a_result_records_can_still_be_set(case, name):
    recorded = sced.Simulation(FORMATS / name).summary["rules"]
    assert case.with_rules(recorded).rules["caps.above_200kv"] == 4000


def test_a_simulation_folder_opens_and_equals_todays(case):
    stored, today = sced.Simulation(FORMATS / "simulation"), sced.simulate(case, intervals=3)
    assert (stored.status, stored.system_lambda.tolist()) == ("optimal", [50, 50, 50])
    assert stored.objective == approx((60 * 20 + 30 * 50 + 20 * 4) / 4)
    for file in stored.folder.glob("*.csv"):
        assert_holds(getattr(stored, file.stem), file)
        assert_holds(getattr(today, file.stem), file)


def test_a_sweep_folder_is_taken_up_again_with_the_same_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(FORMATS)
    again = sced.sweep("case", {"load_scale": [0.5, 1]}, out=shutil.copytree("sweep", tmp_path / "sweep"))
    assert again.runs.system_lambda.tolist() == approx([20, 50])
    assert_holds(again.runs, FORMATS / "sweep/sweep.csv")
    assert_holds(again.constraints, FORMATS / "sweep/sweep_constraints.csv")


@pytest.mark.parametrize("name", ["sced-result", "dam-result", "simulation"])
def test_an_old_result_is_still_known_as_ours_to_replace(case, tmp_path, name):
    folder, result = shutil.copytree(FORMATS / name, tmp_path / name), sced.run(case)
    result.write(folder)
    assert {file.stem for file in folder.glob("*.csv")} == set(result.tables)
