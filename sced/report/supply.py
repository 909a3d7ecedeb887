"""Who generates: the supply stack with its clearing point, and each resource's Base Point."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from sced.clearing.parts.curves import NO_OFFER, Curve, offer_curves
from sced.clearing.results.outcome import Outcome
from sced.report.charts import label
from sced.report.style import (
    FEW,
    INK,
    PALE,
    Chart,
    Trace,
    axis,
    chart,
    money,
    names_axis,
    resource_groups,
    rows_height,
    short,
)

_BLOCKS = 200  # about how many steps the sloped offers are drawn in, all together


class _Unit(NamedTuple):
    """A resource's MW, between LDL and HDL in SCED, and between LSL and HSL if the DAM committed it."""

    name: str
    mw: float
    low_mw: float
    high_mw: float


class _Block(NamedTuple):
    """A flat part of an offer, which is dispatched whole or not at all."""

    price: float
    unused: bool
    resource: str
    mw: float


def supply_stack(title: str, period: Outcome) -> Chart:
    """Offers in order of price. Pale MW to the left of solid ones were passed over, as for a constraint."""
    units, price = _units(period), float(period.system.system_lambda.iat[0])
    blocks, (groups, colours) = _blocks(period, units), resource_groups(period.case.resources)
    fixed_mw, cleared_mw = sum(unit.low_mw for unit in units), sum(unit.mw for unit in units)
    placed = list(zip(blocks, accumulate((block.mw for block in blocks), initial=fixed_mw), strict=False))
    floor, ceiling = _price_range([block.price for block in blocks], price)
    traces = [_minimum_output(fixed_mw, floor, ceiling)]
    for group, colour in colours.items():
        if own := [(block, start) for block, start in placed if groups[block.resource] == group]:
            traces.append(_bars(own, floor, colour) | {"name": label(short(group))})
    traces.append(_clearing_point([min(fixed_mw, 0), cleared_mw, cleared_mw], [price, price, floor]))
    tag = {"text": f"<b>{money(price)}</b> at {cleared_mw:,.0f} MW", "x": cleared_mw, "y": price, "showarrow": False}
    tag |= {"xanchor": "right", "yanchor": "bottom", "xshift": -5, "yshift": 4, "bgcolor": "rgba(255,255,255,0.9)"}
    axes = {"xaxis": axis("MW", showgrid=False, zeroline=False), "yaxis": axis("$/MWh", range=[floor, ceiling])}
    note = "Pale MW are not dispatched. The dot is System Lambda."
    return chart(title, note, traces, barmode="overlay", bargap=0, hovermode="closest", annotations=[tag], **axes)


def dispatch_bars(period: Outcome) -> Chart:
    """By resource where there are few, and else by kind."""
    units, (groups, colours) = _units(period), resource_groups(period.case.resources)
    rows: dict[str, list[_Unit]] = {}
    for unit in sorted(units, key=lambda unit: list(colours).index(groups[unit.name])):
        rows.setdefault(unit.name if len(units) <= FEW else groups[unit.name], []).append(unit)
    mw, high_mw = ([sum(getattr(unit, field) for unit in row) for row in rows.values()] for field in ("mw", "high_mw"))
    bar: Trace = {"type": "bar", "orientation": "h", "hovertemplate": "%{x:,.1f} MW"}
    written: Trace = {"texttemplate": "%{x:,.0f}", "textposition": "outside", "cliponaxis": False}
    shades = [colours[groups[row[0].name]] for row in rows.values()]
    traces = [
        bar | {"name": "HDL", "x": high_mw, "marker": {"color": PALE}},
        bar | {"name": "Base Point", "x": mw, "marker": {"color": shades}} | written,
    ]
    reach = [1.2 * min([0, *mw]), 1.12 * max([1, *high_mw])]
    axes = {"xaxis": axis("MW", range=reach), "yaxis": names_axis([label(short(name)) for name in rows])}
    note = "Base Points. The grey bar reaches the High Dispatch Limit."
    return chart("Dispatch", note, traces, barmode="overlay", showlegend=False, height=rows_height(len(rows)), **axes)


