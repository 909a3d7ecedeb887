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
from sced.verification.shared.contingencies import Contingencies
from sced.verification.shared.grid import Grid
from sced.verification.shared.proof import Proof


class Correction(NamedTuple):
    """`concerns` says whether the correction can change this result of this case."""

    name: str
    markets: tuple[str, ...]  # of "sced", "dam" and "crr"
    rule: str
    concerns: Callable[[Case, Reported], bool]
    frees_commitment: bool = False


def name_corrections(proof: Proof, case: Case, reported: Reported) -> Proof:
    """Head an earlier version's faults with the corrected rules that can account for them.

    A day is proven for its own commitment, so one that passes is told of the corrections that allow a cheaper one.
    """
    market = reported.summary.get("market")
    for correction in reversed(CORRECTIONS) if reported.has_earlier_rules else ():
        could_matter = not proof.ok or (market == "dam" and correction.frees_commitment)
        if could_matter and market in correction.markets and correction.concerns(case, reported):
            words = f'an earlier version made this result, before the correction "{correction.name}": {correction.rule}'
            if proof.ok:
                proof.checked.append(f"not its commitment, which may no longer be the cheapest, as {words}")
            else:
                proof.faults.insert(0, f"{words}. Clear the case again")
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


def _grid(case: Case, reported: Reported) -> Grid:
    is_a_day = reported.summary["market"] == "dam"
    return Grid(case, range(1, case.hours + 1) if is_a_day else [reported.summary.get("hour") or ALL_HOURS])


def _has_islands(case: Case, reported: Reported) -> bool:
    return any(topology.islands > 1 for topology in _grid(case, reported).topologies)


def _cuts_off_part_of_a_zone(case: Case, reported: Reported) -> bool:
    contingencies = Contingencies(_grid(case, reported), np.ones(len(case.resources), dtype=bool))
    members = np.flatnonzero((case.buses.zone != "") | (case.buses.hub != ""))
    return any(state.lost[members].any() for name in contingencies.names for state in contingencies.states(name))


CORRECTIONS = (
    Correction(
        "Islands",
        ("sced", "dam", "crr"),
        "each island with load and a resource clears on its own balance",
        _has_islands,
    ),
    Correction(
        "DC lines",
        ("sced", "dam", "crr"),
        "a DC line is one element, which is dispatched between its limits and carries nothing with a dead end",
        lambda case, _: len(case.dc_lines) > 0,
    ),
    Correction(
        "Hourly network",
        ("sced", "dam"),
        "each hour has its own outages, ratings and limits",
        lambda case, _: len(case.outages) + len(case.hourly_branches) + len(case.hourly_constraints) > 0,
    ),
    Correction(
        "Hourly schemes",
        ("dam",),
        "a Remedial Action Scheme acts only in the hours in which it fires",
        lambda case, _: len(case.remedial_actions) > 0,
    ),
    Correction(
        "Cut-off zones",
        ("dam", "crr"),
        "a zone or hub drops the buses that a contingency cuts off (Protocols 4.6.1.2, 3.5.2)",
        _cuts_off_part_of_a_zone,
    ),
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
        "Stored energy",
        ("sced", "dam"),
        "soc_mwh limits a resource of any kind, on line or off",
        lambda case, _: (
            case.resources.soc_mwh.notna() & ((case.resources.kind != "storage") | (case.resources.status == "off"))
        ).any(),
    ),
    Correction(
        "Falling limits",
        ("sced", "dam"),
        "a ramp gives way to a limit that moves faster than it",
        _has_limit_outrunning_ramp,
        frees_commitment=True,
    ),
    Correction(
        "Proxy reserve offers",
        ("sced",),
        "a proxy offer is no cheaper than the resource's slower services, is priced at 95% of the plan and not of the "
        "whole curve, and a RUC unit offers at its floor throughout (Protocols 6.5.7.3(5))",
        lambda case, _: case.rules["proxy_as_offers"],
    ),
    Correction(
        "Reserves from ERCOT's reports",
        ("sced", "dam"),
        "demand curves are linear between their points, and offers keep their on-line or off-line status, links, "
        "fixed blocks and subtypes",
        lambda case, _: case.rules["as_system_limits"],
    ),
    Correction(
        "MCPC cap",
        ("dam",),
        "the DAM settles Ancillary Services at an MCPC that is capped at VOLL (Protocols 4.5.1(9))",
        _has_mcpc_above_voll,
    ),
)
