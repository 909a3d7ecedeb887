"""Runs made by other code are never mixed with this code's."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sced
from sced.sweeps import cluster, journal
from sced.versions import source_digest


def test_the_digest_follows_the_source_and_the_rules_but_not_their_line_ends(tmp_path):
    for package in ("cases", "dam", "networks", "sced"):
        shutil.copytree(Path(sced.__file__).parents[1] / package, tmp_path / package)

    def digest_after(file, change):
        (tmp_path / file).write_bytes(change((tmp_path / file).read_bytes()))
        program = "from sced.versions import source_digest; print(source_digest())"
        return subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True).strip()

    preset = next((tmp_path / "cases/presets").rglob("*.toml"))
    assert digest_after("dam/__init__.py", lambda text: text.replace(b"\n", b"\r\n")) == source_digest()
    changed = [digest_after(file, lambda text: text + b"# more\n") for file in ("networks/__init__.py", preset)]
    assert len({source_digest(), *changed}) == 3


def test_a_sweep_does_not_resume_the_runs_of_other_code(tmp_path, monkeypatch):
    def sweep():
        return sced.sweep("lesson-1", {"load_scale": [0.5, 1]}, out=tmp_path).summary

    sweep()
    assert sweep()["resumed"] == 2
    monkeypatch.setattr(journal, "source_digest", lambda: "other")
    again = sweep()
    assert again["resumed"] == 0
    assert again["warnings"] == ["2 saved runs came from another version of the code, and were run again"]


def test_a_worker_with_other_code_refuses_the_work():
    with pytest.raises(RuntimeError, match="this machine has source other"):
        cluster._attempt_there(print, b"", "other")
