"""NP3-965, the 60-day SCED disclosure: one SCED run as a case.

Only that run's rows are parsed, so a whole day's file needs little memory. The run is kept in the rule
`reports.time_stamp`, by which `sced verify` and `sced compare` find it again.

- **Load** is the sum of ERCOT's Base Points, or the row of a table with `Time` and `Demand`. Controllable loads stay at
  their consumption.
- **Offers** follow the rule `reports.curves`. The default, `sced2`, is already mitigated. With `sced1` or `submitted`,
  each DME is an owner and our mitigation runs. A price that falls as MW rise is levelled, with a warning.
- **A resource is on line** if its status is `ON...`, `STARTUP` or `SHUTDOWN`, or if its Base Point is not 0. `OFFQS` is
  a quick start. Only `OFFQS` and `ON...` are dispatched, and of those not `ONTEST`, `ONHOLD` or `ONSC`. The others stay
  at their Base Points.
- **The price adder**, if it is on, counts the status `ONRUC` and the Resource Type `RMR`, and no other deployment.
- **HDL and LDL** are the published ones, as overrides; an HDL within 0.1 MW above HSL is taken for rounding. With
  `reports.dispatch_limits=calculated` they come from output and ramp rates, with a warning where those are missing.
- **HSL and LSL** are as published; in an extract without them, they are the ends of the curve.
- **State of charge** is as published, and its bounds are widened to hold it.
- **Rules:** proxy curves are on. A run before `reports.rtc_start` takes the rules of `ercot-pre-rtc`, with the offer
  cap raised to the highest price in the curves. These are the case's own rules, so `--set` changes them and `--rules`
  does not.
"""

from typing import Any

import numpy as np
import pandas as pd

from cases.clock import check_date
from cases.errors import Fault, InputError, attempt
from cases.importers.ercot import layouts, times
from cases.importers.ercot.curves import denoised
from cases.importers.ercot.demand_curves import system_limit_rules
from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.geography import Geography
from cases.importers.ercot.given_network import with_constraints, with_published_congestion
from cases.importers.ercot.resources import NODE, awards_mw, by_service, curve_points, kinds, warn_of_no_batteries
from cases.importers.ercot.sced_reserves import sced_reserve_tables
from cases.rules import Rules, default_rules, load_rules

Tables = dict[str, pd.DataFrame]

_CURVES = {"sced2": "SCED2 Curve", "sced1": "SCED1 Curve", "submitted": "Submitted TPO"}
_TELEMETRY = {
    "output_mw": "Telemetered Net Output", "output_schedule_mw": "Output Schedule",
    "ramp_up_mw_per_min": "Ramp Rate Up", "ramp_down_mw_per_min": "Ramp Rate Down", "soc_mwh": "State of Charge",
}  # fmt: skip
_NAME, _STATUS = "Resource Name", "Telemetered Resource Status"
_PUBLISHED_POINTS = 35
_ROUNDING_MW = 0.1  # HSL and LSL are published to this, and HDL and LDL are not


def sced_tables(found: Found, run: pd.Timestamp, rules: Rules, geography: Geography) -> tuple[Tables, dict[str, Any]]:
    """The tables of one run, and the rules of its time."""
    rows = _rows(found, run, _CURVES[rules["reports.curves"]])
    curve = _curve(found, rows, rules["reports.curves"])
    offers = curve_points(found, rows, curve)
    resources = _resources(found, rows, offers).assign(**_deployed(found, rows, curve, rules))
    if curve != _CURVES["sced2"]:
        resources = resources.assign(owner=rows.DME)
    is_rtc = _is_rtc(run, rules)
    if is_rtc:
        warn_of_no_batteries(found, resources)
    reserves, settings = _reserves(found, run, rows, resources, rules) if is_rtc else _held(rows, resources)
    tables = reserves | {
        "buses": pd.DataFrame({"bus": [NODE], "load_mw": [_load_mw(found, run, rows)]}),
        "resources": resources.assign(
            **_dispatch_limits(found, rows, resources, is_rtc and "as_demand" not in reserves, rules)
        ),
        "offers": offers.assign(resource=rows[_NAME]) if len(offers) else offers.assign(resource=""),
    }
    if len(reserves.get("resources", ())):
        loads = reserves["resources"].assign(ercot_base_point_mw=0.0)
        tables["resources"] = pd.concat([tables["resources"], loads], ignore_index=True)
    settings |= {"proxy_curves": True, "offer_points": _PUBLISHED_POINTS}
    settings |= {} if is_rtc else _rules_before_rtc(offers.price.max())
    if rules["reports.published_congestion"]:
        tables = with_published_congestion(found, times.at_run(run), tables, geography)
        return tables, settings | {"shift_factor_cutoff": 0.0}
    tables = with_constraints(found, times.at_run(run), tables, geography, curve == _CURVES["sced2"])
    return tables, settings | geography.caps


