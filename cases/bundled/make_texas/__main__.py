"""The steps that make texas, in order."""

import dataclasses
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from cases import Case, save
from cases.bundled import make_texas2000
from cases.bundled.make_texas import FIGURES, fleet, grid, growth, outages, weather
from cases.loading import BUNDLED
from cases.market.inventing import with_market
from cases.rules import flatten
from cases.years.year import CALENDAR_FILE, CONDITIONS_FILE, FOLDER, Year

DESCRIPTION = (
    "A synthetic ERCOT of today, for any hour of 2026. The MW by fuel and region are ERCOT's of May 2025. The network, "
    "plants, offers, owners, outages and weather are invented, and the DAM prices overloads at SCED's caps"
)
NOTICE = """\
texas is a synthetic market on the footprint of Texas. It is not ERCOT's network, and no plant or owner in it is real.

It is made by cases/bundled/make_texas from:

- ACTIVSg2000: copyright 2017-2018 A.B. Birchfield, T. Xu, K.M. Gegner, K.S. Shetye and T.J. Overbye, Texas A&M
  University (https://electricgrids.engr.tamu.edu), as distributed with MATPOWER. Stations, coordinates and heat rates:
  the same authors, and Breakthrough Energy (powersimdata).
  Licence: Creative Commons Attribution 4.0 International, https://creativecommons.org/licenses/by/4.0/
  Changes: other voltage classes, added and uprated branches, another fleet and other loads.
- Figures published by ERCOT, its Independent Market Monitor, EIA and EPA, each named where the script uses it.
- A model of the weather, fitted to ERCOT's hourly load, wind and solar of 2024.

Please cite: A.B. Birchfield, T. Xu, K.M. Gegner, K.S. Shetye and T.J. Overbye, "Grid Structural Characteristics as
Validation Criteria for Synthetic Networks", IEEE Transactions on Power Systems 32(4), 2017, 3258-3265.
"""
WEATHER_MODEL = Path(__file__).with_name("weather.json")
LARGE_UNIT_MW = 750  # whose loss is a contingency
ROUNDS_OF_BUILDING = 3


def seeded(step: int) -> np.random.RandomState:
    """Each step has numbers of its own, so that a change to one leaves the others as they are."""
    return np.random.RandomState([FIGURES["seed"], step])


def market_on(buses: pd.DataFrame, branches: pd.DataFrame, units: pd.DataFrame) -> Case:
    tables = {"buses": buses, "branches": grid.named(branches), "point_weights": grid.hub_averages(buses)}
    loads = units[units.kind == "load"]
    price = FIGURES["siting"]["load_resources"]["price"]
    as_offers = pd.DataFrame(
        {"resource": loads.resource, "service": "RRS", "mw": loads.interruptible_mw, "price": price}
    )
    plants = units.drop(columns="heat_rate")
    flat = pd.DataFrame({"resource": plants.resource[plants.hsl_mw > 0], "mw": 0, "price": 0})
    power_flow = Case.from_tables(tables | {"resources": plants, "offers": flat, "as_offers": as_offers}, name="texas")
    market = with_market(power_flow, heat_rates=units.set_index("resource").heat_rate)
    settings = {"dam.track_soc": True, "default_hour": FIGURES["usual_hour"], **flatten(FIGURES["rules"])}
    market = market.replace(resources=market.resources.sort_values("resource"))
    return dataclasses.replace(market, description=DESCRIPTION, date=FIGURES["usual_day"], _settings=settings)


def on_branches(market: Case, branches: pd.DataFrame, unlimited: growth.Dispatch) -> Case:
    """The market on these branches, secured against the loss of each and of every large unit."""
    named, resources = grid.named(branches), market.resources
    large = resources.resource[(resources.hsl_mw >= LARGE_UNIT_MW) & ~resources.kind.isin(["wind", "solar"])]
    lost = pd.concat(
        [
            pd.DataFrame({"type": "branch", "element": named.branch}),
            pd.DataFrame({"type": "resource", "element": large}),
        ]
    )
    case = market.replace(branches=named, contingencies=lost.assign(contingency="LOSE_" + lost.element))
    return case.replace(**growth.generic_constraints(case, unlimited))


def at_peak(buses: pd.DataFrame, conditions: pd.DataFrame) -> pd.DataFrame:
    """The buses with their load in the highest hour of the year."""
    loads = conditions.filter(like="load_")
    zone_mw = ("load_" + buses.planning_zone).map(loads.loc[loads.sum(axis=1).idxmax()])
    share = buses.load_mw / buses.groupby("planning_zone").load_mw.transform("sum")
    return buses.assign(load_mw=(share * zone_mw).round(2)).sort_values("bus")


def make_texas(folder: Path) -> None:
    conditions = weather.simulate(json.loads(WEATHER_MODEL.read_text(encoding="utf-8")), seeded(1))
    source = make_texas2000.texas2000()
    stations = grid.stations_of(source)
    branches = grid.branches_of(source, stations)
    buses = grid.buses_of(stations, branches)
    units = fleet.fleet_of(source, stations.assign(kv=buses.groupby("station").kv.max()), seeded(2))
    market = market_on(at_peak(buses, conditions), branches, units)
    unit_outages = outages.unit_outages(units, seeded(3))

    print("Dispatching the year", file=sys.stderr)
    unlimited = growth.merit_order(Year(market, unit_outages, conditions))
    hours = growth.merit_order(Year(on_branches(market, branches, unlimited), unit_outages, conditions))
    for _ in range(ROUNDS_OF_BUILDING):
        print(f"Adding circuits to {len(branches):,} branches", file=sys.stderr)
        case = on_branches(market, branches, unlimited)
        need_mw = growth.needed_mw(case, hours.of_hours(slice(None, None, 41)), unit_outages[:0])
        branches = growth.with_parallel_circuits(branches, need_mw)
    print("Uprating them, with each week's outages", file=sys.stderr)
    line_outages = outages.line_outages(grid.named(branches), seeded(4))
    case = on_branches(market, branches, unlimited)
    branches = growth.uprated(branches, growth.needed_mw(case, hours.of_hours(slice(None, None, 5)), line_outages))

    case = on_branches(market, branches, unlimited)
    save(
        case.replace(
            branches=case.branches.sort_values("branch"), constraints=case.constraints.sort_values("constraint")
        ),
        folder,
        overwrite=True,
    )
    (folder / "NOTICE.txt").write_text(NOTICE, encoding="utf-8")
    (folder / FOLDER).mkdir(exist_ok=True)
    pd.concat([unit_outages, line_outages]).to_csv(folder / FOLDER / CALENDAR_FILE, index=False)
    unstamped = {"method": "gzip", "mtime": 0}
    conditions.to_csv(folder / FOLDER / CONDITIONS_FILE, date_format="%Y-%m-%dT%H:%MZ", compression=unstamped)


if __name__ == "__main__":
    for real_year in sys.argv[1:]:
        model = weather.fit(pd.read_csv(real_year, index_col="start_utc", parse_dates=True))
        lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(values)}" for name, values in model.items())
        WEATHER_MODEL.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    make_texas(BUNDLED / "texas")
