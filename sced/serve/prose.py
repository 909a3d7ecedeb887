"""A lesson's Markdown as HTML. Any HTML in it stays text, and it can load nothing from elsewhere."""

import re
from collections.abc import Sequence
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token

_SUM = re.compile(r"(\S.*?)  +(.+) = (\S+)")


def to_html(markdown: str) -> str:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    parser.add_render_rule("fence", _fence)
    return parser.render(markdown)


def _fence(renderer: Any, tokens: Sequence[Token], at: int, *_: Any) -> str:
    """Lines of `label  sum = figure` become a list that fits a narrow column. Commands are folded away."""
    kind, text = tokens[at].info.strip(), tokens[at].content
    sums = [found.groups() for line in text.splitlines() if (found := _SUM.fullmatch(escape(line)))]
    if kind == "text" and len(sums) == len(text.splitlines()):
        rows = (f"<dt>{label}</dt><dd>{terms} =&nbsp;<b>{figure}</b></dd>" for label, terms, figure in sums)
        return f'<dl class="sums">{"".join(rows)}</dl>'
    block = f'<pre tabindex="0">{escape(text)}</pre>'
    return f"<details><summary>In a terminal</summary>{block}</details>" if kind == "console" else block
