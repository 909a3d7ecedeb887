"""The Settlement Points of one hour of the DAM's network model, as weights on buses."""

import numpy as np
import pandas as pd

from cases.importers.ercot.finding import Found
from cases.importers.ercot.models.dam_layouts import TARGETS
from cases.importers.ercot.models.members import ENERGISED, YES, chosen, looked_up

COLUMNS = ["settlement_point", "type", "bus", "hub", "hub_bus", "weight"]
_TYPES = {
    "resourcenode": "node",
    "pun": "node",
    "logical": "logical",
    "hub": "hub",
    "loadzone": "zone",
    "dctie": "zone",
}
_AVERAGED_HUBS = ("HB_NORTH", "HB_SOUTH", "HB_HOUSTON", "HB_WEST")  # Protocols 3.5.2: not the Panhandle
NO_BUS = "the hour's RAW file has no such bus"


def point_weights(
    found: Found,
    listed: pd.DataFrame,
    hubs: pd.DataFrame,
    generators: pd.DataFrame,
    loads: pd.DataFrame,
    bus_of: pd.Series,
) -> pd.DataFrame:
    """Rows of `point_weights` for the points that Sp lists. A Resource Node is a logical node of one bus."""
    kind = chosen(listed, "type", _TYPES)
    chosen(listed, "status", ENERGISED)
    nodes = listed[(kind == "node") & listed.number.notna()]
    parts = [
        pd.DataFrame(
            {"settlement_point": nodes["name"], "bus": looked_up(nodes, "number", bus_of, NO_BUS), "weight": 1.0}
        ),
        _logical_nodes(generators[generators.logical_node.isin(listed["name"][kind == "logical"])], bus_of),
    ]
    parts = [part.assign(type="logical_node") for part in parts]
    parts += [_zones(loads).assign(type="zone"), _hubs(hubs, bus_of).assign(type="hub")]
    rows = pd.concat([part.reindex(columns=COLUMNS) for part in parts if len(part)], ignore_index=True)
    rows = rows[rows.settlement_point.isin(listed["name"]) | rows.settlement_point.isin(_AVERAGED_HUBS)]
    found.warn(
        "the network model gives no bus for these Settlement Points",
        listed["name"][~listed["name"].isin(rows.settlement_point)],
    )
    return rows.astype(dict.fromkeys(["bus", "hub", "hub_bus"], object)).fillna({"bus": "", "hub": "", "hub_bus": ""})


def load_weights(loads: pd.DataFrame) -> pd.Series:
    """The LDF of each load in service, with the shares that roll over to it from loads that are out."""
    mw = loads.mw.fillna(0.0).clip(lower=0)
    passing = loads[~loads.is_on & chosen(loads, "rolls_over", YES | {"": False})]
    targets = np.concatenate([passing[f"target_{nth}"].to_numpy(object) for nth in TARGETS])
    shares = np.concatenate([(mw[passing.index] * passing[f"share_{nth}"]).to_numpy() for nth in TARGETS])
    received = loads["name"].map(pd.Series(shares).groupby(targets).sum()).fillna(0.0)
    return (mw + received) * loads.is_on


def _zones(loads: pd.DataFrame) -> pd.DataFrame:
    """A zone whose loads weigh nothing, as a DC tie's may, is the plain mean of their buses."""
    rows = loads[loads.zone != ""].groupby(["zone", "bus"], as_index=False).weight.sum()
    weight = rows.weight.where(rows.groupby("zone").weight.transform("sum") > 0, 1.0)
    return rows.assign(settlement_point=rows.zone, weight=weight)[weight > 0]


def _logical_nodes(units: pd.DataFrame, bus_of: pd.Series) -> pd.DataFrame:
    """Equal shares at the Resource Nodes of the units in service, or of all if none is. The package has no HRL."""
    units = units[units.is_on | ~units.groupby("logical_node").is_on.transform("any").astype(bool)]
    units = units.assign(node_number=units.node_number.fillna(units.number))
    units = units.assign(
        settlement_point=units.logical_node, bus=looked_up(units, "node_number", bus_of, NO_BUS), weight=1.0
    )
    return units.groupby(["settlement_point", "bus"], as_index=False).weight.sum()


def _hubs(rows: pd.DataFrame, bus_of: pd.Series) -> pd.DataFrame:
    """Each hub by its Hub Buses; HB_BUSAVG by those of four hubs; and HB_HUBAVG by those hubs."""
    rows = rows.assign(bus=looked_up(rows, "number", bus_of, NO_BUS), is_on=chosen(rows, "status", ENERGISED))
    rows = rows[rows.is_on | ~rows.groupby("hub").is_on.transform("any").astype(bool)]
    rows = rows[~rows.hub.isin(["HB_BUSAVG", "HB_HUBAVG"])]
    own = pd.DataFrame({"settlement_point": rows.hub, "bus": rows.bus, "hub_bus": rows.hub_bus})
    averaged = own[own.settlement_point.isin(_AVERAGED_HUBS)]
    by_bus = averaged.assign(settlement_point="HB_BUSAVG", hub_bus=averaged.settlement_point + " " + averaged.hub_bus)
    by_hub = pd.DataFrame({"settlement_point": "HB_HUBAVG", "hub": averaged.settlement_point.unique()})
    return pd.concat([own, by_bus, by_hub], ignore_index=True).drop_duplicates().assign(weight=1.0)
