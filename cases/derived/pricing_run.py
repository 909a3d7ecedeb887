"""The case of the price adder's pricing run: the interval as if ERCOT had deployed nothing (Protocols 6.5.7.3.1)."""

import dataclasses
from collections.abc import Callable, Mapping
from math import ceil

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.case import Case, derive
from cases.derived.deployments import deployed_mw
from cases.derived.ruc_offers import curve_of, owners_hsl_mw, with_curves
from cases.derived.services import service_table
from cases.derived.statuses import real_time_statuses
from cases.hourly import limits_mw
from cases.schema.frames import conform

Limits = Callable[[Case], tuple[NDArray, NDArray]]  # the LDL and HDL of each of a case's resources
_AT_LIMIT_MW = 1e-4


def deployed_units(case: Case, hour: int) -> dict[str, float]:
    """The RUC and RMR units on line, each with the MW that would be there without ERCOT.

    `case` has been through `with_ruc_offers`, here and in `pricing_case`.
    """
    resources, on_line = case.resources, real_time_statuses(case, hour).status == "on"
    flagged = resources.rmr | ((resources.ruc | resources.ruc_in_offers) & ~resources.ruc_opt_out)
    units = dict.fromkeys(resources.resource[flagged], 0.0) | owners_hsl_mw(case, hour)
    return {name: units[name] for name in resources.resource[on_line] if name in units}


def pricing_case(case: Case, hour: int, base_points_mw: pd.Series, load_mw: pd.Series, limits: Limits) -> Case:
    """An ordinary case. The real run gives the Base Points by resource, and the load that it served by bus."""
    units, deployed = deployed_units(case, hour), deployed_mw(case, hour)
    case = _with_wider_limits(case, hour, base_points_mw, limits, units)
    case = _without_ercots_reserves(case, hour, units)
    case = _without_ercots_minimums(case, hour, units)
    case = _with_load_restored(case, hour, load_mw, deployed)
    return derive(case, ruc_commitments=case.ruc_commitments[:0]).with_rules({"price_adder.enabled": False})


def _with_wider_limits(
    case: Case, hour: int, base_points_mw: pd.Series, limits: Limits, units: Mapping[str, float]
) -> Case:
    """LDL = max(output − 60 × ramp down, LSL) and HDL = min(output + 60 × ramp up, HSL), for the market's resources.

    Storage keeps a limit that its Base Point is at. A deployed unit keeps its HDL, and its LDL falls to its owner's MW.
    """
    resources, rules = case.resources, case.rules
    ldl, hdl = limits(case)
    wide_ldl, wide_hdl = limits(case.with_rules({"interval_min": rules["price_adder.ramp_min"]}))
    mw, owners_mw = resources.resource.map(base_points_mw), resources.resource.map(units).astype(float)

    is_storage, is_generator = resources.kind == "storage", ~resources.kind.isin(["storage", "load"])
    has_lsl = is_generator & (resources.telemetered_status != "offqs")
    under_lsl = has_lsl & (resources.output_mw < rules["price_adder.lsl_share"] * limits_mw(case, [hour])[0][0])
    in_transit = resources.telemetered_status.isin(["startup", "shutdown"])  # other statuses do not follow a ramp
    widened = owners_mw.isna() & ~under_lsl & ~in_transit
    falls = widened & (wide_ldl != ldl) & ~(is_storage & (mw <= ldl + _AT_LIMIT_MW))
    rises = widened & (wide_hdl != hdl) & ~(is_storage & (mw >= hdl - _AT_LIMIT_MW))
    new_ldl = resources.ldl_override_mw.mask(falls, wide_ldl).mask(owners_mw.notna(), np.minimum(owners_mw, ldl))
    new_hdl = resources.hdl_override_mw.mask(rises, wide_hdl)
    return derive(case, resources=resources.assign(ldl_override_mw=new_ldl, hdl_override_mw=new_hdl))


