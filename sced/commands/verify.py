"""`sced verify`, and what `dam verify` shares with it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sced.commands import options, terminal

if TYPE_CHECKING:
    from cases import Case
    from sced.verification.shared.proof import Proof

NOT_PROVEN = 1
MOST_FAULTS = 50

ResultDir = Annotated[Path, typer.Argument(metavar="RESULT_DIR", help="The folder that `run --out` wrote.")]


def verify(
    case: options.CaseName, result: ResultDir, hour: options.Hour = None, *, given: options.IntervalOptions
) -> None:
    """Prove a result with fresh power flows. Options not given come from its summary.json."""
    import sced
    from sced.clearing.results.reported import Reported

    reported = Reported(result)
    reported.expect_market("sced")
    opened = open_as_cleared(case, reported.summary, given)
    hour = reported.summary.get("hour") if hour is None else hour
    terminal.say(f"Hour: {hour or 'none (rows that name an hour are left out)'}")
    show_proof(sced.verify(opened, result, hour))


def open_as_cleared(name: str, summary: dict[str, Any], given: options.CaseOptions) -> "Case":
    """The case as a result's summary says it was cleared, but for the options given. Prints what it used."""
    from cases.rules import default_rules

    case = given.reopen(name, summary)
    changed = [f"{key}={value}" for key, value in case.rules.items() if value != default_rules()[key]]
    terminal.say(f"Case: {case.name}{f', {case.date}' if case.date else ''}")
    terminal.say(f"Rules: today's{', but ' if changed else ''}{', '.join(changed)}")
    source = case.contingency_source or "those of the case"
    terminal.say(f"Contingencies: {case.contingencies.contingency.nunique():,} ({source})")
    if case._edits:
        terminal.say(f"Edits: {', '.join(case._edits)}")
    return case


def show_proof(proof: "Proof") -> None:
    terminal.say("\nChecked:" if proof.checked else "\nThe result does not fit the case.")
    for line in proof.checked:
        terminal.say(f"  {line}")
    if proof.ok:
        terminal.say("\nProven.")
        return
    terminal.say(f"\nNot proven: {len(proof.faults):,} {'fault' if len(proof.faults) == 1 else 'faults'}")
    for fault in proof.faults[:MOST_FAULTS]:
        terminal.say(f"  {fault}")
    if len(proof.faults) > MOST_FAULTS:
        terminal.say(f"  ... and {len(proof.faults) - MOST_FAULTS:,} more")
    raise typer.Exit(NOT_PROVEN)
