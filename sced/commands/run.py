"""`sced run`."""

from sced.commands import options
from sced.commands.output import RunOutput


def run(
    case: options.CaseName = options.DEFAULT_CASE,
    hour: options.Hour = None,
    *,
    given: options.IntervalOptions,
    output: RunOutput,
) -> None:
    """Clear one interval: Base Points, System Lambda, LMPs and shadow prices."""
    import sced
    from sced.commands.summary import show_sced

    result = sced.run(given.open(case), hour)
    output.deliver(result, show_sced)
