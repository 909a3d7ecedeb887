"""Attachment P 3.2, 3.4 and 3.5.1: a cap from the largest congestion component, and what a cap deploys.

- `figure_1`: the cap needed for each offer price difference and shift factor difference.
- `figure_2`: for each cap in force and the derived one, the least shift factor difference that deploys an offer
  difference.
- `figure_3`: the largest offer difference that each cap deploys: $56, $70, $90 and $105.02 at 2%. The same product is
  the congestion component at that shift factor: $2,625.50 at 50% under $5,251.
- `moves`, with a case (3.2): how far each on-line unit moves on its curve, between LSL and HSL, when its price is
  System Lambda ± the congestion component.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError, hourly
from cases.derived.cap_classes import CLASSES
from cases.errors import suggest
from cases.loading import CaseSource, as_case
from cases.rules import Rules
from cases.schema import ALL_HOURS
from sced.caps import charts
from sced.caps.derivation import Study, check_finite, check_fractions, method_rules, with_changes
from sced.caps.methods.redispatch import cap_needed, grid, impact_table, price_reached
from sced.clearing.parts.curves import Curve, offer_curves
from sced.running import run

# The axes of the tables and figures. They take in every point that 3.5.1 quotes.
_IMPACTS = np.arange(1, 61) / 100
_OFFER_DIFFERENCES = np.r_[np.arange(5.0, 151, 5), 200, 500, 1000, 2000]
_QUOTED_OFFER_DIFFERENCE = 150.0
_ROUNDING = 1e-7  # $/MWh, so that a solver's System Lambda finds the flat offer that set it


def attachment_p(
    congestion_component: float | None = None,
    shift_factor_threshold: float | None = None,
    *,
    classes: Sequence[str] = CLASSES,
    case: CaseSource | None = None,
    system_lambda: float | None = None,
    hour: int | None = None,
    rules: Mapping[str, Any] | str | Path | None = None,
) -> Study:
    """cap = largest congestion component / shift factor threshold, for each of `classes`.

    With a case, `moves` says how far that component moves each unit from `system_lambda`, by default the case's own.
    """
    if case is not None:
        case = as_case(case)
    classes = [classes] if isinstance(classes, str) else classes
    keys = "attachment_p.congestion_component", "attachment_p.shift_factor_threshold"
    given = dict(zip(keys, (congestion_component, shift_factor_threshold), strict=True))
    in_force = method_rules(case.rules if case and rules is None else rules, given)
    check_fractions(in_force, keys[1:])
    _check(classes, case, system_lambda)
    component, threshold = (in_force[key] for key in keys)
    cap = cap_needed(component, threshold)
    working = [
        f"(a) Shift factor efficiency threshold: {threshold:g}",
        f"(b) Largest congestion component: ${component:,.2f}/MWh",
        f"(c) Cap = {component:,.2f} / {threshold:g} = ${cap:,.2f}/MW, for {', '.join(classes)}",
        f"(d) Shift factor cutoff: {in_force['shift_factor_cutoff']:g}",
        "(e) Evaluate these settings on save cases with `sced sweep`",
    ]
    tables = _figure_tables(in_force, cap)
    if case:
        system_lambda = run(case, hour).system_lambda if system_lambda is None else system_lambda
        tables["moves"] = unit_moves(case, system_lambda, component, hour)
        working.append(f"Units move from System Lambda, ${system_lambda:,.2f}/MWh, to that +/- ${component:,.2f}/MWh")
    caps = with_changes(in_force, {f"caps.{name}": cap for name in classes})
    return Study("Attachment P's method", working, tables, caps, draw=lambda: charts.attachment_figures(tables))


def unit_moves(case: Case, system_lambda: float, component: float, hour: int | None = None) -> pd.DataFrame:
    """3.2: the largest adjustment ΔP of each on-line unit, from offer(P ± ΔP) = System Lambda ± component.

    A unit with a flat offer at System Lambda may start anywhere on it, so each move starts from the far end.
    """
    if hour is not None and hour not in range(1, case.hours + 1):
        raise InputError(Fault(f"must be from 1 to {case.hours}", identifier="hour", value=str(hour)))
    lsl, hsl = (limits[0] for limits in hourly.limits_mw(case, [hour or ALL_HOURS]))
    status = hourly.hourly_status(case, [hour or ALL_HOURS])[0]
    on_line = np.where(status == "", case.resources.status, status) == "on"
    (curves,) = offer_curves(case, [hour or ALL_HOURS])
    prices = system_lambda - component, system_lambda, system_lambda + component
    rows = []
    for unit in np.flatnonzero(on_line):
        curve, low, high = curves[unit], lsl[unit], hsl[unit]
        spans = [_span_at(curve, price) if curve else (low, low) for price in prices]
        (least, _), (first, last), (_, most) = np.clip(spans, low, high)
        rows.append((low, high, first, most - first, last - least))
    moves = pd.DataFrame(rows, columns=["lsl_mw", "hsl_mw", "mw_at_lambda", "up_mw", "down_mw"])
    return case.resources.loc[on_line, ["resource"]].reset_index(drop=True).join(moves)


def _span_at(curve: Curve, price: float) -> tuple[float, float]:
    """The least and the most MW at which a curve, flat beyond its ends, meets a price."""

    def crossing(above: int) -> float:
        if above in (0, len(curve.mw)):
            return np.inf if above else -np.inf
        return float(np.interp(price, curve.price[above - 1 : above + 1], curve.mw[above - 1 : above + 1]))

    return crossing(bisect_left(curve.price, price - _ROUNDING)), crossing(bisect_right(curve.price, price + _ROUNDING))


def _figure_tables(rules: Rules, derived: float) -> dict[str, pd.DataFrame]:
    caps = sorted({*(rules[f"caps.{name}"] for name in CLASSES), derived} - {0})
    surface = grid(shift_factor_difference=_IMPACTS, offer_difference=_OFFER_DIFFERENCES)
    reach = grid(cap=caps, shift_factor_difference=_IMPACTS)
    return {
        "figure_1": surface.assign(cap=cap_needed(surface.offer_difference, surface.shift_factor_difference)),
        "figure_2": impact_table(caps, _OFFER_DIFFERENCES[_OFFER_DIFFERENCES <= _QUOTED_OFFER_DIFFERENCE]),
        "figure_3": reach.assign(offer_difference=price_reached(reach.cap, reach.shift_factor_difference)),
    }


def _check(classes: Sequence[str], case: Case | None, system_lambda: float | None) -> None:
    cause = f"the classes are {', '.join(CLASSES)}"
    if faults := [Fault(cause + suggest(name, CLASSES), value=name) for name in classes if name not in CLASSES]:
        raise InputError(faults)
    if system_lambda is not None:
        check_finite("System Lambda", system_lambda)
        if not case:
            raise InputError("System Lambda only places a case's units on their curves; name a case too")
