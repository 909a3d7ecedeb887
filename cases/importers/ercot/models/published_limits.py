"""The constraints that a report names, found in one hour of a network model."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cases.importers.ercot.finding import Found
from cases.importers.ercot.models.dam_hour import Hour
from cases.importers.ercot.models.dam_network import network_tables
from cases.importers.ercot.models.dam_package import DamPackage
from cases.importers.ercot.models.members import respelt, squeezed
from cases.schema import BASE_CASE

Tables = dict[str, pd.DataFrame]


class Located(NamedTuple):
    """A network whose listed constraints are those found, each named by its place among the report's rows.

    `problems` says for each row why it was not found, or is blank.
    """

    tables: Tables
    problems: pd.Series


def in_the_dam_model(found: Found, package: DamPackage, hour: Hour, rows: pd.DataFrame) -> Located:
    """For rows of NP4-191 or NP6-86, whose flow runs from FromStation to ToStation, and in a station from kV to kV."""
    contingency = respelt(rows.ContingencyName, [*hour.contingencies, BASE_CASE])
    needed = hour._replace(actions=hour.actions[hour.actions.contingency.isin(contingency)])
    branches, buses = hour.branches.set_index("branch"), hour.buses.set_index("bus")
    members = package.interfaces([hour])
    name = respelt(rows.ConstraintName, [*branches.index, *members.constraint])
    signs = []
    for row, branch in zip(rows.itertuples(), name, strict=True):
        if branch in branches.index:
            start, end = (buses.loc[branches.at[branch, column]] for column in ("from_bus", "to_bus"))
            signs.append(np.sign(_fit(row, start, end) - _fit(row, end, start)))
        else:
            signs.append(1)
    wanted = pd.DataFrame({"constraint": name, "contingency": contingency, "sign": signs})
    return listed(network_tables(found, [needed]) | {"interfaces": members.drop(columns="limit_mw")}, wanted)


def listed(tables: Tables, wanted: pd.DataFrame) -> Located:
    """`wanted` has each `constraint` and `contingency` as the tables spell them or blank, and its `sign` or 0.

    A contingency that does nothing to the network is the base case.
    """
    causes = {
        "the model has no such branch, and no members for such a GTC": wanted.constraint == "",
        "the model has no such contingency": wanted.contingency == "",
        "its stations and voltages do not show which way it runs": wanted.sign == 0,
    }
    problems = pd.Series(np.select(list(causes.values()), list(causes), ""), wanted.index)
    rows = wanted.assign(place=[str(place) for place in range(len(wanted))])[problems == ""]
    is_branch, actions = rows.constraint.isin(tables["branches"].branch), tables["contingencies"]
    constraints = pd.DataFrame({
        "constraint": rows.place, "branch": rows.constraint.where(is_branch, ""), "limit_mw": 0.0,
        "contingency": rows.contingency.where(rows.contingency.isin(actions.contingency), ""),
        "direction": np.where(rows.sign > 0, "forward", "reverse"),
    })  # fmt: skip
    members = (
        rows[~is_branch][["constraint", "place"]]
        .astype(object)
        .merge(tables["interfaces"].astype({"constraint": object}))
    )
    found = {
        "constraints": constraints,
        "interfaces": members.assign(constraint=members.place).drop(columns="place"),
        "contingencies": actions[actions.contingency.isin(rows.contingency)],
    }
    return Located({name: table for name, table in (tables | found).items() if len(table)}, problems)


def _fit(row: tuple, start: pd.Series, end: pd.Series) -> int:
    """How well a row's ends fit these buses: by station above all, then by kV to a tenth, then by voltage class."""
    score = 0
    for side, bus in (("From", start), ("To", end)):
        kv = getattr(row, f"{side}StationkV")
        score += 100 * (squeezed(getattr(row, f"{side}Station")) == squeezed(bus.station))
        score += 10 * (round(kv, 1) == bus.label_kv) + (abs(kv - bus.label_kv) < 2)
    return score
