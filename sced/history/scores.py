"""How far a replay is from what ERCOT published. An error is ours less ERCOT's."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

CLOSE = 1.0  # within so many dollars or MW, a value counts as close
_WORST_RUNS = 10


class Quantity(NamedTuple):
    title: str
    table: str
    names: str
    ours: str
    ercots: str


QUANTITIES = {
    "system_lambda": Quantity("System Lambda, $/MWh", "system", "", "system_lambda", "ercot_system_lambda"),
    "mcpc": Quantity("MCPCs, $/MW", "as_prices", "service", "mcpc", "ercot_mcpc"),
    "base_point": Quantity("Base Points, MW", "dispatch", "resource", "mw", "ercot_mw"),
    "lmp": Quantity("LMPs, $/MWh", "prices", "settlement_point", "capped_lmp", "ercot_lmp"),
    "shadow_price": Quantity(
        "Shadow prices, $/MW", "shadow_prices", "constraint", "shadow_price", "ercot_shadow_price"
    ),
}


def run_scores(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each quantity of one run that both sides have, with the name of its `worst` value."""
    scores = []
    for name, quantity in QUANTITIES.items():
        rows = tables.get(quantity.table)
        errors = pd.Series() if rows is None else (rows[quantity.ours] - rows[quantity.ercots]).dropna()
        if rows is not None and len(errors):
            worst = errors.abs().idxmax()
            scores.append({
                "quantity": name, "compared": len(errors), "close": int((errors.abs() <= CLOSE).sum()),
                "mean_error": errors.mean(), "mean_abs_error": errors.abs().mean(), "largest_error": errors[worst],
                "worst": rows[quantity.names][worst] if quantity.names else "",
            })  # fmt: skip
    return pd.DataFrame(scores)


def overall_scores(by_run: pd.DataFrame) -> pd.DataFrame:
    """A row for each quantity over all runs. `median_run_error` is that of the runs' mean absolute errors."""
    scores = []
    for name in (name for name in QUANTITIES if name in set(by_run.quantity)):
        runs = by_run[by_run.quantity == name]
        weights, worst = runs.compared / runs.compared.sum(), runs.loc[runs.largest_error.abs().idxmax()]
        scores.append({
            "quantity": name, "runs": len(runs), "compared": runs.compared.sum(),
            "share_close": runs.close.sum() / runs.compared.sum(), "mean_error": weights @ runs.mean_error,
            "mean_abs_error": weights @ runs.mean_abs_error, "median_run_error": runs.mean_abs_error.median(),
            "largest_error": worst.largest_error, "worst": worst.worst, "worst_time": worst.time,
        })  # fmt: skip
    columns = (
        "quantity runs compared share_close mean_error mean_abs_error median_run_error largest_error worst worst_time"
    )
    return pd.DataFrame(scores, columns=columns.split())


def worst_runs(by_run: pd.DataFrame) -> pd.DataFrame:
    """For each quantity, the runs with the greatest mean absolute error."""
    ordered = by_run.sort_values("mean_abs_error", ascending=False, kind="stable")
    parts = [ordered[ordered.quantity == name].head(_WORST_RUNS) for name in QUANTITIES]
    return pd.concat(parts, ignore_index=True)
