"""Ancillary Services by subtype, and Load Resources, as the SCED and DAM disclosures both give them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cases.importers.ercot.resources import NODE

Product = tuple[str, str]  # a service, and a subtype that may be blank
_NAME = "Resource Name"


def by_product(rows: pd.DataFrame, products: Mapping[str, Product], *keys: str) -> pd.DataFrame:
    """`resource`, `keys`, `service`, `subtype` and `mw`, for each cell of the products' columns that is not blank."""
    mw = rows[list(products)].to_numpy(float)
    row, column = np.nonzero(~np.isnan(mw))
    service, subtype = np.array(list(products.values()), dtype=object)[column].T
    table = rows.iloc[row][[name for name in (_NAME, *keys) if name in rows]].rename(columns={_NAME: "resource"})
    return table.assign(service=service, subtype=subtype, mw=mw[row, column].clip(min=0)).reset_index(drop=True)


def load_resources(names: pd.Series, interruptible_mw: pd.Series) -> pd.DataFrame:
    """Rows of `resources` that give only reserves. What they consume is in the load, or in the bids."""
    limits = {"lsl_mw": 0.0, "hsl_mw": 0.0, "interruptible_mw": interruptible_mw}
    return pd.DataFrame({"resource": names, "bus": NODE, "kind": "load", "status": "on", **limits})


def with_load_subtypes(rows: pd.DataFrame, loads: pd.Series, sold: pd.DataFrame) -> pd.DataFrame:
    """Rows of offers or capability, with each Load Resource's subtype where they have none.

    The reports do not say which loads SCED can dispatch. We take those with Regulation or governor response in `sold`.
    """
    follows_sced = (sold.mw > 0) & (sold.service.isin(["REGUP", "REGDN"]) | (sold.subtype == "PFR"))
    controllable = rows.resource.isin(sold.resource[follows_sced])
    subtype = np.select([controllable, rows.service == "RRS"], ["CLR", "UFR"], "NCLR")
    return rows.assign(subtype=rows.subtype.mask(rows.resource.isin(loads) & (rows.subtype == ""), subtype))
