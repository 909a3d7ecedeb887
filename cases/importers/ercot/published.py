"""What ERCOT's reports say was cleared, in the terms of our result files."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import pandas as pd

from cases.importers.ercot import layouts
from cases.importers.ercot.dam_bids import bid_names
from cases.importers.ercot.finding import Found
from cases.importers.ercot.layouts import Report
from cases.importers.ercot.times import When

Names = Callable[[pd.DataFrame], pd.Series | str]


class Published(NamedTuple):
    """One quantity in one report. `columns` are those that may hold its value, the best first."""

    quantity: str
    report: Report
    names: Names
    columns: tuple[str, ...]

    def rows(self, found: Found, when: When) -> pd.DataFrame:
        """`time`, `name` and `value`."""
        rows = found.rows(self.report, when, curves=())
        if "Settlement Point Type" in rows:  # a load zone is listed again, weighted by energy
            rows = rows[~rows["Settlement Point Type"].str.contains("EW$|Energy Weighted")]
        value = rows[list(self.columns)].bfill(axis=1).iloc[:, 0]
        if self.report is layouts.DAM_RESOURCES:  # no award is a blank
            value = value.fillna(0.0)
        if self.report is layouts.BID_AWARDS:  # ERCOT writes what is bought as negative
            value = value.abs()
        return pd.DataFrame({"time": rows.time, "name": self.names(rows), "value": value})


def constraint_names(constraints: pd.Series, contingencies: pd.Series) -> pd.Series:
    return constraints + " / " + contingencies


def published(found: Found) -> Iterator[Published]:
    return (entry for entry in _PUBLISHED if found.has(entry.report))


def _column(name: str) -> Names:
    return lambda rows: rows[name]


def _constraints(rows: pd.DataFrame) -> pd.Series:
    return constraint_names(rows.ConstraintName, rows.ContingencyName)


_POINTS, _RESOURCES, _SERVICES = map(_column, ("Settlement Point", "Resource Name", "AS Type"))
_PUBLISHED = (
    Published("system_lambda", layouts.SCED_LAMBDA, lambda _: "", ("Uncapped System Lambda", "System Lambda")),
    Published("system_lambda", layouts.DAM_LAMBDA, lambda _: "", ("System Lambda",)),
    Published("lmp", layouts.SCED_LMPS, _POINTS, ("LMP",)),
    Published("lmp", layouts.DAM_PRICES, _POINTS, ("Settlement Point Price",)),
    Published("settlement_price", layouts.SETTLEMENT_PRICES, _POINTS, ("Settlement Point Price",)),
    Published("dispatch", layouts.SCED_RESOURCES, _RESOURCES, ("Base Point",)),
    Published("dispatch", layouts.DAM_RESOURCES, _RESOURCES, ("Awarded Quantity",)),
    Published("shadow_price", layouts.SCED_CONSTRAINTS, _constraints, ("ShadowPrice",)),
    Published("shadow_price", layouts.DAM_CONSTRAINTS, _constraints, ("ShadowPrice",)),
    Published("mcpc", layouts.SCED_MCPCS, _SERVICES, ("Uncapped MCPC", "MCPC")),
    Published("mcpc", layouts.SETTLEMENT_MCPCS, _SERVICES, ("MCPC",)),
    Published("mcpc", layouts.DAM_MCPCS, _SERVICES, ("MCPC",)),
    Published("award", layouts.BID_AWARDS, partial(bid_names, side="buy"), ("Energy Only Bid Award in MW",)),
    Published("award", layouts.OFFER_AWARDS, partial(bid_names, side="sell"), ("Energy Only Offer Award in MW",)),
    Published("award", layouts.PTP_AWARDS, partial(bid_names, side="ptp"), ("PtP Bid Award - MW",)),
)
