"""The rules that were corrected after version 0.1. A result from before may be right by its rules and wrong by ours.

docs/upgrading.md has a row for each, under the same name.
"""

from collections.abc import Callable
from typing import NamedTuple

from cases import Case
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


CORRECTIONS = (
    Correction(
        "MCPC cap",
        ("dam",),
        "the DAM settles Ancillary Services at an MCPC that is capped at VOLL (Protocols 4.5.1(9))",
        _has_mcpc_above_voll,
    ),
)
