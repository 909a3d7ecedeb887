"""`dam run`."""

from dam.commands.summary import show_day, show_progress
from sced.commands import options
from sced.commands.output import Output


def run(
    case: options.CaseName = options.DEFAULT_CASE,
    out: options.Out = None,
    rules: options.Preset = None,
    settings: options.Settings = None,
    contingencies: options.Contingencies = None,
    date: options.Date = None,
    gap: options.Gap = 0.001,
    time_limit: options.TimeLimit = None,
    layout: options.Format = options.Layout.plain,
    report: options.Report = None,
) -> None:
    """Clear an Operating Day: commitment, awards, prices and settlement."""
    import time

    started = time.perf_counter()
    output = Output(out, layout, report)
    from dam import run as clear

    opened = options.open_case(case, rules, settings, contingencies, date)
    left_s = None if time_limit is None else max(time_limit - (time.perf_counter() - started), 0)
    result = clear(opened, gap=gap, time_limit=left_s, progress=show_progress)
    output.deliver(result, show_day)
