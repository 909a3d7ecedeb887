"""The result tables that every market shares. Each has an `hour` column."""

import numpy as np
import pandas as pd

from cases.rules import price_cap
from networks.screening import REACH_MW
from sced.clearing.parts.monitors import NOT_LISTED
from sced.clearing.pricing.prices import Prices, pricing_shift_factors
from sced.clearing.pricing.problem import Problem

_LABEL = ["constraint", "contingency", "element", "direction"]


def market_tables(problem: Problem, prices: Prices) -> dict[str, pd.DataFrame]:
    tables = {
        "system": _system(problem, prices),
        "prices": _prices(problem, prices),
        "shadow_prices": _shadow_prices(problem, prices),
        "flows": _flows(problem),
        "pickup": _pickup(problem, prices),
    }
    return tables | (
        _reserves(problem, prices) if problem.reserves.requirements or len(problem.market.case.as_offers) else {}
    )


def by_hour(hours: list[int], **columns: object) -> pd.DataFrame:
    """A table from arrays of periods × items, and from arrays of items that are the same in every period."""
    shape = np.broadcast_shapes((len(hours), 1), *map(np.shape, columns.values()))  # type: ignore[arg-type]
    full = {"hour": np.array(hours)[:, None], **columns}
    return pd.DataFrame({name: np.broadcast_to(np.asarray(values), shape).ravel() for name, values in full.items()})


def shift_factor_table(problem: Problem, prices: Prices) -> pd.DataFrame:
    """Each priced constraint's shift factor at every Settlement Point, and whether it is a pickup."""
    market, monitors = problem.market, problem.security.monitors
    rows = [(period, monitor) for period, priced in enumerate(prices.shadow_prices) for monitor in priced]
    factors, pickup = [], []
    for period, priced in enumerate(prices.shadow_prices):
        weights = market.point_weights[period]
        factors.append((weights @ pricing_shift_factors(problem, list(priced), period).T).T.ravel())
        pickup.append((weights @ monitors.disconnected(list(priced)).T).T.ravel() > 1 - 1e-9)
    labels = pd.DataFrame([monitors.label(monitor) for _, monitor in rows], columns=_LABEL, dtype="str")
    labels.insert(0, "hour", np.array([market.hours[period] for period, _ in rows], dtype=int))
    points = pd.DataFrame({"settlement_point": market.points.names, "type": market.points.types}, dtype="str")
    row, point = np.indices((len(labels), len(points))).reshape(2, -1)
    columns = {name: labels[name].array.take(row) for name in labels.columns.drop("element")}
    columns |= {name: points[name].array.take(point) for name in points}
    return pd.DataFrame(
        columns | {"shift_factor": np.concatenate(factors), "pickup": np.concatenate(pickup)}, copy=False
    )


def _system(problem: Problem, prices: Prices) -> pd.DataFrame:
    market, balance = problem.market, problem.balance
    none = np.zeros(len(market.hours))
    return pd.DataFrame({
        "hour": market.hours,
        "system_lambda": prices.system_lambda,
        "load_mw": market.load_mw.sum(axis=1),
        "under_generation_mw": [market.solver.values(blocks).sum() + 0.0 for blocks in balance.under] or none,
        "over_generation_mw": market.solver.values(balance.over) + 0.0 if balance.over else none,
    })  # fmt: skip


def _prices(problem: Problem, prices: Prices) -> pd.DataFrame:
    market, points = problem.market, problem.market.points
    energy = prices.system_lambda[:, None]
    load_mw = np.zeros(prices.lmp.shape)
    load_mw[:, points.types == "bus"] = market.load_mw
    return by_hour(
        market.hours,
        settlement_point=points.names,
        type=points.types,
        lmp=prices.lmp,
        energy=energy,
        congestion=prices.lmp - energy,
        load_mw=load_mw,
        energised=points.energised,
    )


