"""Unit commitment: pglib-uc beside Egret, UnitCommitment.jl's secure days, and days of Texas."""

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import pandas as pd

from benchmarks.bench import Bench
from benchmarks.data import SHARED, pglib_days, shared
from benchmarks.table import Check, Row, Run, faster, ratio, within

GAP, ONE_CORE_GAP = 0.001, 0.005
ROUNDING = 1e-6
MOST_SECONDS = {"rts_gmlc-2020-07-06": 90}
# The most seconds and megabytes, by day and gap.
TEXAS_DAYS = {
    "texas@0.1%": (),
    "day-april@1%": (40, 2000),
    "day-august@2%": (180, 3000),
    "day-august@350000": (60,),
    "texas-day@0.5%": (25,),
    "texas-day@0.3%": (45,),
}


def beside_egret(bench: Bench, patterns: str) -> Iterator[Row]:
    """Days of pglib-uc to 0.1% beside Egret"""
    rows = []
    for name, path in _days(patterns).items():
        ours, peer = bench.commit(path, GAP), bench.peer("Egret", "egret_commitment.py", path, GAP)
        targets = [*within(ours, MOST_SECONDS.get(name)), faster(ours, peer, 1)]
        rows.append(Row(f"pglib-uc {name} to {GAP:.1%}", ours, targets, peer, _costs_fit(name, ours, peer)))
        yield rows[-1]
    if len(compared := [row for row in rows if ratio(row.ours, row.peer)]) > 1:
        mean = geometric_mean(ratio(row.ours, row.peer) for row in compared)
        complete = all(row.ours.is_complete for row in compared)
        work = f"Geometric mean of these {len(compared)} days: {mean:.1f}×"
        yield Row(work, targets=[Check(complete and mean >= 5, "5× the peer, every day finished")])


def on_one_core(bench: Bench, patterns: str) -> Iterator[Row]:
    """Days of pglib-uc to 0.5% on one core"""
    for name, path in _days(patterns).items():
        ours = bench.commit(path, ONE_CORE_GAP, one_core=True)
        work = f"pglib-uc {name} to {ONE_CORE_GAP:.1%}, one core"
        yield Row(work, ours, within(ours, 45), costs=_costs_fit(name, ours))


def ucjl(bench: Bench, name: str) -> Iterator[Row]:
    """UnitCommitment.jl's days with N-1, to 0.1%"""
    ours = bench.commit(shared(f"ucjl/{name}-2017-02-01.json.gz"), GAP)
    yield Row(f"UnitCommitment.jl {name}, N-1, to {GAP:.1%}", ours, within(ours, 300))


def texas_day(bench: Bench, job: str) -> Iterator[Row]:
    """A day of Texas with N-1, to a gap in percent or in dollars"""
    day, _, gap = job.partition("@")
    option = ("--gap", float(gap[:-1]) / 100) if gap.endswith("%") else ("--gap-dollars", gap)
    ours = bench.clear("dam", _texas(day), *option, "--time-limit", bench.time_limit)
    yield Row(f"{day}, N-1, to {gap}", ours, within(ours, *TEXAS_DAYS.get(job, ())))


def time_limit(bench: Bench, seconds: str) -> Iterator[Row]:
    """Whether a time limit holds, to 10% or 3 s, on the largest days"""
    most_s = max(1.1 * float(seconds), float(seconds) + 3)
    for day in ("texas-day", "day-april", "day-august"):
        ours = bench.clear("dam", _texas(day), "--gap", 0.001, "--time-limit", seconds)
        yield Row(f"{day} with a limit of {seconds} s", ours, [Check(ours.measured.seconds <= most_s, f"{most_s:g} s")])


def _texas(day: str) -> Path | str:
    if day == "texas":
        return day
    return shared(day if day == "texas-day" else f"texas-2024/{day}")


def _days(patterns: str) -> dict[str, Path]:
    return {name: path for pattern in patterns.split("+") for name, path in pglib_days(pattern).items()}


def _costs_fit(day: str, ours: Run, peer: tuple[str, Run] | str = "") -> Check:
    """On one model, nobody's cost can lie below anybody's bound."""
    others = _best_known(day)
    if not isinstance(peer, str) and "objective" in peer[1].summary:
        others[peer[0]] = (peer[1].summary["objective"], peer[1].summary["bound"])
    if not others:
        return Check()
    costs, bounds = zip((ours.summary["objective"], ours.summary["bound"]), *others.values(), strict=True)
    excess = ", ".join(f"{costs[0] / cost - 1:+.3%} on {name}" for name, (cost, _) in others.items())
    return Check(max(bounds) <= min(costs) * (1 + ROUNDING), excess)


def _best_known(day: str) -> dict[str, tuple[float, float]]:
    if not (path := SHARED / "pglib-uc" / "expected.csv").exists():
        return {}
    known, file = pd.read_csv(path, index_col="file")[["best_known_cost", "best_known_bound"]], f"{day}.json"
    return {"the best known": tuple(known.loc[file])} if file in known.index else {}
