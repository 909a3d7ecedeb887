"""The hours of the DAM's network model as the tables of one case.

- **Buses** are named by station and kV, as `ELM 345.1`, because their numbers change every hour. Only the largest
  island is energised.
- **Branches** are the RAW's, under their names in the Ln and Xf tables. Only those marked `Monitored and Secured?` have
  ratings, RATEA and RATEB. A branch with other ends or another reactance in some hours is `NAME #2` in those hours.
- **Generators** are resources of 0 MW. The model has no HRL, so those in service pick up in equal shares.
- **Settlement Points:** a hub is weighed by Hub Bus; a zone by the load distribution factors of its loads in service,
  with rollover; and a logical node equally over its units in service.
- **Contingencies** can differ by hour, but a case has one list. So each is secured in every hour with every element
  that it has in any, and a warning names those that differ. `dam reprice` and a replay use each hour's own.
- **A split bus** has the branches that move on a `section` of the bus, whose tie the contingency opens.
- **Not applied**, with a warning, are a contingency's rows for a Settlement Point, for a load that shares its bus, and
  for a generator or load on a split bus.
- **NP3-966's resources** inject at their Settlement Points. One whose name has the same letters and digits as a
  generator of the model is that generator. The case has no fixed load, so its System Lambda is the mean over the buses,
  whereas ERCOT's seems to be the swing bus's price.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cases.clock import INTERVALS_PER_HOUR
from cases.importers.ercot.finding import Found
from cases.importers.ercot.models.dam_hour import Hour
from cases.importers.ercot.models.dam_points import COLUMNS
from cases.importers.ercot.models.split_buses import with_split_buses

Tables = dict[str, pd.DataFrame]

_WIRING = ["branch", "from_bus", "to_bus", "x_pu", "tap", "shift_deg"]
_STATE = ["normal_mw", "emergency_mw", "in_service"]


def network_tables(found: Found, hours: Sequence[Hour]) -> Tables:
    """Generators have no MW and an HRL of 1, so that they pick up in equal shares."""

    def stacked(part: str) -> pd.DataFrame:
        return pd.concat([getattr(its, part).assign(hour=hour) for hour, its in enumerate(hours, 1)], ignore_index=True)

    by_hour, generators = _with_wirings(_one_way(stacked("branches"))), stacked("generators")
    branches, hourly_branches = _branches(by_hour, len(hours))
    actions = _actions(found, stacked("actions"), by_hour, generators)
    tables = {
        "buses": stacked("buses").drop_duplicates("bus")[["bus", "station", "kv"]],
        "branches": branches,
        "hourly_branches": hourly_branches,
        "contingencies": actions[actions["type"] != "split"].drop(columns="bus"),
        "point_weights": _point_weights(stacked("points"), generators),
        **_generators(generators),
    }
    return with_split_buses(tables, actions[actions["type"] == "split"])


def on_wirings(members: pd.DataFrame, branches: pd.DataFrame) -> pd.DataFrame:
    """The members of GTCs, with the other wirings of each one's branch."""
    wirings = pd.DataFrame(
        {"branch": branches.branch.str.replace(r" #\d+$", "", regex=True), "wiring": branches.branch}
    )
    return members.merge(wirings).assign(branch=lambda rows: rows.wiring).drop(columns="wiring")


def _one_way(rows: pd.DataFrame) -> pd.DataFrame:
    """Each branch in the direction of its first hour."""
    first = rows.groupby("branch")[["from_bus", "to_bus"]].transform("first")
    is_reversed = (rows.from_bus == first.to_bus) | (rows.to_bus == first.from_bus)
    return rows.assign(
        from_bus=rows.from_bus.mask(is_reversed, rows.to_bus),
        to_bus=rows.to_bus.mask(is_reversed, rows.from_bus),
        shift_deg=rows.shift_deg.mask(is_reversed, 0.0 - rows.shift_deg),
    )


