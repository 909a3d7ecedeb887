"""Checks of energy bids and PTP bids, whose rows make one bid when they share its identifier."""

import numpy as np

from cases.checks.draft import Tables, falls
from cases.files.rows import Mask, Rows, positions


def energy_bids_are_whole(tables: Tables) -> None:
    rows = tables["energy_bids"]
    for column in ("side", "settlement_point", "block"):
        _flag_disagreement(rows, column, True, "the rows of one bid")
    rows.flag_repeats(("bid", "hour"), among=(rows["block"] != "curve") & rows.sound("block"))


def bid_curves_slope_the_right_way(tables: Tables) -> None:
    rows = tables["energy_bids"]
    buys = rows["side"] == "buy"
    mw = np.where((rows["block"] == "curve") & rows.sound("bid", "side", "hour"), rows["mw"], np.nan)
    before = falls(rows, rows.first_alike("bid", "hour"), mw, np.where(buys, -rows["price"], rows["price"]))

    def cause(at: int) -> str:
        slope = "a buyer's curve must not rise" if buys[at] else "a seller's curve must not fall"
        return f"{slope}, and row {rows.numbers[before[at]]} has {rows['price'][before[at]]:g} at fewer MW"

    rows.flag(before >= 0, "price", cause)


def ptp_bids_are_whole(tables: Tables) -> None:
    rows = tables["ptp_bids"]
    bid = rows.first_alike("bid")
    linked = np.isin(bid, bid[rows["linked"]])
    for column in ("linked", "source", "sink", "side"):
        _flag_disagreement(rows, column, linked, "the rows of a linked bid")
    rows.flag_repeats(("bid", "hour"), among=linked)


def bids_are_in_one_table(tables: Tables) -> None:
    rows = tables["ptp_bids"]
    shared = positions(rows["bid"], tables.names("energy_bids")) >= 0
    rows.flag(shared, "bid", "an energy bid has this identifier too, and awards could not tell them apart; rename one")


def _flag_disagreement(rows: Rows, column: str, among: Mask | bool, whose: str) -> None:
    first, values = rows.first_alike("bid"), rows[column]
    differs = (values != values[first]) & rows.sound("bid", column)[first] & among
    rows.flag(
        differs, column, lambda at: f"{whose} must agree, and row {rows.numbers[first[at]]} has {values[first[at]]}"
    )


CHECKS = (energy_bids_are_whole, bid_curves_slope_the_right_way, ptp_bids_are_whole, bids_are_in_one_table)
