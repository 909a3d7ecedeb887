"""A cap that does not bind decides nothing, so one run can answer for other values of it."""

from collections.abc import Hashable, Mapping
from typing import Any

from cases import Case
from cases.derived.cap_classes import CAP_RULES, caps_in_force
from sced.clearing.results.outcome import Outcome

Record = dict[str, Any]
_CLEAR_OF_CAP = 0.999  # a shadow price above this share of a cap is taken to have reached it


def cap_use_of(result: Outcome) -> dict[str, float] | None:
    """None in the DAM, and where caps also act outside the run's own LPs: under DRAP, and in a pricing run."""
    summary = result.summary
    return None if summary["rules"]["drap"] or "pricing_objective" in summary else summary.get("cap_use")


class SolvedRuns:
    """The runs of one case that were solved, by interval, each with its rules."""

    def __init__(self, case: Case) -> None:
        self._own_caps = {*case.caps.cap, *case.constraints.cap.dropna()}
        self._runs: dict[Hashable, list[tuple[Mapping[str, Any], Record]]] = {}

    def add(self, interval: Hashable, rules: Mapping[str, Any], record: Record) -> None:
        if record.get("cap_use"):
            self._runs.setdefault(interval, []).append((rules, record))

    def answer(self, interval: Hashable, rules: Mapping[str, Any]) -> Record | None:
        """The record that a run under these rules would give, if an earlier run tells it."""
        for earlier, record in self._runs.get(interval, ()):
            differ_only_in_caps = all(rules[key] == earlier[key] or key in CAP_RULES for key in rules)
            if differ_only_in_caps and (found := self._under(record, caps_in_force(earlier), caps_in_force(rules))):
                return found
        return None

    def _under(self, record: Record, old: dict[str, float], new: dict[str, float]) -> Record | None:
        """A solution stays optimal, prices and all, if each changed cap is above its shadow prices before and after.

        So a lowered cap counts by its new value. A cap of 0 is no limit at all, and is always solved.
        """
        changed = [key for key in CAP_RULES if old[key] != new[key]]
        for key in changed:
            highest_shadow_price = record["cap_use"][key] * old[key]
            if highest_shadow_price >= _CLEAR_OF_CAP * min(old[key], new[key]):
                return None
        shown = list(record["constraints"]["cap"])
        renewed = {old[key]: new[key] for key in changed}
        for cap in renewed.keys() & shown:
            if cap in self._own_caps or any(old[key] == cap and new[key] != renewed[cap] for key in CAP_RULES):
                return None  # the table does not say which of two equal caps a constraint has
        constraints = record["constraints"] | {"cap": [renewed.get(cap, cap) for cap in shown]}
        return record | {"constraints": constraints, "cap_use": None, "skipped": True}