def _with_wirings(rows: pd.DataFrame) -> pd.DataFrame:
    """A branch that has other ends or another reactance in some hours is another branch of the case then, `NAME #2`."""
    wiring = rows.groupby(_WIRING, sort=False).ngroup()
    number = wiring.groupby(rows.branch).rank(method="dense").astype(int)
    return rows.assign(
        name=rows.branch,
        branch=rows.branch.mask(number > 1, rows.branch[number > 1] + " #" + number[number > 1].astype(str)),
    )


def _branches(by_hour: pd.DataFrame, hours: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each branch as it first is, and its hours that differ from that. It is out in an hour that lacks it."""
    standing = by_hour.drop_duplicates("branch").set_index("branch")
    every = pd.MultiIndex.from_product([range(1, hours + 1), standing.index], names=["hour", "branch"])
    states = by_hour.set_index(["hour", "branch"])[_STATE].astype(float).reindex(every).fillna({"in_service": 0.0})
    first = np.tile(standing[_STATE].to_numpy(float), (hours, 1))
    changed = states[((states != first) & states.notna()).any(axis=1)].reset_index()
    hourly = changed.assign(status=np.where(changed.in_service == 1, "in", "out")).drop(columns="in_service")
    return standing.reset_index()[[*_WIRING, *_STATE]], hourly


def _actions(found: Found, rows: pd.DataFrame, branches: pd.DataFrame, generators: pd.DataFrame) -> pd.DataFrame:
    """A case has one list of contingencies, so each does all that it does in any hour."""
    on_branch = rows["type"].isin(["branch", "split"])
    wired = rows[on_branch].merge(
        branches[["hour", "name", "branch"]], left_on=["hour", "element"], right_on=["hour", "name"]
    )
    rows = pd.concat([wired.assign(element=wired.branch)[rows.columns], rows[~on_branch]], ignore_index=True)
    actions = rows.groupby(["contingency", "type", "element", "bus"]).size().rename("hours").reset_index()
    hours_on = pd.concat([branches.groupby("branch").in_service.sum(), generators.groupby("name").is_on.sum()])
    could_act = hours_on.groupby(level=0).max().reindex(actions.element).fillna(rows.hour.max())
    widened = actions.hours < could_act.to_numpy()
    found.warn(
        "these contingencies differ from hour to hour, and are secured in every hour with all that they do in any",
        actions.contingency[widened],
    )
    return actions.drop(columns="hours")


def _point_weights(points: pd.DataFrame, generators: pd.DataFrame) -> pd.DataFrame:
    """Each point as it first is, and in each hour in which it differs. A generator that changes its bus is one too."""
    changes_bus = generators.groupby("name").bus.transform("nunique") > 1
    moving = generators[changes_bus & ~generators["name"].isin(points.settlement_point)]
    moving = moving.assign(settlement_point=moving["name"], type="logical_node", hub="", hub_bus="", weight=1.0)
    rows = pd.concat([points, moving[points.columns]] if len(moving) else [points], ignore_index=True)
    row_digests = pd.util.hash_pandas_object(rows[COLUMNS], index=False)
    digest = row_digests.groupby([rows.settlement_point, rows.hour]).transform("sum")
    is_first = rows.hour == rows.groupby("settlement_point").hour.transform("min")
    differs = digest != digest.groupby(rows.settlement_point).transform("first")
    return pd.concat([rows[is_first].assign(hour=0), rows[differs]], ignore_index=True)


def _generators(rows: pd.DataFrame) -> Tables:
    first = rows.drop_duplicates("name")
    is_on = rows.pivot(index="name", columns="hour", values="is_on").reindex(first["name"]).eq(True)
    ever_on = is_on.any(axis=1).to_numpy()
    unit, period = np.nonzero(~is_on.to_numpy() & ever_on[:, None])
    return {
        "resources": pd.DataFrame({
            "resource": first["name"], "bus": first.bus, "hsl_mw": 0.0, "hrl_mw": 1.0,
            "status": np.where(ever_on, "on", "out"),
        }),
        "outages": pd.DataFrame({
            "type": "resource", "element": is_on.index[unit], "first_interval": period * INTERVALS_PER_HOUR + 1,
            "last_interval": (period + 1) * INTERVALS_PER_HOUR,
        }),
    }  # fmt: skip
