"""Attachment P 3.5: the generic cap of each class of constraint."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.case import Case
from cases.rules import Rules

CLASSES = ("below_100kv", "from_100kv", "above_200kv", "base_case")
CAP_RULES = tuple(f"caps.{name}" for name in (*CLASSES, "generic", "voltage", "cascading"))


def branch_kv(case: Case) -> pd.Series:
    """Each branch's kV, that of its higher end. A bus with none is of the highest class."""
    kv, branches = case.buses.set_index("bus").kv, case.branches
    kv = kv.where(kv > 0, np.inf)
    return pd.Series(np.maximum(kv[branches.from_bus].to_numpy(), kv[branches.to_bus].to_numpy()), branches.branch)


def contingency_cap(rules: Rules, kv: NDArray[np.float64]) -> NDArray[np.float64]:
    """The generic cap of a contingency constraint on an element of this voltage."""
    classes = [kv > rules["caps.high_kv"], kv >= rules["caps.low_kv"]]
    return np.select(classes, [rules["caps.above_200kv"], rules["caps.from_100kv"]], rules["caps.below_100kv"])


def class_cap(kv: float, is_base_case: bool, rules: Rules) -> float:
    return rules["caps.base_case"] if is_base_case else float(contingency_cap(rules, np.asarray(kv)))


def named_cap(rules: Rules, name: str) -> float:
    """The cap of generic, voltage or cascading constraints, which is the base case's unless they have their own."""
    return rules[f"caps.{name}"] or rules["caps.base_case"]


def caps_in_force(rules: Mapping[str, Any]) -> dict[str, float]:
    """The value of each of `CAP_RULES`, with the base case's for those that follow it."""
    followers = {key: rules[key] or rules["caps.base_case"] for key in CAP_RULES}
    return followers | {f"caps.{name}": rules[f"caps.{name}"] for name in CLASSES}


def generic_cap(rules: Rules) -> float:
    return named_cap(rules, "generic")


def special_caps(rules: Rules) -> set[float]:
    """The caps of voltage and cascading constraints, where no voltage class has the same."""
    special = {named_cap(rules, name) for name in ("voltage", "cascading")}
    return special - {rules[f"caps.{name}"] for name in CLASSES if name != "base_case"}
