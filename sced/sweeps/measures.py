"""What a sweep keeps of each result, in either market."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cases.columns import Columns
from sced.clearing.results.outcome import Outcome, arrays_of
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
    made, summary = arrays_of(result), result.summary
    row = {"status": result.status, **figures_of(result), **({"gap": summary["gap"]} if "gap" in summary else {})}
    rows, parties = made["shadow_prices"], made["parties"]
    kept = [name for name in ("hour", *CONSTRAINT_LABELS, *CONSTRAINT_FIGURES, *STATION_COLUMNS) if name in rows]
    tables = {"constraints": rows.only(*kept), "parties": parties.where(parties.type != "resource")}
    columns = {name: {column: table[column].tolist() for column in table} for name, table in tables.items()}
    return {"row": row, "warnings": summary["warnings"], **columns}


def figures_of(result: Outcome) -> dict[str, float]:
    """`FIGURES`. Over a day, dollars and MW are summed, and System Lambda is weighted by load."""
    tables, summary = arrays_of(result), result.summary
    system, dispatch, prices = tables["system"], tables["dispatch"], tables["prices"]
    nodes = prices.lmp[prices.energised & ((prices.type == "bus") | (prices.type == "resource_node"))]
    weights = system.load_mw.clip(min=0) if (system.load_mw > 0).any() else np.ones(len(system))
    violation_mw, share_of_cap = _charged(tables["shadow_prices"])
    load_payment = _load_payment(tables)
    imbalance_payment = system.system_lambda @ (system.under_generation_mw - system.over_generation_mw)
    figures = {
        "objective": result.objective,
        "production_cost": sum(dispatch[name].sum() for name in ("cost", "startup_cost") if name in dispatch),
        "system_lambda": system.system_lambda @ (weights / weights.sum()),
        "violated_mw": sum(violation_mw),
        "constraints_at_cap": sum(share >= 1 - 1e-6 for share in share_of_cap),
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


def _charged(rows: Columns) -> tuple[Iterable[float], Iterable[float]]:
    """Each constraint's MW of violation, and the share of its cap that its prices reach.

    A branch counts once per direction and hour. Its rows share a slack, so at its cap Σ price / cap = 1.
    """
    violation_mw, share_of_cap = defaultdict[tuple, float](float), defaultdict[tuple, float](float)
    keys = rows.rows(*(name for name in ("hour", *CONSTRAINT_KEY) if name in rows))
    for key, (mw, price, cap) in zip(keys, rows.rows("violation_mw", "shadow_price", "cap"), strict=True):
        violation_mw[key] = max(violation_mw[key], mw)
        share_of_cap[key] += price / cap if cap > 0 else mw > 0
    return violation_mw.values(), share_of_cap.values()


def _load_payment(tables: Mapping[str, Columns]) -> float:
    """Σ LMP × fixed load, and in the DAM what cleared energy bids pay."""
    prices = tables["prices"]
    is_bus = prices.type == "bus"
    payment = prices.lmp[is_bus] @ prices.load_mw[is_bus]
    if "awards" in tables:
        awards = tables["awards"]
        payment += np.nansum((awards.mw * awards.price)[(awards.type == "energy") & (awards.side == "buy")])
    return payment
