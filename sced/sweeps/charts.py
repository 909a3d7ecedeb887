"""A sweep as a page: violation against cost, and what else moves with the setting."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from sced.report.charts import label, line_style, new_figure
from sced.report.page import Page, Table
from sced.sweeps.settings import described
from sced.sweeps.sweep_tables import over_the_sample

MOST_LINES = 12
_MOST_LABELS = 24
LEGEND_BELOW = {"orientation": "h", "x": 0, "y": 0, "yref": "container"}


def sweep_page(
    runs: pd.DataFrame, constraints: pd.DataFrame, parties: pd.DataFrame, summary: Mapping[str, Any]
) -> Page:
    keys, solved = list(summary["vary"]), over_the_sample(runs[runs.error == ""], summary)
    mw, dollars = ("MWh", "&#36;") if summary["market"] == "dam" else ("MW", "&#36;/h")
    along = max(keys, key=lambda key: (runs[key].dtype.kind in "fi", runs[key].nunique()), default="case")
    lines = list(_lines(solved, [name for name in ("case", *keys) if name != along], along))
    cost, violation = ("production_cost", f"Production cost, {dollars}"), ("violated_mw", f"Violation, {mw}")
    setting = (along, label(along))
    axes = {
        "Violation against cost": (cost, violation),
        "Violation": (setting, violation),
        "System Lambda": (setting, ("system_lambda", "System Lambda, &#36;/MWh")),
        "Load payment": (setting, ("load_payment", f"Load payment, {dollars}")),
    }
    figures = [_figure(title, lines, x, y, along) for title, (x, y) in axes.items() if len(solved)]
    violated = constraints[constraints.violation_mw > 0]
    tables = [Table("Runs", _exact(runs, keys), folded=False), Table("Violated constraints", _exact(violated, keys))]
    tables.append(Table("Dollars by party", _exact(parties, keys)))
    return Page(
        f"{summary['market'].upper()} sweep of {', '.join(keys) or 'cases'}",
        {"Charts": figures or ["No run was solved."], "Tables": tables},
        subtitle=summary.get("invented", ""),
        facts={"Cases": f"{runs.case.nunique():,}", "Runs": f"{len(runs):,}", "Failed": f"{summary['failed']:,}"},
        warnings=summary["warnings"],
    )


def _exact(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A page rounds numbers to cents, which would make a cutoff of 0.0001 a 0."""
    return rows.astype(
        {key: "str" for key in keys if rows[key].dtype.kind == "f" and (rows[key] != rows[key].round(2)).any()}
    )


def _lines(solved: pd.DataFrame, others: list[str], along: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """One line for each case and each setting of the other keys, named for what tells it from the rest."""
    ordered = solved.sort_values(along, kind="stable") if solved[along].dtype.kind in "fi" else solved
    if not (telling := [name for name in others if solved[name].nunique() > 1]):
        yield "", ordered
        return
    for values, rows in ordered.groupby(telling, sort=False):
        yield described(dict(zip(telling, values, strict=True))).removeprefix("case="), rows


def _figure(
    title: str, lines: list[tuple[str, pd.DataFrame]], x: tuple[str, str], y: tuple[str, str], along: str
) -> Any:
    """`x` and `y` are each a column and its axis title. Too many lines to tell apart become one cloud of points."""
    figure = new_figure(title, x[1], y[1])
    is_cloud, is_ordered = len(lines) > MOST_LINES, lines[0][1][along].dtype.kind in "fi"
    if is_cloud:
        lines = [("", pd.concat([rows.assign(_line=name) for name, rows in lines]))]
    for number, (name, rows) in enumerate(lines):
        values = [described({along: value}) for value in rows[along]]
        names = rows._line if is_cloud else [name] * len(rows)
        labelled = x[0] != along and len(rows) * len(lines) <= _MOST_LABELS
        figure.add_scatter(
            x=rows[x[0]].tolist() if x[0] != along or is_ordered else [label(value) for value in rows[along]],
            y=rows[y[0]].tolist(),
            name=label(name),
            mode=("lines+markers" if is_ordered and not is_cloud else "markers") + ("+text" if labelled else ""),
            line=line_style(number),
            marker={"size": 8, "color": line_style(number)["color"]},
            text=_labels(rows[[x[0], y[0]]], [value.partition("=")[2] for value in values]) if labelled else None,
            textposition="top right",
            cliponaxis=False,
            hovertext=[label(f"{line} {value}".strip()) for line, value in zip(names, values, strict=True)],
            hovertemplate=f"%{{hovertext}}<br>{x[1]}: %{{x}}<br>{y[1]}: %{{y:,.2f}}<extra></extra>",
        )
    figure.update_layout(showlegend=len(lines) > 1, legend=LEGEND_BELOW, margin={"r": 70})
    figure.update_xaxes(tickformat=",~f", type="linear" if x[0] != along or is_ordered else "category")
    if x[0] != along:
        figure.update_layout(title={"subtitle": {"text": f"Each point is a run, by {label(along)}."}})
    return figure.update_yaxes(rangemode="tozero" if y[0] == "violated_mw" else "normal")


def _labels(points: pd.DataFrame, texts: list[str]) -> list[str]:
    """A label for each point that stands clear of those already labelled."""
    scaled = ((points - points.min()) / (points.max() - points.min()).clip(lower=1e-6)).to_numpy()
    kept: list[int] = []
    for number, point in enumerate(scaled):
        kept += [number] if (abs(scaled[kept] - point).max(axis=1) > 0.05).all() else []
    return [label(text) if number in kept else "" for number, text in enumerate(texts)]
