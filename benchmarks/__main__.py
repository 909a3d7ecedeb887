"""`python -m benchmarks [NAME ...]`: run the named pieces, and print one Markdown table."""

import compileall
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from benchmarks import (
    auction,
    classroom,
    day_ahead,
    further_runs,
    growth,
    history,
    pages,
    real_time,
    sequences,
    sweep,
    tracker,
    two_settlement,
)
from benchmarks.bench import Bench
from benchmarks.data import Missing
from benchmarks.process import Failed
from benchmarks.table import COLUMNS, Check, Row, line


class Piece(NamedTuple):
    """`run` is called for each of `inputs`, unless NAME:INPUT,INPUT gives others."""

    run: Callable[..., Iterator[Row]]
    takes: str
    inputs: tuple[str, ...] = ()


KNOWN_DAYS = "rts_gmlc-2020-07-06+rts_gmlc-2020-01-27+ca-2014-09-01_reserves_3+ferc-2015-01-01_hw"
OTHER_DAYS = "rts_gmlc-2020-04-03+rts_gmlc-2020-09-20+ca-2015-03-01_reserves_1+ca-Scenario400_reserves_5"
PIECES = {
    "start-up": Piece(real_time.start_up, "15 s"),
    "texas2000": Piece(real_time.texas2000, "15 s"),
    "egret": Piece(real_time.beside_egret, "40 s", ("ACTIVSg2000",)),
    "pypsa": Piece(real_time.beside_pypsa, "1 min", ("ACTIVSg2000",)),
    "in-process": Piece(real_time.in_process, "30 s", ("ACTIVSg2000",)),
    "grids": Piece(real_time.large_grid, "10 min", tuple(real_time.LARGE_GRIDS)),
    "pglib": Piece(day_ahead.beside_egret, "1 h", (KNOWN_DAYS, OTHER_DAYS)),
    "one-core": Piece(day_ahead.on_one_core, "25 min", ("rts_gmlc-*", "ca-*")),
    "ucjl": Piece(day_ahead.ucjl, "10 min", ("case1354pegase", "case1888rte")),
    "texas-day": Piece(day_ahead.texas_day, "15 min", tuple(day_ahead.TEXAS_DAYS)),
    "time-limit": Piece(day_ahead.time_limit, "8 min", ("15", "60")),
    "auction": Piece(auction.auction, "2 min", ("10000",)),
    "growth": Piece(growth.growth, "4 min", tuple(growth.JOBS)),
    "sloped": Piece(growth.sloped_offers, "1 min"),
    "sequences": Piece(sequences.sequences, "2 min", tuple(sequences.SPANS)),
    "two-settlement": Piece(two_settlement.two_settlement, "10 min", ("3",)),
    "further-runs": Piece(further_runs.further_runs, "3 min", tuple(further_runs.JOBS)),
    "many-runs": Piece(further_runs.many_runs, "4 min", ("10000",)),
    "sweep": Piece(sweep.sweep, "1 min"),
    "study": Piece(sweep.study, "20 min", tuple(sweep.STUDY_TARGETS)),
    "tracker": Piece(tracker.tracker, "1 min"),
    "replay": Piece(history.replay, "6 min", history.DAYS),
    "shift-factors": Piece(history.shift_factors, "2 min"),
    "ercot-model": Piece(history.network_model, "2 min"),
    "report": Piece(pages.report, "10 s"),
    "live-page": Piece(pages.live_page, "15 s"),
    "classroom": Piece(classroom.classroom, "1 min", classroom.CASES),
}


def main(
    names: Annotated[list[str] | None, typer.Argument(help="NAME, NAME:INPUT,INPUT or all. None lists them.")] = None,
    time_limit: Annotated[float, typer.Option(min=1, help="Seconds for each peer and each commitment run.")] = 300,
    verify: Annotated[bool, typer.Option(help="Prove each timed result, untimed.")] = True,
    peers: Annotated[bool, typer.Option(help="Run Egret and PyPSA.")] = True,
    peer_python: Annotated[str, typer.Option(metavar="PATH", help="The peers' interpreter.")] = sys.executable,
) -> None:
    """Measure time and memory. The exit status is 1 if a target is missed or a check fails."""
    if not names:
        for name, piece in PIECES.items():
            inputs = f"\n{'':24}{name}:{','.join(piece.inputs)}" if piece.inputs else ""
            print(f"{name:15}{piece.takes:>7}  {piece.run.__doc__}{inputs}")
        return
    if not shutil.which(peer_python):
        raise typer.BadParameter(f"there is no interpreter {peer_python}")
    jobs, sound = [job for name in names for job in _jobs(name)], True
    _compile_packages()
    print(_machine(time_limit), "", line(*COLUMNS), line(*["---"] * len(COLUMNS)), sep="\n", flush=True)
    for name, *inputs in jobs:
        with tempfile.TemporaryDirectory() as scratch:
            for row in _rows(Bench(Path(scratch), time_limit, verify, peer_python if peers else None), name, *inputs):
                print(row, flush=True)
                sound &= row.is_sound
    raise typer.Exit(0 if sound else 1)


def _jobs(asked: str) -> list[tuple[str, ...]]:
    if asked == "all":
        return [job for name in PIECES for job in _jobs(name)]
    name, _, given = asked.partition(":")
    if name not in PIECES or (given and not PIECES[name].inputs):
        raise typer.BadParameter(f"there is no piece {asked}; `python -m benchmarks` lists them")
    return [(name, each) for each in (given.split(",") if given else PIECES[name].inputs)] or [(name,)]


def _rows(bench: Bench, name: str, *inputs: str) -> Iterator[Row]:
    label = ":".join([name, *inputs])
    try:
        yield from PIECES[name].run(bench, *inputs)
    except Missing as missing:
        yield Row(f"{label} skipped: {missing}")
    except Failed as failure:
        print(failure, file=sys.stderr)
        yield Row(f"{label} failed", targets=[Check(False, "runs")])


def _compile_packages() -> None:
    """As installing them would. An editable install with PYTHONDONTWRITEBYTECODE compiles them anew in every run."""
    for package in ("networks", "cases", "sced", "dam"):
        compileall.compile_dir(Path(find_spec(package).origin).parent, quiet=2)


def _machine(time_limit: float) -> str:
    memory_gb = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    return (
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, {memory_gb:.0f} GB; "
        f"Python {platform.python_version()}, Pyomo {version('pyomo')}, HiGHS {version('highspy')}; "
        f"time limit {time_limit:g} s."
    )


if __name__ == "__main__":
    typer.run(main)
