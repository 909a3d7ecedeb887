"""Congestion in a case that has no branches: NP6-86's constraints by way of shift factors, or NP6-788's prices.

NP6-86's `Value` is taken as the flow at ERCOT's Base Points. The part that the shift factors do not explain is fixed:

    other_flow_mw = Value − Σ shift factor × ERCOT's Base Point
    limit_mw      = Limit − other_flow_mw

So the result's `limit_mw` and `flow_mw` are both lower than ERCOT's by `other_flow_mw`; `--format ercot` adds it back.
An element that is listed under two contingencies is named `ELEMENT:CONTINGENCY`.

The cap is `MaxShadowPrice`. Where that equals the cap of the constraint's class, the case leaves it to the `caps.*`
rule, so that `--set` and sweeps change it. Any other cap, such as an irresolvable constraint's, stays fixed, with a
warning. If no constraint of a class has today's cap on that day, the rule becomes the cap that most of them have.
"""

import numpy as np
import pandas as pd

from cases.errors import InputError
from cases.importers.ercot import layouts
from cases.importers.ercot.constraints import directions
from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.geography import Geography, cap_rules, class_kv, shift_factor_rows
from cases.importers.ercot.resources import NODE
from cases.importers.ercot.times import When
from cases.rules import default_rules
from cases.schema import BASE_CASE, DIRECTIONS

Tables = dict[str, pd.DataFrame]

PUBLISHED = "PUBLISHED_CONGESTION"  # the constraint that carries NP6-788's congestion
_KEY = ["ConstraintName", "ContingencyName"]
_KEPT = {
    "FromStation": "from_station", "ToStation": "to_station", "FromStationkV": "from_kv", "ToStationkV": "to_kv",
    "CCTStatus": "cct_status",
}  # fmt: skip


def with_constraints(found: Found, when: When, tables: Tables, geography: Geography, mitigated: bool) -> Tables:
    """The tables with the run's constraints, and a bus for each Settlement Point that has a shift factor.

    ERCOT's Value is the flow at its own Base Points, so the flow that the shift factors do not explain is
    other flow = Value − Σ shift factor × Base Point, and the case's limit is Limit − other flow.
    If the curves are `mitigated` already, every constraint is competitive, so that they are not mitigated again.
    """
    rows = found.rows(layouts.SCED_CONSTRAINTS, when)
    if rows.empty:
        return tables
    refuse_rows(rows, rows.duplicated(_KEY), _KEY[0], "the run has this constraint and contingency twice; remove one")
    rows["name"] = rows.ConstraintName.mask(rows.duplicated(_KEY[0], keep=False), rows[_KEY[0]] + ":" + rows[_KEY[1]])
    given = pd.concat([geography.factors, shift_factor_rows(found, when)], ignore_index=True)
    placed = _placed(found, tables, _fitting(given, rows), geography)
    resources, factors = placed["resources"], placed["shift_factors"]
    moving = factors.merge(resources[["bus", "ercot_base_point_mw"]])
    modelled = rows.name.isin(moving.constraint)
    left_out = rows[~modelled].sort_values("ShadowPrice", ascending=False)
    found.warn(
        "NP6-86 constraints that have no resource's shift factor are left out, and so is their congestion",
        (f"{name} (${price:,.2f})" for name, price in zip(left_out.name, left_out.ShadowPrice, strict=True)),
    )
    if not modelled.any():
        return tables
    if moving.ercot_base_point_mw.isna().any():
        raise InputError("NP6-86's flows are those at ERCOT's Base Points, so NP3-965 needs its Base Point column")
    rows = rows[modelled]
    explained_mw = (moving.shift_factor * moving.ercot_base_point_mw).groupby(moving.constraint).sum()[rows.name]
    constraints = _constraints(rows, explained_mw.to_numpy(), mitigated).assign(**_caps(found, rows, geography))
    return placed | {"constraints": constraints, "shift_factors": factors[factors.constraint.isin(rows.name)]}


def with_published_congestion(found: Found, when: When, tables: Tables, geography: Geography) -> Tables:
    """The tables with one constraint that no dispatch can meet, so that its shadow price is its cap.

    With shift factor = (ERCOT's lambda − ERCOT's LMP) / cap, each LMP is our lambda plus ERCOT's congestion there.
    Without NP6-322, ERCOT's lambda is taken as the price of HB_BUSAVG, else as the mean LMP.
    """
    lmps = found.rows(layouts.SCED_LMPS, when).drop_duplicates("Settlement Point", keep="last")
    if lmps.empty:
        found.warnings.append("NP6-788 has no LMPs for this run, so it has no congestion")
        return tables
    lambdas = [*found.rows(layouts.SCED_LAMBDA, when)["System Lambda"]]
    lambdas += [*lmps.LMP[lmps["Settlement Point"] == "HB_BUSAVG"], lmps.LMP.mean()]
    congestion = lmps.LMP - lambdas[0]
    cap = max(congestion.abs().max(), 1.0)
    factors = {"constraint": PUBLISHED, "point": lmps["Settlement Point"], "shift_factor": -congestion / cap}
    placed = _placed(found, tables, pd.DataFrame(factors).assign(is_resource=False), geography)
    reach = tables["resources"][["lsl_mw", "hsl_mw", "ldl_override_mw", "output_mw"]].abs().max(axis=1)
    return placed | {"constraints": pd.DataFrame([{"constraint": PUBLISHED, "limit_mw": -reach.sum() - 1, "cap": cap}])}


