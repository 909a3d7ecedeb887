"""What congestion does to prices: their components, and each shadow price against its cap."""

from typing import Any

import numpy as np
import pandas as pd

from networks.arrays import Floats
from sced.clearing.results.files import CONSTRAINT
from sced.clearing.results.outcome import Outcome
from sced.report.charts import PALETTE, label
from sced.report.periods import active_constraints, main_points
from sced.report.style import (
    BLUE,
    INK,
    VERMILION,
    Chart,
    Trace,
    axis,
    chart,
    loading,
    money,
    names_axis,
    placed,
    rows_height,
    short,
)

_MOST_POINTS, _MOST_PARTS, _MOST_CONSTRAINTS = 12, 5, 12


def price_components(title: str, period: Outcome) -> Chart:
    points = main_points(period.prices, _MOST_POINTS).sort_values("lmp", ascending=False, kind="stable")
    parts = [("System Lambda", points.energy.to_numpy()), *_congestion_parts(period, points)]
    shared = {"orientation": "h", "y": np.arange(len(points)), "hovertemplate": "%{x:$,.2f}"}
    traces = [
        shared | {"type": "bar", "name": label(short(name, 40)), "x": part, "marker": {"color": colour}}
        for (name, part), colour in zip(parts, ("#c9d1d9", *PALETTE), strict=False)
    ]
    marker = {"color": INK, "symbol": "diamond", "size": 10, "line": {"color": "white", "width": 1}}
    traces.append(
        shared | {"type": "scatter", "name": "LMP", "x": points.lmp.to_numpy(), "mode": "markers", "marker": marker}
    )
    names = [
        f"{label(short(name))}  <b>{money(lmp)}</b>"
        for name, lmp in zip(points.settlement_point, points.lmp, strict=True)
    ]
    height = rows_height(len(points) + len(traces) + 2)  # with room for the legend
    note = "LMP = System Lambda − Σ shift factor × shadow price."
    return chart(title, note, traces, barmode="relative", xaxis=axis("$/MWh"), yaxis=names_axis(names), height=height)


def constraints_against_caps(result: Outcome) -> Chart | None:
    """Over several periods, each constraint is shown at its dearest."""
    active = active_constraints(result)
    distinct = active.drop_duplicates(CONSTRAINT)
    if not (rows := list(distinct.head(_MOST_CONSTRAINTS).itertuples())):
        return None
    caps = np.array([row.cap if np.isfinite(row.cap) else np.nan for row in rows])
    least = min(10 ** np.floor(np.log10(0.7 * max(rows[-1].shadow_price, 0.01))), 1)  # where the log axis starts
    reach = np.log10([least, 1.5 * np.nanmax([10, rows[0].shadow_price, *caps])])
    traces = [_shadow_price_bars(rows, least, violated) for violated in (False, True)]
    title, note = "Shadow prices", ""
    if not np.isnan(caps).all():
        title = "Shadow prices against their caps"
        note = "A constraint is violated when relief costs more than its cap."
        traces.append(_cap_marks(caps, least))
    note += " Each is shown at its dearest." if len(active) > len(distinct) else ""
    note += f" The {len(rows)} dearest of {len(distinct):,}." if len(distinct) > len(rows) else ""
    names = [placed(row.name, row.place) for row in rows]
    axes = {
        "xaxis": axis("$/MW, log scale", type="log", range=reach, dtick=1, tickformat="~s"),
        "yaxis": names_axis(names),
    }
    return chart(
        title, note, traces, barmode="overlay", showlegend=True, height=rows_height(3 * len(rows) // 2 + 2), **axes
    )


def _congestion_parts(period: Outcome, points: pd.DataFrame) -> list[tuple[str, Floats]]:
    """What the weightiest constraints add to each point's LMP, and then the rest of its congestion."""
    parts = []
    if "shift_factors" in period.tables:
        rows = period.shift_factors
        rows = rows[(rows.type == points.type.iat[0]) & rows.settlement_point.isin(points.settlement_point)]
        keys = zip(*(rows[column].tolist() for column in (*CONSTRAINT, "settlement_point")), strict=True)
        factors = dict(zip(keys, rows.shift_factor.tolist(), strict=True))
        for row in active_constraints(period).itertuples():
            own = [
                factors.get((row.constraint, row.contingency, row.direction, name), 0)
                for name in points.settlement_point
            ]
            parts.append((row.name, -row.shadow_price * np.array(own, dtype=float)))
    parts = sorted(parts, key=lambda part: -abs(part[1]).sum())[:_MOST_PARTS]
    parts.sort(key=lambda part: part[0])  # so that each keeps its colour while the live page changes
    rest = points.congestion.to_numpy() - sum(part for _, part in parts)
    return [*parts, ("Other congestion" if parts else "Congestion", rest)] if abs(rest).max() >= 0.005 else parts


def _shadow_price_bars(rows: list[Any], least: float, violated: bool) -> Trace:
    own = {place: row for place, row in enumerate(rows) if (row.violation_mw > 0) == violated}
    hovers = [f"{loading(row.name, row.flow_mw, row.limit_mw, row.place)}, {row.direction}" for row in own.values()]
    return {
        "type": "bar", "orientation": "h", "name": "Violated" if violated else "Binding", "hoverinfo": "text",
        "x": [max(row.shadow_price, least) for row in own.values()], "y": list(own),
        "width": min(0.14 * len(rows), 0.8), "marker": {"color": VERMILION if violated else BLUE},
        "text": [money(row.shadow_price) for row in own.values()],
        "insidetextanchor": "start", "textangle": 0, "constraintext": "none",
        "hovertext": hovers,
    }  # fmt: skip


def _cap_marks(caps: Floats, least: float) -> Trace:
    return {
        "type": "scatter", "mode": "markers", "name": "Cap", "x": caps.clip(min=least), "y": np.arange(len(caps)),
        "marker": {"symbol": "line-ns", "size": 13, "line": {"color": INK, "width": 3}},
        "customdata": caps, "hovertemplate": "%{customdata:$,.2f}",
    }  # fmt: skip
