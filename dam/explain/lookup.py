"""From a name and an hour to the explanation of everything that has the name."""

from cases import Case, Fault, InputError
from dam.explain.bids import explain_bid
from dam.explain.hour import Hour
from sced.clearing.results.outcome import Outcome
from sced.explain.explanation import Explanation, Section
from sced.explain.extension import extension_sections
from sced.explain.lookup import checked_name, shared_sections


def explain(result: Outcome, name: str, hour: int | None) -> Explanation:
    name, period = checked_name(result.case, name, with_bids=True), Hour(result, checked_hour(result.case, hour))
    sections = [*explain_bid(period, name), *shared_sections(period, name)]
    in_the_hour = [Section(f"Hour {period.hour}. {title}", parts) for title, parts in sections]
    return Explanation((*extension_sections(result), *in_the_hour))


def checked_hour(case: Case, hour: int | None) -> int:
    if hour is None and case.hours > 1:
        raise InputError(f"{case.name} has hours 1 to {case.hours}: choose one with --hour")
    if hour is not None and hour not in range(1, case.hours + 1):
        raise InputError(Fault(f"the case has hours 1 to {case.hours}", "--hour", value=str(hour)))
    return int(hour or 1)
