"""`sced sweep` with 100 settings on texas2000, which has violated constraints; and `sced caps study` on texas."""

from collections.abc import Iterator

import pandas as pd

import cases
import sced
from benchmarks.bench import Bench
from benchmarks.table import Check, Row, within
from sced.sweeps.measures import figures_of

MOST_SECONDS = 30
VARY = {"caps.from_100kv": "1000:20000:1000", "caps.above_200kv": "2500:6500:1000"}
COMPARED = ["objective", "system_lambda", "violated_mw", "highest_lmp", "lowest_lmp"]
SAME = 0.01  # in dollars or MW
STUDIED_CAPS = "caps.from_100kv=2500,3500,4500"
STUDY_TARGETS = {"500": (120, None), "all": (1200, 2000)}  # by --sample: seconds, and MB


def largest_differences(runs: pd.DataFrame) -> pd.Series:
    """Between every tenth run and a separate one."""
    sample, case = runs[9::10], cases.load("texas2000")
    alone = [figures_of(sced.run(case.with_rules(setting))) for setting in sample[list(VARY)].to_dict("records")]
    return (pd.DataFrame(alone, sample.index)[COMPARED] - sample[COMPARED]).abs().max()


def sweep(bench: Bench) -> Iterator[Row]:
    """`sced sweep` with 100 settings on texas2000, and resuming it"""
    out, varied = bench.folder(), [f"--vary={key}={values}" for key, values in VARY.items()]
    ours, again = (bench.command("sced", "sweep", "texas2000", *varied, out=out) for _ in range(2))
    runs = pd.read_csv(out / "sweep.csv")
    most = largest_differences(runs).max()
    costs = Check(bool(most <= SAME), f"costs, prices and MW within {most:.1g} of separate runs")
    yield Row(f"`sced sweep texas2000`, {len(runs)} settings", ours, within(ours, MOST_SECONDS), costs=costs)
    yield Row(f"The same command again, which finds {again.summary['resumed']} runs saved", again)


def study(bench: Bench, sample: str) -> Iterator[Row]:
    """`sced caps study` with three settings on texas, over a sample of its hours or all of them"""
    ours = bench.command("sced", "caps", "study", "texas", "--vary", STUDIED_CAPS, "--sample", sample, "--workers", 2)
    counts = "{hours_cleared:,} hours; {skipped:,} of the {runs:,} runs skipped".format(**ours.summary)
    targets = within(ours, *STUDY_TARGETS[sample]) if sample in STUDY_TARGETS else []
    yield Row(f"`sced caps study texas`, 3 settings over {counts}", ours, targets)