def _shadow_prices(problem: Problem, prices: Prices) -> pd.DataFrame:
    """Every row that is priced, listed, or violated at a cap of zero; the dearest first."""
    market, security, monitors = problem.market, problem.security, problem.security.monitors
    rows = []
    for period, priced in enumerate(prices.shadow_prices):
        shown = [
            m for m in sorted(security.rows[period]) if m in priced or m.listed != NOT_LISTED or not security.cap(m)
        ]
        flows = zip(shown, security.limits_mw(shown), *security.flows_mw(shown, period), strict=True)
        for monitor, limit, flow, true_flow in sorted(flows, key=lambda row: -round(priced.get(row[0], 0.0), 6)):
            listed = monitor.listed != NOT_LISTED
            violation = flow - limit if flow - limit > REACH_MW / 10 else 0.0
            if listed or violation or monitor in priced:
                figures = flow, limit, violation, priced.get(monitor, 0.0), security.cap(monitor), true_flow
                rows.append((market.hours[period], *monitors.label(monitor), *figures, listed))
    figures_of = ["flow_mw", "limit_mw", "violation_mw", "shadow_price", "cap", "true_flow_mw"]
    types = {"hour": int, **dict.fromkeys(_LABEL, "str"), **dict.fromkeys(figures_of, float), "listed": bool}
    return typed_table(rows, types)


def typed_table(rows: list[tuple], types: dict[str, object]) -> pd.DataFrame:
    """A table whose columns have their types even when it has no rows."""
    columns = zip(*rows, strict=True) if rows else [()] * len(types)
    return pd.DataFrame({
        name: pd.array(cells, dtype="str") if kind == "str" else np.array(cells, dtype=kind)  # type: ignore[call-overload]
        for (name, kind), cells in zip(types.items(), columns, strict=True)
    })  # fmt: skip


def _flows(problem: Problem) -> pd.DataFrame:
    market, network = problem.market, problem.market.network
    flows = network.flow.flows_mw(network.flow.state(market.balanced_mw())).T * network.grid.live + 0.0
    limits = np.where(np.isinf(network.normal_mw), np.nan, network.normal_mw)
    return by_hour(market.hours, branch=network.branches, flow_mw=flows, limit_mw=limits)


def _pickup(problem: Problem, prices: Prices) -> pd.DataFrame:
    """Who picks up what each priced contingency disconnects. No rows for one whose surviving buses share it."""
    network, pickup = problem.market.network, problem.security.monitors.contingencies.pickup
    outages = {monitor.outage for priced in prices.shadow_prices for monitor in priced}
    rows = []
    for outage in sorted(outages.intersection(pickup.outage.tolist())):
        shares = pickup.shares(outage)[network.resource_nodes]
        name = network.contingencies[outage]
        rows += [(name, *row) for row in zip(network.resources[shares > 0], shares[shares > 0], strict=True)]
    return typed_table(rows, {"contingency": "str", "resource": "str", "share": float})


def _reserves(problem: Problem, prices: Prices) -> dict[str, pd.DataFrame]:
    market, reserves = problem.market, problem.reserves
    awarded: dict[tuple[int, int, str], float] = {}
    total = dict.fromkeys(reserves.requirements, 0.0)
    for block, mw in zip(
        reserves.blocks, market.solver.values(b.variable for b in reserves.blocks).tolist(), strict=True
    ):
        key = block.period, block.resource, block.service
        awarded[key] = awarded.get(key, 0.0) + mw
        total[block.period, block.service] += mw
    names, hours = market.network.resources.tolist(), market.hours
    cleared = [(hours[t], s, prices.mcpc[t, s], reserves.demand_mw[t, s], total[t, s]) for t, s in sorted(total)]
    awards = [(hours[t], names[r], service, mw) for (t, r, service), mw in awarded.items()]
    mcpcs = typed_table(
        cleared, {"hour": int, "service": "str", "mcpc": float, "demand_mw": float, "awarded_mw": float}
    )
    return {
        "as_prices": mcpcs.assign(capped_mcpc=mcpcs.mcpc.to_numpy().clip(max=price_cap(market.rules))),
        "as_awards": typed_table(awards, {"hour": int, "resource": "str", "service": "str", "mw": float}),
    }
