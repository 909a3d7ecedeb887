"""A cap study: its figures by arithmetic, its sampling errors, Attachment P 3.6, and the runs that it skips."""

import numpy as np
import pandas as pd
import pytest
from support import flat_offers, make_case
from typer.testing import CliRunner

import cases
import sced
from cases import InputError
from sced.caps.studying.wording import amount, estimate
from sced.caps.studying.yearly import YearSample
from sced.commands import application
from sced.sweeps import findings
from sced.sweeps.measures import FIGURES, figures_of

CAP = "caps.from_100kv"
LOW, HIGH = "138 kV cap $50", "138 kV cap $90"
PEAKY = [50, 50, 50, 100] * 2


def pocket(loads=PEAKY, rules=None, date=None, **tables):
    """After the loss of P, B imports over a 60 MW line. Relief costs 100 − 20 = $80 for each MW."""
    usual = {
        "buses": f"bus,kv,load_mw,zone,station | A,138,0,,ALPHA | B,138,{loads[-1]},LZ_B,BRAVO",
        "branches": "branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,60 | P,A,B,0.1,",
        "contingencies": "contingency,type,element | LOSE_P,branch,P",
        "resources": "resource,bus,hsl_mw,kind,mitigated_offer_cap | CHEAP,A,200,coal,20 | DEAR,B,200,simple_cycle,100",
        "offers": flat_offers(CHEAP=20, DEAR=100),
    }
    if len(loads) > 1:
        usual["loads"] = "hour,bus,load_mw | " + " | ".join(f"{hour},B,{mw}" for hour, mw in enumerate(loads, 1))
    return make_case(rules, len(loads), date, **usual | tables)


@pytest.fixture(autouse=True)
def no_page(monkeypatch, request):
    if "page" not in request.node.name:
        monkeypatch.setattr(findings, "can_draw", lambda: False)


@pytest.fixture(scope="module")
def day():
    return sced.caps.study(pocket(), {CAP: [50, 90]})


def test_a_few_hours_are_scaled_to_a_year(day):
    low, high = day.totals.itertuples()
    peak_hours = 8760 / 4
    assert (low.violated_hours, low.violated_mwh, high.violated_mwh) == pytest.approx((peak_hours, 40 * peak_hours, 0))
    assert low.production_cost == pytest.approx(20 * 62.5 * 8760)
    assert high.production_cost_change == pytest.approx(80 * 40 * peak_hours)
    assert high.congestion_rent_change == pytest.approx((80 * 60 - 50 * 100) * peak_hours)
    assert (high.cost_per_mw_relieved, high.hours_changed) == pytest.approx((80, 2))
    assert day.totals.filter(like="change_error").to_numpy().max() == 0  # no hour was left out
    assert "not a whole year" in day.warnings[0]


def test_violations_go_by_the_voltage_of_the_branch(day):
    rows = day.violations[day.violations.violated_mwh > 0]
    assert rows[["setting", "voltage_class", "mean_mw", "highest_mw"]].to_numpy().tolist() == [
        [LOW, "from_100kv", pytest.approx(40), pytest.approx(40)]
    ]


def test_a_constraint_given_by_shift_factors_has_the_voltage_that_it_names():
    listed = "constraint,contingency,limit_mw,class_kv | LINE,X,60,69 | GTC,,70,"
    case = make_case(
        {"caps.base_case": 5},
        buses="bus,load_mw | A,0 | B,100",
        resources="resource,bus,hsl_mw | CHEAP,A,200",
        offers=flat_offers(CHEAP=20),
        constraints=listed,
        shift_factors="constraint,bus,shift_factor | LINE,A,1 | GTC,A,1",
    )
    rows = sced.caps.study(case, {"caps.below_100kv": [10, 20]}).violations[:4]
    assert rows.set_index("voltage_class").highest_mw.to_dict() == pytest.approx(
        {"above_200kv": 0, "from_100kv": 0, "below_100kv": 40, "generic": 30}
    )


def test_what_load_loses_the_resources_and_the_rent_gain():
    study = sced.caps.study(cases.load("mini-valley"), {CAP: [4500, 3500]}, hour=14)
    before, after = study.totals.itertuples()
    assert before.setting == "138 kV cap $3,500"  # the case's own is the baseline, wherever it stands
    gains = study.parties[study.parties.setting == after.setting].groupby("type").gain.sum()
    assert gains.owner == pytest.approx(gains.resource_kind)
    others = after.production_cost_change + after.congestion_rent_change
    assert gains.load_zone + gains.resource_kind + others == pytest.approx(0, abs=1)
    # 10 MW too many flow with the battery at its limit. The peaker's shift factor is 0.1, and it asks $430.
    assert (before.violated_mwh, after.violated_mwh) == pytest.approx((10 * 8760, 0))
    assert 3500 < after.cost_per_mw_relieved < 430 / 0.1
    assert study.constraints.from_station[0] == "CORPUS"


