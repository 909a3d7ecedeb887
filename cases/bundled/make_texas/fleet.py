"""ERCOT's fleet of May 2025 on the synthetic grid. The MW by kind and region are real, and the plants are not."""

import numpy as np
import pandas as pd

from cases import Case
from cases.bundled.make_texas import FIGURES
from cases.bundled.make_texas.grid import distance_km, in_box, station_names
from cases.bundled.make_texas2000 import powersimdata_table

LABELS = {  # in a resource's name, and as its fuel
    "nuclear": ("NUCLEAR", "nuclear"),
    "coal": ("COAL", "coal"),
    "combined_cycle": ("CC", "gas"),
    "gas_steam": ("STEAM", "gas"),
    "simple_cycle": ("PEAKER", "gas"),
    "reciprocating": ("ENGINES", "gas"),
    "qualifying_facility": ("COGEN", "gas"),
    "hydro": ("HYDRO", "hydro"),
    "other": ("BIOMASS", "biomass"),
    "wind": ("WIND", "wind"),
    "solar": ("SOLAR", "solar"),
    "storage": ("BATTERY", "storage"),
    "load": ("LOAD", ""),
}
OLD_FUELS = {"nuclear": "nuclear", "coal": "coal", "hydro": "hydro"}  # any other takes the site of a gas plant
SITING = FIGURES["siting"]
TOWN_KM, TOWN_STATIONS = 15, 8  # so many stations so near make a town, which has no room for wind or solar


def fleet_of(source: Case, stations: pd.DataFrame, rng: np.random.RandomState) -> pd.DataFrame:
    """The table `resources`, with each unit's `heat_rate`: that of its site's old plant, or a seeded one."""
    old_plants = _old_plants(source, stations)
    rows = [*_thermal_units(old_plants, stations, rng), *_new_plants(stations, rng), *_load_resources(stations)]
    units = pd.DataFrame(rows)
    name = units.station + "_" + units.kind.map(lambda kind: LABELS[kind][0])
    return units.drop(columns="station").assign(
        resource=name + (name.groupby(name).cumcount() + 1).astype(str),
        bus=units.station + "_" + units.station.map(stations.kv).astype(str),
        fuel=units.kind.map(lambda kind: LABELS[kind][1]),
        hsl_mw=units.hsl_mw.round(),
        hrl_mw=units.hsl_mw.round(),
        heat_rate=units.heat_rate.fillna(pd.Series(rng.random_sample(len(units)))),
    )


def _old_plants(source: Case, stations: pd.DataFrame) -> pd.DataFrame:
    """ACTIVSg2000's plants by station and fuel. powersimdata lists their units first, in the same order."""
    fuel_curves = powersimdata_table("plant").head(len(source.resources))
    heat_rate = (fuel_curves.GenIOB + fuel_curves.GenIOC * fuel_curves.Pmax).to_numpy()
    station = source.resources.bus.map(station_names(source).set_axis(source.buses.bus))
    units = source.resources.assign(station=station, heat_rate=heat_rate)
    plants = units.groupby(["station", "fuel"], as_index=False).agg(
        mw=("hsl_mw", "sum"), heat_rate=("heat_rate", "mean")
    )
    return plants.assign(zone=plants.station.map(_report_zones(stations)))


def _report_zones(stations: pd.DataFrame) -> pd.Series:
    """The zones of ERCOT's Capacity, Demand and Reserves report."""
    zone = (
        stations.zone.str[3:].str.lower().replace({"aen": "south", "cps": "south", "lcra": "south", "raybn": "north"})
    )
    zone = zone.mask((zone == "south") & in_box(stations, [25.0, 28.9, -97.9, -95.0]), "coastal")
    return zone.mask(in_box(stations, FIGURES["regions"]["wind"]["panhandle"]["box"]), "panhandle")


def _thermal_units(old_plants: pd.DataFrame, stations: pd.DataFrame, rng: np.random.RandomState) -> list[dict]:
    """Each goes to the old plant of its fuel that has the most room left, or failing that to the zone's largest."""
    room_mw, units = old_plants.mw.copy(), []
    for kind, zones in FIGURES["thermal"].items():
        for zone, total_mw in zones.items():
            if zone == "unit_mw":
                continue
            sizes = rng.uniform(0.75, 1.25, max(round(total_mw / zones["unit_mw"]), 1)) ** (kind != "nuclear")
            in_zone = old_plants.zone == zone
            of_fuel = in_zone & (old_plants.fuel == OLD_FUELS.get(kind, "ng"))
            for mw in sorted(total_mw * sizes / sizes.sum(), reverse=True):
                has_room = of_fuel & (room_mw > 0)
                site = room_mw[has_room if has_room.any() else in_zone & (old_plants.fuel != "nuclear")].idxmax()
                room_mw[site] -= mw
                heat_rate = old_plants.heat_rate[site] if of_fuel[site] else old_plants.heat_rate[of_fuel].mean()
                units.append({"station": old_plants.station[site], "kind": kind, "hsl_mw": mw, "heat_rate": heat_rate})
    return units


def _new_plants(stations: pd.DataFrame, rng: np.random.RandomState) -> list[dict]:
    """Wind, solar and batteries at seeded stations of their region, sized by the voltage there."""
    neighbours = [(distance_km(stations, *at) < TOWN_KM).sum() for at in stations[["latitude", "longitude"]].to_numpy()]
    is_rural, plants = np.array(neighbours) < TOWN_STATIONS, []
    for kind, regions in FIGURES["regions"].items():
        for region, figures in regions.items():
            sites = stations[in_box(stations, figures["box"]) & (is_rural | (kind == "storage"))]
            odds = sites.kv.astype(str).map(SITING["odds"]).to_numpy(float, copy=True)
            usual_mw = sites.kv.astype(str).map(SITING["mw"]) * (SITING["storage_size"] if kind == "storage" else 1)
            chosen: list[tuple[str, float]] = []
            while sum(mw for _, mw in chosen) < figures["mw"]:
                site = rng.choice(len(sites), p=odds / odds.sum())
                odds[site] /= 4
                chosen.append((sites.index[site], usual_mw.iloc[site] * rng.uniform(0.7, 1.3)))
            scale = figures["mw"] / sum(mw for _, mw in chosen)
            plants += [{"station": at, "kind": kind, "hsl_mw": scale * mw, "region": region} for at, mw in chosen]
    return plants


def _load_resources(stations: pd.DataFrame) -> list[dict]:
    """At the largest loads of the Gulf coast."""
    figures = SITING["load_resources"]
    sites = stations.load_mw[stations.planning_zone == "coast"].nlargest(figures["count"]).index
    each_mw = figures["mw"] / figures["count"]
    return [{"station": site, "kind": "load", "hsl_mw": 0.0, "interruptible_mw": each_mw} for site in sites]