def _units(period: Outcome) -> list[_Unit]:
    rows = period.dispatch
    if "hdl_mw" in rows:
        return list(map(_Unit, rows.resource, rows.mw, rows.ldl_mw, rows.hdl_mw))
    low_mw, high_mw = np.minimum(rows.lsl_mw * rows.committed, rows.mw), rows.hsl_mw * rows.committed
    return list(map(_Unit, rows.resource, rows.mw, low_mw, high_mw))


def _blocks(period: Outcome, units: Sequence[_Unit]) -> list[_Block]:
    """What can move, in order of price."""
    curves = _curves(period)
    pieces = int(np.clip(_BLOCKS // max(sum(unit.low_mw < unit.high_mw for unit in units), 1), 2, 12))
    return sorted(
        _Block(price, unused, unit.name, mw)
        for unit in units
        for unused, low, high in ((False, unit.low_mw, unit.mw), (True, unit.mw, unit.high_mw))
        for mw, price in _steps(curves[unit.name] or NO_OFFER, low, high, pieces)
    )


def _curves(period: Outcome) -> dict[str, Curve | None]:
    """The curves that cleared: the case's, unless SCED mitigated them or made proxies."""
    (offered,) = offer_curves(period.case, [period.summary["hour"] or 0])
    curves = dict(zip(period.case.resources.resource, offered, strict=True))
    if "offer_curves" in period.tables:
        for (name, _), points in period.offer_curves.groupby(["resource", "step"]):  # the last step wins
            curves[name] = Curve.through(zip(points.mw, points.price, strict=True))
    return curves


def _steps(curve: Curve, low_mw: float, high_mw: float, pieces: int) -> Iterator[tuple[float, float]]:
    for width, start, end in curve.segments(low_mw, high_mw) if high_mw > low_mw + 1e-6 else ():
        count = pieces if end - start > 0.05 else 1
        for below, above in pairwise(np.linspace(start, end, count + 1).tolist()):
            yield width / count, (below + above) / 2


def _price_range(prices: Sequence[float], system_lambda: float) -> tuple[float, float]:
    """It holds System Lambda, but not a few offers at the cap or the floor that would flatten the others."""
    least, low, high, most = np.quantile(prices or [0], [0, 0.15, 0.85, 1], method="nearest").tolist()
    low, high = min(low, system_lambda, 0), max(high, system_lambda, 0)
    span = high - low or 1.0
    low, high = min(low, max(least, low - span)), max(high, min(most, high + span))
    return low - 0.12 * span, high + 0.12 * span


def _minimum_output(mw: float, floor: float, ceiling: float) -> Trace:
    """MW that come at any price. Storage that can charge makes them fewer, and may make them negative."""
    return {
        "type": "bar", "name": "minimum output", "showlegend": bool(mw), "marker": {"color": "#b9c2cb"},
        "x": [mw / 2], "width": [abs(mw)], "base": floor, "y": [0.05 * (ceiling - floor) * (mw > 0)],
        "hovertemplate": f"{mw:,.0f} MW that cannot move lower<extra></extra>",
    }  # fmt: skip


def _bars(placed: Sequence[tuple[_Block, float]], floor: float, colour: str) -> Trace:
    """They stand on the axis's floor, so that an offer of $0 has a bar too."""
    x, width, price, unused = np.array([(at + b.mw / 2, b.mw, b.price, b.unused) for b, at in placed]).round(3).T
    hover = [
        f"<b>{label(b.resource)}</b><br>{b.mw:,.1f} MW at {money(b.price)}{', unused' * b.unused}" for b, _ in placed
    ]
    return {
        "type": "bar", "x": x, "width": width, "base": floor, "y": (price - floor).clip(min=0).round(3),
        "marker": {"color": colour, "opacity": np.where(unused, 0.3, 1), "line": {"width": 0}},
        "hovertext": hover, "hoverinfo": "text",
    }  # fmt: skip


def _clearing_point(x: list[float], y: list[float]) -> Trace:
    """A dot at the middle one of three points, with a guide to each axis."""
    return {
        "type": "scatter", "mode": "lines+markers", "x": x, "y": y, "showlegend": False, "hoverinfo": "skip",
        "marker": {"color": INK, "size": [0, 12, 0], "opacity": 1, "line": {"color": "white", "width": 2}},
        "line": {"color": INK, "width": 1, "dash": "dot"},
    }  # fmt: skip
