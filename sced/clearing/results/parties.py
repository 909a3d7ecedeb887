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
from networks.arrays import Floats

PARTY = ["party", "type"]
NO_ZONE = "no zone"
_Row = tuple[str, str, float, float, float]


def party_table(case: Case, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """energy = Σ LMP × MW injected, so it is positive when paid to the party; margin = energy − cost as offered.

    Each resource counts three times: by its kind, by its owner and by itself. Load and bids have no margin.
    """
    rows = [*_loads(case, tables["prices"]), *_resources(case, tables["dispatch"])]
    if "awards" in tables:
        rows += _bids(tables["awards"])
    table = pd.DataFrame(rows, columns=[*PARTY, "energy", "margin", "mwh"])
    return table.astype({"energy": float, "margin": float, "mwh": float})


def _loads(case: Case, prices: pd.DataFrame) -> list[_Row]:
    buses, loads = case.buses, prices[(prices.type == "bus") & (prices.load_mw != 0)]
    zones = buses.zone.to_numpy(object)[pd.Index(buses.bus).get_indexer(loads.settlement_point)]
    return _totals("load_zone", np.where(zones == "", NO_ZONE, zones), -loads.load_mw.to_numpy(), _settled_at(loads))


def _resources(case: Case, dispatch: pd.DataFrame) -> list[_Row]:
    resources = case.resources
    number = pd.Index(resources.resource).get_indexer(dispatch.resource)
    kinds, owners, names = (resources[column].to_numpy(object)[number] for column in ("kind", "owner", "resource"))
    figures = dispatch.mw.to_numpy(), _settled_at(dispatch), dispatch.filter(["cost", "startup_cost"]).to_numpy().sum(1)
    rows = _totals("resource_kind", np.where(kinds == "", "other", kinds), *figures)
    if (owners != "").any():
        rows += _totals("owner", np.where(owners == "", names, owners), *figures)
    return rows + _totals("resource", names, *figures)


def _bids(awards: pd.DataFrame) -> list[_Row]:
    """A path's price is its sink's less its source's, and its buyer pays it."""
    sells = (awards.side == "sell").to_numpy()
    groups = np.where(awards.type == "ptp", "PTP", "energy").astype(object) + np.where(sells, " offers", " bids")
    return _totals("bids", groups, np.where(sells, awards.mw, -awards.mw), awards.price.to_numpy())


def _settled_at(rows: pd.DataFrame) -> Floats:
    return rows["capped_lmp" if "capped_lmp" in rows else "lmp"].to_numpy()


def _totals(kind: str, parties: np.ndarray, mw: Floats, price: Floats, cost: Floats | None = None) -> list[_Row]:
    codes, names = pd.factorize(parties, sort=True)
    energy, mwh = np.bincount(codes, mw * price), np.bincount(codes, mw)
    margin = np.full(len(names), np.nan) if cost is None else energy - np.bincount(codes, cost)
    return list(zip(names, [kind] * len(names), energy, margin, mwh, strict=True))
