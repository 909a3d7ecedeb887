"""`dam verify`."""

from dam.commands.crr import DayAhead
from sced.commands import options
from sced.commands.verify import ResultDir, open_as_cleared, show_proof


def verify(
    case: options.CaseName, result: ResultDir, day_ahead: DayAhead = None, *, given: options.CaseOptions
) -> None:
    """Prove a result of `dam run`, `dam ruc` or `dam crr`. Options not given come from its summary.json."""
    import dam
    from sced.clearing.results.reported import Reported

    reported = Reported(result)
    if reported.summary.get("market") not in ("crr", "ruc"):
        reported.expect_market("dam")
    opened = open_as_cleared(case, reported.summary, given)
    show_proof(dam.verify(opened, result, day_ahead=day_ahead))
