"""`sced shift-factors`, and what takes its estimates."""

import numpy as np
import pandas as pd
import pytest
from ercot_reports import constraint, unit, write
from simulated_history import chain
from typer.testing import CliRunner

import cases
import sced
from sced import caps
from sced.commands import application

POINTS = ["WEST_RN", "EAST_RN", "HB_WEST"]
FACTORS = {"A": [0.5, -0.1, 0.2], "B": [-0.3, 0.25, 0.0], "C": [0.05, -0.4, 0.1]}
NODES = "resource,settlement_point,mitigated_offer_cap | WEST_G1,WEST_RN,100 | EAST_G1,EAST_RN,300"


def history(shadow_prices, factors=FACTORS, system_lambda=45.0, minutes=5, cap=4500):
    """NP6-86, NP6-322 and NP6-788 to the cent, from each constraint's shadow price in each run."""
    prices = pd.DataFrame(shadow_prices)
    stamps = pd.date_range("2026-07-08 00:00:21", periods=len(prices), freq=f"{minutes}min").strftime(
        "%m/%d/%Y %H:%M:%S"
    )
    lmps = system_lambda - prices.to_numpy() @ np.array([factors[name] for name in prices])
    binding = [
        constraint(name, 900, 900 + (price >= cap), price, cap=cap, stamp=stamp)
        for name in prices for stamp, price in zip(stamps, prices[name], strict=True) if price
    ]  # fmt: skip
    return {
        "binding": pd.DataFrame(binding),
        "lambdas": pd.DataFrame({"SCEDTimeStamp": stamps, "SystemLambda": system_lambda}),
        "lmps": pd.DataFrame({
            "SCEDTimestamp": np.repeat(stamps, 3), "SettlementPoint": POINTS * len(stamps),
            "LMP": lmps.round(2).ravel(),
        }),
    }  # fmt: skip


def draws(runs=40, names="ABC", most=300):
    random = np.random.default_rng(1)
    return {name: random.uniform(0, most, runs) * (random.random(runs) < 0.7) for name in names}


def table(estimates):
    return estimates.shift_factors.pivot(index="settlement_point", columns="constraint").shift_factor.loc[POINTS]


def test_the_shift_factors_behind_the_prices_are_found():
    estimates = sced.estimate_shift_factors(history(draws()))
    assert table(estimates).to_numpy() == pytest.approx(pd.DataFrame(FACTORS).to_numpy(), abs=1e-4)
    assert estimates.summary["held_out"]["mean_abs_error"] < 0.01
    assert not estimates.constraints.moves_with.any()


def test_the_dams_reports_serve_too():
    reports = history(draws(20), minutes=60)
    for rows in reports.values():
        start = pd.to_datetime(rows.pop(rows.columns[0]))
        rows["DeliveryDate"], rows["HourEnding"] = start.dt.strftime("%m/%d/%Y"), start.dt.hour + 1
    reports["binding"] = reports["binding"].drop(columns="MaxShadowPrice").rename(columns={"Limit": "ConstraintLimit"})
    reports["lmps"] = reports["lmps"].rename(columns={"LMP": "SettlementPointPrice"})
    estimates = sced.estimate_shift_factors(reports)
    assert table(estimates).to_numpy() == pytest.approx(pd.DataFrame(FACTORS).to_numpy(), abs=1e-4)
    assert estimates.summary["prices_of"] == "DAM"


@pytest.mark.parametrize(("floor", "cap"), [(-251, 5000), (-250, 2000)])
def test_capped_and_floored_prices_are_left_out(floor, cap):
    reports = history(draws(80, most=20000))
    lmps = reports["lmps"].LMP
    reports["lmps"]["LMP"] = lmps.clip(floor, cap)
    estimates = sced.estimate_shift_factors(reports)
    assert estimates.summary["prices_left_out"] == (~lmps.between(floor, cap)).sum() > 50
    assert table(estimates).to_numpy() == pytest.approx(pd.DataFrame(FACTORS).to_numpy(), abs=1e-3)


def test_a_run_whose_lambda_was_capped_is_left_out():
    reports = history(draws())
    reports["lambdas"]["UncappedSystemLambda"] = [7000] * 10 + [45] * 30
    reports["lmps"].loc[:29, "LMP"] = 12.34
    estimates = sced.estimate_shift_factors(reports)
    assert table(estimates).A.tolist() == pytest.approx(FACTORS["A"], abs=1e-4)
    assert "missing or capped" in estimates.warnings[0]


