"""Where each rule comes from, as the comments in the rules files say it."""

import re
import tomllib
from pathlib import Path
from typing import NamedTuple

from cases.rules import default_files, default_rules, flatten

_COMMENT = re.compile(r"""((?:[^#"']|"[^"]*"|'[^']*')*)#?(.*)""")
_MARKETS = ("sced", "dam")


class Source(NamedTuple):
    heading: str  # the comment on the rule's table, or on one above that, or at the top of its file
    note: str  # the comment on its own line, after any on the lines just above


def rule_sources() -> dict[str, Source]:
    """The source of each of today's rules, the two markets' own first."""
    return {key: source for file in files_of_rules() for key, source in sources_in(file).items()}


def files_of_rules() -> list[Path]:
    return sorted(default_files(), key=lambda path: (*_MARKETS, path.stem).index(path.stem))


def sources_in(file: Path) -> dict[str, Source]:
    sources: dict[str, Source] = {}
    headings: dict[str, str] = {}
    comments: list[str] = []
    table, statement = "", ""
    for parts in filter(None, map(_COMMENT.match, file.read_text(encoding="utf-8").splitlines())):
        code = parts[1].strip()
        comments += filter(None, [parts[2].strip()])
        if code.startswith("[") and not statement:
            table = code.strip("[] ")
            headings[table] = " ".join(comments)
        elif code:
            statement += f"{code}\n"
            try:
                keys = flatten(tomllib.loads(statement), f"{table}." if table else "")
            except tomllib.TOMLDecodeError:
                continue  # the value goes on in the next line
            sources |= dict.fromkeys(keys, Source(_heading(table, headings), " ".join(comments)))
        elif parts[0].strip():
            continue
        else:
            headings.setdefault("", " ".join(comments))
        statement, comments = "", []
    return {key: source for key, source in sources.items() if key in default_rules()}


def _heading(table: str, headings: dict[str, str]) -> str:
    while table and not headings.get(table):
        table = table.rpartition(".")[0]
    return headings.get(table, "")