def _without_ercots_reserves(case: Case, hour: int, units: Mapping[str, float]) -> Case:
    """A deployed unit offers no Ancillary Services. A train that RUC moved up offers those of its owner's choice."""
    moved = case.ruc_commitments.query("hour == @hour and instead_of != ''")
    runs_as = {left: name for name, left in zip(moved.resource, moved.instead_of, strict=True) if name in units}
    tables = {}
    for name in ("as_offers", "as_capability", "as_responsibilities"):
        rows = getattr(case, name)
        rows = rows[~rows.resource.isin(units)]
        tables[name] = rows.assign(resource=rows.resource.replace(runs_as)).reset_index(drop=True)
    services = service_table(case.rules, case.as_services).index
    nil = [(name, service, 0.0) for name, owners_mw in units.items() if owners_mw == 0 for service in services]
    no_proxies = conform("as_capability", pd.DataFrame(nil, columns=["resource", "service", "mw"]))
    tables["as_capability"] = pd.concat([tables["as_capability"], no_proxies], ignore_index=True)
    return derive(case, **tables)


def _without_ercots_minimums(case: Case, hour: int, units: Mapping[str, float]) -> Case:
    """LSL = min(LSL, its owner's MW). Step 1 prices the MW above those at the power balance penalty.

    Its curve runs on flat to 0 MW. With none, a RUC unit is at the RUC floor and an RMR unit at the offer cap.
    """
    resources, hourly, rules = case.resources, case.availability, case.rules
    curves = {}
    for unit in resources[resources.resource.isin(units)].itertuples():
        unoffered = [(0.0, rules["proxy.ruc_floor" if unit.ruc or unit.ruc_in_offers else "rtswcap"])]
        points = curve_of(case, hour, str(unit.resource)) or unoffered
        curves[str(unit.resource)] = [(min(points[0][0], 0.0), points[0][1]), *points]
    owners_mw, hourly_mw = (rows.resource.map(units).astype(float) for rows in (resources, hourly))
    resources = resources.assign(
        lsl_mw=resources.lsl_mw.clip(upper=owners_mw),
        step1_penalty_from_mw=owners_mw.fillna(resources.step1_penalty_from_mw),
    )
    hourly = hourly.assign(lsl_mw=hourly.lsl_mw.clip(upper=hourly_mw))
    return with_curves(derive(case, resources=resources, availability=hourly), curves)


def _with_load_restored(case: Case, hour: int, load_mw: pd.Series, deployed: Mapping[str, float]) -> Case:
    """demand += Load Resources + ERS + emergency imports − emergency exports, spread over the loads pro rata"""
    if not deployed:
        return case
    rules, mw = case.rules, pd.Series(deployed).get
    load_resources_mw = sum(mw(service, 0.0) for service in rules.section("price_adder.load_ramp_min"))
    imports_mw = min(mw("dc_import", 0.0), rules["price_adder.most_dc_import_mw"]) + mw("blt_in", 0.0)
    added_mw = load_resources_mw + mw("ers", 0.0) + imports_mw - mw("dc_export", 0.0) - mw("blt_out", 0.0)

    weights = load_mw.clip(lower=0) if (load_mw > 0).any() else pd.Series(1.0, load_mw.index)
    restored_mw = load_mw + added_mw * weights / weights.sum()
    buses = case.buses.assign(load_mw=case.buses.bus.map(restored_mw))
    case = derive(case, buses=buses, loads=case.loads[:0]).with_rules({"load_scale": 1.0})
    return _with_load_resource_curve(case, load_resources_mw) if load_resources_mw else case


def _with_load_resource_curve(case: Case, mw: float) -> Case:
    """Deployed Load Resources offer their MW back on a straight line, from $300 to $700.

    They are spread over the loads, as a shortfall is, so they join the power balance penalty curve as small steps.
    """
    rules = case.rules
    first, last = rules["price_adder.load_first_price"], rules["price_adder.load_last_price"]
    count = max(ceil((last - first) / rules["price_adder.load_step_price"]), 1)
    steps = [(first + (last - first) * (step + 0.5) / count, mw / count) for step in range(count)]
    own_widths = np.diff([0.0, *rules["power_balance.steps_mw"]]).tolist()
    prices, widths = zip(
        *sorted([*steps, *zip(rules["power_balance.step_prices"], own_widths, strict=True)]), strict=True
    )
    curve = {"power_balance.steps_mw": tuple(np.cumsum(widths).tolist()), "power_balance.step_prices": prices}
    return dataclasses.replace(case, _settings={**case._settings, **curve})  # too many steps to check in each interval
