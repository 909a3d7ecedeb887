"""ACTIVSg2000 in ERCOT's voltage classes, with its zones and hubs, and names that people can read."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from cases import Case
from cases.bundled.make_texas import FIGURES

CLASS_KV = {500: 345, 230: 345, 161: 138, 115: 138}
LINE_X_PU_PER_KM = 0.0003  # of a 345 kV circuit
TRANSFORMER_X_PU = {345: 0.02, 138: 0.08}
NETWORK = FIGURES["network"]


def stations_of(source: Case) -> pd.DataFrame:
    """By station: where it is, its load in 2016, its zones, and its highest class."""
    buses = source.buses.assign(station=station_names(source), planning_zone=source.buses.zone.str[3:].str.lower())
    stations = buses.groupby("station").agg(
        latitude=("latitude", "first"),
        longitude=("longitude", "first"),
        planning_zone=("planning_zone", "first"),
        load_mw=("load_mw", "sum"),
        old_kv=("kv", "max"),
        buses=("bus", "size"),
    )
    stations["planning_zone"] = stations.planning_zone.replace("south", "southern")
    is_rural = (stations.buses == 1) & (stations.old_kv == 115) & (stations.load_mw < NETWORK["rural_below_mw"])
    is_rural &= ~stations.index.isin(buses.station[buses.bus.isin(source.resources.bus)])
    is_permian = (stations.planning_zone == "far_west") & (stations.latitude > 30.7)  # where oil has brought the load
    stations["kv"] = stations.old_kv.map(CLASS_KV).mask(is_rural & ~is_permian, 69)
    stations["load_mw"] = stations.load_mw.mask(is_permian & (stations.load_mw > 0), 3 * stations.load_mw + 40)
    is_valley = in_box(stations, FIGURES["generic"]["VALLEY_IMPORT"]["box"])
    stations.loc[is_valley, "load_mw"] /= 2  # from 57% of its weather zone's load to 40%
    for corridor in NETWORK["corridors"]:
        stations.loc[_nearest(stations, corridor), "kv"] = 345
    return stations.assign(zone=_load_zones(stations))


def station_names(source: Case) -> pd.Series:
    return source.buses.station.str.replace(r"\W+", "_", regex=True)


def in_box(places: pd.DataFrame, box: Sequence[float]) -> pd.Series:
    south, north, west, east = box
    return places.latitude.between(south, north) & places.longitude.between(west, east)


def distance_km(places: pd.DataFrame, latitude: float, longitude: float) -> pd.Series:
    return 111 * np.hypot(places.latitude - latitude, (places.longitude - longitude) * np.cos(np.radians(latitude)))


def branches_of(source: Case, stations: pd.DataFrame) -> pd.DataFrame:
    """A station has one bus for each class, so step-up transformers and those within a class drop out."""
    old = source.buses.assign(station=station_names(source)).set_index("bus")
    station_of, old_kv, rows = old.station.to_dict(), old.kv.to_dict(), []
    for branch in source.branches.itertuples():
        start, end = station_of[branch.from_bus], station_of[branch.to_bus]
        low_kv, high_kv = sorted((old_kv[branch.from_bus], old_kv[branch.to_bus]))
        if low_kv not in CLASS_KV or (start == end and CLASS_KV[low_kv] == CLASS_KV[high_kv]):
            continue
        if start == end:
            rows.append((start, 345, end, 138, branch.x_pu, branch.normal_mw))
            continue
        kv = 69 if 69 in (stations.kv[start], stations.kv[end]) else CLASS_KV[high_kv]
        x_pu = branch.x_pu * min((high_kv / kv) ** 2, 2.8 if kv == 69 else 1)  # the same ohms, or a stronger line
        rows.append((start, kv, end, kv, x_pu, 0 if kv == 69 else branch.normal_mw))
    for corridor in NETWORK["corridors"]:
        for start, end in pairwise(_nearest(stations, corridor)):
            km = distance_km(stations, stations.latitude[start], stations.longitude[start])[end]
            rows += [(start, 345, end, 345, LINE_X_PU_PER_KM * km, 1800)] * 2
    columns = ["from_station", "from_kv", "to_station", "to_kv", "x_pu", "emergency_mw"]
    branches = _with_transformers(pd.DataFrame(rows, columns=columns))
    is_line = branches.from_station != branches.to_station
    branches["type"] = np.where(is_line, "line_", "transformer_") + branches.from_kv.astype(str)
    return branches.assign(
        from_bus=branches.from_station + "_" + branches.from_kv.astype(str),
        to_bus=branches.to_station + "_" + branches.to_kv.astype(str),
        emergency_mw=np.maximum(branches.emergency_mw, branches.type.map(NETWORK["least_mw"])),
    )


def named(branches: pd.DataFrame) -> pd.DataFrame:
    """As the table `branches`: ODESSA_1-ROSCOE_5_345 is a line, and ODESSA_1_345-138 a transformer."""
    is_line = branches.from_station != branches.to_station
    name = (branches.from_station + "-" + branches.to_bus).where(
        is_line, branches.from_bus + "-" + branches.to_kv.astype(str)
    )
    circuit = name.groupby(name).cumcount() + 1
    return (
        branches[["from_bus", "to_bus", "x_pu"]]
        .round(6)
        .assign(
            branch=name + ("_CKT" + circuit.astype(str)).where(circuit > 1, ""),
            normal_mw=(branches.emergency_mw / NETWORK["emergency_over_normal"]).round(),
            emergency_mw=branches.emergency_mw.round(),
        )
    )


def buses_of(stations: pd.DataFrame, branches: pd.DataFrame) -> pd.DataFrame:
    """A station's load is at its 138 kV bus, if it has one. A hub is 345 kV buses, away from the edges of the grid."""
    buses = _station_classes(branches).join(stations.drop(columns="kv"), on="station").sort_values(["station", "kv"])
    takes_load = (buses.kv - 138).abs().groupby(buses.station).rank(method="first") == 1
    hub = "HB_" + buses.zone.str[3:].replace({"AEN": "SOUTH", "CPS": "SOUTH", "LCRA": "SOUTH", "RAYBN": "NORTH"})
    hub = hub.mask(in_box(buses, FIGURES["generic"]["PANHANDLE_EXPORT"]["box"]), "HB_PAN")
    is_hub_bus = (buses.kv == 345) & (buses.latitude > 28.3) & (buses.longitude > -102.4)
    return buses.drop(columns=["old_kv", "buses"]).assign(
        bus=buses.station + "_" + buses.kv.astype(str),
        load_mw=buses.load_mw.where(takes_load, 0),
        hub=hub.where(is_hub_bus, ""),
    )


