"""The auction's bids and the CRRs already held, as the model takes them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cases import Fault, InputError
from cases.errors import name_some
from cases.hourly import load_mw
from cases.schema import ALL_HOURS
from dam.paths import path_refusals
from networks.arrays import Bools, Floats, one_hot
from sced.clearing.parts.market import Clearing
from sced.clearing.solver.modelling import Variable, dot

_PATH = ["source_point", "sink_point"]
_SAME_WEIGHTS = 0.001  # summed over a zone's buses; loads that were scaled alike and rounded stay under it


class Options(NamedTuple):
    """PTP Options by path. Obligations need no such thing: they are injections like any other."""

    injections: csr_array  # paths × nodes, for 1 MW
    at_groups: csr_array  # paths × groups
    held_mw: Floats
    added_mw: list[Variable]  # bought less sold


class Book(NamedTuple):
    bids: pd.DataFrame  # with each one's points, `sign` (+1 buys) and the reason if it is `refused`
    holdings: pd.DataFrame
    cleared_mw: dict[int, Variable]  # by row of `bids`
    options: Options
    held_group_mw: Floats  # what the held obligations inject at each group


def add_book(market: Clearing) -> Book:
    """Maximise the value of what is bought less the reservation price of what is sold."""
    bids, holdings = _located(market, market.case.crr_bids, "bid"), _located(market, market.case.crr_holdings, "crr")
    bids["sign"] = np.where(bids.side == "buy", 1.0, -1.0)
    refused = path_refusals(market, np.zeros(len(bids), int), bids.source_point.to_numpy(), bids.sink_point.to_numpy())
    across = np.where(_between_islands(market, bids), "its ends are not in one island", "")
    bids["refused"] = [reason or otherwise for reason, otherwise in zip(refused, across.tolist(), strict=True)]
    _check_sales(bids, holdings)
    _warn_of_cheap_options(market, bids)
    taken, held = bids[bids.refused == ""], _energised(market, holdings)
    _warn_of_moving_zones(market, pd.concat([taken, held]))
    cleared = market.model.variables("crr_award", {row: (0, mw) for row, mw in taken.mw.items()})
    market.model.add_cost([dot((-taken.sign * taken.price).tolist(), cleared.values())])
    if not cleared:  # held CRRs are still tested and paid, and HiGHS solves no empty model
        market.model.variables("no_award", {0: (0, 0)})

    for bid in taken[taken.type == "obligation"].itertuples():
        market.inject(0, bid.source_point, cleared[bid.Index], bid.sign)
        market.inject(0, bid.sink_point, cleared[bid.Index], -bid.sign)
    obligations = held[held.type == "obligation"]
    market.fixed_mw[0] = obligations.mw.to_numpy() @ path_injections(market, obligations)
    options = _add_options(market, taken[taken.type == "option"], held[held.type == "option"], cleared)
    held_group_mw = obligations.mw.to_numpy() @ market.on_groups(0, path_points(market, obligations))
    return Book(bids, holdings, cleared, options, held_group_mw)


def path_points(market: Clearing, paths: pd.DataFrame) -> csr_array:
    """Paths × Settlement Points: 1 MW into each source and out of its sink."""
    return one_hot(paths.source_point, len(market.points)) - one_hot(paths.sink_point, len(market.points))


def path_injections(market: Clearing, paths: pd.DataFrame) -> csr_array:
    """Paths × nodes."""
    return path_points(market, paths) @ market.point_weights[0]


def _between_islands(market: Clearing, paths: pd.DataFrame) -> Bools:
    """No AC flow can carry a path that puts more into an island than it takes out."""
    return (abs(path_injections(market, paths) @ market.network.grid.in_island) > 1e-9).any(axis=1)


def _add_options(market: Clearing, bids: pd.DataFrame, held: pd.DataFrame, cleared: dict[int, Variable]) -> Options:
    """options added on a path = Σ bought − Σ sold; a lone bid to buy stands for itself"""
    paths = pd.concat([held, bids.assign(mw=0.0)]).groupby(_PATH).mw.sum().reset_index()
    terms: dict[tuple[int, int], list[tuple[float, Variable]]] = {
        path: [] for path in paths[_PATH].itertuples(False, None)
    }
    for bid in bids.itertuples():
        terms[bid.source_point, bid.sink_point].append((bid.sign, cleared[bid.Index]))
    summed = [path for path, listed in terms.items() if [sign for sign, _ in listed] != [1.0]]
    added = market.model.variables("options_added", dict.fromkeys(summed, (None, None)))
    market.model.constraints(
        "option_sum", {path: added[path] == sum(s * mw for s, mw in terms[path]) for path in added}
    )
    variables = [added[path] if path in added else terms[path][0][1] for path in terms]
    at_groups = market.on_groups(0, path_points(market, paths))
    return Options(path_injections(market, paths), at_groups, paths.mw.to_numpy(), variables)


def _located(market: Clearing, rows: pd.DataFrame, identifier: str) -> pd.DataFrame:
    rows = rows.sort_values(identifier, ignore_index=True)
    return rows.assign(source_point=market.points.numbers(rows.source), sink_point=market.points.numbers(rows.sink))


def _energised(market: Clearing, holdings: pd.DataFrame) -> pd.DataFrame:
    live = market.energised[0, holdings.source_point] & market.energised[0, holdings.sink_point]
    if not live.all():
        market.warnings.append(f"held CRRs with a de-energised end take no capacity: {name_some(holdings.crr[~live])}")
    across = live & _between_islands(market, holdings)
    if across.any():
        market.warnings.append(f"held CRRs between islands take no capacity: {name_some(holdings.crr[across])}")
    return holdings[live & ~across]


def _warn_of_moving_zones(market: Clearing, paths: pd.DataFrame) -> None:
    """A CRR is tested with a zone's standing weights and paid with each hour's, so the rent may not cover it."""
    points, moved = market.points, np.zeros(len(market.points))
    hours = sorted({*market.case.loads.hour, *market.case.point_weights.hour} - {ALL_HOURS})
    for hour, hourly_mw in zip(hours, load_mw(market.case, hours), strict=True):
        weights = points.weighed(hour, market.network, hourly_mw).weights
        moved = np.maximum(moved, abs(weights - market.point_weights[0]).sum(axis=1))
    if len(zones := np.intersect1d(np.flatnonzero(moved > _SAME_WEIGHTS), paths[_PATH])):
        market.warnings.append(
            "the auction weighs a zone's buses by load_mw in buses (equally if it has none), but the hours in loads "
            f"weigh these otherwise, so congestion rent may not cover their CRRs: {name_some(points.names[zones])}"
        )


def _warn_of_cheap_options(market: Clearing, bids: pd.DataFrame) -> None:
    least = market.rules["crr.least_option_price"]
    cheap = bids.bid[(bids.type == "option") & (bids.side == "buy") & (bids.price < least)]
    if len(cheap):
        market.warnings.append(
            f"bids for options under ERCOT's minimum of ${least:g} clear as written: {name_some(cheap)}"
        )


def _check_sales(bids: pd.DataFrame, holdings: pd.DataFrame) -> None:
    keys, offers = [*_PATH, "type"], bids[bids.side == "sell"]
    held = offers.join(holdings.groupby(keys).mw.sum().rename("held"), on=keys).held.fillna(0.0)
    offered = offers.groupby(keys).mw.transform("sum")
    faults = [
        Fault(f"{mw:g} MW of this path and type are offered, and crr_holdings has {has:g}", "crr_bids", None, bid, "mw")
        for bid, mw, has in zip(offers.bid, offered, held, strict=True)
        if mw > has + 1e-9
    ]
    if faults:
        raise InputError(faults)
