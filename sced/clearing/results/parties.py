"""Who pays and who is paid for energy: $/h in SCED, and $ for the day in the DAM.

- `party`, `type`: fixed load by `load_zone`; the DAM's `bids`; and resources by `resource_kind`, again by `owner` if
  any has one, and again as each `resource` (but not in a sweep).
- `energy`: LMP × MW, positive when paid to the party, at the prices after VOLL capping and with any price adder.
- `margin`: a resource's `energy` less its cost as offered, start-ups included. Reserves and make-whole are not in it.
- `mwh`: what the party injects.

Over `load_zone` and `resource_kind`, `energy` sums to minus the congestion rent of a balanced run without bids.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cases import Case
from cases.case import Arrays
from cases.columns import Columns
from networks.arrays import Floats
from sced.clearing.results.lazy_tables import Table
from sced.clearing.results.shared_tables import typed_columns

PARTY = ["party", "type"]
NO_ZONE = "no zone"
_Row = tuple[str, str, float, float, float]


def party_table(case: Case, tables: Mapping[str, Table]) -> Columns:
    """energy = Σ LMP × MW injected, so it is positive when paid to the party; margin = energy − cost as offered.

    Each resource counts three times: by its kind, by its owner and by itself. Load and bids have no margin.
    """
    rows = [*_loads(case, Columns.of(tables["prices"])), *_resources(case, Columns.of(tables["dispatch"]))]
    if "awards" in tables:
        rows += _bids(Columns.of(tables["awards"]))
    return typed_columns(rows, dict.fromkeys(PARTY, "str") | dict.fromkeys(["energy", "margin", "mwh"], float))


def _loads(case: Case, prices: Columns) -> list[_Row]:
    buses, loads = Arrays(case).buses, prices.where((prices.type == "bus") & (prices.load_mw != 0))
    zones = buses.zone[buses.numbers("bus", loads.settlement_point)]
    return _totals("load_zone", np.where(zones == "", NO_ZONE, zones), -loads.load_mw, _settled_at(loads))


def _resources(case: Case, dispatch: Columns) -> list[_Row]:
    resources = Arrays(case).resources
    number = resources.numbers("resource", dispatch.resource)
    kinds, owners, names = resources.kind[number], resources.owner[number], resources.resource[number]
    cost = dispatch.cost + (dispatch.startup_cost if "startup_cost" in dispatch else 0.0)
    figures = dispatch.mw, _settled_at(dispatch), cost
    rows = _totals("resource_kind", np.where(kinds == "", "other", kinds), *figures)
    if (owners != "").any():
        rows += _totals("owner", np.where(owners == "", names, owners), *figures)
    return rows + _totals("resource", names, *figures)


def _bids(awards: Columns) -> list[_Row]:
    """A path's price is its sink's less its source's, and its buyer pays it."""
    sells = awards.side == "sell"
    groups = np.where(awards.type == "ptp", "PTP", "energy").astype(object) + np.where(sells, " offers", " bids")
    return _totals("bids", groups, np.where(sells, awards.mw, -awards.mw), awards.price)


def _settled_at(rows: Columns) -> Floats:
    return rows["capped_lmp" if "capped_lmp" in rows else "lmp"]


def _totals(kind: str, parties: np.ndarray, mw: Floats, price: Floats, cost: Floats | None = None) -> list[_Row]:
    codes, names = pd.factorize(parties, sort=True)
    energy, mwh = np.bincount(codes, mw * price), np.bincount(codes, mw)
    margin = np.full(len(names), np.nan) if cost is None else energy - np.bincount(codes, cost)
    return list(zip(names, [kind] * len(names), energy, margin, mwh, strict=True))
