"""A writer that is killed at any step leaves the old result or the new one, and the user's files where they were."""

import builtins
import errno
import io
import itertools
import json
import os
import signal
import threading
import warnings
from pathlib import Path

import pytest
from case_files import assert_same, folder_with

import cases
import sced
from cases.files import swap
from cases.files.atomic import MANIFEST, check_destination, move_in, write_file, write_folder
from cases.files.staging import recover
from sced.caps.tracking.track_files import read_history
from sced.clearing.results.files import read_summary
from sced.comparison.matching import compare

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="the writer is a forked child")

OLD = {"summary.json": '{"run": "old"}', "prices.csv": "old", "same.csv": "same", "day/awards.csv": "old"}
NEW = {"summary.json": '{"run": "new"}', "prices.csv": "new", "same.csv": "same", "hour/dispatch.csv": "new"}
OWN = {"notes.txt": "mine", "day/notes.txt": "mine"}
STEPS = [(os, name) for name in ("mkdir", "rename", "replace", "unlink", "rmdir", "fsync", "chmod")]
STEPS += [(io, "open"), (builtins, "open")]


def is_killed(work, step, steps=STEPS):
    """Do `work` in a child that gets SIGKILL just before a call to the file system. False if it finishes."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of forking beside threads
        child = os.fork()
    if child:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return status != 0
    count = itertools.count()

    def deadly(call):
        def counted(*args, **options):
            if args[1:2] == ("rb",):
                return call(*args, **options)
            if next(count) == step:
                os.kill(os.getpid(), signal.SIGKILL)
            return call(*args, **options)

        return counted

    try:
        for module, name in steps:
            setattr(module, name, deadly(getattr(module, name)))
        work()
        os._exit(0)
    finally:
        os._exit(1)


def visible(folder):
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_text() for name, path in files.items() if not name.startswith((".", "ready/"))}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def split(folder, moves):
    """A folder whose writer was killed after so many of its ten moves."""
    write_folder(folder, OLD)
    put(folder, OWN)
    assert is_killed(lambda: write_folder(folder, NEW), moves, [(os, "rename")])
    return folder


@pytest.fixture(autouse=True)
def quick_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)  # a kill loses nothing that the system was given


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["alone", "no exchange", "exchange refused", "with own files", "current", "moved in"])
def test_a_kill_at_any_step_leaves_the_old_result_or_the_new(kind, tmp_path, monkeypatch):
    own, seen = OWN if kind == "with own files" else {}, set()
    if kind == "no exchange":
        monkeypatch.setattr(swap, "_EXCHANGES", {})
    if kind == "exchange refused":
        monkeypatch.setattr(swap, "_SWAP", 1 << 20)

    def write(folder):
        if kind == "moved in":
            move_in(folder, folder / "ready", list(NEW))
        else:
            write_folder(folder, NEW)

    for step in itertools.count():
        folder = tmp_path / str(step) / "out"
        write_folder(folder, OLD)
        put(folder, own)
        put(folder / "ready", NEW if kind == "moved in" else {})
        monkeypatch.chdir(folder if kind == "current" else tmp_path)
        if not is_killed(lambda folder=folder: write(folder), step):
            break
        left = visible(folder)
        assert any(own.items() <= left.items() <= (result | own).items() for result in (OLD, NEW))
        assert left in (OLD | own, NEW | own) or (kind != "alone" and "summary.json" not in left)
        run = read_summary(folder)["run"]
        assert visible(folder) == {"old": OLD, "new": NEW}[run] | own
        seen.add(run)
        if kind != "moved in" or run == "old":
            write(folder)
            assert visible(folder) == NEW | own
            assert not list(folder.parent.rglob(".writing-*"))
    assert seen == {"old", "new"}


@pytest.mark.slow
def test_a_kill_at_any_step_leaves_a_new_folder_whole_or_absent(tmp_path):
    for step in itertools.count():
        folder = tmp_path / str(step)
        if not is_killed(lambda folder=folder: write_folder(folder, NEW), step):
            break
        assert not folder.exists() or visible(folder) == NEW
    assert step > len(NEW)


@pytest.mark.slow
def test_a_kill_at_any_step_leaves_a_single_file_that_we_still_know(tmp_path):
    for step in itertools.count():
        file = tmp_path / str(step) / "differences.csv"
        write_file(file, "old")
        if not is_killed(lambda file=file: write_file(file, "new"), step):
            break
        assert file.read_text() in ("old", "new")
        write_file(file, "newer")
        assert {path.name for path in file.parent.iterdir()} == {file.name, MANIFEST}
    assert step > 4


def test_a_kill_while_the_old_result_is_put_back_loses_nothing(tmp_path):
    for step in itertools.count():
        folder = split(tmp_path / str(step), 9)
        was_killed = is_killed(lambda folder=folder: recover(folder), step)
        check_destination(folder)
        assert visible(folder) == OLD | OWN
        if not was_killed:
            break
    assert step > 9


def test_a_folder_that_was_renamed_after_the_kill_is_still_mended(tmp_path):
    folder = split(tmp_path / "out", 7).rename(tmp_path / "kept")
    assert read_summary(folder) == {"run": "old"}
    assert visible(folder) == OLD | OWN


def test_a_file_that_the_user_saved_after_the_kill_is_kept_with_the_old_one(tmp_path):
    folder = split(tmp_path, 9)
    (folder / "prices.csv").write_text("edited")
    with pytest.raises(cases.InputError, match=r"prices\.csv is in the way; move it"):
        read_summary(folder)
    (folder / "prices.csv").rename(folder / "mine.csv")
    assert read_summary(folder) == {"run": "old"}
    assert visible(folder) == OLD | OWN | {"mine.csv": "edited"}


@pytest.mark.parametrize("text", ["[", "[[]]", json.dumps([".", {}, ["../out/../../beyond.csv"]])])
def test_a_damaged_record_deletes_nothing_and_moves_nothing_out_of_the_folder(text, tmp_path):
    folder = split(tmp_path / "out", 3)
    (record,) = folder.glob(".writing-*/moves.json")
    record.write_text(text)
    put(record.parent, {"out/x": ""})
    put(folder, {"beyond.csv": "mine"})
    before = set(tmp_path.rglob("*"))
    with pytest.raises(cases.InputError, match="cannot be put back"):
        read_summary(folder)
    assert set(tmp_path.rglob("*")) == before


def test_a_reader_waits_for_a_living_writer(tmp_path, monkeypatch):
    write_folder(tmp_path, OLD)
    put(tmp_path, OWN)
    read, rename = [], Path.rename
    reader = threading.Thread(target=lambda: read.append(read_summary(tmp_path)))

    def slow(source, target):
        rename(source, target)
        if target == tmp_path / "prices.csv" and reader.ident is None:
            reader.start()
            reader.join(0.2)

    monkeypatch.setattr(Path, "rename", slow)
    write_folder(tmp_path, NEW)
    reader.join()
    assert (read, visible(tmp_path)) == ([{"run": "new"}], NEW | OWN)


def test_a_file_that_a_spreadsheet_holds_open_leaves_the_old_result(tmp_path, monkeypatch):
    write_folder(tmp_path, OLD)
    put(tmp_path, OWN)
    rename = Path.rename

    def held_open(source, target):
        if source == tmp_path / "prices.csv":
            raise PermissionError(errno.EACCES, "The file is in use")
        rename(source, target)

    monkeypatch.setattr(Path, "rename", held_open)
    with pytest.raises(OSError, match="in use; nothing was changed"):
        write_folder(tmp_path, NEW)
    assert visible(tmp_path) == OLD | OWN


def test_loading_comparing_and_tracking_mend_a_folder_first(tmp_path):
    def kill(write, folder):
        put(folder, OWN)
        assert is_killed(write, 2, [(os, "rename")])

    case, out = cases.load(folder_with(tmp_path / "case")), tmp_path / "out"
    kill(lambda: cases.save(case.replace(branches=[]), tmp_path / "case", overwrite=True), tmp_path / "case")
    assert_same(cases.load(tmp_path / "case"), case)
    result = sced.run(case)
    result.write(out)
    kill(lambda: result.write(out), out)
    assert len(compare(out, result).differences)
    kill(lambda: result.write(out), out)
    with pytest.raises(cases.InputError, match="a result of `sced run`"):
        read_history(out)
