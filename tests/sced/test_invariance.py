"""What must not change a price, and what every result obeys, on seeded random networks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference.brute_sced import least_cost
from reference.dense_network import DenseNetwork
from reference.random_cases import random_interval
from seeded import seeded

import sced

SEEDS = st.integers(0, 2**32 - 1)
CENT = 0.011  # two runs, each within half a cent


def clear(case):
    result = sced.run(case)
    return result, result.prices.set_index(["type", "settlement_point"]).lmp, result.dispatch.set_index("resource").mw


def with_injection(case, bus, mw):
    """A fixed injection that leaves the reference, the pickup and the surviving islands as they are."""
    fixed = {"resource": "STEP", "bus": bus, "lsl_mw": mw, "hsl_mw": mw, "agc": False}
    return case.replace(resources=[*case.resources.to_dict("records"), fixed])


def plain(seed):
    """Without `load` contingencies, so that a bus and a resource at it have one price."""
    case = random_interval(seed)[0]
    rows, listed = case.contingencies, case.constraints
    rows = rows[rows.type != "load"]
    known = ["", "BASE CASE", *rows.contingency]
    listed = listed.assign(contingency=listed.contingency.where(listed.contingency.isin(known), ""))
    return case.replace(contingencies=rows, constraints=listed, caps=case.caps[case.caps.contingency.isin(known)])


def slopes(case, bus, step_mw=0.01):
    """What the last and the next MW of load at a bus cost, by brute force."""
    less, same, more = (least_cost(with_injection(case, bus, mw)) for mw in (step_mw, 0, -step_mw))
    return (same - less) / step_mw, (more - same) / step_mw


@seeded(10)
@given(SEEDS)
def test_reordering_rows_changes_no_price_and_no_base_point(seed):
    case = random_interval(seed, cutoff=0.0001, coarse=seed % 2 == 0)[0]
    shuffled = case.replace(**{name: rows.sample(frac=1, random_state=seed) for name, rows in case.tables.items()})
    (_, lmp, mw), (_, shuffled_lmp, shuffled_mw) = clear(case), clear(shuffled)
    assert shuffled_lmp.to_dict() == pytest.approx(lmp.to_dict(), abs=1e-6)
    assert shuffled_mw.to_dict() == pytest.approx(mw.to_dict(), abs=1e-6)


def renamed(case):
    """Every bus under a new name, in the opposite alphabetical order; and the new names."""
    names = {bus: f"N{99 - rank}" for rank, bus in enumerate(sorted(case.buses.bus))}
    columns = {"bus", "from_bus", "to_bus", "element"}
    tables = {name: rows.replace(dict.fromkeys(columns & set(rows), names)) for name, rows in case.tables.items()}
    return case.replace(**tables), names


def reversed_branches(case):
    branches, listed, flip = case.branches, case.constraints, {"forward": "reverse", "reverse": "forward"}
    return case.replace(
        branches=branches.assign(from_bus=branches.to_bus, to_bus=branches.from_bus, shift_deg=-branches.shift_deg),
        constraints=listed.assign(
            direction=listed.direction.where(listed.branch == "", listed.direction.replace(flip))
        ),
        interfaces=case.interfaces.assign(weight=-case.interfaces.weight),
        caps=case.caps.assign(direction=case.caps.direction.replace(flip)),
    )


@seeded(6)
@given(SEEDS)
def test_renaming_buses_or_reversing_branches_changes_no_unique_price(seed):
    case = plain(seed)
    distinct = np.arange(len(case.buses)) ** 2 / 100  # or a name would choose between two equal islands
    case = case.replace(buses=case.buses.assign(load_mw=case.buses.load_mw + distinct))
    result, lmp, _ = clear(case)
    for other, names in (renamed(case), (reversed_branches(case), {})):
        other_result, other_lmp, _ = clear(other)
        assert other_result.objective == pytest.approx(result.objective, abs=0.02)
        for bus in case.buses.bus:
            if abs(other_lmp["bus", names.get(bus, bus)] - lmp["bus", bus]) > CENT:
                last, following = slopes(case, bus)
                assert following - last > CENT, f"the price of {bus} is unique, and changed"


@seeded(8)
@given(SEEDS)
def test_a_small_step_in_load_costs_its_lmp(seed):
    """Cost is convex in load, so the LMP lies between the slopes on either side; they meet where it is unique."""
    case = plain(seed)
    result, lmp, _ = clear(case)
    bus = max(DenseNetwork(case).live)
    less, more = (sced.run(with_injection(case, bus, mw)) for mw in (0.1, -0.1))
    assert (
        (result.objective - less.objective) / 0.1 - 0.02
        <= lmp["bus", bus]
        <= (more.objective - result.objective) / 0.1 + 0.02
    )


@seeded(12)
@given(SEEDS)
def test_no_shadow_price_exceeds_its_cap(seed):
    case, hour = random_interval(seed, cutoff=0.0001, coarse=seed % 2 == 0)
    rows = sced.run(case, hour or None).shadow_prices
    assert rows.shadow_price.between(0, rows.cap + 1e-6).all()


@seeded(12)
@given(SEEDS)
def test_the_money_adds_up(seed):
    """What load pays, less what resources and any imbalance are paid, is the congestion rent."""
    case = plain(seed)
    result = sced.run(case.replace(branches=case.branches.assign(shift_deg=0.0)))  # no injection pays for a phase shift
    system, prices, dispatch, rows = result.system.iloc[0], result.prices, result.dispatch, result.shadow_prices
    imbalance = system.system_lambda * (system.under_generation_mw - system.over_generation_mw)
    buses = prices[prices.type == "bus"]  # a zone has the load of its buses too
    kept = buses.lmp @ buses.load_mw - dispatch.lmp @ dispatch.mw - imbalance
    assert kept == pytest.approx(rows.shadow_price @ rows.flow_mw, abs=0.01)
