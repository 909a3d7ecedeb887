"""Proxy Ancillary Service offers, for capability that a resource does not offer (Protocols 6.5.7.3(5))."""

import numpy as np
import pandas as pd

from cases import Case
from cases.derived.reserve_market import plan_mw
from cases.hourly import rows_in_hour
from cases.schema.frames import conform

_PAIR = ["resource", "service"]
_NO_CHEAPER_THAN = {"ECRS": ["NSPIN"], "REGUP": ["ECRS", "NSPIN"], "RRS": ["ECRS", "NSPIN"]}


def proxy_as_offers(case: Case, hour: int) -> pd.DataFrame:
    """Rows of `as_offers`: capability − what the resource offers outright, at its proxy price.

    ERCOT's proxy is one linked offer of the resource's whole range. This clears the same, as the range limits its
    awards anyway, and no block of its own is dearer.
    """
    own, rows = rows_in_hour(case.as_offers, hour), case.as_capability
    outright = own[(own.link == "") & (own.status == "")]
    keys = [*_PAIR, "subtype"]
    offered_mw = rows[keys].join(outright.groupby(keys).mw.sum(), on=keys).mw.fillna(0.0)
    rows = rows.assign(mw=rows.mw - offered_mw).join(_proxy_prices(case, hour, own), on=_PAIR)
    rows = rows[(rows.mw > 0) & rows.price.notna()]
    return conform("as_offers", rows[[*keys, "mw", "price"]].reset_index(drop=True))


def _proxy_prices(case: Case, hour: int, own: pd.DataFrame) -> pd.Series:
    """By resource and service, where it has capability and the service has demand:

    price = max(the floor, its own dearest block, its prices for the slower services, whether submitted or proxy)
    price = max($250, its own dearest block), for a resource that RUC committed
    """
    capable = case.as_capability[case.as_capability.mw > 0]
    floors = _floors(case, hour)
    resources, services = pd.Index(case.resources.resource), pd.Index(sorted({*floors, *own.service, *capable.service}))
    shape, by_ruc = (len(resources), len(services)), case.resources.ruc.to_numpy()

    price, has_proxy = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    np.fmax.at(price, (resources.get_indexer(own.resource), services.get_indexer(own.service)), own.price.to_numpy())
    has_proxy[resources.get_indexer(capable.resource), services.get_indexer(capable.service)] = True
    has_proxy &= services.isin(floors)
    for service in sorted(floors, key=lambda name: len(_NO_CHEAPER_THAN.get(name, ()))):
        place = services.get_loc(service)
        slower = price[:, services.isin(_NO_CHEAPER_THAN.get(service, ()))]
        least = np.where(by_ruc, case.rules["proxy.ruc_floor"], np.fmax.reduce(slower, axis=1, initial=floors[service]))
        price[:, place] = np.where(has_proxy[:, place], np.fmax(price[:, place], least), price[:, place])
    pairs = pd.MultiIndex.from_product([resources, services], names=_PAIR)
    return pd.Series(np.where(has_proxy, price, np.nan).ravel(), pairs, name="price")


def _floors(case: Case, hour: int) -> dict[str, float]:
    """floor = min($2,000, the demand curve at 95% of the plan) − $0.01"""
    rules, plan, floors = case.rules, plan_mw(case, hour), {}
    for service, blocks in rows_in_hour(case.as_demand, hour).sort_values("price", ascending=False).groupby("service"):
        ends = blocks.mw.cumsum().to_numpy()
        block = np.searchsorted(ends[:-1], rules["proxy.as_plan_share"] * plan[service])
        price = min(rules["proxy.as_price_cap"], blocks.price.iat[block])
        floors[service] = max(price - rules["proxy.step_price"], 0.0)
    return floors
