"""`sced caps study`."""

import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from sced.commands import options, studies, terminal
from sced.commands.sweep import Vary, errors_of, parse_vary

if TYPE_CHECKING:
    import pandas as pd

    from sced.caps.studying.cap_study import CapStudy

Size = Annotated[str, typer.Option("--sample", metavar="N|all", help="How many hours to clear, chosen at random.")]
_MOST_ROWS, _MOST_SETTINGS, _LINE = 5, 4, 100


def study(
    cases: studies.CaseNames = None,
    vary: Vary = None,
    sample: Size = "500",
    seed: studies.Seed = 0,
    out: options.Out = None,
    hour: options.Hour = None,
    report: options.Report = None,
    *,
    given: options.IntervalOptions,
    pool: studies.WorkerOptions,
) -> None:
    """Compare cap settings over a year: violations, cost, who pays, and one page to show. Resumes in --out."""
    from sced.caps.studying.study_caps import study_all

    with studies.sweeping(pool, out, report) as workers:
        result = study_all(studies.find_cases(cases, given), parse_vary(vary or []), sample, seed, hour, out, workers)
    _show(result)
    studies.finish(result, out, report, errors_of(result.sweep))
    if not out and not report:
        terminal.say("\nFor the page and the tables, add --out DIR.")


def _show(result: "CapStudy") -> None:
    from sced.caps.studying import wording

    summary = result.summary
    terminal.say(
        f"Cap study: {summary['hours_cleared']:,} of {summary['population']:,} hours; {studies.counts(summary)}"
    )
    terminal.say("After ± stands the sampling error, at 95% confidence.")
    _show_words("Totals", wording.comparison(result.totals))
    _show_words("By voltage class", wording.violations_by_class(result.violations))
    changes = wording.headings(result.totals.setting)[1:]
    for kind, title in wording.PARTY_TYPES.items():
        parties = result.parties[result.parties.type == kind]
        rows = [
            [party, *map(_gain, its.iloc[1:].itertuples())]
            for party, its in parties.groupby("party", sort=False)
            if its.gain.abs().max() >= 1
        ]
        terminal.show_table(f"{title}: gains in a year", _folded(["Party", *changes]), _cut(rows), _MOST_ROWS)
    rows = [
        [wording.constraint_name(its.iloc[0]), *wording.against_baseline(its, "rent", "$")]
        for _, its in wording.drivers(result.constraints, _MOST_ROWS).groupby("rank")
    ]
    headers = _folded(["Constraint", *wording.headings(result.totals.setting)])
    terminal.show_table("The constraints whose rent changes most", headers, _cut(rows))
    for paragraph in summary["conclusion"]:
        terminal.say("\n" + textwrap.fill(paragraph, _LINE))


def _gain(party: "pd.Series") -> str:
    from sced.caps.studying.wording import estimate

    return estimate(party.gain, party.gain_error, "$", signed=True)


def _show_words(title: str, table: "pd.DataFrame") -> None:
    terminal.show_table(title, _folded(list(table.columns)), _cut(table.to_numpy().tolist()))


def _folded(headers: list[str]) -> list[str]:
    """A terminal has room for the first few settings, with their names on a line of their own."""
    return [header.replace("With ", "With\n").replace(" with ", " with\n") for header in headers[: 1 + _MOST_SETTINGS]]


def _cut(rows: list[list]) -> list[list]:
    return [row[: 1 + _MOST_SETTINGS] for row in rows]
