"""The DAM's result tables."""

import numpy as np
import pandas as pd

from dam.day_ahead.bids import NO_SOURCE
from dam.day_ahead.make_whole import make_whole
from dam.day_ahead.model import Day
from dam.day_ahead.schedule import Schedule, read_schedule
from dam.day_ahead.settlement import reserve_revenue, settle
from networks.arrays import Floats
from sced.clearing.pricing.prices import Prices
from sced.clearing.results.parties import party_table
from sced.clearing.results.reserve_tables import reserve_tables
from sced.clearing.results.shared_tables import by_hour, market_tables, typed_table
from sced.clearing.results.stations import with_stations


def day_tables(day: Day, prices: Prices) -> dict[str, pd.DataFrame]:
    market, schedule = day.problem.market, read_schedule(day)
    resources, lmp = market.network.resources, prices.lmp[:, market.points.resource_nodes]
    tables = (market_tables(day.problem, prices) | reserve_tables(day.problem, prices)).frames()
    tables |= {
        "dispatch": _dispatch(day, schedule, lmp),
        "awards": _awards(day, prices),
    }
    tables["make_whole"] = make_whole(market.case, schedule, schedule.mw * lmp + reserve_revenue(tables, resources))
    money = {"settlement": settle(tables, resources), "parties": party_table(market.case, tables).frame}
    return with_stations(market.case, tables) | money


def _dispatch(day: Day, schedule: Schedule, lmp: Floats) -> pd.DataFrame:
    market = day.problem.market
    return by_hour(
        market.hours,
        resource=market.network.resources,
        mw=schedule.mw + market.dc_mw(),
        lmp=lmp,
        committed=schedule.on,
        bus=market.case.resources.bus,
        lsl_mw=np.array([unit.lsl for unit in schedule.units]).T.reshape(lmp.shape),
        hsl_mw=np.array([unit.hsl for unit in schedule.units]).T.reshape(lmp.shape),
        cost=schedule.running_cost,
        startup_cost=schedule.startup_cost,
        soc_mwh=schedule.soc_mwh,
    ).frame


def _awards(day: Day, prices: Prices) -> pd.DataFrame:
    market, awards = day.problem.market, day.bids.awards
    cleared = iter(market.solver.values(award.variable for award in awards if not award.refused).clip(min=0).tolist())
    rows = [
        (
            market.hours[award.period],
            award.bid,
            0.0 if award.refused else award.mw * next(cleared),
            price,
            "energy" if award.source == NO_SOURCE else "ptp",
            award.side,
            award.refused,
        )
        for award, price in zip(awards, day.bids.clearing_prices(prices), strict=True)
    ]
    types = {"hour": int, "bid": "str", "mw": float, "price": float, "type": "str", "side": "str", "refused": "str"}
    return typed_table(sorted(rows, key=lambda row: row[:2]), types)
