"""The manual's tables, made from the schema: `python -m cases.schema.manual docs/save-case.md` renews them."""

import sys
from pathlib import Path

from cases.schema import TABLES, Column, Table
from cases.schema.readers import COMMANDS, READERS, SAYS_SO_ITSELF

MARK = "<!-- Below, made from the schema by: python -m cases.schema.manual docs/save-case.md -->"


def renewed(page: str) -> str:
    """`page` with all that follows the mark made anew."""
    return "\n\n".join([page.partition(MARK)[0] + MARK, *map(_section, TABLES.values())]) + "\n"


def _section(table: Table) -> str:
    notes = ["Required."] * table.required
    notes += [f"Key: {', '.join(f'`{name}`' for name in table.unique)}."] * bool(table.unique)
    notes += [f"Read by {_commands(table.name)}."] * (table.name in READERS)
    head = [f"### {table.name}", "", " ".join([f"{table.meaning}.", *notes]), ""]
    head += ["| Column | Unit | Values | If blank | Meaning |", "|---|---|---|---|---|"]
    return "\n".join([*head, *map(_row, table.columns)])


def _commands(name: str) -> str:
    commands = (COMMANDS[market] for market, rules in READERS[name].items() if rules != SAYS_SO_ITSELF)
    return ", ".join(f"`{command}`" for command in dict.fromkeys(commands))


def _row(column: Column) -> str:
    name = f"**{column.name}**" if column.required else column.name
    default = "" if column.default is None else str(column.default).lower().removesuffix(".0")
    return f"| {name} | {column.unit} | {_values(column)} | {column.if_blank or default} | {column.meaning} |"


def _values(column: Column) -> str:
    if column.choices:
        return ", ".join(f"`{choice}`" for choice in column.choices)
    if column.refers_to:
        return f"one of the {column.refers_to.replace('settlement_points', 'Settlement Points')}"
    bounds = (("from", column.minimum), ("to", column.maximum))
    return " ".join([column.type, *(f"{word} {bound:g}" for word, bound in bounds if bound is not None)])


if __name__ == "__main__":
    manual = Path(sys.argv[1])
    manual.write_text(renewed(manual.read_text(encoding="utf-8")), encoding="utf-8")
