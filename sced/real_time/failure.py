"""The violations that count as a SCED failure, under the rule `failure.on_violation`."""

from collections.abc import Mapping

import pandas as pd

from cases.columns import Columns
from cases.rules import Rules
from cases.schema import BASE_CASE

NONE_VIOLATED = pd.DataFrame()


def failure_by_violation(rules: Rules, tables: Mapping[str, Columns]) -> tuple[str, pd.DataFrame]:
    """Why a solved interval counts as failed, or blank; and the rows of `shadow_prices` that make it so."""
    if not rules["failure.on_violation"]:
        return "", NONE_VIOLATED
    rows, system = tables["shadow_prices"].frame, tables["system"].frame.iloc[0]
    least_mw = rules["failure.least_violation_mw"]
    critical = (rows.contingency == BASE_CASE) | (rows.element == "") | (rows["class"] == "cascading")
    violated = rows[critical & (rows.violation_mw > least_mw) & (rows.cap > 0)]
    balance = ["power balance"] if system.under_generation_mw + system.over_generation_mw > least_mw else []
    names = [*balance, *violated.constraint.unique()]
    return f"violated: {', '.join(names)}" if names else "", violated


def failure_warning(failure: str) -> str:
    return (
        f"under failure.on_violation this interval would be a SCED failure ({failure}); "
        "these prices come from the penalties, and only `sced simulate` applies failure.measures"
    )
