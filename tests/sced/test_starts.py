"""A run that starts from an earlier one, on what that one left behind, gives what a fresh run gives."""

import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from reference.random_cases import random_interval
from reference.random_real_time import random_real_time
from seeded import EFFORT

import sced

PRICES = {"system": ["system_lambda"], "prices": ["lmp"], "dispatch": ["mw", "lmp"], "as_prices": ["mcpc"]}


def afresh(case, hour):
    """Each thread keeps its own networks and models, so a new thread has none."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(sced.run, case, hour).result()


def changed(case, draw):
    """The case after one change, of any kind that a study makes."""
    branch, resource = draw.choice(case.branches.branch.tolist()), draw.choice(case.resources.resource.tolist())
    bus, factor = draw.choice(case.buses.bus.tolist()), draw.uniform(0.6, 1.5)
    changes = [
        lambda: case.with_rules({"load_scale": factor}),
        lambda: case.with_rules({"caps.from_100kv": 40 * factor, "caps.above_200kv": 900 * factor}),
        lambda: case.with_rules({"caps.base_case": 60 * factor, "voll": 5000 * factor}),
        lambda: case.with_rules({"pickup": draw.choice(["hrl", "headroom"])}),
        lambda: case.edit("branches", branch, in_service=lambda closed: ~closed),
        lambda: case.edit("branches", branch, x_pu=lambda x: x * factor),
        lambda: case.edit("branches", branch, normal_mw=50 * factor, emergency_mw=60 * factor),
        lambda: case.edit("buses", bus, load_mw=40 * factor),
        lambda: case.edit("buses", bus, zone=draw.choice(["LZ_A", "LZ_B"])),
        lambda: case.edit("resources", resource, hsl_mw=lambda mw: mw + 20 * factor, hrl_mw=None),
        lambda: case.edit("resources", resource, output_mw=lambda mw: mw * factor),
        lambda: case.edit("resources", resource, agc=lambda agc: ~agc),
        lambda: case.replace(offers=case.offers.assign(price=case.offers.price * factor)),
        lambda: case.replace(as_offers=case.as_offers.assign(price=case.as_offers.price * factor)),
    ]
    return draw.choice(changes)()


def assert_alike(found, expected):
    assert found.objective == pytest.approx(expected.objective, rel=1e-8, abs=1e-3)
    assert set(found.tables) == set(expected.tables)
    for table in PRICES.keys() & set(expected.tables):
        mine, theirs = (getattr(result, table)[PRICES[table]] for result in (found, expected))
        np.testing.assert_allclose(mine, theirs, rtol=1e-6, atol=0.005, err_msg=table)


@pytest.mark.parametrize("seed", [*range(5 * EFFORT), 23])
def test_each_run_of_a_random_study_equals_a_fresh_one_and_never_changes(seed):
    case, hour = random_interval(seed, cutoff=1e-4) if seed % 2 else (random_real_time(seed), 0)
    draw, studied = random.Random(seed), [sced.run(case, hour or None)]
    first_tables = afresh(case, hour or None).tables
    for _ in range(6):
        studied.append(sced.run(changed(studied[-1].case, draw), hour or None, start=studied[-1]))
    for result in studied[1:]:
        assert_alike(result, afresh(result.case, hour or None))
    for name, table in first_tables.items():  # they are made only now, after the model has served other runs
        pd.testing.assert_frame_equal(studied[0].tables[name], table, atol=1e-6)


def test_a_start_from_another_case_altogether_changes_nothing():
    assert_alike(sced.run("mini-texas", start=sced.run("lesson-6")), afresh("mini-texas", None))
