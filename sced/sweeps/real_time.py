"""Sweeping SCED."""

import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from cases import Case, InputError
from sced.errors import SolveError
from sced.result import Result
from sced.running import run
from sced.sweeps.sources import Source, Sources
from sced.sweeps.sweep_cases import Anchor, Market, run_sweep
from sced.sweeps.swept import Sweep
from sced.sweeps.workers import Progress, Workers

# A smaller sweep is quick without a start, and then equals separate runs to the last digit.
_WARM_FROM_SETTINGS, _WARM_FROM_BRANCHES = 10, 500
_last = threading.local()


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
) -> Sweep:
    """Clear every case under every setting: `sweep("texas2000", {"caps.from_100kv": [2000, 3500]}).runs`

    A case is a `Case`, anything that `cases.load` reads, or a folder of them. A key of `vary` is a rule, "rules" for
    whole presets, or "hour". With `out`, each run is saved there as it ends, and a later sweep takes it from there.
    `workers` above 1, or None for one a core, starts processes, so a script needs `if __name__ == "__main__":`.
    """
    sources = Sources(cases, rules, settings, contingencies)
    return run_sweep(market(hour), sources, vary, out, Workers(workers, scheduler, progress))


def market(hour: int | None) -> Market:
    return Market("sced", _clear, {"hour": hour})


def run_from(case: Case, hour: int | None, start: Result | None) -> Result:
    """A start must never fail a run that would be solved without it."""
    if start is not None:
        with suppress(SolveError):
            return run(case, hour, start=start)
    return run(case, hour)


def _clear(case: Case, anchor: Anchor, hour: int | None) -> Result:
    """Start from the case's first run, not from the worker's last, so that who clears a run decides no digit of it."""
    if anchor.setting_count < _WARM_FROM_SETTINGS or len(case.branches) < _WARM_FROM_BRANCHES:
        return run(case, hour)
    if getattr(_last, "key", None) != anchor.key:
        _last.key, _last.result = None, None
        with suppress(SolveError, InputError):
            _last.result = run(case.with_rules(anchor.rules), **anchor.options)
        _last.key = anchor.key
    is_anchor = dict(case.rules) == anchor.rules and hour == anchor.options["hour"]
    return _last.result if is_anchor and _last.result else run_from(case, hour, _last.result)
