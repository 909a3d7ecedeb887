"""What a worker does with a task: one or more runs of one case, in order."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from cases import Case
from cases.years.year import Year
from sced.clearing.results.outcome import Outcome
from sced.sweeps.idle_caps import Record, SolvedRuns, cap_use_of
from sced.sweeps.measures import record_of
from sced.sweeps.sampling import Interval, case_of, standing_case
from sced.sweeps.settings import HOUR
from sced.sweeps.tasks import Failure, failure


class Market(NamedTuple):
    """`clear(case, an earlier result or None, **options)` must pickle. Quick runs are handed out in groups."""

    name: str
    clear: Callable[..., Outcome]
    options: dict[str, Any]
    is_quick: bool = False


class Planned(NamedTuple):
    """A run, by its interval and its setting's number, and the key under which the journal keeps it."""

    interval: Interval
    number: int
    key: str
    rules: dict[str, Any]
    varied: tuple[str, ...]


def clear_in_turn(market: Market, runs: Sequence[Planned], source: Case | Year) -> list[Record | Failure]:
    """Each run may start from the one before, and is not solved at all where no changed cap binds."""
    answers: list[Record | Failure] = []
    solved, last = SolvedRuns(standing_case(source)), None
    for run in runs:
        if known := solved.answer(run.interval, run.rules):
            answers.append(known)
            continue
        try:
            case, hour = case_of(source, run.interval)
            last = market.clear(_under(case, run), last, **options_of(market, hour))
            record = record_of(last) | {"cap_use": cap_use_of(last)}
        except Exception as error:  # one run must not stop the rest
            answers.append(failure(error))
        else:
            solved.add(run.interval, run.rules, record)
            answers.append(record)
    return answers


def options_of(market: Market, hour: int | None) -> dict[str, Any]:
    return market.options | ({HOUR: hour} if hour else {})


def _under(case: Case, run: Planned) -> Case:
    """A case's own rules, such as the gas price of a day of `texas`, give way only to those that are varied."""
    changed = {key: value for key, value in run.rules.items() if value != case.rules[key]}
    return case.with_rules({key: changed[key] for key in changed if key in run.varied or key not in case._settings})
