"""The rules that were corrected after version 0.1. A result from before may be right by its rules and wrong by ours.

docs/upgrading.md has a row for each, under the same name.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cases import Case
from cases.hourly import limits_mw
from cases.schema import ALL_HOURS
from sced.clearing.results.reported import Reported
from sced.verification.shared.proof import Proof


class Correction(NamedTuple):
    """`concerns` says whether the correction can change this result of this case."""

    name: str
    markets: tuple[str, ...]  # of "sced", "dam" and "crr"
    rule: str
    concerns: Callable[[Case, Reported], bool]


def name_corrections(proof: Proof, case: Case, reported: Reported) -> Proof:
    """Where an earlier version's result fails, head its faults with the corrected rules that can account for them."""
    if reported.has_earlier_rules and not proof.ok:
        proof.faults[:0] = [
            f'an earlier version made this result, before the correction "{correction.name}": {correction.rule}. '
            "Clear the case again"
            for correction in CORRECTIONS
            if reported.summary.get("market") in correction.markets and correction.concerns(case, reported)
        ]
    return proof


def _has_mcpc_above_voll(case: Case, reported: Reported) -> bool:
    if not reported.has("as_prices"):
        return False
    return bool((reported.table("as_prices", "service", "mcpc").mcpc > case.rules["voll"]).any())


def _has_limit_outrunning_ramp(case: Case, reported: Reported) -> bool:
    resources = case.resources
    down_mw, up_mw = resources.ramp_down_mw_per_min.to_numpy(), resources.ramp_up_mw_per_min.to_numpy()
    if reported.summary["market"] == "sced":
        hsl_mw = limits_mw(case, [reported.summary.get("hour") or ALL_HOURS])[1]
        return bool((resources.output_mw.to_numpy() - hsl_mw > case.rules["interval_min"] * down_mw).any())
    lsl_mw, hsl_mw = limits_mw(case, range(ALL_HOURS, case.hours + 1))
    spread_mw = np.maximum(np.ptp(lsl_mw, axis=0), np.ptp(hsl_mw, axis=0))
    return bool((spread_mw > 60 * np.fmin(down_mw, up_mw)).any())


CORRECTIONS = (
    Correction(
        "Quick starts",
        ("sced",),
        "SCED dispatches a resource in the status OFFQS (Protocols 3.9.1(5)(b)(i))",
        lambda case, _: (case.resources.telemetered_status == "offqs").any(),
    ),
    Correction(
        "Trains",
        ("sced", "dam"),
        "a combined-cycle train is one plant, with one configuration on line, one down time and one ramp",
        lambda case, _: case.resources.train[case.resources.train != ""].duplicated().any(),
    ),
    Correction(
        "Falling limits",
        ("sced", "dam"),
        "a ramp gives way to a limit that moves faster than it",
        _has_limit_outrunning_ramp,
    ),
    Correction(
        "MCPC cap",
        ("dam",),
        "the DAM settles Ancillary Services at an MCPC that is capped at VOLL (Protocols 4.5.1(9))",
        _has_mcpc_above_voll,
    ),
)
