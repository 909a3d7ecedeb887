"""What an explanation says of a model that its user extended."""

from sced.clearing.results.outcome import Outcome
from sced.explain.explanation import Section, joined, largest


def extension_sections(result: Outcome) -> list[Section]:
    extension = result.summary.get("extension")
    if not extension:
        return []
    touched = f" It limits or charges {joined(extension['parties'])}." if extension["parties"] else ""
    parts: list = [f"What follows knows only the market's own limits and offers, and not the extension's.{touched}"]
    if extension["bounds"]:
        parts.append(f"It fixes or narrows {joined(extension['bounds'])}.")
    rows = result.extra_constraints
    if len(rows):
        shown = rows[["constraint", "value", "shadow_price"]].set_axis(["Constraint", "Value", "Shadow price"], axis=1)
        parts.append(largest(shown, "Shadow price"))
    return [Section("The model was extended", parts)]
