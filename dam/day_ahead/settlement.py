"""Who is paid what (Protocols 4.6.2 to 4.6.4). An amount is positive when it is paid to the party."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from networks.arrays import Floats

AMOUNTS = ["energy", "ancillary_services", "ptp", "make_whole"]


def reserve_revenue(tables: Mapping[str, pd.DataFrame], resources: pd.Index) -> Floats:
    """Periods × resources: Σ award × MCPC, capped at VOLL (Protocols 4.5.1(9))."""
    revenue = np.zeros((len(tables["system"]), len(resources)))
    if "as_awards" in tables:
        awards = tables["as_awards"].merge(tables["as_prices"], on=["hour", "service"])
        np.add.at(revenue, (awards.hour - 1, resources.get_indexer(awards.resource)), awards.mw * awards.capped_mcpc)
    return revenue


def settle(tables: Mapping[str, pd.DataFrame], resources: pd.Index) -> pd.DataFrame:
    """A row for each resource and bid, then the fixed load, any imbalance, and the uplift that pays for reserves and
    make-whole. What the totals leave with ERCOT is the congestion rent.
    """
    dispatch, awards, prices, system = (tables[name] for name in ("dispatch", "awards", "prices", "system"))
    by_resource = pd.DataFrame({
        "name": resources,
        "type": "resource",
        "energy": (dispatch.mw * dispatch.lmp).to_numpy().reshape(len(system), -1).sum(axis=0),
        "ancillary_services": reserve_revenue(tables, resources).sum(axis=0),
        "make_whole": tables["make_whole"].groupby("resource").payment.sum().reindex(resources).to_numpy(),
    })  # fmt: skip
    paid = awards.mw * awards.price * np.where(awards.side == "sell", 1, -1)
    amounts = {kind: paid * (awards.type == kind) for kind in ("energy", "ptp")}
    payments = [pd.DataFrame({"name": awards.bid, "ancillary_services": 0.0, **amounts})]
    if "as_only_awards" in tables:
        sold = tables["as_only_awards"]
        payments.append(pd.DataFrame({"name": sold.bid, "ancillary_services": sold.mw * sold.price}))
    by_bid = pd.concat(payments).groupby("name", as_index=False).sum().assign(type="bid")
    uplift = -by_resource[["ancillary_services", "make_whole"]].sum() - [by_bid.ancillary_services.sum(), 0.0]
    islands = tables.get("islands", system.rename(columns={"system_lambda": "island_lambda"}))
    imbalance = islands.island_lambda @ (islands.under_generation_mw - islands.over_generation_mw)
    buses = prices[prices.type == "bus"]
    others = pd.DataFrame([
        {"name": "FIXED LOAD", "type": "load", "energy": -(buses.lmp @ buses.load_mw)},
        {"name": "IMBALANCE", "type": "imbalance", "energy": imbalance},
        {"name": "UPLIFT", "type": "uplift", **uplift},
    ])  # fmt: skip
    rows = pd.concat([by_resource, by_bid, others], ignore_index=True)
    money = rows[AMOUNTS].astype(float).fillna(0.0) + 0.0
    return pd.concat([rows[["name", "type"]], money, money.sum(axis=1).rename("total")], axis=1)
