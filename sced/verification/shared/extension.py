"""A result whose user extended the model. The case does not say how, so a part of the proof cannot be made."""

from typing import NamedTuple

from cases.errors import name_some
from sced.clearing.results.reported import Reported
from sced.verification.shared.proof import Proof


class Extension(NamedTuple):
    """As the result reports it: what it adds to the objective, and the resources and bids that it limits or charges."""

    cost: float = 0.0
    parties: frozenset[str] = frozenset()


def reported_extension(proof: Proof, reported: Reported) -> Extension:
    given = reported.summary.get("extension")
    if not isinstance(given, dict):
        return Extension()
    extension = Extension(float(given.get("cost", 0.0)), frozenset(map(str, given.get("parties", ()))))
    untested = f", nor whether these would rather move: {name_some(sorted(extension.parties))}"
    proof.checked.append(
        f"the model was extended, so NOT the extension's own constraints and costs{untested * bool(extension.parties)}"
    )
    return extension
