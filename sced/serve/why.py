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
    """To fit a narrow card, what describes a constraint stands beneath its name."""
    columns = {
        str(name): [text.strip() for text in column_texts(str(name), cells)[1:]] for name, cells in table.items()
    }
    if "Constraint" in columns and "Contingency" in columns:
        outages = ["" if name in ("", BASE_CASE) else f"after {name}" for name in columns.pop("Contingency")]
        beneath = [columns.pop(name) for name in ("Where", "") if name in columns]
        lines = zip(columns["Constraint"], outages, *beneath, strict=True)
        columns["Constraint"] = ["\n".join(filter(None, texts)) for texts in lines]
    return Panel(list(columns), [list(map(shown, row)) for row in zip(*columns.values(), strict=True)])
