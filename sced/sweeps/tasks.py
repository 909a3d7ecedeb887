"""A piece of work on one case, and what becomes of it when it fails."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from cases import Case, Fault, InputError
from cases.errors import name_some
from sced.errors import SolveError

TRIES = 2  # for a task whose worker dies


class Task(NamedTuple):
    """`work` must pickle. `label` stays with the caller, to know the answer by."""

    label: Any
    case: Any  # a Case, or what the work makes one from
    work: Callable[[Any], Any]


class Failure(NamedTuple):
    message: str
    faults: tuple[Fault, ...] = ()  # if the input was to blame


DIED = Failure("its worker died each time it was tried; it may need more memory, or fewer workers at once")


def attempt(work: Callable[[Case], Any], case: Case) -> Any:
    """The work's answer, or a `Failure`, so that one run cannot stop the rest."""
    try:
        return work(case)
    except Exception as error:
        return failure(error)


def failure(error: Exception) -> Failure:
    if isinstance(error, InputError):
        return Failure(name_some(map(str, error.faults), most=20), error.faults)
    return Failure(f"not solved: {error}" if isinstance(error, SolveError) else f"{type(error).__name__}: {error}")


def refuse_if_all_bad(answers: Collection[Any]) -> None:
    """Where nothing could be cleared for faults of the input, there is no result to put in an earlier one's place."""
    if all(isinstance(answer, Failure) and answer.faults for answer in answers):
        raise InputError(dict.fromkeys(fault for answer in answers for fault in answer.faults))
