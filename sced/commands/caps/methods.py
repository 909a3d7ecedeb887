"""The commands that derive caps."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.commands import options, terminal
from sced.commands.caps import shared
from sced.commands.output import Output
from sced.commands.summary import show_places

if TYPE_CHECKING:
    from sced.caps.derivation import Study

Fip = Annotated[float | None, typer.Option("--fip", help="Fuel Index Price, $/MMBtu. Default: the paper's.")]
_SHOWN_IMPACTS = (0.01, 0.02, 0.1, 0.5, 0.6)


def attachment_p(
    case: Annotated[str | None, typer.Argument(metavar="CASE", help="Also show how far its units move.")] = None,
    congestion_component: Annotated[float | None, typer.Option(help="The largest, in $/MWh. Default: 500.")] = None,
    shift_factor_threshold: Annotated[float | None, typer.Option(help="As a fraction. Default: 0.1.")] = None,
    classes: Annotated[
        list[str] | None,
        typer.Option("--class", help="Set only this cap: base_case, above_200kv, from_100kv or below_100kv."),
    ] = None,
    system_lambda: Annotated[
        float | None, typer.Option(help="The price that units move from. Default: the case's.")
    ] = None,
    hour: options.Hour = None,
    out: options.Out = None,
    report: options.Report = None,
    *,
    given: options.IntervalOptions,
) -> None:
    """Attachment P 3.4: cap = largest congestion component / shift factor threshold; with Figures 1 to 3."""
    from cases.derived.cap_classes import CLASSES
    from sced import caps

    Output(out, report=report)
    opened = given.open(case) if case else None
    rules = opened.rules if opened else given.rules_without_a_case()
    study = caps.attachment_p(
        congestion_component,
        shift_factor_threshold,
        classes=classes or CLASSES,
        case=opened,
        system_lambda=system_lambda,
        hour=hour,
        rules=rules,
    )
    shared.begin(study)
    _show_reach(study)
    if opened:
        moves = study.moves.loc[(study.moves.up_mw + study.moves.down_mw).sort_values(ascending=False).index]
        headers = ["Resource", "LSL", "HSL", "At System Lambda", "Up", "Down"]
        terminal.show_table("How far each unit moves (MW)", headers, moves.to_numpy().tolist(), shared.MOST_ROWS)
    shared.finish(study, out, report)


def proposal(
    fip: Fip = None, out: options.Out = None, report: options.Report = None, *, given: options.RuleOptions
) -> None:
    """ERCOT's proposal: cap = (16 x FIP - 18) / impact, with the least impact and the MW moved."""
    from sced import caps

    Output(out, report=report)
    _show_paper(caps.proposal(fip, rules=given.rules_without_a_case()), out, report)


def discussion(
    fip: Fip = None, out: options.Out = None, report: options.Report = None, *, given: options.RuleOptions
) -> None:
    """ERCOT's discussion paper: cap = offer / shift factor, for each class of constraint."""
    from sced import caps

    Output(out, report=report)
    _show_paper(caps.discussion(fip, rules=given.rules_without_a_case()), out, report)


def rank(
    case: options.CaseName = options.DEFAULT_CASE,
    factors: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Scores from 0 to 1 for factors that the network does not give.")
    ] = None,
    hour: options.Hour = None,
    out: options.Out = None,
    report: options.Report = None,
    *,
    given: options.IntervalOptions,
) -> None:
    """The discussion paper's ranking: a cap for each contingency and element, from weighted factors."""
    from sced import caps

    Output(out, report=report)
    opened = given.open(case)
    study = caps.rank(opened, factors, hour=hour)
    shared.begin(study)
    rows = [
        (pair.branch, pair.direction, pair.contingency, f"{pair.loading_pct:.0f}%", f"{pair.score:.3f}", pair.cap)
        for pair in study.pairs.itertuples()
    ]
    headers = ["Branch", "Direction", "Contingency", "Loading", "Score", "Cap $/MW"]
    terminal.show_table("Pairs, by rank", headers, rows, shared.MOST_ROWS)
    show_places(study.pairs.assign(constraint=study.pairs.branch), shared.MOST_ROWS)
    shared.finish(study, out, report)


def irol(
    source: Annotated[str, typer.Argument(help="A table of resources and shift factors; with --constraint, a case.")],
    frequency_bias: Annotated[float, typer.Option(metavar="MW", help="ERCOT's frequency bias, in MW per 0.1 Hz.")],
    constraint: Annotated[str | None, typer.Option(help="The IROL, among the case's listed constraints.")] = None,
    out: options.Out = None,
    *,
    given: options.IntervalOptions,
) -> None:
    """Attachment P 3.7: an IROL's caps A and B, and its Resource H."""
    from cases import InputError
    from sced import caps

    Output(out)
    if constraint:
        opened = given.open(source)
        study = caps.irol(opened, frequency_bias, constraint=constraint)
    elif Path(source).is_file():
        study = caps.irol(source, frequency_bias, rules=given.rules_without_a_case())
    else:
        raise InputError(f"{source} is no table of resources; if it is a case, name the IROL with --constraint")
    shared.begin(study)
    down_to_h = study.stack[: study.stack.is_resource_h.argmax() + 1]
    rows = [
        (row.resource, f"{row.shift_factor:.4f}", row.hsl_mw - row.lsl_mw, row.running_mw)
        for row in down_to_h.itertuples()
    ]
    terminal.show_table("Down to Resource H", ["Resource", "Shift factor", "HSL - LSL", "Sum"], rows, shared.MOST_ROWS)
    shared.finish(study, out)


def _show_reach(study: "Study") -> None:
    reach = study.figure_3[study.figure_3.shift_factor_difference.isin(_SHOWN_IMPACTS)]
    rows = [[cap, *line.offer_difference] for cap, line in reach.groupby("cap")]
    title = "The largest offer price difference deployed ($/MWh), by shift factor difference"
    terminal.show_table(title, ["Cap $/MW", *(f"{impact:.0%}" for impact in _SHOWN_IMPACTS)], rows)


def _show_paper(study: "Study", out: Path | None, report: Path | None) -> None:
    shared.begin(study)
    rows = [
        [cap, *(f"{row.least_impact:.3f} ({row.mw_moved + 1e-9:,.0f} MW)" for row in line.itertuples())]
        for cap, line in study.impacts.groupby("cap", sort=False)
    ]
    headers = ["Cap $/MW", *(f"${offer:g}" for offer in study.impacts.offer_difference.unique())]
    terminal.show_table("Least impact (and MW moved to relieve 1 MW), by offer price difference", headers, rows)
    shared.finish(study, out, report)
