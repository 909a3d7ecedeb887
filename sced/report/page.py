"""A page of figures and tables, as HTML. Jinja escapes every text, so a user's name is never markup."""

import html
import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from cases.files.atomic import write_file
from sced.extras import require

STATIC = Path(__file__).with_name("static")
MOST_ROWS = 5000
_TEMPLATES = Path(__file__).with_name("templates")
_CONFIG = {"displaylogo": False, "responsive": True, "modeBarButtonsToRemove": ["sendChartToCloud"]}
_WORDS = {"mw": "MW", "mwh": "MWh", "lambda": "Lambda", "s": "(s)", "h": "(h)"}
_WORDS |= {word: word.upper() for word in ("lmp", "ldl", "hdl", "lsl", "hsl", "mcpc", "as", "soc", "voll", "crr")}
_FINE = ("shift_factor", "share", "gap")  # columns that two decimals would hide


class Table(NamedTuple):
    """A frame under a title, which the reader can fold away."""

    title: str
    rows: pd.DataFrame
    folded: bool = True


class Drawing(NamedTuple):
    """HTML from one of our own templates, which has escaped every name."""

    title: str
    html: str


class Page(NamedTuple):
    title: str
    sections: Mapping[str, Sequence[Any]]
    subtitle: str = ""
    facts: Mapping[str, str] = {}
    warnings: Sequence[str] = ()
    paired: bool = True


def write_page(path: str | Path, title: str, sections: Mapping[str, Sequence[Any]], **head: Any) -> None:
    """Write one HTML file that opens offline.

    `sections` maps each heading ("" for none) to its items: a Plotly figure, a frame or a `Table` (both sortable), or
    a paragraph of text. `head` may give a `subtitle`, `facts` (label to text, shown large) and `warnings`.
    Figures stand two abreast, unless `paired` is false.
    Everything is plain text, except inside a figure, where users' names must pass through `charts.label`.

        write_page("sweep.html", "Cap sweep", {"Violations": [figure, "A note."], "Runs": [frame]}, subtitle="12 runs")
    """
    assets = {name: (STATIC / f"report.{name}").read_text(encoding="utf-8") for name in ("css", "js")}
    write_file(path, render("report.html", _TEMPLATES, page=Page(title, sections, **head), plotly=library(), **assets))


def render(template: str, folder: Path, **values: Any) -> str:
    """A template in `folder`, which may use the report's parts."""
    return _templates(folder).get_template(template).render(values)


def library() -> str:
    """Plotly's JavaScript, from the installed package."""
    return require("plotly.offline", "report").get_plotlyjs()


def heading(column: object) -> str:
    """A result column's name for a reader: `flow_mw` is "Flow MW". Any other text stays as it is."""
    if not re.fullmatch("[a-z][a-z0-9_]*", str(column)):
        return str(column)
    words = " ".join(_WORDS.get(word, word) for word in str(column).split("_"))
    return words[0].upper() + words[1:]


@cache
def _templates(folder: Path) -> Any:
    jinja = require("jinja2", "report")
    loader = jinja.FileSystemLoader([folder, _TEMPLATES])
    templates = jinja.Environment(
        loader=loader, autoescape=True, undefined=jinja.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.globals["block_of"] = _block
    return templates


def _block(item: Any) -> dict[str, Any]:
    """What the templates need to show one item of a section."""
    if isinstance(item, str):
        return {"kind": "text", "text": item}
    if isinstance(item, Drawing):
        return {"kind": "drawing", **item._asdict()}
    if isinstance(item, pd.DataFrame):
        return _table(Table("", item, folded=False))
    return _table(item) if isinstance(item, Table) else _figure(item if isinstance(item, dict) else item.to_dict())


def _figure(figure: dict[str, Any]) -> dict[str, Any]:
    """Plotly cannot wrap a title on a phone, so the title becomes the caption."""
    layout = dict(figure["layout"])
    title = layout.pop("title", {})
    texts = title.get("text", ""), title.get("subtitle", {}).get("text", "")
    caption, note = (html.unescape(re.sub("<[^>]*>", "", text.replace("<br>", " "))) for text in texts)
    layout["margin"] = layout.get("margin", {}) | {"t": 20 if layout.get("annotations") else 8}
    spec = require("plotly.io.json", "report").to_json_plotly(figure | {"layout": layout, "config": _CONFIG})
    return {"kind": "figure", "title": caption, "note": note, "spec": spec.replace("<", "\\u003c"),
            "name": layout.get("meta", {}).get("name", ""), "height": layout.get("height", 460)}  # fmt: skip


def _table(table: Table) -> dict[str, Any]:
    columns = [column for _, column in table.rows.head(MOST_ROWS).items()]
    return table._asdict() | {
        "kind": "table",
        "count": len(table.rows),
        "headings": [(heading(column.name), column.dtype.kind in "iuf") for column in columns],
        "rows": list(zip(*map(_cells, columns), strict=True)),
    }


def _cells(column: pd.Series) -> list[str]:
    if column.dtype.kind == "b":
        return ["yes" if cell else "no" for cell in column.to_numpy(dtype=bool, na_value=False)]
    form = "" if column.dtype.kind != "f" else "z,.4f" if column.name in _FINE else "z,.2f"
    cells = zip(column.tolist(), pd.isna(column.array), strict=True)
    return ["" if blank else format(cell, form) for cell, blank in cells]
