"""Sweeping the Day-Ahead Market."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from cases import Case, InputError
from dam.day_ahead.clear_day import DEFAULT_GAP
from dam.result import Result
from dam.running import run
from sced.sweeps.batches import Market
from sced.sweeps.sources import Source, Sources
from sced.sweeps.sweep_cases import run_sweep
from sced.sweeps.swept import Sweep
from sced.sweeps.workers import Progress, Workers


def sweep(
    cases: Source | Iterable[Source],
    vary: Mapping[str, Any],
    *,
    out: str | Path | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    rules: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    contingencies: str | Path | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Sweep:
    """Clear every case's day under every setting, as `sced.sweep` does. `gap` and `time_limit` hold for each run."""
    sources = Sources(cases, rules, settings, contingencies, by_run=False)
    return run_sweep(market(gap, time_limit), sources, vary, out, Workers(workers, scheduler, progress))


def market(gap: float, time_limit: float | None) -> Market:
    if not gap >= 0 or not (time_limit is None or time_limit >= 0):
        raise InputError("the gap and the time limit must be numbers that are not negative")
    return Market("dam", _clear, {"gap": gap, "time_limit": time_limit})


def _clear(case: Case, _: Result | None, gap: float, time_limit: float | None) -> Result:
    """Each search starts afresh: one begun from another's commitment would stop elsewhere within the gap."""
    result = run(case, gap=gap, time_limit=time_limit)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result
