"""A long result in a few rows, worked out without holding it in memory."""

from pathlib import Path

import pandas as pd

from sced.clearing.results.files import CONSTRAINT, read_chunks
from sced.clearing.results.stations import STATION_COLUMNS

_POINT = ["settlement_point", "type"]


def price_digest(file: Path, price: str) -> pd.DataFrame:
    """The mean, lowest and highest price of each hub and zone, or of each bus in a case that has neither."""
    how = {"sum": "sum", "size": "sum", "min": "min", "max": "max"}
    parts = [rows.groupby(_POINT, sort=False)[price].agg(list(how)) for rows in read_chunks(file)]
    points = pd.concat(parts).groupby(_POINT, sort=False).agg(how).reset_index()
    wide = points.type.isin(["hub", "zone"])
    points = points[wide if wide.any() else points.type == "bus"]
    return points[_POINT].assign(mean=points["sum"] / points["size"], lowest=points["min"], highest=points["max"])


def constraint_digest(folder: Path) -> pd.DataFrame:
    """In how many intervals each constraint was priced and violated, and its highest price; the worst first."""
    how = {"priced": "sum", "violated": "sum", "shadow_price": "max"} | dict.fromkeys(STATION_COLUMNS, "first")
    parts = []
    for rows in read_chunks(folder / "shadow_prices.csv"):
        blanks = {column: "" for column in STATION_COLUMNS if column not in rows}  # as in a replay
        flagged = rows.assign(priced=rows.shadow_price > 0, violated=rows.violation_mw > 0, **blanks)
        parts.append(flagged.groupby(CONSTRAINT).agg(how))
    found = pd.concat(parts).groupby(CONSTRAINT).agg(how).reset_index()
    return found[found.priced + found.violated > 0].sort_values(["violated", "priced"], ascending=False, kind="stable")
