"""`sced run`."""

from sced.commands import options
from sced.commands.output import Output


def run(
    case: options.CaseName = options.DEFAULT_CASE,
    out: options.Out = None,
    rules: options.Preset = None,
    settings: options.Settings = None,
    contingencies: options.Contingencies = None,
    hour: options.Hour = None,
    date: options.Date = None,
    time: options.Time = None,
    layout: options.Format = options.Layout.plain,
    report: options.Report = None,
) -> None:
    """Clear one interval: Base Points, System Lambda, LMPs and shadow prices."""
    import sced
    from sced.commands.summary import show_sced

    output = Output(out, layout, report)
    result = sced.run(options.open_case(case, rules, settings, contingencies, date, time), hour)
    output.deliver(result, show_sced)
