"""What holds for many SCED runs: shift factors, the Resource Node of each resource, and the caps by class.

A resource with no shift factor of its own takes that of its Settlement Point. The point comes from the first of these
sources that has it, and a warning names the resources that are in none:

1. A table of `resource` and `settlement_point`.
2. NP3-966's resources of that day.
3. NP4-160's `Resource_Node_to_Unit`, where a resource is `SUBSTATION_UNIT`.
4. Our guess: the train `SITE_CC1` of a configuration `SITE_CC1_2`, or NP4-160's only Resource Node at its station.
"""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from cases.importers.ercot import layouts
from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.times import When
from cases.rules import default_rules
from cases.schema import BASE_CASE

_CONFIGURATION = re.compile(r"(?<=_CC\d)_\d+$")  # SITE_CC1_2 is a configuration of the train SITE_CC1


class Nodes(NamedTuple):
    """Resource Nodes by resource, and by station where a station has only one."""

    by_resource: Mapping[str, str]
    by_station: Mapping[str, str]

    def of(self, resources: pd.Series, points: Collection[str]) -> pd.Series:
        """Each resource's node among `points`, or "": its own, else its train's, else its station's."""

        def node(resource: str) -> str:
            if resource in self.by_resource:
                return self.by_resource[resource] if self.by_resource[resource] in points else ""
            train = _CONFIGURATION.sub("", resource)
            words = resource.split("_")  # a resource's name is its station's and its unit's, and both may have a _
            stations = ("_".join(words[:count]) for count in range(len(words) - 1, 0, -1))
            station = next((station for station in stations if station in self.by_station), "")
            candidates = self.by_resource.get(train), train, self.by_station.get(station)
            return next((point for point in candidates if point and point in points), "")

        return pd.Series([node(resource) for resource in resources.tolist()], resources.index, resources.dtype)


class Geography(NamedTuple):
    """`factors` are as `shift_factor_rows` gives them, and `caps` are the rules that differ from today's."""

    factors: pd.DataFrame
    nodes: Nodes
    caps: dict[str, float]


def shift_factor_rows(found: Found, when: When) -> pd.DataFrame:
    """`constraint`, `contingency`, `direction`, `shift_factor`, the `point` and whether that `is_resource`."""
    rows, key = found.rows(layouts.SHIFT_FACTORS, when), ["constraint", "contingency", "direction"]
    nameless = (rows.resource == "") & (rows.settlement_point == "")
    refuse_rows(rows, nameless, "resource", "name it, or a settlement_point")
    twice = rows.duplicated([*key, "resource", "settlement_point"])
    refuse_rows(rows, twice, "shift_factor", "an earlier row gives this shift factor too; remove one")
    named = [
        rows[[*key, "shift_factor"]].assign(point=rows[column], is_resource=column == "resource")[rows[column] != ""]
        for column in ("settlement_point", "resource")
    ]
    return pd.concat(named, ignore_index=True)


def resource_nodes(found: Found, day: When) -> Nodes:
    """From the user's table, else the `day`'s NP3-966, else NP4-160."""
    units, buses = found.rows(layouts.UNIT_NODES, day), found.rows(layouts.BUS_POINTS, day)
    day_ahead, own = found.rows(layouts.DAM_RESOURCES, day, curves=()), found.rows(layouts.RESOURCE_NODES, day)
    own = own[own.settlement_point != ""].drop_duplicates(["resource", "settlement_point"])
    refuse_rows(own, own.duplicated("resource"), "settlement_point", "an earlier row gives it another; remove one")
    pairs = [
        *zip(units["Unit Substation"] + "_" + units["Unit Name"], units["Resource Node"], strict=True),
        *zip(day_ahead["Resource Name"], day_ahead["Settlement Point"], strict=True),
        *zip(own.resource, own.settlement_point, strict=True),
    ]
    at_station: dict[str, set[str]] = {}
    for rows, column in ((units, "Unit Substation"), (buses[buses["Resource Node"] != ""], "Substation")):
        for station, node in zip(rows[column], rows["Resource Node"], strict=True):
            at_station.setdefault(station, set()).add(node)
    by_station = {station: min(nodes) if len(nodes) == 1 else "" for station, nodes in at_station.items()}
    return Nodes({resource: node for resource, node in pairs if node}, by_station)


def class_kv(constraints: pd.DataFrame) -> pd.Series:
    """The kV of each NP6-86 row's higher end: blank for a generic constraint, and the highest class if unknown."""
    kv = np.maximum(constraints.FromStationkV, constraints.ToStationkV).round(1)
    has_stations = (constraints.FromStation != "") | (constraints.ToStation != "")
    return kv.where(kv > 0, np.where(has_stations, default_rules()["caps.high_kv"] + 1, np.nan))


def cap_rules(constraints: pd.DataFrame) -> pd.Series:
    """The rule that holds the cap of each NP6-86 row's class (Attachment P 3.5)."""
    kv, rules = class_kv(constraints), default_rules()
    classes = {
        "caps.base_case": kv.isna() | (constraints.ContingencyName.str.upper() == BASE_CASE),
        "caps.above_200kv": kv > rules["caps.high_kv"],
        "caps.from_100kv": kv >= rules["caps.low_kv"],
    }
    return pd.Series(np.select(list(classes.values()), list(classes), "caps.below_100kv"), constraints.index)


def caps_of_the_day(constraints: pd.DataFrame) -> dict[str, float]:
    """Where no constraint of a class has today's cap, the class's cap was the one that most of them have."""
    distinct = constraints.drop_duplicates(["ConstraintName", "ContingencyName", "MaxShadowPrice"])
    classes = distinct.MaxShadowPrice.groupby(cap_rules(distinct))
    return {str(rule): float(caps.mode().max()) for rule, caps in classes if default_rules()[rule] not in set(caps)}