def test_the_conclusion_is_made_from_the_numbers(day):
    assert "changes 2 of the 8 hours cleared" in day.conclusion
    assert "violation falls by 87,600 MWh (100%) and production cost rises by $7.01M: $80 for each MW" in day.conclusion
    assert "largest loser is load in LZ_B ($6.57M)" in day.conclusion  # 100 MW × $30 × 2,190 hours
    assert "Going to a 138 kV cap of $90 spares ALPHA to BRAVO 138 kV" in day.conclusion
    idle = sced.caps.study(pocket(), {CAP: [90, 95]}, sample=2).conclusion
    assert "none of the 2 hours cleared, so it matters in at most 6,800 hours a year" in idle  # (1 − 0.776)² = 0.05


def test_a_folder_is_a_sample_whose_failed_hours_count_under_no_setting(tmp_path):
    for name, load in {"a": 50, "b": 70, "c": 90, "d": 110, "e": 110}.items():
        cases.save(pocket([load]), tmp_path / name)
    (tmp_path / "e" / "buses.csv").write_text("bus,load_mw\nA,0\nB,lots\n")
    study = sced.caps.study(tmp_path, {CAP: [50, 90]})
    violations, student_t = np.array([0, 10, 30, 50]), 3.182446  # for 3 degrees of freedom
    assert study.totals.violated_mwh_change[1] == pytest.approx(-8760 * 22.5)
    assert study.totals.violated_mwh_change_error[1] == pytest.approx(8760 * student_t * violations.std(ddof=1) / 2)
    assert "as a run failed: 1 of the hours (e)" in study.warnings[0]


def test_the_interval_holds_the_years_total_in_95_of_100_samples():
    random = np.random.default_rng(1)
    relief = random.exponential(10, 8760) * (random.random(8760) < 0.3)
    cost = relief * random.uniform(3500, 4500, 8760)
    year, held = YearSample(pd.RangeIndex(4000), [], 8760, 8760), []
    for _ in range(1000):
        hours = random.choice(8760, 4000, replace=False)
        ratio, ratio_error = year.ratio(cost[hours], relief[hours])
        total_is_held = abs(year.total(relief[hours]) - relief.sum()) < year.error(relief[hours])
        held.append([total_is_held, abs(ratio - cost.sum() / relief.sum()) < ratio_error])
    assert np.mean(held, axis=0) == pytest.approx([0.95, 0.95], abs=0.02)


def test_a_larger_sample_and_a_further_cap_take_up_the_saved_runs(tmp_path):
    def run(sample, caps, **more):
        return sced.sweep(pocket([50] * 24), {CAP: caps}, sample=sample, out=tmp_path, **more)

    assert run(2, [50, 90]).summary["skipped"] == 2
    larger = run(3, [50, 90, 70])
    assert (larger.summary["resumed"], larger.summary["skipped"]) == (4, 4)
    assert set(run(3, [50, 90], seed=1).runs.case) != set(larger.runs.case)


def verdict(loads, rules):
    """Under the low cap, on a case whose hours start at midnight."""
    (row,) = sced.caps.study(pocket(loads, rules, "2026-07-01"), {CAP: [50, 90]}).irresolvable.itertuples()
    return row


def test_trigger_a_counts_the_days_running_with_three_violated_hours():
    row = verdict([100] * 3 + [50] * 21 + [100] * 3, {"irresolvable.consecutive_days": 1})
    assert (row.setting, row.irresolvable, row.case, row.reason[:9]) == (LOW, "yes", "hour 27", "Trigger A")
    assert (row.from_station, row.contingency) == ("ALPHA", "LOSE_P")


def test_trigger_b_counts_the_hours_in_a_window():
    rules = {"irresolvable.window_days": 1, "irresolvable.total_hours": 1}
    assert [verdict(loads, rules).irresolvable for loads in ([100, 50], [100, 50, 100])] == ["no", "yes"]


def test_a_few_hours_give_an_estimate_and_the_cap_of_3_6_2():
    # With half the load at each bus, DEAR's shift factor is −0.5. So F = max(15 / 0.5, 10), under E = 50.
    rules = {"irresolvable.least_cap": 10, "irresolvable.total_hours": 100}
    buses = "bus,kv,load_mw | A,138,100 | B,138,100"
    resources = "resource,bus,hsl_mw,mitigated_offer_cap | CHEAP,A,300,20 | DEAR,B,200,15"
    verdicts = []
    for violated, calm in ((1, 7), (1, 3), (3, 1)):
        case = pocket([100] * violated + [50] * calm, rules, buses=buses, resources=resources)
        (row,) = sced.caps.study(case, {CAP: [50, 90]}).irresolvable.itertuples()
        assert row.most_hours_in_window == pytest.approx(720 * violated / (violated + calm))
        verdicts.append(row.irresolvable)
    assert verdicts == ["unlikely", "possible", "likely"]
    assert (row.resource_c, row.irresolvable_cap) == ("DEAR", pytest.approx(30))


