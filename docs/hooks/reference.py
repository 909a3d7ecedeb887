"""A MkDocs hook that fills the reference from the code, so that the two cannot differ.

A line `::: NAME` in a page becomes the tables, rules, commands or Python names, or else the docstring of that module.
"""

import inspect
import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))  # the checkout, and not an older install

import typer

import dam.commands
import sced.commands
from cases.rule_sources import files_of_rules, sources_in
from cases.rules import DEFAULT_PRESET, default_rules, preset_names
from cases.schema import TABLES, Column
from cases.schema.readers import COMMANDS, READERS, SAYS_SO_ITSELF

PACKAGES = ("cases", "sced", "dam", "sced.caps", "sced.zonal")
DIRECTIVE = re.compile(r"^::: (\S+)$", re.MULTILINE)


def on_page_markdown(markdown: str, **_: Any) -> str:
    return DIRECTIVE.sub(lambda line: "\n" + "\n\n".join(_paragraphs(line[1])) + "\n", markdown)


def _paragraphs(name: str) -> Iterable[str]:
    makers = {"tables": _tables, "rules": _rules, "commands": _commands, "python": _python}
    return makers[name]() if name in makers else [inspect.cleandoc(import_module(name).__doc__)]


def _table(header: str, rows: Iterable[Sequence[str]]) -> str:
    lines = [header.split(", "), ["---"] * len(header.split(", ")), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _plain(text: str) -> str:
    """Help and comments are not Markdown, except for what they put in backticks."""
    return re.sub(r"(`[^`]*`)|([*|<>])", lambda found: found[1] or f"&#{ord(found[2])};", text)


def _code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in dict.fromkeys(names))


def _tables() -> Iterator[str]:
    for name, table in TABLES.items():
        readers = [COMMANDS[market] for market, rules in READERS.get(name, {}).items() if rules != SAYS_SO_ITSELF]
        notes = [f"{table.meaning}."]
        notes += ["Required."] if table.required else []
        notes += [f"Key: {_code(table.unique)}."] if table.unique else []
        notes += [f"Read by {_code(readers)}."] if readers else []
        yield f"## {name}"
        yield " ".join(notes)
        yield _table("Column, Unit, Values, If blank, Meaning", map(_column, table.columns))


def _column(column: Column) -> list[str]:
    name = f"**{column.name}**" if column.required else column.name
    default = "" if column.default is None else str(column.default).lower().removesuffix(".0")
    if column.choices:
        values = _code(column.choices)
    elif column.refers_to:
        values = f"one of the {column.refers_to.replace('settlement_points', 'Settlement Points')}"
    else:
        bounds = (("from", column.minimum), ("to", column.maximum))
        values = " ".join([column.type, *(f"{word} {bound:g}" for word, bound in bounds if bound is not None)])
    return [name, column.unit, values, column.if_blank or default, column.meaning]


def _rules() -> Iterator[str]:
    for file in files_of_rules():
        by_heading: dict[str, list[list[str]]] = {}
        for key, source in sources_in(file).items():
            value = json.dumps(default_rules()[key])
            by_heading.setdefault(source.heading, []).append([f"`{key}`", value, _plain(source.note)])
        yield f"## {file.stem.replace('_', ' ')}" if by_heading else ""
        for heading, rows in by_heading.items():
            yield _plain(heading)
            yield _table("Rule, Value, Source and meaning", rows)
    yield "## Presets"
    for name in preset_names():
        if name != DEFAULT_PRESET:
            text = (files_of_rules()[0].parents[1] / f"{name}.toml").read_text(encoding="utf-8")
            yield f"### {name}"
            yield f"```toml\n{text}```"


def _commands() -> Iterator[str]:
    for name, program in (("sced", sced.commands), ("dam", dam.commands)):
        yield from _command(name, typer.main.get_command(program.application()))


def _command(name: str, command: Any) -> Iterator[str]:
    subcommands = getattr(command, "commands", {})
    yield f"{'##' if subcommands else '###'} {name}"
    yield _plain(inspect.cleandoc(command.help))
    if command.params and not subcommands:
        yield _table("Takes, Default, Meaning", map(_parameter, command.params))
    for word, subcommand in subcommands.items():
        yield from _command(f"{name} {word}", subcommand)


def _parameter(parameter: Any) -> list[str]:
    if parameter.param_type_name == "argument":
        usage = parameter.metavar or parameter.name.upper()
    else:
        usage = f"{parameter.opts[0]} {parameter.metavar or ''}".strip()
    has_default = parameter.default is not None and parameter.default is not False
    default = "required" if parameter.required else str(parameter.default) if has_default else ""
    return [f"`{usage}`", default, _plain(parameter.help or "")]


def _python() -> Iterator[str]:
    for package in map(import_module, PACKAGES):
        yield f"## {package.__name__}"
        for name in sorted(package.__all__, key=lambda name: (name[0].isupper(), name)):
            public = getattr(package, name)
            if not inspect.ismodule(public):
                yield f"### {package.__name__}.{name}"
                yield from _class(public) if inspect.isclass(public) else _function(name, public)


def _function(name: str, function: Any) -> Iterator[str]:
    signature = inspect.signature(function)
    arguments = [one.replace(annotation=one.empty) for one in signature.parameters.values() if one.name != "self"]
    yield f"**<code>{_plain(name + str(inspect.Signature(arguments)))}</code>**"
    yield inspect.getdoc(function) or ""


def _class(public: type) -> Iterator[str]:
    yield inspect.getdoc(public) or ""
    for name, member in inspect.getmembers(public):
        if name.startswith("_"):
            continue
        if inspect.isfunction(member) or inspect.ismethod(member):
            yield from _function(f".{name}", member)
        elif isinstance(member, property):
            yield f"**`.{name}`** {inspect.getdoc(member) or ''}"
