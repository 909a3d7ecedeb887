"""Which charts a result has, by its market.

`result.figures()` has them under these names. A chart with nothing to show is left out.

- `map`: buses coloured by LMP. Up to 24 buses also get their names, prices and base-case flows.
- `constraints`: the 12 dearest shadow prices against their caps.
- `supply_stack`, in SCED and the DAM: offers in order of price, and the clearing point.
- `dispatch`, in SCED: Base Points against HDLs.
- `price_components`: zones' LMPs as System Lambda plus congestion; in SCED, constraint by constraint.
- `prices`, `generation`, `congestion` and `as_prices`, in the DAM and simulations: LMPs, MW by kind, shadow prices and
  MCPCs through time.
- `commitment`, in the DAM: who is on line in each hour.
- `day_ahead_prices`, from `dam simulate`: day-ahead against real-time Settlement Point Prices.
"""

from collections.abc import Callable
from typing import Any

from sced.clearing.results.files import CONSTRAINT
from sced.clearing.results.outcome import Outcome
from sced.report import timelines
from sced.report.charts import plotly
from sced.report.congestion import constraints_against_caps, price_components
from sced.report.network_map import network_map
from sced.report.periods import active_constraints, in_hour
from sced.report.style import Chart
from sced.report.supply import dispatch_bars, supply_stack
from sced.report.timelines import Timeline

Charts = dict[str, Chart | None]
_MOST_MAPPED = 120_000  # buses × hours, beyond which the map shows one hour and the report stays small enough to mail


def figures(result: Outcome) -> dict[str, Any]:
    """The report's charts by name, as Plotly figures."""
    return {name: plotly().Figure(chart) for name, chart in charts_of(result).items()}


def charts_of(result: Outcome) -> dict[str, Chart]:
    charts = {name: chart for name, chart in _MARKETS[result.summary["market"]](result).items() if chart}
    for name, chart in charts.items():
        chart["layout"]["meta"] = chart["layout"].get("meta", {}) | {"name": name}
    return charts


def _interval(result: Outcome) -> Charts:
    return {
        "map": network_map("Prices on the network", {"": result}),
        "supply_stack": supply_stack("Supply stack", result),
        "dispatch": dispatch_bars(result),
        "price_components": price_components("Price components", result),
        "constraints": constraints_against_caps(result),
    }


def _day(result: Outcome) -> Charts:
    time, system = Timeline.of(result.system), result.system.set_index("hour")
    generation = timelines.generation_by_kind(result.case, result.dispatch, "hour")
    peak = int((system.load_mw if system.load_mw.any() else system.system_lambda).idxmax())
    mapped = system.index if len(system) * len(result.case.buses) <= _MOST_MAPPED else [peak]
    hours = {str(hour): in_hour(result, hour) for hour in mapped}
    return {
        "map": network_map("Prices on the network" + ("" if len(hours) > 1 else f" in hour {peak}"), hours, str(peak)),
        "prices": timelines.prices_in_time(result, time),
        "generation": timelines.generation_in_time(result, generation, time),
        "commitment": timelines.commitment(result, time) if len(result.dispatch) else None,
        "congestion": timelines.congestion_in_time(result, time),
        "supply_stack": supply_stack(f"Supply stack of committed resources in hour {peak}", hours[str(peak)]),
        "price_components": price_components(f"Price components in hour {peak}", hours[str(peak)]),
        "constraints": constraints_against_caps(result),
        "as_prices": timelines.reserve_prices(result, time),
    }


def _simulation(result: Outcome) -> Charts:
    time, two_markets = Timeline.of(result.system), "day_ahead_prices" in result.tables
    dearest = active_constraints(result).drop_duplicates(CONSTRAINT)
    mean = Outcome(result.case, {}, {"prices": result.mean_prices, "shadow_prices": dearest})
    return {
        "map": network_map("Mean prices, and every line that bound", {"": mean}),
        "day_ahead_prices": timelines.day_ahead_against_real_time(result, time) if two_markets else None,
        "prices": timelines.prices_in_time(result, time),
        "generation": timelines.generation_in_time(result, result.generation, time),
        "congestion": timelines.congestion_in_time(result, time),
        "price_components": price_components("Mean price components", mean),
        "constraints": constraints_against_caps(result),
        "as_prices": timelines.reserve_prices(result, time),
    }


def _auction(result: Outcome) -> Charts:
    network = network_map("Auction prices on the network", {"": result})
    network["layout"]["title"]["subtitle"]["text"] = "An obligation costs its sink's price less its source's, in $/MWh."
    return {"map": network, "constraints": constraints_against_caps(result)}


_MARKETS: dict[str, Callable[[Outcome], Charts]] = {
    "sced": _interval, "dam": _day, "crr": _auction, "simulate": _simulation, "two_settlement": _simulation,
}  # fmt: skip
