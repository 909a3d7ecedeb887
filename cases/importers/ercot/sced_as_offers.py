"""SCED's AS offers in NP3-965. Blocks 1 to 5 are the QSE's, and block 6 is ERCOT's proxy (6.5.7.3(5))."""

import numpy as np
import pandas as pd

from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.layouts import SCED_OFFER_BLOCKS, SCED_OFFER_PRODUCTS

_NAME = "Resource Name"
# Each type of row: the status in which it is offered, and the services that it can price.
_TYPES = {
    "ONRES": ("on", {"REGUP", "RRS", "ECRS", "NSPIN"}),
    "REGDN": ("on", {"REGDN"}),
    "OFFNS": ("off", {"ECRS", "NSPIN"}),
}
_SERVICES, _SUBTYPES = np.array(list(SCED_OFFER_PRODUCTS.values()), dtype=object).T


def offer_blocks(found: Found, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `as_offers`. The products that one block prices share its MW."""
    kind = rows["Offer Type"].str.upper()
    refuse_rows(rows, ~kind.isin([*_TYPES, ""]), "Offer Type", f"must be one of {', '.join(_TYPES)}")
    mw = rows[[f"QUANTITY MW{block}" for block in SCED_OFFER_BLOCKS]].to_numpy(float)
    columns = [f"PRICE{block} {product}" for block in SCED_OFFER_BLOCKS for product in SCED_OFFER_PRODUCTS]
    prices = rows[columns].to_numpy(float).reshape(*mw.shape, len(_SERVICES))  # rows × blocks × products
    if not np.isnan(prices).any():
        prices = _without_filler(found, prices, kind)
    row, block, product = np.nonzero(~np.isnan(prices) & (mw > 0)[:, :, None])
    link = row * len(SCED_OFFER_BLOCKS) + block
    is_linked = np.bincount(link, minlength=1)[link] > 1
    return pd.DataFrame({
        "resource": rows[_NAME].to_numpy()[row], "service": _SERVICES[product], "subtype": _SUBTYPES[product],
        "mw": mw[row, block], "price": prices[row, block, product], "status": _statuses(rows, kind, prices)[row],
        "link": np.where(is_linked, link.astype(str), ""),
    })  # fmt: skip


def _without_filler(found: Found, prices: np.ndarray, kind: pd.Series) -> np.ndarray:
    """Early files have 0 where a product is not offered. A block with no other price is $0 for all of its type."""
    found.warnings.append("the AS offer file has 0 where later ones have a blank, so an offer at $0 counts only in a "
                          "block with no other price, and MCPCs may be too high")  # fmt: skip
    of_its_type = np.zeros((len(prices), len(_SERVICES)), dtype=bool)
    for name, (_, services) in _TYPES.items():
        of_its_type[(kind == name).to_numpy()] = np.isin(_SERVICES, list(services))
    is_free = (prices == 0).all(axis=2, keepdims=True) & of_its_type[:, None, :]
    return np.where((prices != 0) | is_free, prices, np.nan)


def _statuses(rows: pd.DataFrame, kind: pd.Series, prices: np.ndarray) -> np.ndarray:
    """Without an Offer Type, a row is off line if it prices no Regulation or RRS, and another of its resource does."""
    is_priced = np.asarray(~np.isnan(prices).all(axis=1))
    spins = pd.Series(is_priced[:, np.isin(_SERVICES, ["REGUP", "RRS"])].any(axis=1), rows.index)
    is_on = spins | is_priced[:, _SERVICES == "REGDN"].any(axis=1)
    inferred = np.select([is_on, spins.groupby(rows[_NAME]).transform("any")], ["on", "off"], "")
    return np.where(kind == "", inferred, kind.map({name: status for name, (status, _) in _TYPES.items()}))
