"""What every day's result obeys, on seeded random days."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference.random_days import random_day
from seeded import seeded

import dam

SEEDS = st.integers(0, 2**32 - 1)


@seeded(5)
@given(SEEDS)
def test_no_shadow_price_exceeds_its_cap(seed):
    rows = dam.run(random_day(seed)).shadow_prices
    assert rows.shadow_price.between(0, rows.cap + 1e-6).all()


@pytest.mark.slow
@seeded(6)
@given(SEEDS)
def test_the_money_adds_up(seed):
    """Uplift pays for reserves and make-whole, and what energy and PTP bids leave over is the congestion rent."""
    case = random_day(seed)
    result = dam.run(case.replace(branches=case.branches.assign(shift_deg=0.0)))  # no injection pays for a phase shift
    paid, rows = result.settlement, result.shadow_prices
    assert [paid.ancillary_services.sum(), paid.make_whole.sum()] == pytest.approx([0, 0], abs=0.01)
    assert -paid.total.sum() == pytest.approx(rows.shadow_price @ rows.flow_mw, abs=0.01)
    assert result.summary["congestion_rent"] == pytest.approx(-paid.total.sum(), abs=0.01)
