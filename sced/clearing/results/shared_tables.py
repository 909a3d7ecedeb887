"""The result tables that every market shares. Each has an `hour` column."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cases.columns import Columns
from networks.screening import REACH_MW
from sced.clearing.parts.monitors import NOT_LISTED
from sced.clearing.pricing.prices import Prices, pricing_shift_factors
from sced.clearing.pricing.problem import Problem
from sced.clearing.results.lazy_tables import LazyTables

_LABEL = ["constraint", "contingency", "element", "direction"]


def market_tables(problem: Problem, prices: Prices) -> LazyTables:
    makers = {"system": _system, "prices": _prices, "shadow_prices": _shadow_prices, "flows": _flows, "pickup": _pickup}
    if len(problem.balance.rows) > len(problem.market.hours):
        makers["islands"] = _islands
    return LazyTables({name: partial(make, problem, prices) for name, make in makers.items()})


def by_hour(hours: list[int], **columns: object) -> Columns:
    """A table from arrays of periods × items, and from arrays of items that are the same in every period."""
    shape = np.broadcast_shapes((len(hours), 1), *map(np.shape, columns.values()))  # type: ignore[arg-type]
    full = {"hour": np.array(hours)[:, None], **columns}
    return Columns({name: np.broadcast_to(np.asarray(values), shape).ravel() for name, values in full.items()})


def shift_factor_table(problem: Problem, prices: Prices) -> Columns:
    """Each priced constraint's shift factor at every Settlement Point, and whether it is a pickup."""
    market, monitors = problem.market, problem.security.monitors
    rows = [(period, monitor) for period, priced in enumerate(prices.shadow_prices) for monitor in priced]
    factors, pickup = [], []
    for period, priced in enumerate(prices.shadow_prices):
        shown = list(priced)
        factors.append(monitors.at_points(shown, period, pricing_shift_factors(problem, shown, period)).ravel())
        pickup.append((market.point_weights[period] @ monitors.disconnected(shown, period).T).T.ravel() > 1 - 1e-9)
    named = [(market.hours[period], *monitors.label(monitor)) for period, monitor in rows]
    labels = typed_columns(named, {"hour": int, **dict.fromkeys(_LABEL, "str")}).without("element")
    row, point = np.indices((len(labels), len(market.points))).reshape(2, -1)
    return labels.where(row).assign(
        settlement_point=market.points.names[point],
        type=market.points.types[point],
        shift_factor=np.concatenate(factors),
        pickup=np.concatenate(pickup),
    )


def _system(problem: Problem, prices: Prices) -> Columns:
    """Its MW are those of all islands together."""
    market, periods = problem.market, [period for period, _ in problem.balance.places]
    imbalance = {name: np.bincount(periods, mw, len(market.hours)) + 0.0 for name, mw in _imbalance(problem).items()}
    columns = {"hour": market.hours, "system_lambda": prices.system_lambda, "load_mw": market.load_mw.sum(axis=1)}
    return Columns(columns | imbalance)


def _imbalance(problem: Problem) -> dict[str, list[float]]:
    """For each place of the balance."""
    values, balance = problem.market.solver.values, problem.balance
    return {
        "under_generation_mw": [values(blocks).sum() + 0.0 for blocks in balance.under],
        "over_generation_mw": [values([surplus])[0] + 0.0 for surplus in balance.over],
    }


def _islands(problem: Problem, prices: Prices) -> Columns:
    """Each energised island under the name of its first bus, the largest first."""
    market, rows = problem.market, []
    for period, island in problem.balance.places:
        inside, price = market.networks[period].grid.island == island, prices.island_lambda[period][island]
        name, load_mw = market.network.buses[inside.argmax()], market.load_mw[period] @ inside
        rows.append((market.hours[period], name, inside.sum(), price, load_mw))
    table = typed_columns(rows, {"hour": int, "island": "str", "buses": int, "island_lambda": float, "load_mw": float})
    return table.assign(**_imbalance(problem)).where(np.argsort(table.hour, kind="stable"))


