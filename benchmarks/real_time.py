"""SCED: start-up, the large grids, and the peers."""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from multiprocessing import get_context
from pathlib import Path

import cases
import sced
from benchmarks.bench import Bench, program
from benchmarks.data import matpower_case
from benchmarks.peer_models import EGRET_BLOCKS, EGRET_PENALTIES, HARD_LIMITS, meshed_rows, outage_table, same_cost
from benchmarks.process import Measured, measure
from benchmarks.table import Check, Row, Run, faster, within

LARGE_GRIDS = {"ACTIVSg10k": (10, 1500), "ACTIVSg25k": (90, 3000)}  # seconds and megabytes
PYPSA_OUTAGES = 100
OTHER_CAPS = (2000, 500, 5000, 1000, 3000)


def start_up(bench: Bench) -> Iterator[Row]:
    """`sced --help`, and `sced run` on mini-texas"""
    helped = Run(sorted(measure(program("sced"), "--help") for _ in range(5))[2], {}, Check())
    yield Row("`sced --help`, median of 5", helped, within(helped, 0.3))
    ran = sorted((bench.clear("sced", "mini-texas") for _ in range(3)), key=lambda run: run.measured)[1]
    yield Row("`sced run mini-texas`, median of 3", ran, within(ran, 1.5))


def texas2000(bench: Bench) -> Iterator[Row]:
    """`sced run texas2000` with all its contingencies"""
    ours = bench.clear("sced", "texas2000")
    yield Row("`sced run texas2000`", ours, within(ours, 5, 500))


def large_grid(bench: Bench, name: str) -> Iterator[Row]:
    """N-1 SCED on the large grids of the matpower package"""
    ours = bench.clear("sced", matpower_case(name), "--contingencies", "n-1")
    yield Row(f"{name} SCED, N-1", ours, within(ours, *LARGE_GRIDS.get(name, ())))


def beside_egret(bench: Bench, name: str) -> Iterator[Row]:
    """N-1 SCED beside Egret"""
    path = matpower_case(name)
    ours = bench.clear("sced", path, "--contingencies", "n-1")
    peer = bench.peer("Egret", "egret_sced.py", path, EGRET_BLOCKS, *EGRET_PENALTIES)
    costs = same_cost(path, peer, EGRET_BLOCKS, EGRET_PENALTIES)
    yield Row(f"{name} SCED, N-1", ours, [faster(ours, peer, 8)], peer, costs)


def beside_pypsa(bench: Bench, name: str) -> Iterator[Row]:
    """SCED with 100 outages beside PyPSA"""
    path, listed = matpower_case(name), bench.folder() / "outages.csv"
    rows = meshed_rows(cases.load(path), PYPSA_OUTAGES)
    outage_table(rows).to_csv(listed, index=False)
    ours = bench.clear("sced", path, "--contingencies", listed)
    peer = bench.peer("PyPSA", "pypsa_sced.py", path, *rows)
    yield Row(f"{name} SCED, {len(rows)} outages", ours, [], peer, same_cost(path, peer, 1, HARD_LIMITS, rows))


def in_process(bench: Bench, name: str) -> Iterator[Row]:
    """`sced.run` with N-1, and again with another cap and another load"""
    path = matpower_case(name)
    groups = {
        f"{name}, N-1, `sced.run` in a process": ([{}], 1),
        "The same again with another cap, median of 5": ([{"caps.from_100kv": cap} for cap in OTHER_CAPS], 0.15),
        "The same again with 2% more load each time, median of 5": (
            [{"load_scale": 1.02**n} for n in range(1, 6)],
            0.15,
        ),
    }
    runs = [(settings, bench.folder()) for group, _ in groups.values() for settings in group]
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:  # which has kept no network from an earlier piece
        timed = zip(fresh.submit(_run_in_turn, path, runs).result(), (out for _, out in runs), strict=True)
    for work, (group, most_seconds) in groups.items():
        run, out = sorted(islice(timed, len(group)), key=lambda pair: pair[0].measured.seconds)[len(group) // 2]
        yield Row(work, run._replace(verified=bench.prove("sced", path, out)), within(run, most_seconds))


def _run_in_turn(path: Path, runs: list[tuple[dict, Path]]) -> list[Run]:
    """Each starts from the result before it. Importing and reading are not timed."""
    case, clear, result, timed = cases.load(path, contingencies="n-1"), sced.run, None, []
    for settings, out in runs:
        began = time.perf_counter()
        result = clear(case.with_rules(settings), start=result)
        seconds = time.perf_counter() - began
        timed.append(Run(Measured(seconds), {"timings": result.summary["timings"] | {"total_s": seconds}}))
        result.write(out)
    return timed
