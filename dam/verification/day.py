"""The proof of a day-ahead result: a lawful commitment, and the best awards and right prices for that commitment.

It makes SCED's checks of the network and prices in every hour, and these:

- **Commitment:** outages, must-run, minimum up and down times; for a train, one configuration at a time, its allowed
  transitions and the plant's down time.
- **Start-ups:** each start or transition has the cost for its time off line.
- **Operation:** LSL and HSL with awards, ramps, start-up and shut-down limits, off-line services, and state of charge
  if it is tracked.
- **Bids:** each award's price and size, one share through a block, fixed blocks whole, and refusals.
- **Ancillary Services:** each award against its offer, its terms and the system limits, and each MCPC against its
  demand curve.
- **Best response:** one LP looks for any small move, across hours and products, that would pay a resource or bidder at
  the reported prices.
- **Settlement:** each party's energy, Ancillary Service, PTP and make-whole amounts, and the congestion rent.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from cases import Case, hourly
from cases.derived.demand_curves import with_demand_curves
from dam.verification.bids import Bids
from dam.verification.commitment import check_commitment
from dam.verification.operation import add_operation
from dam.verification.settlement import check_settlement, expected_ledger
from dam.verification.units import read_units
from sced.clearing.results.reported import Reported
from sced.verification.shared.balance import check_balance
from sced.verification.shared.choices import Choices
from sced.verification.shared.contingencies import Contingencies
from sced.verification.shared.curves import Curve
from sced.verification.shared.dc_lines import check_dc_lines
from sced.verification.shared.extension import reported_extension
from sced.verification.shared.grid import Grid
from sced.verification.shared.limits import Caps, Limits, branch_kv
from sced.verification.shared.points import Points
from sced.verification.shared.prices import check_dispatch_prices, check_prices
from sced.verification.shared.proof import DOLLARS, ROUNDING, Proof, figure
from sced.verification.shared.remedial import check_schemes_fire, reported_schemes
from sced.verification.shared.reserves import Reserves
from sced.verification.shared.rows import by_hour
from sced.verification.shared.security import Security
from sced.verification.shared.shadow_prices import check_network


def prove_day(case: Case, reported: Reported, settled: bool = True) -> Proof:
    """Prove a day under the rules of `case`, and its settlement if it is `settled`."""
    proof, hours = Proof(), range(1, case.hours + 1)
    grid, schemes = Grid(with_demand_curves(case, hours), hours), reported_schemes(proof, reported, case)
    points, choices = Points(grid, forward=True), Choices(proof)
    table = reported.table("dispatch", "resource", "mw lmp startup_cost", "committed")
    dispatch = by_hour(proof, "dispatch", table, grid.hours, ("resource",), list(grid.resources))
    bids = Bids(proof, reported, points)
    if not proof.ok:
        return proof
    injection_mw = grid.injection_mw(dispatch["mw"]) + points.to_nodes(bids.injection_mw) * grid.energised
    penalty = Curve(
        [(0, -case.rules["dam.penalties.over_generation"]), (0, case.rules["dam.penalties.under_generation"])]
    )
    balance = check_balance(proof, reported, grid, injection_mw, penalty)
    regrouped_mw = partial(points.moved_mw, bids.injection_mw)
    security = Security(
        forward_contingencies(grid, schemes), penalty_limits(grid), injection_mw, regrouped_mw=regrouped_mw
    )
    congestion = check_network(proof, reported, security)
    if schemes is not None:
        check_schemes_fire(proof, schemes, replace(security, contingencies=forward_contingencies(grid)))
    prices = check_prices(proof, reported, points, balance.node_lambda, congestion.rows)
    check_dispatch_prices(proof, grid, dispatch["lmp"], prices)
    dc_mw = check_dc_lines(proof, grid, dispatch["mw"], prices.marginal[:, grid.resource_nodes])
    dispatch["mw"] = dispatch["mw"] - dc_mw
    units = read_units(grid, dispatch, prices)
    reserves = Reserves(proof, reported, choices, grid.case, hours, day_ahead=True)
    check_commitment(proof, case, units)
    add_operation(choices, case.rules, units, reserves)
    bids.check(choices, prices)
    extension = reported_extension(proof, reported)
    choices.check_no_better_move(extension.parties)
    proof.checked.append("limits, ramps and state of charge, and that no resource or bidder would rather move")
    offers = dispatch["startup_cost"].sum() + sum(unit.running_cost for unit in units) + reserves.cost + bids.cost
    _check_objective(proof, reported, offers + balance.cost + congestion.penalties + extension.cost)
    if not settled:
        return proof
    load = -(grid.load_mw * prices.lmp[:, : len(grid.buses)]).sum()
    ledger = expected_ledger(case.rules, units, reserves, bids, prices.lmp)
    for name, dollars in zip(grid.resources, (dc_mw * prices.lmp[:, grid.resource_nodes]).sum(axis=0), strict=True):
        ledger[f"resource {name}"] += dollars, 0, 0, 0
    check_settlement(proof, reported, ledger, load=load, imbalance=balance.paid)
    return proof


def forward_contingencies(grid: Grid, schemes: pd.DataFrame | None = None) -> Contingencies:
    """In the DAM and the CRR auction, every resource that is neither out nor on an outage picks up by its HRL."""
    resources = grid.case.resources
    on_outage = hourly.on_outage(grid.case, "resource", resources.resource, grid.hours)
    return Contingencies(grid, (resources.status != "out").to_numpy() & ~on_outage, schemes=schemes)


def penalty_limits(grid: Grid) -> Limits:
    """Attachment P, Table 1-1: each branch's penalty. The rules list the voltage classes from the lowest."""
    rules = grid.case.rules
    voltage_class = np.searchsorted(rules["dam.penalties.class_kv"], branch_kv(grid))
    base_case, contingency = (
        np.array(list(rules.section(f"dam.penalties.{state}").values()))[voltage_class]
        for state in ("base_case", "contingency")
    )
    return Limits(grid, Caps(base_case, contingency, rules["dam.penalties.non_thermal"]))


def _check_objective(proof: Proof, reported: Reported, cost: float) -> None:
    """The bound is the solver's word. Only its agreement with the objective and the gap can be checked."""
    objective, bound, gap = reported.number("objective"), reported.summary.get("bound"), reported.summary.get("gap")
    proof.equal("the objective", objective, cost, DOLLARS)
    if isinstance(bound, int | float) and isinstance(gap, int | float) and np.isfinite([bound, gap]).all():
        slack = DOLLARS + ROUNDING * abs(objective)
        proof.require(
            bound <= objective + slack, f"the bound, {figure(bound)}, is above the objective, {figure(objective)}"
        )
        proof.equal("gap x objective", gap * abs(objective), max(objective - bound, 0), slack)
    proof.checked.append("the objective, and its gap against the reported bound")
