"""A station: its buses, what stands at them, and the constraints that end there."""

import numpy as np
import pandas as pd

from cases import Case
from sced.clearing.results.stations import place
from sced.explain.explanation import Part, Section
from sced.explain.period import Period, label
from sced.explain.points import explain_point


def station_buses(case: Case, name: str) -> pd.DataFrame:
    """The buses of the station with this name in any letter case, else those that are labelled so; highest kV first."""
    buses = case.buses
    for column in ("station", "name"):
        found = buses[buses[column].str.casefold() == name.casefold()]
        if len(found) and name:
            return found.sort_values("kv", ascending=False, kind="stable")
    return buses[:0]


def explain_station(period: Period, name: str) -> list[Section]:
    """The station, and then the price at its bus of the highest voltage."""
    buses = station_buses(period.case, name)
    points = period.prices[period.prices.type == "bus"].reset_index().set_index("settlement_point").loc[buses.bus]
    columns = {"Bus": buses.bus, "Name": buses["name"], "kV": buses.kv, "Load MW": points.load_mw, "LMP": points.lmp}
    parts: list[Part] = [pd.DataFrame({header: np.asarray(cells) for header, cells in columns.items()})]
    resources = period.dispatch[period.dispatch.bus.isin(buses.bus)]
    if len(resources):
        headers = {"resource": "Resource", "bus": "Bus", "mw": "MW", "lmp": "LMP"}
        parts.append(resources[list(headers)].rename(columns=headers))
    branches = period.case.branches
    own = branches.branch[branches.from_bus.isin(buses.bus) | branches.to_bus.isin(buses.bus)]
    binding = period.binding[period.binding.element.isin(own)]
    parts += [f"{label(row)} binds here: {place(row)}." for row in binding.itertuples()]
    return [Section(f"Station {buses.station.iat[0] or name}", parts), explain_point(period, points["index"].iat[0])]
