"""Day-ahead into real time, from a case to a folder of results.

The folder has the files of `sced simulate`, and:

- `settlement`: by `name` and `type`, over all days, `day_ahead_energy`, `day_ahead_ancillary_services`,
  `day_ahead_ptp`, `make_whole`, `real_time_energy`, `real_time_ancillary_services`, `real_time_ptp` and `total`. RUC
  adds `ruc_make_whole` and `ruc_clawback`.
- `imbalance`: by Settlement Interval, party and `product`, `day_ahead_mw`, `real_time_mw`, `price` and `amount`. Load
  is by bus. Rows with 0 MW in both markets are left out.
- `day_ahead_*`: the tables of `dam run`. They have the `date`, or an `hour` counted through the whole run and its
  `time`.
- With RUC: `ruc_commitments`, `ruc_costs`, `ruc_system` and `ruc_settlement`.
- `summary.json` also has `congestion_rent`, `real_time_surplus`, and under `day_ahead` each day's status, objective,
  gap and rent.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cases.loading import CaseSource, as_case
from dam.day_ahead.clear_day import DEFAULT_GAP
from dam.two_settlement import daily_ruc, day_ahead
from dam.two_settlement.commitments import Commitments
from dam.two_settlement.settlement import REAL_TIME, settle
from sced.clearing.parts.reuse import in_name_order
from sced.clearing.results.files import read_chunks
from sced.sequence.days import over_days
from sced.sequence.simulate_intervals import Format, Run
from sced.sequence.simulation import Simulation
from sced.sequence.timeline import Timeline

_TABLES = ("imbalance", "settlement", *daily_ruc.TABLES, *(f"day_ahead_{name}" for name in day_ahead.TABLES))


def simulate(
    case: CaseSource,
    out: str | Path | None = None,
    *,
    days: int | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    format: Format = "plain",
    restart: bool = False,
    progress_bar: bool = False,
) -> Simulation:
    """Clear each Operating Day's DAM, run SCED every five minutes on its commitments, and settle both markets.

    `gap` and `time_limit` hold for each DAM, and for the RUC that follows it under the rule `ruc.enabled`.
    The other arguments are those of `sced.simulate`.
    """
    case = as_case(case)
    case = in_name_order(over_days(case, days))
    run = Run(case, Timeline.of(case), format, progress_bar)
    with run.writing(out, restart, _TABLES, market="two_settlement", gap=gap, time_limit=time_limit) as result:
        cleared = day_ahead.clear_days(run, gap, time_limit)
        summary = run.real_time(Commitments(case, run.journal.folder).apply, "two_settlement")
        settlement = settle(run)
        run.journal.put({"settlement.csv": settlement})
        searches = [*cleared, *(day["ruc"] for day in cleared if "ruc" in day)]
        summary |= {
            "status": next(
                (search["status"] for search in searches if search["status"] != "optimal"), summary["status"]
            ),
            "day_ahead": [{key: day[key] for key in day if key != "warnings"} for day in cleared],
            "congestion_rent": sum(day["congestion_rent"] for day in cleared),
            "real_time_surplus": -float(settlement[REAL_TIME].to_numpy().sum()),
            "warnings": list(dict.fromkeys([*_warnings(cleared), *summary["warnings"], *_shortfall(run)])),
        }
        run.finish(summary)
    return result


def _shortfall(run: Run) -> Iterator[str]:
    violated: set[int] = set()
    for table, mw in (("system", "under_generation_mw"), ("shadow_prices", "violation_mw")):
        for rows in read_chunks(run.journal.path(table)):
            violated.update(rows.interval[rows[mw] > run.case.rules["failure.least_violation_mw"]])
    cause = "there is no RUC, so nothing starts a unit that the DAM left off; add --set ruc.enabled=true"
    if run.case.rules["ruc.enabled"]:
        cause = "ruc_system.csv shows what RUC could not meet; for five-minute ramps, raise ruc.forecast_margin"
    if violated:
        yield (
            f"load goes unserved or a constraint is violated in {len(violated):,} real-time intervals, at penalty "
            f"prices: {cause}"
        )


def _warnings(cleared: list[dict[str, Any]]) -> Iterator[str]:
    """A warning is dated unless every day has it."""
    for day in cleared:
        for text in day["warnings"]:
            yield text if all(text in other["warnings"] for other in cleared) else f"DAM of {day['date']}: {text}"
        for name, search in (("DAM", day), ("RUC", day.get("ruc"))):
            if search and search["status"] != "optimal":
                ending = "stopped at its time limit" if search["status"] == "time_limit" else "stopped short"
                yield f"the {name} of {day['date']} {ending}, with a gap of {search['gap']:.2%}"
