"""`sced sweep`, and how `dam sweep` shows its runs too."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.commands import options, studies, terminal

if TYPE_CHECKING:
    from sced.sweeps.batches import Market
    from sced.sweeps.sampling import Sample
    from sced.sweeps.sources import Sources
    from sced.sweeps.swept import Sweep

Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=VALUES",
        help="A rule and its values, as a,b,c or FROM:TO:STEP; `rules` varies whole presets. Several make a grid.",
    ),
]
Size = Annotated[
    str | None, typer.Option("--sample", metavar="N|all", help="Clear this many of the cases' hours, chosen at random.")
]
_MOST_PARTIES = 8


def sweep(
    cases: studies.CaseNames = None,
    vary: Vary = None,
    out: options.Out = None,
    hour: options.Hour = None,
    report: options.Report = None,
    sample: Size = None,
    seed: studies.Seed = 0,
    *,
    given: options.IntervalOptions,
    pool: studies.WorkerOptions,
) -> None:
    """Clear every case under every setting: a table, and a chart of violation against cost. Resumes in --out."""
    from sced.sweeps.real_time import market
    from sced.sweeps.sampling import draw_sample

    sources = studies.find_cases(cases, given)
    hours = None if sample is None else draw_sample(sources, sample, seed, hour)
    sweep_and_show(market(hour), sources, vary, out, report, pool, hours)


def sweep_and_show(
    market: "Market",
    sources: "Sources",
    vary: list[str] | None,
    out: Path | None,
    report: Path | None,
    pool: studies.WorkerOptions,
    sample: "Sample | None" = None,
) -> None:
    from sced.sweeps.sweep_cases import run_sweep

    with studies.sweeping(pool, out, report) as workers:
        result = run_sweep(market, sources, parse_vary(vary or []), out, workers, sample)
    _show(result)
    _show_parties(result)
    studies.finish(result, out, report, errors_of(result))


def parse_vary(items: list[str]) -> dict[str, str]:
    """A key given twice has the values of both."""
    from cases import Fault, InputError

    if faults := [Fault("write it as KEY=a,b,c", "--vary", value=item) for item in items if "=" not in item]:
        raise InputError(faults)
    vary: dict[str, list[str]] = {}
    for key, _, values in (item.partition("=") for item in items):
        vary.setdefault(key.strip(), []).append(values)
    return {key: ",".join(values) for key, values in vary.items()}


def _show(result: "Sweep") -> None:
    from sced.sweeps.settings import short
    from sced.sweeps.sweep_tables import over_the_sample

    summary, keys = result.summary, list(result.summary["vary"])
    solved = over_the_sample(result.runs[result.runs.error == ""], summary)
    terminal.say(f"{summary['market'].upper()} sweep: {studies.counts(summary)}")
    labels = ({} if (result.runs.case.nunique() == 1 or "sample" in summary) and keys else {"case": "Case"}) | {
        key: key for key in keys
    }
    figures = {
        "violated_mw": "Violated\nMWh" if summary["market"] == "dam" else "Violated\nMW",
        "production_cost": "Production\ncost",
        "system_lambda": "System\nLambda",
        "highest_lmp": "Highest\nLMP",
        "lowest_lmp": "Lowest\nLMP",
        "constraints_at_cap": "At\ncap",
    }
    title = f"Runs, mean of {summary['sample']:,} hours" if "sample" in summary else "Runs"
    studies.show_rows(title, solved[list(labels)].map(short).join(solved[list(figures)]), labels | figures, spare=4)


def _show_parties(result: "Sweep") -> None:
    """Those whose pay moves most from the first setting to the last, over the cases that were cleared under both."""
    from sced.sweeps.settings import described, shown

    ends = [{key: values[end] for key, values in result.summary["vary"].items()} for end in (0, -1)]
    sides = []
    for setting in ends:
        rows = result.parties
        for key, value in setting.items():
            rows = rows[rows[key] == shown(value)]
        sides.append(rows.pivot(index="case", columns=["party", "type"], values="energy"))
    first, last = sides[0].align(sides[1], "inner", axis=0)
    paid = first.fillna(0.0).mean().to_frame("first").join(last.fillna(0.0).mean().rename("last"), how="outer")
    paid = paid.fillna(0.0).assign(change=lambda rows: rows["last"] - rows["first"])
    moved = paid[paid.change.abs() >= 0.005].sort_values("change", key=abs, ascending=False).reset_index()
    unit = ("$" if result.summary["market"] == "dam" else "$/h") + " in the mean case" * (len(first) > 1)
    headers = {"party": "Party", "type": "Type", "first": described(ends[0]), "last": described(ends[1])}
    title = f"Paid for energy, {unit}: the parties that move most"
    studies.show_rows(title, moved, headers | {"change": "Change"}, _MOST_PARTIES)


def errors_of(result: "Sweep") -> list[str]:
    """Each case's error once, however many of its runs it stopped."""
    from sced.sweeps.settings import described

    errors = []
    for (case, error), rows in result.runs[result.runs.error != ""].groupby(["case", "error"], sort=False):
        setting = described({key: rows[key].iat[0] for key in result.summary["vary"]})
        where = f"{len(rows):,} runs" if len(rows) > 1 else setting
        errors.append(f"{case} ({where}): {error}" if where else f"{case}: {error}")
    return errors