def published_names(rows: pd.DataFrame) -> pd.Series:
    """Each `constraint` without the `contingency` that was added to tell it from another on the same element."""
    names = [name.removesuffix(f":{outage}") for name, outage in zip(rows.constraint, rows.contingency, strict=True)]
    return pd.Series(names, rows.index, "str")


def _constraints(rows: pd.DataFrame, explained_mw: np.ndarray, mitigated: bool) -> pd.DataFrame:
    other_flow_mw = rows.Value - explained_mw
    return pd.DataFrame({
        "constraint": rows.name,
        "contingency": rows.ContingencyName.replace(BASE_CASE, ""),
        "limit_mw": rows.Limit - other_flow_mw,
        "competitive": (rows.CCTStatus.str.upper() != "NONCOMP") | mitigated,
        "other_flow_mw": other_flow_mw,
        **{name: rows[column] for column, name in _KEPT.items()},
    })  # fmt: skip


def _caps(found: Found, rows: pd.DataFrame, geography: Geography) -> dict[str, pd.Series]:
    """A MaxShadowPrice that is its class's cap is left to the rules, so that a change of the rule changes it."""
    in_force = {**default_rules(), **geography.caps}
    own = rows.MaxShadowPrice != cap_rules(rows).map(in_force)
    found.warn(
        "these keep their MaxShadowPrice whatever the caps.* rules say, as it is not their class's", rows.name[own]
    )
    return {"cap": rows.MaxShadowPrice.where(own), "class_kv": class_kv(rows)}


def _fitting(given: pd.DataFrame, constraints: pd.DataFrame) -> pd.DataFrame:
    """The shift factors of these constraints, by their names in the case. A row that names more wins."""
    wanted = constraints[[*_KEY, "name"]].assign(way=directions(constraints))
    rows = given.merge(wanted, left_on="constraint", right_on="ConstraintName")
    rows = rows[(rows.contingency == "") | (rows.contingency == rows.ContingencyName)]
    rows = rows[rows.direction.isin(["", *DIRECTIONS]) | (rows.direction == rows.way)]
    rows = rows.sort_values(["contingency", "direction"], kind="stable").drop_duplicates(["name", "point"], keep="last")
    return rows[["point", "is_resource", "shift_factor"]].assign(constraint=rows.name)


def _placed(found: Found, tables: Tables, factors: pd.DataFrame, geography: Geography) -> Tables:
    """Each `point` of the factors becomes a bus, and each resource moves to its own or to its Resource Node's."""
    resources = tables["resources"]
    names = resources.resource
    strangers = factors.is_resource & ~factors.point.isin(names)
    found.warn("shift factors of resources that are not in this run are not used", factors.point[strangers])
    factors = factors[~strangers & (factors.point != NODE)]
    nodes, has_own = geography.nodes.of(names, set(factors.point)), names.isin(factors.point)
    # A resource that has shift factors of its own takes its node's on the other constraints.
    inherited = factors.merge(pd.DataFrame({"point": nodes, "resource": names})[has_own])
    factors = pd.concat([factors, inherited.assign(point=inherited.resource)]).drop_duplicates(["constraint", "point"])
    if not factors.is_resource.all():
        adrift = ~has_own & (nodes == "") & (resources.status == "on") & (resources.hsl_mw > resources.lsl_mw)
        cause = "no Settlement Point with a shift factor is known for these, so they see no congestion; add NP4-160"
        found.warn(f"{cause}, or a table of resource and settlement_point", names[adrift])

    def bus_of(points: pd.Series) -> pd.Series:
        return points.mask(points.isin(names), points + "_BUS")

    factors = factors.assign(bus=bus_of(factors.point))[["constraint", "bus", "shift_factor"]]
    return tables | {
        "buses": pd.concat([tables["buses"], pd.DataFrame({"bus": sorted(set(factors.bus))})]),
        "resources": resources.assign(bus=bus_of(names.where(has_own, nodes)).replace("", NODE)),
        "shift_factors": factors,
    }
