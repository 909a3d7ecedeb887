"""The proof of a result of the DAM, of RUC or of a CRR auction."""

from typing import Any

from cases import Fault, InputError
from cases.loading import CaseSource, as_case
from dam.reliability.proof import verify_ruc
from dam.verification import day
from dam.verification.auction import verify_auction
from sced.clearing.results.reported import Reported
from sced.verification.shared.corrections import name_corrections
from sced.verification.shared.proof import Proof


def verify(case: CaseSource, result: Any, *, day_ahead: Any = None) -> Proof:
    """Prove a day, a RUC or a CRR auction, or the folder that it was written to, under the rules of `case`.

    `day_ahead` is the DAM result, or its folder, at whose prices an auction's CRRs were paid.
    """
    case = as_case(case)
    reported = Reported(result)
    if reported.summary.get("market") == "crr":
        return name_corrections(verify_auction(case, reported, day_ahead), case, reported)
    if day_ahead is not None:
        raise InputError(Fault("is only for a result of `dam crr`", "--day-ahead"))
    if reported.summary.get("market") == "ruc":
        return verify_ruc(case, reported)
    reported.expect_market("dam")
    return name_corrections(day.prove_day(case, reported), case, reported)