def hub_averages(buses: pd.DataFrame) -> pd.DataFrame:
    """Protocols 3.5.2: HB_HUBAVG is the mean of four hubs, and HB_BUSAVG that of their buses."""
    hubs = ["HB_HOUSTON", "HB_NORTH", "HB_SOUTH", "HB_WEST"]
    of_hubs = pd.DataFrame({"settlement_point": "HB_HUBAVG", "hub": hubs})
    of_buses = pd.DataFrame({"settlement_point": "HB_BUSAVG", "bus": buses.bus[buses.hub.isin(hubs)]})
    return pd.concat([of_hubs, of_buses], ignore_index=True).assign(type="hub")


def _nearest(stations: pd.DataFrame, points: Sequence[Sequence[float]]) -> list[str]:
    """Within 10 km, a station of the highest class comes first."""
    candidates = stations[stations.kv > 69]
    return [(distance_km(candidates, *point) - 10 * (candidates.old_kv > 200)).idxmin() for point in points]


def _station_classes(branches: pd.DataFrame) -> pd.DataFrame:
    ends = [branches[[f"{end}_station", f"{end}_kv"]].set_axis(["station", "kv"], axis=1) for end in ("from", "to")]
    return pd.concat(ends).drop_duplicates().reset_index(drop=True)


def _with_transformers(branches: pd.DataFrame) -> pd.DataFrame:
    """Where a class is new to a station, transformers join it to the next: one for 69 kV, and two for 345 kV."""
    joined, rows = set(branches.from_station[branches.from_kv != branches.to_kv]), []
    for station, classes in _station_classes(branches).groupby("station").kv.agg(set).items():
        if 69 in classes and len(classes) > 1:
            rows.append((station, 138, station, 69, TRANSFORMER_X_PU[138], 0))
        if 345 in classes and len(classes) > 1 and station not in joined:
            rows += [(station, 345, station, 138, TRANSFORMER_X_PU[345], 0)] * 2
    return pd.concat([branches, pd.DataFrame(rows, columns=branches.columns)], ignore_index=True)


def _load_zones(stations: pd.DataFrame) -> pd.Series:
    """By weather zone and by boxes that roughly follow ERCOT's map. The first that fits decides."""
    weather_zone = stations.planning_zone
    zones = {
        "LZ_AEN": in_box(stations, [30.15, 30.45, -97.9, -97.6]),
        "LZ_CPS": in_box(stations, [29.2, 29.7, -98.8, -98.25]),
        "LZ_RAYBN": in_box(stations, [32.6, 33.7, -96.45, -96.0]),
        "LZ_LCRA": (weather_zone == "south_central") & (stations.latitude > 29.6) & (stations.latitude < 30.3),
        "LZ_HOUSTON": (weather_zone == "coast") & (stations.longitude > -96.0) & (stations.latitude > 28.9),
        "LZ_SOUTH": weather_zone.isin(["coast", "southern", "south_central"]),
        "LZ_WEST": weather_zone.isin(["far_west", "west"]) | (stations.longitude < -98.6),
    }
    return pd.Series(np.select(list(zones.values()), list(zones), "LZ_NORTH"), stations.index)