def _rows(found: Found, run: pd.Timestamp, curve: str) -> pd.DataFrame:
    """With that curve, or with all that the report has if it lacks that one."""
    rows = found.rows(layouts.SCED_RESOURCES, times.at_run(run), [curve])
    if f"{curve}-MW1" not in rows:
        rows = found.rows(layouts.SCED_RESOURCES, times.at_run(run))
    refuse_rows(rows, rows.duplicated(_NAME), _NAME, "this SCED run has the resource twice; remove a row or a file")
    numbers = [column.name for column in layouts.SCED_RESOURCES.table.columns if column.type == "number"]
    return rows.assign(**{name: denoised(rows[name]) for name in numbers}, **{_STATUS: rows[_STATUS].str.upper()})


def _curve(found: Found, rows: pd.DataFrame, choice: str) -> str:
    """The curve that was asked for, or another in a file that lacks it."""
    given = [curve for curve in (_CURVES[choice], _CURVES["sced1"], _CURVES["sced2"]) if f"{curve}-MW1" in rows]
    if not given:
        found.warnings.append(
            "the report has no offer curves, so every price is that of a proxy curve, and no market's"
        )
    elif given[0] != _CURVES[choice]:
        found.warnings.append(f"the report has no {_CURVES[choice]}, so the offers are those of {given[0]}")
    return given[0] if given else _CURVES[choice]


def _is_rtc(run: pd.Timestamp, rules: Rules) -> bool:
    faults: list[Fault] = []
    if not (start := attempt(check_date, rules["reports.rtc_start"], faults, "reports.rtc_start")):
        raise InputError(faults)
    return times.day_of(run) >= start


def _resources(found: Found, rows: pd.DataFrame, offers: pd.DataFrame) -> pd.DataFrame:
    """Where the report gives no HSL and LSL, the ends of the curve stand for them."""
    ends = offers.mw.groupby(level=0).agg(["min", "max"]).reindex(rows.index).fillna(0.0)
    hsl, lsl = rows.HSL.fillna(ends["max"]), rows.LSL.fillna(ends["min"])
    found.warn("LSL is above HSL, and is lowered to it", rows[_NAME][lsl > hsl + _ROUNDING_MW])
    hsl = hsl.mask(_is_held(rows), np.maximum(hsl, rows["Base Point"]))
    resources = pd.DataFrame({
        "resource": rows[_NAME], "bus": NODE, "hsl_mw": hsl, "lsl_mw": np.minimum(lsl, hsl), "kind": kinds(rows),
        **_statuses(rows), **{name: rows[column] for name, column in _TELEMETRY.items()},
        "ercot_base_point_mw": rows["Base Point"],
    })  # fmt: skip
    never_negative = ["ramp_up_mw_per_min", "ramp_down_mw_per_min", "soc_mwh"]
    resources[never_negative] = resources[never_negative].clip(lower=0)
    # Telemetry can lie outside its own bounds. Such a battery may stay where it is, and go no further.
    least, most = rows["Minimum SOC"].clip(lower=0), rows["Maximum SOC"].clip(lower=0)
    soc = resources.soc_mwh
    return resources.assign(min_soc_mwh=np.minimum(least, soc), max_soc_mwh=np.maximum(most, soc))


def _statuses(rows: pd.DataFrame) -> dict[str, Any]:
    """A resource to which SCED gave a Base Point is on line whatever it telemeters, unless it is a quick start."""
    code = rows[_STATUS]
    on = code.str.startswith("ON") | code.isin(["", "STARTUP", "SHUTDOWN"]) | (rows["Base Point"].abs() > 0)
    on &= code != "OFFQS"
    refines = code.isin(["STARTUP", "SHUTDOWN", "ONHOLD", "ONTEST", "ONSC", "OFFQS"])
    return {
        "status": np.select([on, code.str.startswith("OFF")], ["on", "off"], "out"),
        "telemetered_status": code.str.lower().where(refines, ""),
    }


def _deployed(found: Found, rows: pd.DataFrame, curve: str, rules: Rules) -> dict[str, pd.Series]:
    """The RUC and RMR units, which bring the price adder. Only a submitted curve still lacks the RUC floor."""
    if rules["price_adder.enabled"]:
        found.warnings.append(
            "the price adder counts only the status ONRUC and the Resource Type RMR, as the reports do not say what "
            "else was deployed; ERCOT's may be higher"
        )
    ruc_column = "ruc" if curve == _CURVES["submitted"] else "ruc_in_offers"
    return {ruc_column: rows[_STATUS] == "ONRUC", "rmr": rows["Resource Type"].str.upper() == "RMR"}


