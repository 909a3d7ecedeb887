"""Ten times the job must take no more than ten times the time and the memory."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import cases
from benchmarks.auction import run_auction
from benchmarks.bench import Bench
from benchmarks.table import Check, Row, Run

TIMES, MOST_PRICING_GROWTH = 10, 12


def day_with_bids(bench: Bench, count: int) -> Run:
    """Seeded bids on mini-texas, half for energy and half PTP. More bids are smaller, so the market stays alike."""
    case, random, half = cases.load("mini-texas"), np.random.default_rng(0), count // 2
    points = case.buses.bus.to_numpy()
    source = random.integers(len(points), size=half)
    sink = (source + random.integers(1, len(points), half)) % len(points)
    bids = pd.DataFrame({"hour": random.integers(1, 25, half), "mw": random.uniform(1, 3, half) * 24_000 / count})
    energy = bids.assign(bid=[f"E{number}" for number in range(half)], price=random.uniform(10, 60, half))
    energy = energy.assign(side=random.choice(["buy", "sell"], half), settlement_point=points[source])
    ptp = bids.assign(bid=[f"P{number}" for number in range(half)], price=random.uniform(0, 15, half))
    ptp = ptp.assign(source=points[source], sink=points[sink])
    cases.save(case.replace(energy_bids=energy, ptp_bids=ptp), folder := bench.folder() / "case")
    return bench.commit(folder, 0.001)


def day_with_sloped_offers(bench: Bench, count: int) -> Run:
    """Seeded units at one bus. Their curves rise by a hundredth of a percent to a hundred percent."""
    random, names = np.random.default_rng(0), [f"G{number}" for number in range(count)]
    hsl_mw, price = random.uniform(50, 400, count), random.uniform(15, 45, count)
    resources = pd.DataFrame({"resource": names, "bus": "A", "lsl_mw": 0.4 * hsl_mw, "hsl_mw": hsl_mw})
    resources = resources.assign(min_energy_price=1.25 * price, startup_cost=35 * hsl_mw, min_up_h=4, min_down_h=4)
    top_price = price * (1 + 10 ** random.uniform(-4, 0, count))
    offers = {"resource": names * 2, "mw": np.r_[0.4 * hsl_mw, hsl_mw], "price": np.r_[price, top_price]}
    hours = np.arange(1, 25)
    loads = {"hour": hours, "bus": "A", "load_mw": hsl_mw.sum() * (0.4 - 0.2 * np.cos((hours - 5) * np.pi / 12))}
    tables = {"buses": {"bus": ["A"]}, "resources": resources, "offers": offers, "loads": loads}
    cases.save(cases.Case.from_tables(tables), folder := bench.folder() / "case")
    return bench.commit(folder, 0.01)


def sloped_offers(bench: Bench) -> Iterator[Row]:
    """Pricing a day of sloped offers, with 200 and 2,000 units"""
    small, large = (day_with_sloped_offers(bench, count) for count in (200, 2000))
    small_s, large_s = (run.summary["timings"]["pricing_s"] for run in (small, large))
    yield Row(f"A day of 200 units with sloped offers: priced in {small_s:.2f} s", small)
    grows = Check(large_s <= MOST_PRICING_GROWTH * small_s, f"at most {MOST_PRICING_GROWTH}× the time")
    yield Row(f"With 2,000 units: priced in {large_s:.2f} s, {large_s / small_s:.1f}× the time", large, [grows])


def intervals(bench: Bench, count: int) -> Run:
    return bench.command("sced", "simulate", "mini-texas", "--hours", count // 12)


def settings(bench: Bench, count: int) -> Run:
    caps = ",".join(f"{cap:.0f}" for cap in np.linspace(1000, 20000, count))
    return bench.command("sced", "sweep", "texas2000", f"--vary=caps.from_100kv={caps}", "--workers", 1)


JOBS: dict[str, tuple[str, int, Callable[[Bench, int], Run]]] = {
    "bids": ("DAM bids on mini-texas", 5000, day_with_bids),
    "crr": ("CRR bids on texas2000", 1000, run_auction),
    "intervals": ("intervals of mini-texas", 24, intervals),
    "settings": ("sweep settings on texas2000, one worker", 10, settings),
}


def growth(bench: Bench, job: str) -> Iterator[Row]:
    """Ten times the bids, the intervals and the sweep settings"""
    what, count, run = JOBS[job]
    yield Row(f"{count:,} {what}", small := run(bench, count))
    large = run(bench, TIMES * count)
    time = large.summary["timings"]["total_s"] / small.summary["timings"]["total_s"]  # start-up would flatter it
    memory = large.measured.megabytes / small.measured.megabytes
    work = f"{TIMES * count:,} {what}: {time:.1f}× the time after start-up, {memory:.1f}× the memory"
    yield Row(work, large, [Check(large.is_complete and max(time, memory) <= TIMES, f"at most {TIMES}× of each")])
