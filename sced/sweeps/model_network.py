"""The DAM's network model as the source of shift factors for NP6-86's constraints."""

import pandas as pd

from cases import Case
from cases.importers.ercot import times
from cases.importers.ercot.constraints import directions
from cases.importers.ercot.finding import Found
from cases.importers.ercot.geography import Nodes
from cases.importers.ercot.models.dam_package import RULES, DamPackage, dam_days
from cases.importers.ercot.models.model_cases import CONFIDENTIAL
from cases.importers.ercot.models.published_limits import in_the_dam_model
from sced.clearing.pricing.given import listed_factors

_LEAST_LOAD_MW = 100  # LDFs that sum to less are shares of their zones


def model_factors(found: Found, hour: pd.Timestamp, constraints: pd.DataFrame) -> tuple[pd.DataFrame, Nodes] | None:
    """The shift factors of an hour's NP6-86 rows against the model's loads, and its generators' Resource Nodes."""
    day = times.day_of(hour)
    package = DamPackage(found, day) if day in dam_days(found) else None
    if not package or times.hours_of(hour, day) > package.hours:
        found.warnings.append(f"the network model lacks some hours of {day}, which have no shift factors from it")
        return None
    model = package.hour(times.hours_of(hour, day))
    rows = constraints.assign(direction=directions(constraints))
    rows = rows.drop_duplicates(["ConstraintName", "ContingencyName", "direction"], ignore_index=True)
    located = in_the_dam_model(found, package, model, rows)
    found.warnings.append(CONFIDENTIAL)
    for problem, names in rows.ConstraintName.groupby(located.problems):
        found.warn(f"no shift factors from the network model, as {problem}", names if problem else ())
    loads = model.buses.set_index("bus").load_weight
    if loads.sum() < _LEAST_LOAD_MW:
        found.warnings.append(
            "the model's LDFs are shares, so its zones weigh alike in the reference; that shifts lambda"
        )
    factors = listed_factors(Case.from_tables(located.tables, hours=1, settings=RULES), loads, reweigh=False).factors
    long = factors.rename_axis(index="place", columns="point").stack().rename("shift_factor").reset_index()
    named = rows.iloc[long.place.astype(int)].reset_index(drop=True)
    units = model.generators[model.generators.node != ""]
    stations = units.groupby("station").node.agg(lambda nodes: nodes.iat[0] if nodes.nunique() == 1 else "")
    long = long.assign(constraint=named.ConstraintName, contingency=named.ContingencyName, direction=named.direction)
    nodes = Nodes(dict(zip(units["name"], units.node, strict=True)), stations.to_dict())
    return long.drop(columns="place").assign(is_resource=False), nodes
