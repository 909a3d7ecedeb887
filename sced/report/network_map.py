"""The network coloured by LMP, with its binding and violated lines marked."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cases import Case
from cases.edits import Edit
from networks.arrays import Floats
from sced.clearing.results.outcome import Outcome
from sced.report.charts import label
from sced.report.periods import active_constraints
from sced.report.positions import label_sides, midpoints, positions
from sced.report.style import FEW, INK, Chart, Trace, chart, loading, money, short

# ColorBrewer's blue to red, which colour-blind readers can order. The marks differ in shape as well as in colour.
_COLOURS = ("#313695", "#4575b4", "#91bfdb", "#ffffbf", "#fdae61", "#d73027", "#a50026")
_SCALE = [[step / (len(_COLOURS) - 1), colour] for step, colour in enumerate(_COLOURS)]
_QUANTILES = (0, 0.03, 0.2, 0.5, 0.8, 0.97, 1)
_MARKS = {"Binding": (INK, "diamond"), "Violated": ("#b000b0", "x")}
_ARROW, _RIM, _HALO = "#5b6875", {"color": "white", "width": 1}, "0 0 3px white, 0 0 3px white, 0 0 3px white"
_LEGEND = {"orientation": "v", "x": 1, "xanchor": "right", "xref": "paper", "y": 1, "yanchor": "top", "yref": "paper"}
_COLOUR_BAR = {"orientation": "h", "y": 0, "yanchor": "top", "len": 0.88, "thickness": 10, "ypad": 4, "outlinewidth": 0}


def network_map(title: str, periods: Mapping[str, Outcome], shown: str = "") -> Chart:
    """With several periods, by name, a slider moves from the one `shown` to the others."""
    drawing = _Drawing(
        periods[shown].case, _colour_steps(np.concatenate([_buses(one).lmp for one in periods.values()]))
    )
    fixed = drawing.background()
    note = "LMPs in $/MWh, coloured by rank."
    note += " Arrows are base-case flows in MW." if drawing.has_arrows(periods[shown]) else ""
    figure = chart(title, note, fixed + drawing.traces(periods[shown]), **drawing.layout())
    if len(periods) > 1:
        moving = list(range(len(fixed), len(figure["data"])))
        figure["frames"] = [{"name": name, "traces": moving, "data": drawing.frame(periods[name])} for name in periods]
        figure["layout"] |= {"sliders": [_slider(list(periods), shown)], "meta": {"phone": {"height": 510}}}
    return figure


def change_map(changes: Outcome) -> Chart:
    """For a result whose `lmp` is the change in each price: pale for none, red for a rise and blue for a fall."""
    sizes = abs(_buses(changes).lmp.dropna().to_numpy()).round(2)
    rises = np.unique(np.quantile(sizes[sizes > 0], (0.75, 0.95, 1), method="higher")) if sizes.any() else np.ones(1)
    drawing = _Drawing(changes.case, np.r_[-rises[::-1], 0, rises])
    traces = [*drawing.background(), *drawing.traces(changes), drawing.edited()]
    note = "In $/MWh. The marked constraints are those after the change."
    figure = chart("Change in LMPs on the network", note, traces, **drawing.layout())
    figure["layout"]["meta"] |= {"name": "map"}
    return figure


def bare_map(case: Case, title: str, note: str) -> tuple[Chart, Floats]:
    """The network with nothing on it yet, and where its branches end: branches × 2 × (x, y)."""
    drawing = _Drawing(case, np.zeros(1))
    figure = chart(title, note, drawing.background(), **drawing.layout())
    figure["layout"]["meta"] |= {"name": "map"}
    return figure, drawing.ends


def _colour_steps(lmp: Floats) -> Floats:
    """The prices at even steps of the colour scale. They are quantiles, so no extreme price washes out the rest."""
    distinct = np.unique(lmp[np.isfinite(lmp)].round(2))
    return np.unique(np.quantile(distinct, _QUANTILES, method="nearest")) if len(distinct) else np.zeros(1)


class _Drawing:
    """What every period's map shares. A small network gets names, prices and flows written on it."""

    def __init__(self, case: Case, steps: Floats) -> None:
        self.case, self.small = case, len(case.buses) <= FEW
        self.points, ends, self.border = positions(case)
        self.ends, self.steps = self.points[ends], steps
        self.shades = np.linspace(0, 1, len(self.steps)) if len(self.steps) > 1 else np.array([0.5])
        self.bus_sides, self.flow_sides = label_sides(self.points, self.ends) if self.small else ([], [])

    def has_arrows(self, period: Outcome) -> bool:
        return self.small and len(period.tables.get("flows", ())) > 0

    def background(self) -> list[Trace]:
        closed = self.case.branches.in_service.to_numpy()
        land = {"fill": "toself", "fillcolor": "#f6f4ee", "line": {"color": "#d5d0c2", "width": 1}}
        opened = {"name": "Out of service", "showlegend": bool((~closed).any())}
        return [
            _lines(self.border[None]) | land,
            _lines(self.ends[closed])
            | {"line": {"color": "#aab4be", "width": np.clip(20 / np.sqrt(len(self.points)), 0.6, 2)}},
            _lines(self.ends[~closed]) | opened | {"line": {"color": _ARROW, "width": 2, "dash": "dot"}},
        ]

    def traces(self, period: Outcome) -> list[Trace]:
        marked = self._marked(period)
        groups = {name: marked[(marked.violation_mw > 0) == (name == "Violated")] for name in _MARKS}
        lines = [self._marked_lines(name, rows) for name, rows in groups.items()]
        marks = [self._marks(name, rows) for name, rows in groups.items()]
        arrows = [self._arrows(period.flows)] if self.has_arrows(period) else []
        return [*lines, *arrows, self._bus_trace(_buses(period)), *marks]

    def edited(self) -> Trace:
        """A star on each bus, branch and resource that an edit named."""
        buses, branches, resources = self.case.buses, self.case.branches, self.case.resources
        at_bus = dict(zip(buses.bus, self.points, strict=True))
        places = {("buses", bus): point for bus, point in at_bus.items()}
        places |= {("branches", name): ends.mean(axis=0) for name, ends in zip(branches.branch, self.ends, strict=True)}
        places |= {
            ("resources", name): at_bus[bus] for name, bus in zip(resources.resource, resources.bus, strict=True)
        }
        edits = [edit for edit in map(Edit.parse, self.case._edits) if (edit.table, edit.name) in places]
        points = np.array([places[edit.table, edit.name] for edit in edits]).reshape(-1, 2)
        marker = {"symbol": "star", "size": 15, "color": "#009E73", "line": _RIM}
        return _markers(points) | {
            "name": "Changed",
            "showlegend": True,
            "marker": marker,
            "hovertext": list(map(label, edits)),
        }

    def frame(self, period: Outcome) -> list[Trace]:
        """A period's traces, without what is the same in every period."""
        traces = self.traces(period)
        for trace in traces:
            for constant in ("mode", "textfont", *(("x", "y", "hovertext") if trace.get("name") == "Buses" else ())):
                trace.pop(constant, None)
        return traces

    def layout(self) -> dict[str, Any]:
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        room = ((high - low).max() or 1) * (0.04 if not self.small else 0.1 if len(self.points) > 6 else 0.25)
        corners = np.vstack([low - room, high + room, *([] if self.small else self.border)])
        x, y = ({"visible": False, "range": [side.min(), side.max()]} for side in corners.T)
        sizes = {"height": 560, "meta": {"phone": {"height": 440}}, "margin": {"l": 0, "r": 0, "t": 80, "b": 0}}
        legend = _LEGEND | {"tracegroupgap": 0, "bgcolor": "rgba(255,255,255,0.7)"}
        return {"xaxis": x, "yaxis": y | {"scaleanchor": "x"}, "hovermode": "closest", "legend": legend} | sizes

    def _bus_trace(self, prices: pd.DataFrame) -> Trace:
        buses, lmp = self.case.buses, prices.lmp.to_numpy().round(2)
        names = [label(f"{bus} ({name})" if name else bus) for bus, name in zip(buses.bus, buses["name"], strict=True)]
        trace = _markers(self.points) | {"name": "Buses", "marker": self._bus_marker(lmp, prices.energised)}
        trace |= {"hovertext": names, "customdata": lmp}
        trace["hovertemplate"] = "<b>%{hovertext}</b><br>%{customdata:$,.2f}<extra></extra>"
        if self.small:
            text = [f"{label(short(bus))}<br><b>{money(price)}</b>" for bus, price in zip(buses.bus, lmp, strict=True)]
            trace |= {"mode": "markers+text", "text": text, "textposition": self.bus_sides, "cliponaxis": False}
            trace |= {"textfont": {"shadow": _HALO}, "meta": {"phone": {"textfont": {"shadow": _HALO, "size": 9}}}}
        return trace

    def _bus_marker(self, lmp: Floats, energised: pd.Series) -> dict[str, Any]:
        shade = np.interp(lmp, self.steps, self.shades).round(2)
        size = int(np.clip(150 / np.sqrt(len(lmp)), 6, 14))
        ticks = [money(step, 2 if abs(step) < 1000 else 0) for step in self.steps]
        return {
            "color": shade, "cmin": 0, "cmax": 1, "colorscale": _SCALE, "opacity": 1,
            "colorbar": _COLOUR_BAR | {"tickvals": self.shades, "ticktext": ticks, "tickangle": 0},
            "size": 18 if self.small else np.where(abs(shade - 0.5) > 0.33, size + 3, size),
            "symbol": "circle" if energised.all() else np.where(energised, "circle", "circle-open").tolist(),
            "line": {"color": INK, "width": 1 if self.small else 0.3},
        }  # fmt: skip

    def _arrows(self, flows: pd.DataFrame) -> Trace:
        flows = flows.set_index("branch").reindex(self.case.branches.branch)
        mw, span = flows.flow_mw.to_numpy(), self.ends[:, 1] - self.ends[:, 0]
        angle = np.degrees(np.arctan2(*(span * np.sign(mw)[:, None]).T)).round()
        marker = {"symbol": "arrow", "angle": angle, "size": np.where(abs(mw) > 0.05, 15, 0), "line": _RIM}
        return _markers(midpoints(self.ends)) | {
            "name": "Flows", "mode": "markers+text", "marker": marker | {"color": _ARROW, "opacity": 1},
            "text": [f"{abs(flow):,.0f}" if abs(flow) > 0.05 else "" for flow in mw], "textposition": self.flow_sides,
            "textfont": {"size": 11, "color": _ARROW, "shadow": _HALO}, "meta": {"phone": {"mode": "markers"}},
            "hovertext": list(map(loading, flows.index, abs(mw), flows.limit_mw)),
        }  # fmt: skip

    def _marked(self, period: Outcome) -> pd.DataFrame:
        """A row for each branch of each active constraint. One given only by shift factors has none."""
        active, parts = active_constraints(period), self.case.interfaces
        branches_of = parts.branch.groupby(parts.constraint).agg(list).to_dict() if len(parts) else {}
        pairs = zip(active.constraint, active.element, strict=True)
        rows = active.assign(branch=[[own] if own else branches_of.get(name) for name, own in pairs]).explode("branch")
        number = pd.Index(self.case.branches.branch).get_indexer(rows.branch)
        return rows.assign(number=number)[number >= 0]

    def _marked_lines(self, name: str, rows: pd.DataFrame) -> Trace:
        line = {"color": _MARKS[name][0], "width": 4 if self.small else 3}
        return _lines(self.ends[rows.number.to_numpy()]) | {"line": line, "legendgroup": name}

    def _marks(self, name: str, rows: pd.DataFrame) -> Trace:
        hovers: dict[int, list[str]] = {}
        for row in rows.itertuples():
            text = (
                f"{loading(row.name, row.flow_mw, row.limit_mw, row.place)}, shadow price {money(row.shadow_price)}/MW"
            )
            hovers.setdefault(row.number, []).append(text)
        ends, (colour, symbol) = self.ends[list(hovers)], _MARKS[name]
        return _markers(0.72 * ends[:, 0] + 0.28 * ends[:, 1]) | {
            "name": name, "legendgroup": name, "showlegend": True,
            "marker": {"color": colour, "symbol": symbol, "size": 12, "line": _RIM},
            "hovertext": ["<br>".join(texts[:5]) for texts in hovers.values()],
        }  # fmt: skip


