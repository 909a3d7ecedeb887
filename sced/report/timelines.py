"""Prices, generation, commitment and congestion through the hours of a day or the intervals of a simulation."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cases import Case
from cases.clock import INTERVALS_PER_HOUR
from sced.clearing.results.outcome import Outcome
from sced.report import style
from sced.report.charts import DASHES, PALETTE, label, line_style
from sced.report.periods import active_constraints, main_points
from sced.report.style import BLUE, INK, PALE, VERMILION, Chart, Trace, axis, money, resource_groups, short

_MOST_LINES, _MOST_ROWS, _MOST_STEPS = 8, 20, 2500
_INTERVAL = pd.Timedelta(hours=1) / INTERVALS_PER_HOUR


class Timeline(NamedTuple):
    """The numbers in the tables' `column`, drawn `per_step` at a time, from `start` and `step` apart on the axis."""

    column: str
    periods: range
    x_axis: dict[str, Any]
    start: int | str = 1
    step: float = 1
    per_step: int = 1

    @classmethod
    def of(cls, system: pd.DataFrame) -> "Timeline":
        """A long simulation is drawn as means. Its axis keeps the first interval's clock, so time never folds."""
        if "interval" not in system:
            hours = range(1, len(system) + 1)
            return cls("hour", hours, axis("Hour", range=[0.5, len(hours) + 0.5], tickformat="d"))
        first, last = pd.to_datetime(system.time.iloc[[0, -1]])
        per_step = next((n for n in (1, INTERVALS_PER_HOUR) if len(system) <= n * _MOST_STEPS), 24 * INTERVALS_PER_HOUR)
        title = "Central time" + (
            "" if last - first == (len(system) - 1) * _INTERVAL else ", by the clock at the start"
        )
        title += f"; means of {per_step:,} intervals" if per_step > 1 else ""
        intervals = range(system.interval.iat[0], system.interval.iat[-1] + 1)
        milliseconds = per_step * _INTERVAL.total_seconds() * 1000
        return cls("interval", intervals, axis(title, type="date"), str(first), milliseconds, per_step)

    def wide(self, rows: pd.DataFrame, by: str, values: str) -> pd.DataFrame:
        """Periods × the names in `by`."""
        return rows.groupby([self.column, by])[values].sum(min_count=1).unstack().reindex(self.periods)

    def line(self, name: str, values: pd.Series, look: dict[str, Any]) -> Trace:
        y = self._stepped(values).round(2)
        shape = "hvh" if self.column == "hour" else "hv"  # an hour stands at its middle, an interval at its start
        points = {"x0": self.start, "dx": self.step, "y": y, "mode": "lines" if len(y) > 1 else "markers"}
        return points | {"type": "scatter", "name": label(short(name)), "line": {"shape": shape, **look}}

    def chart(self, title: str, note: str, traces: list[Trace], y_axis: dict[str, Any], **layout: Any) -> Chart:
        x_axis = self.x_axis | {"showgrid": False, "zeroline": False}
        layout = {"hovermode": "x unified", "showlegend": True} | layout
        return style.chart(title, note, traces, xaxis=x_axis, yaxis=y_axis | {"hoverformat": ",.2f"}, **layout)

    def grid(self, title: str, note: str, shades: pd.DataFrame, values: pd.DataFrame, look: dict[str, Any]) -> Chart:
        """A cell for each period and each column, which shows its value under the pointer."""
        cells: Trace = {"type": "heatmap", "x0": self.start, "dx": self.step, "hoverongaps": False}
        cells |= {"z": self._stepped(shades).T.round(2), "customdata": self._stepped(values).T.round(2)}
        cells |= {"xgap": 1 if len(shades) <= 48 else 0, "ygap": 2}
        names = style.names_axis([label(short(name, 30)) for name in shades])
        layout = {"height": style.rows_height(len(shades.columns)), "hovermode": "closest", "showlegend": False}
        return self.chart(title, note, [cells | look], names, **layout)

    def _stepped(self, values: pd.Series | pd.DataFrame) -> np.ndarray:
        return values.groupby(np.arange(len(values)) // self.per_step).mean().to_numpy(dtype=float)


def prices_in_time(result: Outcome, time: Timeline) -> Chart:
    prices = time.wide(main_points(result.prices, _MOST_LINES), "settlement_point", "lmp")
    traces = [time.line("System Lambda", result.system.system_lambda, {"color": INK, "width": 3})]
    for number, name in enumerate(prices):  # thin, and never in the palette's black
        look = {"color": PALETTE[number % 6], "dash": DASHES[number % len(DASHES)], "width": 1.5}
        traces.append(time.line(name, prices[name], look))
    return time.chart(f"Prices by {time.column}", "System Lambda and LMPs.", traces, axis("$/MWh"))


def generation_by_kind(case: Case, dispatch: pd.DataFrame, column: str) -> pd.DataFrame:
    kinds = dispatch.resource.map(resource_groups(case.resources)[0]).rename("kind")
    return dispatch.groupby([column, kinds]).mw.sum().reset_index()


def generation_in_time(result: Outcome, generation: pd.DataFrame, time: Timeline) -> Chart:
    """What a kind takes, as storage does, is stacked below zero."""
    colours, mw = resource_groups(result.case.resources)[1], time.wide(generation, "kind", "mw")
    traces = []
    for kind in (kind for kind in colours if kind in mw):
        sides = {"made": mw[kind].clip(lower=0), "taken": mw[kind].clip(upper=0)}
        for number, side in enumerate(side for side, values in sides.items() if values.any()):
            area = {
                "stackgroup": side,
                "fillcolor": colours[kind],
                "legendgroup": label(kind),
                "showlegend": not number,
            }
            traces.append(time.line(kind, sides[side], {"width": 0, "color": colours[kind]}) | area)
    if result.system.load_mw.any():
        traces.append(time.line("fixed load", result.system.load_mw, {"color": INK, "width": 2, "dash": "dot"}))
    return time.chart(
        f"Generation by {time.column}", "What resources make, against the fixed load.", traces, axis("MW")
    )


def commitment(result: Outcome, time: Timeline) -> Chart:
    """Of a large fleet, the biggest resources that start or stop."""
    on, mw = time.wide(result.dispatch, "resource", "committed") > 0, time.wide(result.dispatch, "resource", "mw")
    changes = on.any() & ~on.all()
    chosen = pd.DataFrame({"changes": changes, "mw": mw.max()}).sort_values(["changes", "mw"], ascending=False)
    names = on[chosen.index[:_MOST_ROWS]].sum().sort_values(ascending=False, kind="stable").index
    note = f"Blue is on line. Resources that change between these hours: {changes.sum():,} of {len(changes):,}."
    note += f" Only {_MOST_ROWS} are shown, the largest of those first." if len(changes) > _MOST_ROWS else ""
    look = {"colorscale": [[0, PALE], [1, BLUE]], "zmin": 0, "zmax": 1, "showscale": False}
    look["hovertemplate"] = "%{y}, hour %{x}: %{customdata:,.1f} MW<extra></extra>"
    return time.grid("Commitment", note, on[names], mw[names], look)


def congestion_in_time(result: Outcome, time: Timeline) -> Chart | None:
    """Shaded by the logarithm, as shadow prices run from cents to the cap."""
    if (active := active_constraints(result)).empty:
        return None
    totals = active.groupby("name").shadow_price.sum()
    names = totals.nlargest(_MOST_ROWS).index
    prices = time.wide(active[active["name"].isin(names)], "name", "shadow_price")[names]
    note = "A cell is coloured while the constraint binds."
    note += f" The {len(names)} dearest of {len(totals):,}." if len(totals) > len(names) else ""
    powers = np.arange(np.ceil(np.log10(max(prices.max().max(), 10))) + 1)
    bar = {"tickvals": powers, "ticktext": [money(10**power, 0) for power in powers], "thickness": 10}
    look = {"colorscale": [[0, "#fee8c8"], [0.5, "#fc8d59"], [1, "#7f0000"]], "zmin": 0, "zmax": powers[-1]}
    look |= {"colorbar": bar | {"outlinewidth": 0}, "hovertemplate": "%{y}, %{x}: %{customdata:$,.2f}<extra></extra>"}
    return time.grid(f"Shadow prices by {time.column}", note, np.log10(prices.clip(lower=1)), prices, look)


def reserve_prices(result: Outcome, time: Timeline) -> Chart | None:
    if not len(result.tables.get("as_prices", ())):
        return None
    prices = time.wide(result.as_prices, "service", "mcpc")
    traces = [time.line(name, prices[name], line_style(number)) for number, name in enumerate(prices)]
    return time.chart(
        "Ancillary Service prices", "Each service's MCPC.", traces, axis("$/MW per hour", rangemode="tozero")
    )


def day_ahead_against_real_time(result: Outcome, time: Timeline) -> Chart:
    """One Settlement Point at a time, chosen from a menu. Real time settles at its 15-minute prices."""
    real_time = time.wide(result.settlement_prices, "settlement_point", "price").ffill()
    hours = (real_time.index - 1) // INTERVALS_PER_HOUR + 1
    day_ahead = result.day_ahead_prices.pivot(index="hour", columns="settlement_point", values="lmp").reindex(hours)
    markets = ("Day-ahead", day_ahead, {"color": BLUE, "width": 3}), ("Real-time", real_time, {"color": VERMILION})
    traces, buttons = [], []
    for number, name in enumerate(real_time):
        traces += [time.line(market, prices[name], look) | {"visible": not number} for market, prices, look in markets]
        shown = [other == name for other in real_time for _ in markets]
        buttons.append({"label": label(short(name)), "method": "restyle", "args": [{"visible": shown}]})
    menus = [{"buttons": buttons, "x": 0, "xanchor": "left", "y": 1.02, "yanchor": "bottom"}]
    note = "The prices at which each market settles."
    return time.chart("Day-ahead against real-time prices", note, traces, axis("$/MWh"), updatemenus=menus)
