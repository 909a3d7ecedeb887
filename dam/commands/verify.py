"""`dam verify`."""

from dam.commands.crr import DayAhead
from sced.commands import options
from sced.commands.verify import ResultDir, open_as_cleared, show_proof


def verify(
    case: options.CaseName,
    result: ResultDir,
    rules: options.Preset = None,
    settings: options.Settings = None,
    contingencies: options.Contingencies = None,
    date: options.Date = None,
    day_ahead: DayAhead = None,
) -> None:
    """Prove a result of `dam run` or `dam crr`. Options not given come from its summary.json."""
    import dam
    from sced.clearing.results.reported import Reported

    reported = Reported(result)
    if reported.summary.get("market") != "crr":
        reported.expect_market("dam")
    opened = open_as_cleared(case, reported.summary, rules, settings, contingencies, date)
    show_proof(dam.verify(opened, result, day_ahead=day_ahead))
