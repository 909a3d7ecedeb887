"""`sced explain`, and what `dam explain` shares with it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sced.commands import options, terminal

if TYPE_CHECKING:
    from cases import Case

CaseOrResult = Annotated[
    str, typer.Argument(metavar="CASE", help="A case to clear, or a folder that `run --out` wrote.")
]
Name = Annotated[
    str,
    typer.Argument(
        metavar="NAME", help="A Settlement Point, station, resource, bid, constraint, contingency or service."
    ),
]
ItsCase = Annotated[
    str | None, typer.Option("--case", metavar="CASE", help="For a result folder: its case, if that has moved.")
]


def explain(
    case: CaseOrResult,
    name: Name,
    hour: options.Hour = None,
    its_case: ItsCase = None,
    *,
    given: options.IntervalOptions,
) -> None:
    """Say why a price, a Base Point or a shadow price is what it is."""
    import sced
    from cases import InputError
    from sced.clearing.results.files import read_tables
    from sced.explain.lookup import checked_name

    opened, summary = open_case_or_result(case, its_case, given, "sced run")
    checked_name(opened, name)
    if summary and hour not in (None, summary.get("hour")):
        raise InputError(f"{case} is not a result of hour {hour}; leave --hour out")
    if summary and Path(case, "shift_factors.csv").is_file():
        result = sced.Result(opened, summary, read_tables(Path(case)))
    else:  # a result that had too many shift factors to write is cleared again
        result = sced.run(opened, summary.get("hour", hour))
    terminal.warn(result.warnings)
    terminal.say(str(result.explain(name)))


def open_case_or_result(
    name: str, its_case: str | None, given: options.CaseOptions, command: str
) -> tuple["Case", dict[str, Any]]:
    """A case with no summary, or the case and the summary of a folder that `command` wrote."""
    from cases import Fault, InputError
    from cases.origin import tables_digest
    from sced.clearing.results.reported import Reported

    if not Path(name, "summary.json").is_file() or Path(name, "case.toml").is_file():
        if its_case:
            raise InputError(Fault("--case goes with a result folder, and this is none", name))
        return given.open(name), {}
    reported = Reported(name)
    if reported.summary.get("market") == "what-if":
        raise InputError(Fault(f"it holds two results; give {Path(name, 'before')} or {Path(name, 'after')}", name))
    reported.expect(command, lacking="explanation here")
    summary, source = reported.summary, its_case or reported.summary.get("source")
    if not source:
        raise InputError(Fault("it does not say where its case is; give that with --case", name))
    try:
        case = given.reopen(source, summary)
    except InputError as error:
        raise InputError([*error.faults, Fault("its case cannot be read; give it with --case", name)]) from None
    if given.rules or given.settings or given.edits or given.trips:
        raise InputError(Fault("a result keeps the rules and edits that it was cleared with; explain its case", name))
    if summary.get("case_digest") not in (None, tables_digest(case)):
        cause = f"{source} is no longer as it was cleared; explain the case itself, or give the earlier one with --case"
        raise InputError(Fault(cause, name))
    if "case_digest" not in summary:
        terminal.warn([f"{name} is too old to show that {source} is its case; `verify` can prove that"])
    return case, summary
