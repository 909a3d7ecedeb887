"""The two methods that ERCOT put forward before the nodal market: the proposal's and the discussion paper's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cases import InputError
from sced.caps import charts
from sced.caps.derivation import Study, check_fractions, method_rules, with_changes
from sced.caps.methods.redispatch import cap_needed, impact_table

_OFFER_DIFFERENCES = (20.0, 50.0, 100.0, 200.0)  # the columns of the proposal's table
_LARGEST_IMPACT = 2.0  # the difference of two shift factors


def proposal(fip: float | None = None, *, rules: Mapping[str, Any] | str | Path | None = None) -> Study:
    """cap = (16 × FIP − 18) / impact: a reciprocating engine moves up and a coal unit down."""
    in_force = method_rules(rules, {"proposal.fip": fip})
    paper, impacts = in_force.section("proposal"), in_force.section("proposal.impact")
    check_fractions(in_force, [f"proposal.impact.{name}" for name in impacts], _LARGEST_IMPACT)
    difference = paper["heat_rate"] * paper["fip"] - paper["down_price"]
    formula = f"{paper['heat_rate']:g} x {paper['fip']:g} - {paper['down_price']:g}"
    if difference <= 0:
        raise InputError(f"the offer difference, {formula}, is not positive, so the method gives no cap; raise the FIP")
    classes = _by_class(dict.fromkeys(impacts, difference), impacts, "offer_difference", "impact")
    working = [
        f"Offer difference = {formula} = ${difference:,.2f}/MWh",
        *_divisions(classes),
        f"Generic, base case and cascading constraints: ${paper['base_case_cap']:,.2f}/MW, as proposed",
        f"Power balance: ${paper['power_balance_cap']:,.2f}/MW, as proposed",
    ]
    fixed = {
        "caps.base_case": paper["base_case_cap"],
        "power_balance.under_generation_price": paper["power_balance_cap"],
    }
    return _study("The proposal's method", working, classes, with_changes(in_force, _settings(classes) | fixed))


def discussion(fip: float | None = None, *, rules: Mapping[str, Any] | str | Path | None = None) -> Study:
    """cap = offer / shift factor, by class. The offer is the offer cap in the base case and for voltage collapse."""
    in_force = method_rules(rules, {"discussion.fip": fip})
    paper, factors = in_force.section("discussion"), in_force.section("discussion.shift_factor")
    check_fractions(in_force, [f"discussion.shift_factor.{name}" for name in factors])
    typical = paper["heat_rate"] * paper["fip"]
    if not typical or not paper["offer_cap"]:
        raise InputError("an offer of $0 gives no cap; give a FIP, a heat rate and an offer cap above 0")
    offers = {name: paper["offer_cap"] if name in ("base_case", "voltage") else typical for name in factors}
    classes = _by_class(offers, factors, "offer", "shift_factor")
    working = [
        f"Typical highest offer = {paper['heat_rate']:g} x {paper['fip']:g} = ${typical:,.2f}/MWh",
        *_divisions(classes),
    ]
    return _study("The discussion paper's method", working, classes, with_changes(in_force, _settings(classes)))


def _by_class(prices: Mapping[str, float], factors: Mapping[str, float], *columns: str) -> pd.DataFrame:
    rows = [(name, prices[name], factor, cap_needed(prices[name], factor)) for name, factor in factors.items()]
    return pd.DataFrame(rows, columns=["class", *columns, "cap"])


def _divisions(classes: pd.DataFrame) -> list[str]:
    return [f"{name}: {price:,.2f} / {factor:g} = ${cap:,.2f}/MW" for name, price, factor, cap in classes.to_numpy()]


def _settings(classes: pd.DataFrame) -> dict[str, float]:
    return {f"caps.{name}": round(cap, 6) for name, cap in zip(classes["class"], classes.cap, strict=True)}


def _study(title: str, working: list[str], classes: pd.DataFrame, rules: Mapping[str, Any]) -> Study:
    tables = {"classes": classes, "impacts": impact_table(classes.cap.round(6).tolist(), _OFFER_DIFFERENCES)}
    return Study(title, working, tables, rules, draw=lambda: [charts.impact_figure(tables["impacts"])])