def _is_held(rows: pd.DataFrame) -> pd.Series:
    """Whether a resource stays at its Base Point, as its status is not one that SCED dispatches (6.5.7.2)."""
    code = rows[_STATUS]
    is_dispatched = (code.str.startswith("ON") | code.isin(["", "OFFQS"])) & ~code.isin(["ONHOLD", "ONTEST", "ONSC"])
    return ~is_dispatched & rows["Base Point"].notna()


def _dispatch_limits(found: Found, rows: pd.DataFrame, resources: pd.DataFrame, hold: bool, rules: Rules) -> dict:
    """ERCOT's HDL and LDL, as overrides. To `hold` its awards back, but not cut off its Base Point (6.5.7.3(12)):

    HDL ≤ HSL − awards up, and HDL less Reg-Up's share of the ramp; likewise down.
    """
    hsl = resources.hsl_mw
    hdl, ldl = (limit.mask(limit.between(hsl, hsl + _ROUNDING_MW), hsl) for limit in (rows.HDL, rows.LDL))
    ldl = ldl.mask(ldl > hdl, hdl)
    if hold:
        mw, base_point = awards_mw(rows, layouts.SCED_AWARDS), rows["Base Point"].fillna(ldl).clip(ldl, hdl)
        up = mw.drop(columns="REGDN").sum(axis=1)
        high = np.minimum(hdl - rules["services.REGUP.ramp_share"] * mw.REGUP, hsl - up)
        low = np.maximum(ldl + rules["services.REGDN.ramp_share"] * mw.REGDN, resources.lsl_mw + mw.REGDN)
        hdl, ldl = hdl.mask(up > 0, np.maximum(high, base_point)), ldl.mask(mw.REGDN > 0, np.minimum(low, base_point))
    held = _is_held(rows) & (resources.status == "on")
    published = ((resources.status == "on") & ~held) | (resources.telemetered_status == "offqs")
    if rules["reports.dispatch_limits"] == "calculated":
        published &= rows["Ramp Rate Up"].isna()
        found.warn("HDL and LDL cannot be calculated without ramp rates, and are as published", rows[_NAME][published])
    limits = {"hdl_override_mw": hdl, "ldl_override_mw": ldl}
    return {name: limit.where(published).mask(held, rows["Base Point"]) for name, limit in limits.items()}


def _load_mw(found: Found, run: pd.Timestamp, rows: pd.DataFrame) -> float:
    """The demand table's, else what ERCOT's own Base Points sum to."""
    demand = found.rows(layouts.DEMAND, times.at_run(run))
    refuse_rows(demand, demand.index > 0, "Demand", "an earlier row gives this run's demand too; remove one")
    if len(demand):
        return float(demand.Demand.iat[0])
    if rows["Base Point"].isna().all():
        cause = "it has no Base Points to sum as the load: put it in a folder with a table of Time and Demand for "
        raise InputError(Fault(cause + times.label(run), rows.file.iat[0]))
    found.warn(
        "no Base Point, so nothing is added to the load for", rows[_NAME][rows["Base Point"].isna() & (rows.HSL > 0)]
    )
    return float(rows["Base Point"].sum())


def _held(rows: pd.DataFrame, resources: pd.DataFrame) -> tuple[Tables, dict[str, Any]]:
    held = by_service(awards_mw(rows, layouts.SCED_AWARDS), resource=resources.resource)
    return {"as_responsibilities": held}, {"co_optimisation": False}


def _reserves(
    found: Found, run: pd.Timestamp, rows: pd.DataFrame, resources: pd.DataFrame, rules: Rules
) -> tuple[Tables, dict[str, Any]]:
    """With demand curves the run clears its Ancillary Services. Without them, the published awards are held back."""
    if run.floor("h") not in found.times(layouts.DEMAND_CURVES):
        if found.has(layouts.SCED_AS_OFFERS):
            found.warnings.append(
                "the AS offers are not used, as there are no demand curves for this hour; add NP4-212"
            )
        tables, settings = _held(rows, resources)
        return tables, settings | {"regulation_ramp_min": rules["interval_min"] / rules["services.REGUP.ramp_share"]}
    tables = sced_reserve_tables(found, run, rows, resources, rules)
    has_proxies = times.at_run(run)(found.times(layouts.SCED_AS_OFFERS)).any()  # in each offer's sixth block
    settings = {"proxy_as_offers": not has_proxies, "default_as_limits": True, **system_limit_rules(found, tables)}
    settings["share_reserve_ties"] = False  # hundreds of proxy offers have one price
    return {name: table.drop(columns="hour", errors="ignore") for name, table in tables.items()}, settings


def _rules_before_rtc(top_price: float) -> dict[str, Any]:
    """The preset, with the higher offer cap of 2014 to 2021 where ERCOT's own curves show it."""
    then = {key: value for key, value in load_rules("ercot-pre-rtc").items() if value != default_rules()[key]}
    if (rise := top_price - then["rtswcap"]) > 0:
        then |= {key: then[key] + rise for key in ("rtswcap", "power_balance.under_generation_price")}
    return then
