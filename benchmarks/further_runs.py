"""What each further run of a study costs, beside release 0.1; and that memory stays flat over many runs."""

import compileall
import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.bench import Bench
from benchmarks.data import Missing
from benchmarks.process import Measured, measure
from benchmarks.table import Check, Row, Run, faster

ROOT = Path(__file__).parents[1]
RELEASE = "a3c8faf"
FEW = 12
JOBS = {  # a command, how many further runs are timed, and how many times faster they should be
    "sweep-texas2000": ("sweep texas2000 --workers 1", 40, 5),
    "simulate-texas2000": ("simulate texas2000", 36, 6),
    "simulate-mini-texas": ("simulate mini-texas", 276, 6),
}
MOST_GROWTH = 1.1
COMMAND = "import sys; sys.path.insert(0, sys.argv.pop(1)); from sced.commands import main; main()"
MANY_RUNS = """
import sys, cases, sced
case, result, count = cases.load("mini-texas"), None, int(sys.argv[1])
for run in range(count):
    result = sced.run(case.with_rules({"load_scale": 0.7 + 0.4 * (run * 0.618 % 1)}), start=result)
"""


def further_runs(bench: Bench, job: str) -> Iterator[Row]:
    """Each further run of a sweep or a sequence, in CPU time, beside release 0.1"""
    command, further, times = JOBS[job]
    ours, theirs = (_each(bench, source, command, further) for source in (ROOT, _release(bench)))
    peer = "Release 0.1", theirs
    work = f"`sced {command}`, each further run ({1000 * ours.measured.seconds:.0f} ms of CPU)"
    yield Row(work, ours, [faster(ours, peer, times)], peer)


def many_runs(bench: Bench, count: str) -> Iterator[Row]:
    """Memory over many runs, each started from the last"""
    few, many = (Run(measure(sys.executable, "-c", MANY_RUNS, runs), {}) for runs in (int(count) // 20, count))
    is_flat = many.measured.megabytes <= MOST_GROWTH * few.measured.megabytes
    yield Row(f"{int(count) // 20:,} runs of mini-texas", few)
    yield Row(f"{int(count):,} runs", many, [Check(is_flat, f"{MOST_GROWTH}× the memory")])


def _each(bench: Bench, source: Path, command: str, further: int) -> Run:
    """The difference between a short study and a long one, so that start-up and the first run drop out."""
    seconds = []
    for count in (FEW, FEW + further):
        loads = ",".join(f"{0.9 + 0.15 * step / count:.5f}" for step in range(count))
        size = [f"--vary=load_scale={loads}"] if command.startswith("sweep") else ["--intervals", count]
        measured = measure(sys.executable, "-c", COMMAND, source, *command.split(), *size, "--out", bench.folder())
        seconds.append(measured.cpu_seconds)
    return Run(Measured((seconds[1] - seconds[0]) / further, megabytes=measured.megabytes), {})


def _release(bench: Bench) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise Missing(f"this is no clone with the commit {RELEASE}")
    folder = bench.folder()
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=2)
    installed = folder / "mini_ercot-0.1.0.dist-info"  # it asks for its own version
    installed.mkdir()
    (installed / "METADATA").write_text("Name: mini-ercot\nVersion: 0.1.0\n")
    return folder