def _buses(period: Outcome) -> pd.DataFrame:
    """The buses' prices, in the case's order."""
    prices = period.prices
    prices = prices[prices.type == "bus"].set_index("settlement_point").reindex(period.case.buses.bus)
    return prices if "energised" in prices else prices.assign(energised=True)


def _markers(points: Floats) -> Trace:
    x, y = points.round(3).T
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "hoverinfo": "text", "showlegend": False}


def _lines(paths: Floats) -> Trace:
    """Paths × points × 2 as one trace, with a gap after each path."""
    gaps = np.full((len(paths), 1, 2), np.nan)
    return _markers(np.hstack([paths, gaps]).reshape(-1, 2)) | {"mode": "lines", "hoverinfo": "skip"}


def _slider(names: list[str], shown: str) -> dict[str, Any]:
    at_once = {"mode": "immediate", "frame": {"duration": 0, "redraw": True}, "transition": {"duration": 0}}
    steps = [{"label": name, "method": "animate", "args": [[name], at_once]} for name in names]
    place = {"x": 0.06, "len": 0.88, "y": 0, "pad": {"t": 40, "b": 12}, "ticklen": 3, "minorticklen": 0}
    return {"steps": steps, "active": names.index(shown), "currentvalue": {"prefix": "Hour "}} | place
