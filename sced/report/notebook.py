"""A result as short tables, for a notebook's cell. It needs no extra."""

import html

import pandas as pd

from sced.clearing.results.outcome import Outcome
from sced.report.contents import facts_of, title_of, without_infinite_caps
from sced.report.periods import active_constraints

_MOST_ROWS = 8
_CONSTRAINT_COLUMNS = [
    "hour", "constraint", "contingency", "place", "flow_mw", "limit_mw", "violation_mw", "shadow_price", "cap",
]  # fmt: skip


def result_html(result: Outcome) -> str:
    constraints = without_infinite_caps(active_constraints(result)).filter(_CONSTRAINT_COLUMNS)
    parts = [f"<b>{html.escape(title_of(result))}</b>", _html(pd.DataFrame([facts_of(result)]))]
    parts += [_html(constraints.head(_MOST_ROWS))] if len(constraints) else []
    notes = [f"Warning: {warning}" for warning in result.warnings[:_MOST_ROWS]]
    notes.append("Tables: " + ", ".join(f"{name} ({len(rows):,})" for name, rows in result.tables.items()))
    parts += [f"<p>{html.escape(note)}</p>" for note in notes]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'  # two dollar signs are no formula


def _html(rows: pd.DataFrame) -> str:
    return rows.to_html(index=False, border=0, float_format="{:z,.2f}".format)