def _prices(problem: Problem, prices: Prices) -> Columns:
    market, points = problem.market, problem.market.points
    return by_hour(
        market.hours,
        settlement_point=points.names,
        type=points.types,
        lmp=prices.lmp,
        energy=prices.energy,
        congestion=prices.lmp - prices.energy,
        load_mw=np.array([weighed.load_mw for weighed in market.weighed]),
        energised=market.energised,
    )


def _shadow_prices(problem: Problem, prices: Prices) -> Columns:
    """Every row that is priced, listed, or violated at a cap of zero; the dearest first."""
    market, security, monitors = problem.market, problem.security, problem.security.monitors
    rows = []
    for period, priced in enumerate(prices.shadow_prices):
        shown = [
            m for m in sorted(security.rows[period]) if m in priced or m.listed != NOT_LISTED or not security.cap(m)
        ]
        flows = zip(shown, security.limits_mw(shown, period), *security.flows_mw(shown, period), strict=True)
        for monitor, limit, flow, true_flow in sorted(flows, key=lambda row: -round(priced.get(row[0], 0.0), 6)):
            listed = monitor.listed != NOT_LISTED
            violation = flow - limit if flow - limit > REACH_MW / 10 else 0.0
            if listed or violation or monitor in priced:
                figures = flow, limit, violation, priced.get(monitor, 0.0), security.cap(monitor), true_flow
                rows.append((market.hours[period], *monitors.label(monitor), *figures, listed))
    figures_of = ["flow_mw", "limit_mw", "violation_mw", "shadow_price", "cap", "true_flow_mw"]
    types = {"hour": int, **dict.fromkeys(_LABEL, "str"), **dict.fromkeys(figures_of, float), "listed": bool}
    return typed_columns(rows, types)


def typed_columns(rows: list[tuple], types: Mapping[str, Any]) -> Columns:
    """A table whose columns have their types even when it has no rows."""
    columns = zip(*rows, strict=True) if rows else [()] * len(types)
    typed = zip(types.items(), columns, strict=True)
    return Columns({name: np.array(cells, dtype=object if kind == "str" else kind) for (name, kind), cells in typed})


def typed_table(rows: list[tuple], types: Mapping[str, Any]) -> pd.DataFrame:
    return typed_columns(rows, types).frame


def _flows(problem: Problem, prices: Prices) -> Columns:
    market, injections_mw = problem.market, problem.market.balanced_mw()
    flows = np.zeros((len(market.hours), len(market.network.branches)))
    for flow in {network.flow for network in market.networks}:
        periods = [network.flow is flow for network in market.networks]
        flows[periods] += flow.flows_mw(flow.state(injections_mw[:, periods])).T * flow.grid.live
    limits = np.array([network.normal_mw for network in market.networks])
    limits[np.isinf(limits)] = np.nan
    return by_hour(market.hours, branch=market.network.branches, flow_mw=flows, limit_mw=limits)


def _pickup(problem: Problem, prices: Prices) -> Columns:
    """Who picks up what each priced contingency disconnects. No rows for one whose surviving buses share it.

    It has an `hour` only if the hours differ in their network or in who can pick up.
    """
    market, network, by_period = problem.market, problem.market.network, problem.security.monitors.contingencies
    priced, hourly = [{monitor.outage for monitor in its} for its in prices.shadow_prices], len(set(by_period)) > 1
    rows = []
    for period, outages in enumerate(priced if hourly else [set().union(*priced)]):
        pickup = by_period[period].pickup
        for outage in sorted(outages.intersection(pickup.outage.tolist())):
            shares = pickup.shares(outage)[network.resource_nodes]
            head = market.hours[period], network.contingencies[outage]
            rows += [(*head, *row) for row in zip(network.resources[shares > 0], shares[shares > 0], strict=True)]
    table = typed_columns(rows, {"hour": int, "contingency": "str", "resource": "str", "share": float})
    return table if hourly else table.without("hour")
