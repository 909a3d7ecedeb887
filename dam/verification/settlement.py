"""Settlement: what each resource and bid is paid, make-whole by commitment period, and that the money adds up."""

import math
from collections import defaultdict
from itertools import groupby

import numpy as np

from cases.rules import Rules
from dam.verification.bids import Bids
from dam.verification.units import Unit, plants
from sced.clearing.results.reported import Reported
from sced.verification.shared.proof import DOLLARS, ROUNDING, Floats, Proof
from sced.verification.shared.reserves import Reserves

COLUMNS = ("energy", "ancillary_services", "ptp", "make_whole")
Ledger = dict[str, Floats]  # $ paid to each party, by column


def expected_ledger(rules: Rules, units: list[Unit], reserves: Reserves, bids: Bids, lmp: Floats) -> Ledger:
    """Resources and bids at their prices, and the uplift that pays for Ancillary Services and make-whole."""
    ledger: Ledger = defaultdict(lambda: np.zeros(len(COLUMNS)))
    for unit in units:
        services = sum(reserves.payments[t, unit.name] for t in range(len(unit.on)))
        ledger[f"resource {unit.name}"] += float(unit.mw @ unit.lmp), services, 0, 0
    for plant in plants(units):
        for unit, payment in _make_whole(rules, plant, reserves):
            ledger[f"resource {unit.name}"] += 0, 0, 0, payment
    for name, payment in reserves.as_only_payments.items():
        ledger[f"bid {name}"] += 0, payment, 0, 0
    ledger["uplift"] = -sum(ledger.values(), np.zeros(len(COLUMNS))) * (0, 1, 0, 1)
    for bid, award in bids.awards:
        ledger[f"bid {bid.name}"][COLUMNS.index(bid.type)] += award.mw * bid.paid(lmp)
    return ledger


def check_settlement(proof: Proof, reported: Reported, ledger: Ledger, **energy: float) -> None:
    """`energy` is what the parties that only buy or sell energy are paid, by their type."""
    table = reported.table("settlement", "name type", " ".join([*COLUMNS, "total"]))
    amounts = table[list(COLUMNS)].to_numpy()
    tolerance = DOLLARS + ROUNDING * np.nansum(abs(amounts))
    expected = ledger | {party: np.array([dollars, 0, 0, 0]) for party, dollars in energy.items()}
    found: Ledger = defaultdict(lambda: np.zeros(len(COLUMNS)))
    for kind, name, row in zip(table.type, table.name, amounts, strict=True):
        found[kind if kind in expected else f"{kind} {name}"] += row
    parties = list(expected | found)
    rows = [found[party] for party in parties], [expected.get(party, np.zeros(len(COLUMNS))) for party in parties]
    proof.all_equal(lambda i, column: f"settlement of {parties[i]}: {COLUMNS[column]}", *rows, tolerance)
    proof.all_equal(lambda i: f"settlement total of {table.name.iloc[i]}", table.total, amounts.sum(axis=1), tolerance)
    proof.equal("congestion_rent", reported.number("congestion_rent"), -table.total.sum(), tolerance)
    proof.checked.append(f"settlement of {len(table):,} parties, with make-whole payments and the congestion rent")


def _make_whole(rules: Rules, plant: list[Unit], reserves: Reserves) -> list[tuple[Unit, float]]:
    """Protocols 4.6.2.3.1: max(0, capped cost − revenue) over each run of hours that the market committed.

    A run that adjoins a self-committed hour is not paid for its start. A train's busiest configuration is paid.
    """
    own = np.any([unit.on & unit.required for unit in plant], axis=0)
    committed = np.any([unit.on for unit in plant], axis=0) & ~own
    payments = []
    for run in (list(hours) for on, hours in groupby(range(len(own)), committed.__getitem__) if on):
        adjoins = own[max(run[0] - 1, 0) : run[-1] + 2].any()
        loss = sum(
            _capped_cost(rules, unit, t, with_start=t > run[0] or not adjoins)
            - unit.mw[t] * unit.lmp[t]
            - reserves.payments[t, unit.name]
            for unit in plant
            for t in run
            if unit.on[t]
        )
        payments.append((max(plant, key=lambda unit: unit.mw[run].sum()), max(loss, 0)))
    return payments


def _capped_cost(rules: Rules, unit: Unit, t: int, with_start: bool) -> float:
    """An hour's start-up, minimum-energy and curve costs, each held to the generic cap of the resource's kind."""

    def cap(name: str, per: str, times: float) -> float:
        key = f"generic_costs.{unit.row.kind}.{name}"
        return rules[f"{key}_{per}"] * times if f"{key}_{per}" in rules else rules.get(key, math.inf)

    start = min(unit.startup_cost[t], cap("startup", "per_mw", unit.row.hsl_mw)) * with_start
    at_lsl_cap = cap("min_energy", "heat_rate", rules["fip"])
    at_lsl = unit.cost_at_lsl[t] if math.isinf(at_lsl_cap) else min(unit.cost_at_lsl[t], at_lsl_cap * unit.lsl_mw[t])
    curve = unit.curves[t].capped(cap("curve", "heat_rate", rules["fip"]))
    return start + at_lsl + curve.area(unit.lsl_mw[t], unit.mw[t])
