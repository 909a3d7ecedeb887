"""An explanation as the page shows it: headings, sentences and tables of plain text."""

from collections.abc import Callable

import pandas as pd

from cases import InputError
from cases.schema import BASE_CASE
from sced.explain.explanation import Explanation, column_texts
from sced.serve.classroom import Cleared, Opened
from sced.serve.panels import Panel

Told = list[tuple[str, list[str | Panel]]]


def explanation(opened: Opened, cleared: Cleared, name: str) -> Explanation:
    """Raises `InputError` for a name that the case lacks. A zonal lesson explains its nodal prices."""
    return cleared.nodal.explain(name, opened.hour) if opened.market == "dam" else cleared.nodal.explain(name)


def told(opened: Opened, cleared: Cleared, name: str, shown: Callable[[str], str] = str) -> Told:
    """Each text passes through `shown`. A name that is not known gets its message in place of an explanation."""
    try:
        sections = explanation(opened, cleared, name).sections if name else ()
    except InputError as error:
        return [("", [str(error)])]
    prefix = "In the nodal market. " if opened.market == "zonal" else ""
    return [
        (shown(prefix + title), [shown(part) if isinstance(part, str) else _panel(part, shown) for part in parts])
        for title, parts in sections
    ]


def _panel(table: pd.DataFrame, shown: Callable[[str], str]) -> Panel:
    """To fit a narrow card, a contingency stands beneath its constraint."""
    if {"Constraint", "Contingency"} <= set(table):
        pairs = zip(table.Constraint, table.Contingency.fillna(""), strict=True)
        names = [name if under in ("", BASE_CASE) else f"{name}\nafter {under}" for name, under in pairs]
        table = table.assign(Constraint=names).drop(columns="Contingency")
    columns = [column_texts(str(name), cells) for name, cells in table.items()]
    headings, *cells = ([shown(text.strip()) for text in row] for row in zip(*columns, strict=True))
    return Panel(headings, cells)
