"""The resources that RUC committed, as SCED sees them in one hour (Protocols 6.5.7.3(4)(d) and (5))."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from cases.case import Arrays, Case, derive
from cases.hourly import limits_mw, rows_in_hour
from cases.schema.frames import conform

Points = list[tuple[float, float]]  # of an offer curve, in rising order: (MW, $/MWh)


def with_ruc_offers(case: Case, hour: int) -> Case:
    """The case with the hour's `ruc_commitments` on line, and their offers raised to the RUC floor."""
    resources, commitments = Arrays(case).resources, Arrays(case).ruc_commitments
    committed = commitments.resource[commitments.hour == hour]
    if case.rules["proxy_as_offers"] and resources.ruc.any():
        case = _with_reserve_floor(case, hour, resources.resource[resources.ruc])
    if not len(committed):
        return case
    case, floor = _on_line(case, committed), case.rules["proxy.ruc_floor"]
    owners_mw = owners_hsl_mw(case, hour)
    curves = {name: _raised(curve_of(case, hour, name) or [(0.0, floor)], floor, mw) for name, mw in owners_mw.items()}

    started = [name for name, mw in owners_mw.items() if mw == 0]
    flagged = case.resources.assign(ruc=case.resources.ruc | case.resources.resource.isin(started))
    return with_curves(_with_reserve_floor(derive(case, resources=flagged), hour, started), curves)


def _with_reserve_floor(case: Case, hour: int, names: Collection[str]) -> Case:
    """Each block of these resources' Ancillary Service offers costs max($250, their dearest of that service)."""
    offers = rows_in_hour(case.as_offers, hour)
    raised = offers.groupby(["resource", "service"]).price.transform("max").clip(lower=case.rules["proxy.ruc_floor"])
    return derive(case, as_offers=offers.assign(price=offers.price.mask(offers.resource.isin(names), raised)))


def owners_hsl_mw(case: Case, hour: int) -> dict[str, float]:
    """For each of the hour's `ruc_commitments` that has not opted out, the MW that its owner had committed.

    That is 0, but for a combined-cycle train that RUC moved up from another configuration.
    """
    if not len(case.ruc_commitments):
        return {}
    resources, rows = case.resources, case.ruc_commitments
    rows = rows[(rows.hour == hour) & ~rows.resource.isin(resources.resource[resources.ruc_opt_out])]
    hsl_mw = dict(zip(resources.resource, limits_mw(case, [hour])[1][0].tolist(), strict=True))
    return {name: hsl_mw.get(other, 0.0) for name, other in zip(rows.resource, rows.instead_of, strict=True)}


def curve_of(case: Case, hour: int, resource: str) -> Points:
    """Its curve for that hour, else its curve for all hours, else no points."""
    rows = rows_in_hour(case.offers[case.offers.resource == resource], hour)
    rows = rows[rows.hour == rows.hour.max()]
    return sorted(zip(rows.mw.tolist(), rows.price.tolist(), strict=True))


def with_curves(case: Case, curves: Mapping[str, Points]) -> Case:
    """The case with these curves for all hours, in place of any that those resources had."""
    rows = [(name, *point) for name, points in curves.items() for point in points]
    new = conform("offers", pd.DataFrame(rows, columns=["resource", "mw", "price"]))
    return derive(case, offers=pd.concat([case.offers[~case.offers.resource.isin(curves)], new], ignore_index=True))


def _on_line(case: Case, names: Collection[str]) -> Case:
    """These are on line unless they are out, and the other configurations of their trains are off."""
    resources, hourly = case.resources, case.availability
    chosen = resources.resource.isin(names)
    replaced = ~chosen & (resources.train != "") & resources.train.isin(resources.train[chosen])
    status = np.select([resources.status == "out", chosen, replaced], ["out", "on", "off"], resources.status)
    telemetered = resources.telemetered_status.mask(chosen & (resources.telemetered_status == "offqs"), "")
    overruled = hourly.resource.isin(resources.resource[replaced]) & (hourly.status == "on")
    return derive(
        case,
        resources=resources.assign(status=status, telemetered_status=telemetered),
        availability=hourly.assign(status=hourly.status.mask(overruled, "")),
    )


def _raised(points: Points, floor: float, from_mw: float) -> Points:
    """price = max(floor, the curve), above `from_mw`"""
    mw, price = np.array(points).T
    if price[0] < floor < price[-1]:
        points = [*points, (float(np.interp(floor, price, mw)), floor)]
    step = (from_mw, float(np.interp(from_mw, mw, price)))
    below = [point for point in (*points, step) if point[0] <= from_mw] if from_mw > 0 else []
    above = [(at, max(offered, floor)) for at, offered in (*points, step) if at >= from_mw]
    return sorted({*below, *above})