def skipped_of(case, key, values):
    """How many runs a sweep skips. Each must equal a separate run, its constraints' caps included."""
    swept = sced.sweep(case, {key: values})
    for value, row in zip(values, swept.runs.to_dict("records"), strict=True):
        alone = sced.run(case.with_rules({key: value}))
        assert {name: row[name] for name in FIGURES} == pytest.approx(figures_of(alone), rel=1e-6, abs=1e-3)
        caps = swept.constraints[swept.constraints[key] == value].dropna(subset="cap").cap
        assert sorted(caps) == sorted(alone.shadow_prices.cap)
    return swept.summary["skipped"]


@pytest.mark.parametrize(
    ("values", "skipped"),
    [([90, 200, 81], 2), ([90, 79], 0), ([90, 80], 0), ([50, 60], 0), ([50, 90, 95], 1), ([0, 90], 0), ([90, 0], 0)],
)
def test_a_run_is_skipped_only_if_the_shadow_price_is_under_both_caps(values, skipped):
    assert skipped_of(pocket([100]), CAP, values) == skipped


def test_another_classs_cap_is_idle_but_no_other_rule_is():
    violated = pocket([100], {CAP: 50})
    assert skipped_of(violated, "caps.below_100kv", [10, 20]) == 1
    assert skipped_of(violated, "caps.low_kv", [100, 150]) == 0


def test_a_cap_that_two_rules_share_is_never_shown_wrongly():
    assert skipped_of(pocket([100], {CAP: 4500}), "caps.above_200kv", [4500, 6000]) == 0
    assert skipped_of(pocket([100], caps="branch,cap | AB,3500"), CAP, [3500, 4500]) == 0


def test_an_overload_that_hides_behind_a_dearer_one_is_solved_again():
    # The base case is 40 MW over at $30, and the contingency 140 MW over: at $5 it costs less, and at $20 more.
    case = pocket([200], {"caps.base_case": 30})
    assert skipped_of(case, CAP, [5, 20]) == 0


def test_a_cap_that_binds_only_in_the_first_step_is_solved_again():
    # Step 1 is at the cap, and its Reference LMP of 20 + 50 holds DEAR's offer, so step 2's price moves with the cap.
    resources = "resource,bus,hsl_mw,mitigate,mitigated_offer_cap | CHEAP,A,200,false, | DEAR,B,200,true,0"
    assert skipped_of(pocket([100], resources=resources), CAP, [50, 60]) == 0


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({CAP: [4500]}, {}, "two or more"),
        ({}, {}, "two or more"),
        ({CAP: [1, 2], "hour": [1, 2]}, {}, "by --sample"),
        ({"caps.low_kv": [100, 300]}, {}, "must not be above"),
        ({CAP: [1, 2]}, {"sample": 0}, "from 1, or all"),
        ({CAP: [1, 2]}, {"sample": "most"}, "from 1, or all"),
        ({CAP: [1, 2]}, {"hour": 25}, "hours 1 to 8"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(vary, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sced.caps.study(pocket(), vary, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_amounts_have_three_figures_and_errors_two():
    assert [amount(value, "$") for value in (0.001, 12.345, -3979, 45_678, 999_999, 1.2345e9)] == [
        "$0", "$12.3", "-$3,980", "$45.7k", "$1M", "$1.23B",
    ]  # fmt: skip
    assert estimate(45_678, 1234, signed=True) == "+45,700 ± 1,200"


def test_one_command_shows_the_largest_parties_and_writes_the_page(tmp_path):
    words = ["caps", "study", "mini-valley", "--vary", f"{CAP}=3500,4500", "--sample", "3", "--workers", "1"]
    ran = CliRunner().invoke(application(), [*words, "--out", str(tmp_path)], catch_exceptions=False)
    page = (tmp_path / "study.html").read_text(encoding="utf-8")
    for name in ("LZ_VALLEY", "storage", "Resaca Storage", "CORPUS to HARLINGEN 138 kV"):
        assert name in ran.stdout
        assert name in page
    assert "Where the cap matters" in page
    assert "6 of 6 runs" in ran.stderr
    assert set(pd.read_csv(tmp_path / "sweep_parties.csv").type) == {"load_zone", "resource_kind", "owner"}


def test_a_sweep_of_a_sample_shows_means_and_who_moves():
    words = ["sweep", "mini-valley", "--vary", f"{CAP}=3500,4500", "--sample", "3", "--workers", "1"]
    said = CliRunner().invoke(application(), words, catch_exceptions=False).stdout
    assert "6 runs" in said
    assert "Runs, mean of 3 hours" in said
    assert "LZ_VALLEY" in said


def test_an_hour_of_texas_in_a_sweep_is_that_hour_of_its_day_under_its_days_gas_price():
    swept = sced.sweep("texas", {"rules": ["ercot"], CAP: [1]}, sample=1, seed=3)
    (row,) = swept.runs.itertuples()
    date, _, hour = row.case.split()
    alone = sced.run(cases.load("texas", date=date, settings={CAP: 1}), int(hour))
    assert swept.summary["population"] == 8760
    assert (row.objective, row.system_lambda) == pytest.approx((alone.objective, alone.system_lambda), abs=0.01)
