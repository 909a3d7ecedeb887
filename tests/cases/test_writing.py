"""Nothing of the user's is lost, and what we write reads back."""

import errno
import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from case_files import assert_same, folder_with

import cases
from cases.files.atomic import check_destination, move_in, write_file, write_folder
from cases.files.table_reader import read_cells

OLD = {"summary.json": "old", "prices.csv": "old", "day/awards.csv": "old"}
NEW = {"summary.json": "new", "prices.csv": "new", "dispatch.csv": "new"}
NAMES = ["=1+1", "+A", "-B", "@C", "'=D", "-5", "+1.5", "007", "a,b", 'say "x"', "[red]\x1b[0m", "_x0041_"]


def held(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".mini-ercot.json")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture(params=[{}, {"notes.txt": "mine"}], ids=["alone", "with notes"])
def earlier(request, tmp_path):
    """A folder with an earlier result, and the user's own files in it."""
    write_folder(tmp_path / "out", OLD)
    for name, text in request.param.items():
        (tmp_path / "out" / name).write_text(text)
    return tmp_path / "out", request.param


def test_a_result_table_is_plain_unrounded_csv(tmp_path):
    frame = pd.DataFrame(
        {"name": ["Peñascal", "-5"], "mw": [0.1 + 0.2, np.nan], "lmp": [-2.5, -0.0], "on": [True, False]}
    )
    write_folder(tmp_path, {"t.csv": frame})
    expected = "name,mw,lmp,on\nPeñascal,0.30000000000000004,-2.5,true\n-5,,0.0,false\n"
    assert (tmp_path / "t.csv").read_bytes() == expected.encode()


def test_a_name_like_a_formula_stays_text_and_reads_back(tmp_path):
    write_folder(tmp_path, {"t.csv": pd.DataFrame({"=name": NAMES})})
    assert (tmp_path / "t.csv").read_text().split("\n")[:8] == [
        "'=name",
        "'=1+1",
        "'+A",
        "'-B",
        "'@C",
        "''=D",
        "-5",
        "+1.5",
    ]
    assert read_cells(tmp_path / "t.csv")["=name"].tolist() == NAMES


def test_a_new_result_replaces_all_of_the_old_and_nothing_else(earlier):
    folder, own = earlier
    write_folder(folder, NEW)
    assert held(folder) == NEW | own
    assert [path.name for path in folder.parent.iterdir()] == ["out"]
    assert not (folder / "day").exists()


def test_results_may_go_to_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_folder(".", OLD)
    write_folder(".", NEW)
    assert held(Path()) == NEW


def test_results_never_go_over_a_case_or_a_file(tmp_path):
    folder = folder_with(tmp_path)
    for place, words in (
        (folder, "is a case"),
        (folder / "buses.csv", "is a file"),
        (folder / "buses.csv/x", "is a file"),
    ):
        with pytest.raises(cases.InputError, match=words):
            check_destination(place)
    with pytest.raises(cases.InputError, match="did not write"):
        write_file(folder / "buses.csv", "x")


@pytest.mark.parametrize("name", ["prices.csv", "dispatch.csv", "day/awards.csv"])
def test_a_file_that_the_user_wrote_or_edited_is_never_replaced(name, tmp_path):
    write_folder(tmp_path, OLD)
    (tmp_path / name).write_text("mine")
    for write in (check_destination, lambda folder: write_folder(folder, NEW)):
        with pytest.raises(cases.InputError, match=name):
            write(tmp_path)
    assert held(tmp_path) == OLD | {name: "mine"}


@pytest.mark.parametrize("name", ["report.html", "caps.csv"])
def test_a_single_file_replaces_only_our_own(name, tmp_path):
    write_file(tmp_path / name, "first")
    write_file(tmp_path / name, "second")
    assert (tmp_path / name).read_text().startswith("second")
    (tmp_path / name).write_text("edited " + (tmp_path / name).read_text())
    with pytest.raises(cases.InputError, match="changed since"):
        write_file(tmp_path / name, "third")


def test_a_full_disk_leaves_the_old_result(earlier, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    folder, own = earlier
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space left on device; nothing was changed"):
        write_folder(folder, NEW)
    assert held(folder.parent) == {f"out/{name}": text for name, text in (OLD | own).items()}


@pytest.mark.parametrize("step", range(8))
def test_ctrl_c_at_any_step_leaves_the_old_result(step, tmp_path, monkeypatch):
    write_folder(tmp_path, OLD)
    (tmp_path / "notes.txt").write_text("mine")
    rename, steps = Path.rename, iter(range(99))

    def interrupted(source, target):
        rename(source, target)
        if next(steps) == step:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path, NEW)
    assert held(tmp_path) == OLD | {"notes.txt": "mine"}
    check_destination(tmp_path)


@pytest.mark.parametrize("name", ["study", "study.zip", "study.xlsx"])
def test_a_saved_case_keeps_its_names_further_columns_and_rules(name, tmp_path):
    (tmp_path / "mine.toml").write_text("voll = 9000\n[power_balance]\nsteps_mw = [5, 10]\nstep_prices = [250, 300]")
    tables = {"buses": {"bus": NAMES, "load_mw": 0.1 + 0.2, "Owner ID": "007"}}
    case = cases.Case.from_tables(
        tables, name="=x", description="Año", date="2026-11-01", settings={"dam.track_soc": True}
    )
    case = case.with_rules(rules=tmp_path / "mine.toml")
    cases.save(case, tmp_path / name)
    assert_same(cases.load(tmp_path / name), case)


def test_a_workbook_holds_no_formula(tmp_path):
    cases.save(cases.Case.from_tables({"buses": {"bus": NAMES}}), tmp_path / "w.xlsx")
    assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / "w.xlsx")["buses"]["A"]} == {"s"}


@pytest.mark.parametrize("name", ["study", "study.zip", "study.xlsx"])
def test_saving_replaces_a_case_only_when_asked(name, tmp_path):
    first = cases.load(folder_with(tmp_path / "source"))
    second = first.replace(branches=[])
    cases.save(first, tmp_path / name)
    with pytest.raises(cases.InputError, match="overwrite"):
        cases.save(second, tmp_path / name)
    assert_same(cases.load(tmp_path / name), first)
    cases.save(second, tmp_path / name, overwrite=True)
    assert_same(cases.load(tmp_path / name), second)


def test_saving_keeps_the_users_other_files(tmp_path):
    case = cases.load(folder_with(tmp_path))
    (tmp_path / "notes.txt").write_text("mine")
    cases.save(case, tmp_path, overwrite=True)
    cases.save(case, tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("fails_at", range(1, 7))
def test_files_that_are_moved_in_leave_the_old_result_if_any_move_fails(tmp_path, monkeypatch, fails_at):
    out, names, rename, moves = tmp_path / "out", ["prices.csv", "summary.json"], Path.rename, []
    write_folder(out, dict.fromkeys(names, "old"))
    (out / "ready").mkdir()
    for name in names:
        (out / "ready" / name).write_text("new")
    before = {path: path.is_file() and path.read_bytes() for path in out.rglob("*")}

    def interrupted(source, target):
        moves.append(source)
        if len(moves) == fails_at:
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        move_in(out, out / "ready", names)
    assert {path: path.is_file() and path.read_bytes() for path in out.rglob("*")} == before
    move_in(out, out / "ready", names)
    assert [(out / name).read_text() for name in names] == ["new", "new"]
