"""`sced shift-factors`."""

from typing import TYPE_CHECKING

from sced.commands import options, studies, terminal
from sced.commands.replay import Reports

if TYPE_CHECKING:
    from sced.history.estimates import Estimates


def shift_factors(
    sources: Reports, out: options.Out = None, report: options.Report = None, *, given: options.RuleOptions
) -> None:
    """Estimate shift factors from NP6-86, NP6-788 and NP6-322, or from the DAM's NP4-191, NP4-190 and NP4-523."""
    from sced.history.estimates import Estimates, estimate_shift_factors
    from sced.report.html import check_report

    if out:
        Estimates.check_folder(out)
    if report:
        check_report(report)
    with studies.showing_progress("days") as progress:
        result = estimate_shift_factors(sources, rules=given.rules, settings=given.own_rules, progress=progress)
    if out:
        result.write(out)
    _show(result)
    studies.finish(result, out, report, [])


def _show(result: "Estimates") -> None:
    summary, constraints, later = result.summary, result.constraints, result.summary["held_out"]
    terminal.say(
        f"Shift factors: {constraints.estimated.sum():,} of {len(constraints):,} constraints at {summary['points']:,} "
        f"Settlement Points, from {summary['runs']:,} congested runs of {summary['prices_of']}"
    )
    terminal.say(f"From {summary['first']} to {summary['last']} Central")
    terminal.say(f"Capped or floored prices left out: {summary['prices_left_out']:,}")
    terminal.say(f"Shadow price with no estimate: {summary['share_with_no_estimate']:.1%}")
    scores = [
        (title, score["runs"], score["congestion"], score["mean_abs_error"], score["largest_error"],
         f"{score['r_squared']:7.4f}")
        for title, score in (("In sample", summary["in_sample"]), ("Held out, later in time", later))
        if score["runs"]
    ]  # fmt: skip
    headers = ("", "Runs", "Mean congestion", "Mean error", "Largest", "     R2")
    terminal.show_table("Error of the LMPs that they predict, $/MWh", headers, scores)
    if later["runs"]:
        share = later["share_with_no_estimate"]
        terminal.say(f"Of the later runs' shadow price, {share:.1%} is on constraints that had no estimate yet.")
    else:
        terminal.say("There are too few runs to hold any out, so nothing shows that these predict another run.")
    confounded = constraints[constraints.moves_with != ""]
    if confounded.empty:
        terminal.say("\nEvery constraint can be told apart from the others.")
    title = (
        f"Cannot be told apart, with {summary['share_not_told_apart']:.1%} of the shadow price: trust only their sum"
    )
    columns = {"constraint": "Constraint", "contingency": "Contingency", "runs": "Runs", "moves_with": "Moves with"}
    studies.show_rows(title, confounded.assign(moves_with=confounded.moves_with.str[:60]), columns, most=10)
