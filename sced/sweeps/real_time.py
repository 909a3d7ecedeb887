"""Sweeping SCED."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from cases import Case
from cases.case import Arrays
from sced.errors import SolveError
from sced.result import Result
from sced.running import run
from sced.sweeps.batches import Market
from sced.sweeps.sampling import draw_sample
from sced.sweeps.sources import Source, Sources
from sced.sweeps.sweep_cases import run_sweep
from sced.sweeps.swept import Sweep
from sced.sweeps.workers import Progress, Workers

_WARM_FROM_BRANCHES = 500  # a smaller case is quick without a start, and then equals separate runs to the last digit


def sweep(
    cases: Source | Iterable[Source],
    vary: Mapping[str, Any],
    *,
    out: str | Path | None = None,
    hour: int | None = None,
    rules: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    contingencies: str | Path | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    sample: int | str | None = None,
    seed: int = 0,
    conditions: str | Path | None = None,
) -> Sweep:
    """Clear every case under every setting: `sweep("texas2000", {"caps.from_100kv": [2000, 3500]}).runs`

    A case is a `Case`, anything that `cases.load` reads, or a folder of them. A key of `vary` is a rule, "rules" for
    whole presets, or "hour". With `out`, each run is saved there as it ends, and a later sweep takes it from there.
    `sample` clears that many of the cases' hours, chosen at random by `seed`, or "all" of them.
    `workers` above 1, or None for one a core, starts processes, so a script needs `if __name__ == "__main__":`.
    """
    sources = Sources(cases, rules, settings, contingencies, conditions=conditions)
    hours = None if sample is None else draw_sample(sources, sample, seed, hour)
    return run_sweep(market(hour), sources, vary, out, Workers(workers, scheduler, progress), hours)


def market(hour: int | None) -> Market:
    return Market("sced", _clear, {"hour": hour}, is_quick=True)


def run_from(case: Case, hour: int | None, start: Result | None) -> Result:
    """A start must never fail a run that would be solved without it."""
    if start is not None:
        with suppress(SolveError):
            return run(case, hour, start=start)
    return run(case, hour)


def _clear(case: Case, earlier: Result | None, hour: int | None) -> Result:
    return run_from(case, hour, earlier if len(Arrays(case).branches) >= _WARM_FROM_BRANCHES else None)
