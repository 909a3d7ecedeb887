"""`dam run`."""

from dam.commands.summary import show_day, show_progress
from sced.commands import options
from sced.commands.output import ResultOutput


def run(
    case: options.CaseName = options.DEFAULT_CASE,
    gap: options.Gap = 0.001,
    time_limit: options.TimeLimit = None,
    *,
    given: options.CaseOptions,
    output: ResultOutput,
) -> None:
    """Clear an Operating Day: commitment, awards, prices and settlement."""
    import time

    started = time.perf_counter()
    from dam import run as clear

    opened = given.open(case)
    left_s = None if time_limit is None else max(time_limit - (time.perf_counter() - started), 0)
    result = clear(opened, gap=gap, time_limit=left_s, progress=show_progress)
    output.deliver(result, show_day)
