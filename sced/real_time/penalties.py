"""SCED's shadow price caps (Attachment P 3.5) and power balance penalty (4.1)."""

from dataclasses import replace

import numpy as np

from cases import Case, InputError
from cases.case import Arrays
from cases.derived.cap_classes import contingency_cap, generic_cap
from cases.rules import Rules
from cases.schema import BASE_CASE, DIRECTIONS
from networks.arrays import Floats
from sced.clearing.parts.balance import PenaltyCurve
from sced.clearing.parts.limits import Caps, caps_by_class
from sced.clearing.parts.market import Clearing


def shadow_price_caps(market: Clearing) -> Caps:
    """The caps by class, then the case's own: a row of `caps` that names more wins over one that names less."""
    case, network, rules = market.case, market.network, market.rules
    base_case = np.full(len(network.branches), rules["caps.base_case"])
    caps = caps_by_class(case, network, base_case, contingency_cap(rules, network.branch_kv), generic_cap(rules))
    tables = Arrays(case)
    own = tables.caps.assign(branch=tables.branches.numbers("branch", tables.caps.branch))
    rows = own.rows("contingency", "direction", "branch", "cap")
    for contingency, direction, branch, cap in sorted(rows, key=lambda row: (row[0] != "", row[1] != "")):
        for way in [DIRECTIONS.index(direction)] if direction else range(len(DIRECTIONS)):
            if not contingency:
                caps.base_case[way, branch] = caps.contingency[way, branch] = cap
            elif outage := network.contingencies.get_loc(contingency):
                caps.special[way, branch, outage] = cap
            else:
                caps.base_case[way, branch] = cap
    given = tables.constraints.cap
    return replace(caps, listed=np.where(np.isnan(given), _listed_by_class(case, caps.listed), given))


def _listed_by_class(case: Case, by_branch: Floats) -> Floats:
    """A listed constraint with no branch is generic, unless it has a `class_kv`."""
    listed, rules = Arrays(case).constraints, case.rules
    kv, in_base_case = listed.class_kv, listed.among("contingency", ["", BASE_CASE])
    by_kv = np.where(in_base_case, rules["caps.base_case"], contingency_cap(rules, kv))
    return np.where((listed.branch == "") & (kv > 0), by_kv, by_branch)


def under_generation_price(rules: Rules) -> float:
    built_up = rules["voll"] + rules["rtswcap"] + rules["power_balance.under_generation_adder"]
    return rules["power_balance.under_generation_price"] or built_up


def under_generation_curve(rules: Rules) -> PenaltyCurve:
    """Any steps that the rules give, none dearer than the full penalty, and then that penalty without end."""
    ends, prices = rules["power_balance.steps_mw"], rules["power_balance.step_prices"]
    widths, full = np.diff([0, *ends]), under_generation_price(rules)
    if len(ends) != len(prices) or (widths <= 0).any() or (np.diff(prices) < 0).any():
        raise InputError("power_balance.steps_mw and power_balance.step_prices must be equally long, and must rise")
    return [*((width, min(price, full)) for width, price in zip(widths.tolist(), prices, strict=True)), (None, full)]