def test_constraints_that_move_together_are_named_and_only_their_sum_is_right():
    prices = draws(names="AC")
    estimates = sced.estimate_shift_factors(history(prices | {"B": (2 * prices["A"]).round(2)}))
    moves_with = estimates.constraints.set_index("constraint").moves_with.to_dict()
    assert moves_with == {"A": "B / SLINE5", "B": "A / SLINE5", "C": ""}
    found, true = table(estimates), pd.DataFrame(FACTORS, POINTS)
    assert list(found.A + 2 * found.B) == pytest.approx(list(true.A + 2 * true.B), abs=1e-3)
    assert found.abs().max(axis=None) < 0.5


def test_the_runs_held_out_are_the_later_ones():
    """B first binds in the last quarter, and C's price is too small to move any LMP by a cent."""
    estimates = sced.estimate_shift_factors(history({"A": [100] * 8, "B": [0] * 6 + [20] * 2, "C": [0.001] + [0] * 7}))
    later = estimates.summary["held_out"]
    assert list(estimates.held_out.time) == ["2026-07-08T00:30:21", "2026-07-08T00:35:21"]
    assert later["mean_abs_error"] == pytest.approx(20 * (0.3 + 0.25) / 3, abs=0.01)
    assert later["share_with_no_estimate"] == pytest.approx(20 / 120)
    assert estimates.summary["in_sample"]["mean_abs_error"] < 0.01
    assert estimates.summary["share_with_no_estimate"] == pytest.approx(0.001 / 840.001)
    assert set(estimates.shift_factors.constraint) == {"A", "B"}


def test_a_constraint_that_binds_both_ways_has_factors_for_each():
    reports = history({"A": [80, 90, 0, 0], "B": [0, 0, 70, 60]}, {"A": FACTORS["A"], "B": -np.array(FACTORS["A"])})
    reports["binding"].loc[2:, ["ConstraintName", "FromStation", "ToStation"]] = ["A", "EAST", "WEST"]
    factors = sced.estimate_shift_factors(reports).shift_factors
    gen = [unit("WEST_G1", 50, 60, stamp="07/08/2026 00:10:21"), unit("EAST_G1", 20, 70, stamp="07/08/2026 00:10:21")]
    nodes = pd.DataFrame({"resource": ["WEST_G1", "EAST_G1"], "settlement_point": POINTS[:2]})
    result = sced.run(cases.load([pd.DataFrame(gen), reports["binding"], factors, nodes]))
    assert list(result.shadow_prices.shadow_price) == pytest.approx([30 / 0.6], abs=0.01)


def test_a_missing_report_is_named():
    reports = history(draws())
    with pytest.raises(cases.InputError, match=r"NP6-322 .* must be among the reports"):
        sced.estimate_shift_factors([reports["binding"], reports["lmps"]])


def test_the_tracker_and_the_least_cap_take_the_estimates_as_they_are_written(tmp_path):
    """A is violated at its cap for 22 hours, and EAST_G1 relieves it at $300 / 0.1."""
    reports = write(tmp_path / "history", **history({"A": [4500] * 264}))
    done = CliRunner().invoke(
        application(), list(map(str, ["shift-factors", reports, "--out", tmp_path / "estimates"]))
    )
    assert done.exit_code == 0 and "Held out, later in time" in done.stdout
    day = write(tmp_path / "day", nodes=NODES, gen=[unit("WEST_G1", 20, 60, stamp="07/08/2026 00:00:21"),
                                                    unit("EAST_G1", 50, 70, stamp="07/08/2026 00:00:21")])  # fmt: skip
    for estimates in (tmp_path / "estimates", tmp_path / "estimates" / "shift_factors.csv"):
        study = caps.track(reports / "binding.csv", shift_factors=estimates, resources=day / "nodes.csv")
        assert (study.history.resource_c.iat[0], study.history.cap.iat[0]) == ("EAST_G1", pytest.approx(3000, abs=0.1))
        sources = [day, reports / "binding.csv", estimates]
        least = caps.resolve(sources, settings={"caps.above_200kv": 10}, points=0).least_caps
        assert list(least.least_cap) == pytest.approx([30 / 0.6], abs=0.02)


@pytest.mark.parametrize(
    ("case", "runs", "load_scales", "cap"),
    [("mini-texas", 8, (1.05, 1.1), 15), pytest.param("texas2000", 6, (0.85, 0.86), 500, marks=pytest.mark.slow)],
)
def test_estimates_and_a_replay_follow_the_full_network_to_another_cap(tmp_path, case, runs, load_scales, cap):
    _, errors = chain(case, runs, 1, load_scales, cap, tmp_path)
    effect = errors["cap's effect"].mean()
    assert effect > 1
    assert errors.mean()[["replayed", "replayed under the cap"]].max() < effect / 10
