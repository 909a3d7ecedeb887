"""`sced rules`: the rules in force, and where each comes from."""

import json
import textwrap
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from sced.commands import options, terminal


def rules(
    name: Annotated[str | None, typer.Argument(metavar="CASE", help="Include this case's own rules.")] = None,
    *,
    given: options.EditOptions,
) -> None:
    """Print the rules in force with their sources, as TOML that --rules reads back."""
    from cases import InputError
    from cases.rule_sources import rule_sources
    from cases.rules import DEFAULT_PRESET, check_settings, default_rules, load_rules, preset_names

    if name in preset_names() and not Path(name).exists():
        raise InputError(f"{name} is a preset and not a case: write --rules {name}")
    own, beneath = check_settings(given.own_rules), load_rules(given.rules or DEFAULT_PRESET)
    in_force = given.open(name).rules if name else given.rules_without_a_case()
    terminal.say(f"# Presets: {', '.join(preset_names())}")
    for heading, sources in groupby(rule_sources().items(), lambda item: item[1].heading):
        terminal.say("\n" + textwrap.fill(heading, 120, initial_indent="# ", subsequent_indent="# "))
        for key, (_, note) in sources:
            if in_force[key] != default_rules()[key]:
                origin = "--set" if key in own else "the case" if in_force[key] != beneath[key] else given.rules
                note = f"CHANGED by {origin}, from {json.dumps(default_rules()[key])}. {note}".strip()
            setting = f"{key} = {json.dumps(in_force[key], ensure_ascii=False)}"
            terminal.say(f"{setting:<48}  # {note}" if note else setting)
