"""`sced rules`: the rules in force, and where each comes from."""

import json
import re
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from sced.commands import options, terminal

CaseOrWords = Annotated[
    str | None, typer.Argument(metavar="CASE", help="Include this case's own rules. Any other text is searched for.")
]
Search = Annotated[
    str | None, typer.Option("--search", metavar="TEXT", help="Only the rules that mention it, such as 138 or ramp.")
]


def rules(
    name: CaseOrWords = None,
    search: Search = None,
    *,
    given: options.EditOptions,
) -> None:
    """Print the rules in force with their sources, as TOML that --rules reads back."""
    from cases import InputError
    from cases.loading import bundled_cases
    from cases.rule_sources import rule_sources
    from cases.rules import DEFAULT_PRESET, check_settings, default_rules, load_rules, preset_names

    if name in preset_names() and not Path(name).exists():
        raise InputError(f"{name} is a preset and not a case: write --rules {name}")
    if name and not search and name.lower() not in bundled_cases() and not Path(name).exists():
        name, search = None, name
    own, beneath = check_settings(given.own_rules), load_rules(given.rules or DEFAULT_PRESET)
    in_force = given.open(name).rules if name else given.rules_without_a_case()
    sections: dict[str, list[str]] = {}
    for key, (heading, note) in rule_sources().items():
        if in_force[key] != default_rules()[key]:
            origin = "--set" if key in own else "the case" if in_force[key] != beneath[key] else given.rules
            note = f"CHANGED by {origin}, from {json.dumps(default_rules()[key])}. {note}".strip()
        setting = f"{key} = {json.dumps(in_force[key], ensure_ascii=False)}"
        sections.setdefault(heading, []).append(f"{setting:<48}  # {note}" if note else setting)
    if search:
        sections = _mentioning(search, sections)
    if not sections:
        raise InputError(f"no rule mentions {search!r}, and no case has that name; `sced rules` lists them all")
    terminal.say(f"# Presets: {', '.join(preset_names())}")
    for heading, lines in sections.items():
        terminal.say("\n" + textwrap.fill(heading, 120, initial_indent="# ", subsequent_indent="# "))
        terminal.say("\n".join(lines))


def _mentioning(text: str, sections: dict[str, list[str]]) -> dict[str, list[str]]:
    """The lines that have each word of the text, in themselves or in their heading. 138kV is two words."""
    words = re.findall(r"[\d.]+|[^\W\d_]+", text.casefold())
    found = {
        heading: [line for line in lines if all(word in f"{heading} {line}".casefold() for word in words)]
        for heading, lines in sections.items()
    }
    return {heading: lines for heading, lines in found.items() if lines}
