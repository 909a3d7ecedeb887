"""Sweeps in other processes: local workers, a Dask cluster on loopback, and what a kill leaves."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd
import pytest

from cases import InputError
from sced.sweeps.cluster import on_cluster
from sced.sweeps.journal import JOURNAL
from sced.sweeps.local import on_cores
from sced.sweeps.real_time import sweep
from sced.sweeps.tasks import DIED, Task

VARY = {"caps.above_200kv": "1:20:1"}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def local():
    return sweep("mini-texas", VARY)


@contextmanager
def started(program, *arguments, **options):
    command = [Path(sys.executable).with_name(program), *map(str, arguments)]
    with subprocess.Popen(command, **{"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, *processes):
    while not condition():
        assert all(process.poll() is None for process in processes)
        time.sleep(0.01)


def assert_same(result, expected):
    pd.testing.assert_frame_equal(result.runs, expected.runs, rtol=1e-9)
    pd.testing.assert_frame_equal(result.constraints, expected.constraints, rtol=1e-9)


def test_a_task_that_kills_its_worker_fails_alone():
    tasks = [Task("fatal", 1, os._exit), Task("sound", -2, abs), Task("faulty", "x", abs)]
    answers = {task.label: answer for task, answer in on_cores(iter(tasks), 2)}
    assert (answers["fatal"], answers["sound"]) == (DIED, 2)
    assert "TypeError" in answers["faulty"].message


def test_each_worker_has_one_blas_thread(monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    ((_, threads),) = on_cores(iter([Task("", "OPENBLAS_NUM_THREADS", os.getenv)]), 2)
    assert (threads, os.getenv("OPENBLAS_NUM_THREADS")) == ("1", None)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_stopped_sweep_leaves_no_worker_and_resumes_to_the_same_table(how, local, tmp_path):
    journal = tmp_path / JOURNAL
    arguments = "sweep", "--vary", "caps.above_200kv=1:20:1,0.01:2.2:0.01", "--out", tmp_path, "--workers", 2
    with started("sced", *arguments, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        wait_for(lambda: journal.exists() and journal.read_bytes().count(b"}]\n") >= 3, process)
        process.kill() if how == "kill" else os.killpg(process.pid, signal.SIGINT)
        _, said = process.communicate(timeout=120)  # the pipe ends only when every worker has
    if how == "ctrl-c":
        assert (process.returncode, "resumes" in said, "Traceback" in said) == (130, True, False)
    resumed = sweep("mini-texas", VARY, out=tmp_path)
    assert resumed.summary["resumed"] >= 3
    assert_same(resumed, local)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_result(local, tmp_path):
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        scheduler = stack.enter_context(started("dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"), scheduler)
        address = json.loads(file.read_text())["address"]
        options = "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path
        workers = [stack.enter_context(started("dask", "worker", address, *LOOPBACK, *options)) for _ in range(2)]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        wait_for(lambda: len(client.nthreads()) == 2, scheduler, *workers)

        def kill_one(progress):
            if progress.done >= 4:
                workers[0].kill()

        assert_same(sweep("mini-texas", VARY, scheduler=address, progress=kill_one), local)
        assert len(client.nthreads()) == 1


@pytest.mark.slow
def test_runs_queued_behind_one_that_kills_its_worker_are_still_cleared(tmp_path):
    distributed, dask = pytest.importorskip("distributed"), pytest.importorskip("dask")
    running, queued = tmp_path / "running", tmp_path / "queued"
    fatal = (
        f"import os\nopen({str(running)!r}, 'w').close()\nwhile not os.path.exists({str(queued)!r}): pass\nos._exit(1)"
    )

    def tasks(scheduler):
        yield Task("fatal", fatal, exec)
        wait_for(running.exists)
        yield Task("sound", -2, abs)
        wait_for(lambda: len(scheduler.tasks) == 4)  # each with its case
        queued.touch()

    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **place) as cluster,
    ):
        answers = on_cluster(tasks(cluster.scheduler), cluster.scheduler_address, lambda note: None)
        assert {task.label: answer for task, answer in answers} == {"fatal": DIED, "sound": 2}


def test_an_address_that_dask_cannot_use_is_bad_input():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="--scheduler"):
        sweep("mini-texas", {}, scheduler="nonsense://127.0.0.1:1")
