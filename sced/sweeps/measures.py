"""What a sweep keeps of each result, in either market."""

from typing import Any

import pandas as pd

from sced.clearing.results.outcome import Outcome
from sced.clearing.results.stations import STATION_COLUMNS

FIGURES = (
    "objective", "production_cost", "system_lambda", "violated_mw", "constraints_at_cap", "highest_lmp", "lowest_lmp",
    "load_payment", "congestion_rent", "cutoff_mismatch_mw", "under_generation_mw", "over_generation_mw",
)  # fmt: skip
CONSTRAINT_KEY = ["constraint", "direction", "listed"]  # what is charged once: a listed constraint, or a branch one way
CONSTRAINT_LABELS = ["constraint", "contingency", "element", "direction", "listed"]
CONSTRAINT_FIGURES = ["flow_mw", "limit_mw", "violation_mw", "shadow_price", "cap"]


def record_of(result: Outcome) -> dict[str, Any]:
    """A run as plain data: its row of the sweep, its constraints and parties by column, and its warnings."""
    rows, summary = result.shadow_prices, result.summary
    row = {"status": result.status, **figures_of(result), **({"gap": summary["gap"]} if "gap" in summary else {})}
    kept = [name for name in ("hour", *CONSTRAINT_LABELS, *CONSTRAINT_FIGURES, *STATION_COLUMNS) if name in rows]
    parties = result.parties
    tables = {"constraints": rows[kept], "parties": parties[parties.type != "resource"]}
    columns = {name: table.to_dict("list") for name, table in tables.items()}
    return {"row": row, "warnings": summary["warnings"], **columns}


def figures_of(result: Outcome) -> dict[str, float]:
    """`FIGURES`. Over a day, dollars and MW are summed, and System Lambda is weighted by load."""
    system, dispatch, prices, summary = result.system, result.dispatch, result.prices, result.summary
    nodes = prices.lmp[prices.energised & prices.type.isin(["bus", "resource_node"])]
    weights = system.load_mw.clip(lower=0) if (system.load_mw > 0).any() else pd.Series(1.0, system.index)
    charged = charged_constraints(result.shadow_prices)
    load_payment = _load_payment(result)
    imbalance_payment = system.system_lambda @ (system.under_generation_mw - system.over_generation_mw)
    figures = {
        "objective": result.objective,
        "production_cost": dispatch.filter(["cost", "startup_cost"]).to_numpy().sum(),
        "system_lambda": system.system_lambda @ (weights / weights.sum()),
        "violated_mw": charged.violation_mw.sum(),
        "constraints_at_cap": (charged.share_of_cap >= 1 - 1e-6).sum(),
        "highest_lmp": nodes.max(),
        "lowest_lmp": nodes.min(),
        "load_payment": load_payment,
        "congestion_rent": summary.get(
            "congestion_rent", load_payment - dispatch.mw @ dispatch.lmp - imbalance_payment
        ),
        "cutoff_mismatch_mw": summary.get("cutoff_mismatch_mw", 0.0),
        "under_generation_mw": system.under_generation_mw.sum(),
        "over_generation_mw": system.over_generation_mw.sum(),
    }
    return {name: float(figure) + 0.0 for name, figure in figures.items()}


def charged_constraints(rows: pd.DataFrame) -> pd.DataFrame:
    """A branch counts once per direction and hour. Its rows share a slack, so at its cap Σ price / cap = 1."""
    share = (rows.shadow_price / rows.cap).where(rows.cap > 0, rows.violation_mw > 0).astype(float)
    groups = rows.assign(share_of_cap=share).groupby([*rows.columns.intersection(["hour"]), *CONSTRAINT_KEY])
    return pd.DataFrame({"violation_mw": groups.violation_mw.max(), "share_of_cap": groups.share_of_cap.sum()})


def _load_payment(result: Outcome) -> float:
    """Σ LMP × fixed load, and in the DAM what cleared energy bids pay."""
    buses = result.prices[result.prices.type == "bus"]
    payment = buses.lmp @ buses.load_mw
    if (awards := result.tables.get("awards")) is not None:
        bought = awards[(awards.type == "energy") & (awards.side == "buy")]
        payment += (bought.mw * bought.price).sum()
    return payment
