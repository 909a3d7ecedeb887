"""The charts of the cap methods and of the tracker."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cases.rules import Rules
from sced.clearing.results.stations import limited_line
from sced.report.charts import PALETTE, SEQUENTIAL, label, line_style, new_figure

_IMPACT = "Shift factor difference of the marginal units"
_OFFER = "Offer price difference ($/MWh)"
_CAP = "Cap ($/MW)"
_SURFACE_IMPACT = 0.10  # beyond it the surface is nearly flat
_MOST_LINES = 12
_MOST_BARS = 25


def attachment_figures(tables: Mapping[str, pd.DataFrame]) -> list[Any]:
    rows, lines = tables["figure_1"], tables["figure_2"]
    shown = (rows.shift_factor_difference <= _SURFACE_IMPACT) & rows.offer_difference.isin(lines.offer_difference)
    surface = rows[shown].pivot(index="offer_difference", columns="shift_factor_difference", values="cap")
    axes = {"x": surface.columns, "y": surface.index, "z": surface.to_numpy(), "colorscale": SEQUENTIAL}
    axes |= {
        "colorbar": {"title": {"text": _CAP}},
        "hovertemplate": "$%{y} at %{x:.0%} needs $%{z:,.0f}<extra></extra>",
    }

    first = new_figure("Figure 1. The cap needed to deploy a pair of units").add_surface(**axes, contours_z_show=True)
    scene = {
        "xaxis": {"title": "Shift factor difference", "tickformat": ".0%"},
        "yaxis_title": _OFFER,
        "zaxis_title": _CAP,
    }
    first.update_layout(
        scene=scene | {"camera_eye": {"x": 1.6, "y": -1.5, "z": 0.6}, "camera_center_z": -0.25}, height=600
    )

    second = new_figure(
        "Figure 2. The same from above: a cap deploys the pairs to the right of its line", _IMPACT, _OFFER
    )
    second.add_contour(**axes | {"colorscale": ["#ffffff", "#8c8c8c"]}, contours_showlines=False)
    _lines_by_cap(second, lines, "least_impact", "offer_difference")
    second.update_xaxes(tickformat=".0%", range=[surface.columns[0], _SURFACE_IMPACT])
    second.update_layout(legend={"orientation": "h", "y": -0.2}, yaxis_range=[surface.index[0], surface.index[-1]])

    third = new_figure("Figure 3. The largest offer price difference that each cap deploys", _IMPACT, _OFFER)
    _lines_by_cap(third, tables["figure_3"], "shift_factor_difference", "offer_difference")
    return [first, second, third.update_xaxes(tickformat=".0%"), *_move_figures(tables.get("moves"))]


def impact_figure(impacts: pd.DataFrame) -> Any:
    figure = new_figure("The least impact at which SCED moves a pair of units", _OFFER, "Least impact")
    _lines_by_cap(figure, impacts, "offer_difference", "least_impact", "lines+markers")
    return figure


def ranking_figure(pairs: pd.DataFrame, shares: pd.DataFrame, lowest_cap: float) -> Any:
    """Each of the highest caps, as the lowest cap plus what each factor adds."""
    top = pairs.head(_MOST_BARS)
    names = [_placed(f"{row.branch} {row.direction}, {row.contingency}", row) for row in top.itertuples()]
    figure = new_figure(f"The {len(top)} highest caps, by factor", _CAP)
    figure.add_bar(y=names, x=[lowest_cap] * len(top), name="lowest cap", orientation="h", marker_color="#dddddd")
    for index, factor in enumerate(shares):
        marker = {"color": PALETTE[index % len(PALETTE)], "pattern_shape": ["", "/", "."][index // len(PALETTE)]}
        figure.add_bar(y=names, x=shares[factor].head(_MOST_BARS), name=factor, orientation="h", marker=marker)
    layout = {"barmode": "stack", "legend_traceorder": "normal", "height": max(400, 160 + 24 * len(top))}
    return figure.update_layout(**layout, yaxis={"autorange": "reversed", "type": "category"})


def tracking_figures(tables: Mapping[str, pd.DataFrame], last_day: datetime.date, rules: Rules) -> list[Any]:
    figures = [_hours_figure(tables["tracked"], rules["irresolvable.total_hours"], rules["irresolvable.window_days"])]
    shown = _names(tables["history"]).unique().tolist()
    if shown:
        figures.append(_caps_figure(tables["history"], shown, last_day + datetime.timedelta(1)))
    if len(tables["net_margins"]):
        figures.append(_margins_figure(tables["net_margins"], shown, rules["irresolvable.net_margin"]))
    return figures


def _lines_by_cap(figure: Any, rows: pd.DataFrame, x: str, y: str, mode: str = "lines") -> None:
    for index, (cap, line) in enumerate(rows.groupby("cap")):
        figure.add_scatter(x=line[x], y=line[y], name=f"${cap:,.0f}/MW", mode=mode, line=line_style(index))


def _move_figures(moves: pd.DataFrame | None) -> list[Any]:
    if moves is None:
        return []
    top = moves.iloc[np.argsort(-(moves.up_mw + moves.down_mw).to_numpy(), kind="stable")[:_MOST_BARS]]
    names = top.resource.map(label)
    figure = new_figure(f"The {len(top)} units that the largest congestion component moves most", "", "MW")
    figure.add_bar(x=names, y=top.up_mw, name="up").add_bar(x=names, y=-top.down_mw, name="down")
    return [figure.update_layout(barmode="relative", xaxis_type="category")]


def _names(rows: pd.DataFrame) -> pd.Series:
    names = [
        _placed(", ".join(filter(None, (row.constraint, row.contingency, row.direction))), row)
        for row in rows.itertuples()
    ]
    return pd.Series(names, rows.index, dtype="str")


def _placed(name: str, row: Any) -> str:
    """With its stations and kV, where the case has them."""
    return label(f"{name} ({limited_line(row)})" if limited_line(row) else name)


def _hours_figure(constraints: pd.DataFrame, limit_h: float, days: int) -> Any:
    top = constraints.sort_values("most_hours_in_window", ascending=False).head(_MOST_BARS)
    figure = new_figure(f"The most hours unresolved in any {days} days", "Hours")
    figure.add_bar(y=_names(top), x=top.most_hours_in_window, orientation="h")
    figure.add_vline(limit_h, line_dash="dash", annotation_text="Trigger B", annotation_position="top")
    return figure.update_layout(yaxis={"autorange": "reversed", "type": "category"}, height=200 + 24 * len(top))


def _caps_figure(changes: pd.DataFrame, names: list[str], end: datetime.date) -> Any:
    figure = new_figure(_title("Caps", len(names)), "", _CAP)
    for index, name, rows in _lines(changes, names):
        x, y = [*rows.time, str(end)], [*rows.cap, rows.cap.iloc[-1]]
        style = {"line": line_style(index) | {"shape": "hv"}, "marker_size": [9] * len(rows) + [0]}
        figure.add_scatter(x=x, y=y, name=name, text=[*rows.event, "end"], mode="lines+markers", **style)
    return figure.update_layout(showlegend=True, legend={"orientation": "h"}, yaxis_rangemode="tozero")


def _margins_figure(margins: pd.DataFrame, names: list[str], limit: float) -> Any:
    figure = new_figure(_title("Net margins", len(names)), "", "Net margin ($/MW)")
    for index, name, rows in _lines(margins, names):
        style = {"line": line_style(index) | {"shape": "hv"}, "marker_size": 4}
        figure.add_scatter(x=rows.date, y=rows.net_margin, name=name, mode="lines+markers", **style)
    figure.add_hline(limit, line_dash="dash", annotation_text="The cap drops", annotation_position="top left")
    return figure.update_layout(showlegend=True, legend={"orientation": "h"}, yaxis_rangemode="tozero")


def _lines(rows: pd.DataFrame, names: list[str]) -> list[tuple[int, str, pd.DataFrame]]:
    """The rows of the first constraints to appear, each with its place, so that it has one colour in every chart."""
    groups = dict(list(rows.groupby(_names(rows))))
    return [(index, name, groups[name]) for index, name in enumerate(names[:_MOST_LINES]) if name in groups]


def _title(subject: str, count: int) -> str:
    return subject if count <= _MOST_LINES else f"{subject} of the first {_MOST_LINES} of {count} constraints"
