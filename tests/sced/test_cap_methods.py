"""Every number that ERCOT's three papers on caps print, to their own rounding."""

import pandas as pd
import pytest
from pytest import approx
from support import make_case

from cases import InputError
from cases.rules import default_rules, load_rules
from sced import caps
from sced.caps.methods.redispatch import price_reached
from sced.real_time.penalties import under_generation_price

TODAY = (2800, 3500, 4500, 5251)
CLASSES = ("below_100kv", "from_100kv", "above_200kv", "base_case")


@pytest.fixture(scope="module")
def attachment():
    return caps.attachment_p()


def test_todays_generic_caps_and_cutoff_are_attachment_ps():
    rules = default_rules()
    assert tuple(rules[f"caps.{name}"] for name in CLASSES) == TODAY
    assert (rules["caps.low_kv"], rules["caps.high_kv"], rules["shift_factor_cutoff"]) == (100, 200, 0.0001)


def test_the_power_balance_penalties_are_attachment_ps():
    assert under_generation_price(default_rules()) == approx(5000 + 2000 + 4052.01)
    assert default_rules()["power_balance.over_generation_price"] == -250


def test_the_day_ahead_penalties_are_table_1_1():
    penalties = default_rules().section("dam.penalties")
    classes = ["to_10kv", "to_20kv", "to_30kv", "to_50kv", "to_100kv", "to_120kv", "to_150kv", "above_150kv"]
    assert [penalties[f"base_case.{name}"] for name in classes] == list(range(350_000, 1_050_001, 100_000))
    assert [penalties[f"contingency.{name}"] for name in classes] == list(range(300_000, 1_000_001, 100_000))
    assert [penalties[name] for name in ("over_generation", "under_generation", "non_thermal")] == [5e6, 5e6, 1e6]


def test_500_dollars_of_congestion_at_a_ten_percent_threshold_is_a_cap_of_5000(attachment):
    assert attachment.rules == {f"caps.{name}": 5000 for name in CLASSES}


def test_the_method_can_set_one_class_and_carries_the_cutoff():
    study = caps.attachment_p(100, 0.05, classes=["from_100kv"], rules={"shift_factor_cutoff": 0.02})
    assert (study.rules["caps.from_100kv"], study.rules["shift_factor_cutoff"]) == (2000, 0.02)
    assert "caps.base_case" not in study.rules


@pytest.mark.parametrize(
    ("impact", "offers"),
    [(0.01, [28, 35, 45, 52.51]), (0.02, [56, 70, 90, 105.02]), (0.60, [1680, 2100, 2700, 3150.60])],
)
def test_figure_3_gives_the_offer_difference_that_each_cap_deploys(attachment, impact, offers):
    reach = attachment.figure_3.set_index(["shift_factor_difference", "cap"]).offer_difference
    assert [reach[impact, cap] for cap in TODAY] == approx(offers)


def test_figure_2_gives_the_least_shift_factor_difference_for_150_dollars(attachment):
    percent = 100 * attachment.figure_2.set_index(["offer_difference", "cap"]).least_impact[150]
    assert (round(percent[5251], 1), round(percent[3500], 1)) == (2.9, 4.3)
    assert (round(percent[4500], 2), round(percent[2800], 2)) == (3.33, 5.36)  # printed as 3.4 and 5.35


def test_an_offer_at_the_offer_cap_needs_a_cap_of_100000_at_two_percent(attachment):
    needed = attachment.figure_1.set_index(["shift_factor_difference", "offer_difference"]).cap
    assert needed[0.02, default_rules()["rtswcap"]] == approx(100_000)
    assert price_reached(needed[0.02, 2000], 0.5) == approx(50_000)
    assert attachment.figure_3.set_index(["cap", "shift_factor_difference"]).offer_difference[5251, 0.5] == 2625.50


def test_the_congestion_component_moves_each_unit_along_its_curve_within_its_limits():
    case = make_case(
        buses="bus | A",
        resources="resource,bus,lsl_mw,hsl_mw,status | SLOPE,A,0,200,on | HELD,A,45,70,on | FLAT,A,10,50,on"
        " | STEP,A,0,100,on | DEAR,A,0,100,on | FIXED,A,5,5,on | OFF,A,0,100,off",
        offers="resource,mw,price | SLOPE,0,0 | SLOPE,200,100 | HELD,0,0 | HELD,200,100 | FLAT,0,30"
        " | STEP,60,45 | STEP,0,10 | STEP,60,10 | DEAR,0,41 | OFF,0,1",
    )
    moves = caps.attachment_p(10, case=case, system_lambda=30).moves.set_index("resource")
    assert moves[["up_mw", "down_mw"]].T.to_dict("list") == {
        "SLOPE": [20, 20], "HELD": [10, 15], "FLAT": [40, 40], "STEP": [0, 0], "DEAR": [0, 0], "FIXED": [0, 0],
    }  # fmt: skip
    assert list(moves.mw_at_lambda[["SLOPE", "STEP"]]) == [60, 60]


def test_units_move_from_the_cases_own_system_lambda_on_the_hours_curve():
    case = make_case(
        buses="bus,load_mw | A,50",
        resources="resource,bus,hsl_mw | G,A,200",
        offers="resource,mw,price,hour | G,0,0, | G,200,100, | G,0,0,2 | G,200,400,2",
    )
    moves = caps.attachment_p(10, case=case, hour=2).moves
    assert moves.loc[0, ["mw_at_lambda", "up_mw", "down_mw"]].tolist() == approx([50, 5, 5], abs=0.01)


def test_the_proposals_caps_follow_from_a_fip_of_10_and_are_its_preset():
    study, preset = caps.proposal(), load_rules("proposal")
    assert study.classes.offer_difference.tolist() == [16 * 10 - 18] * 3
    assert study.rules == {
        "caps.above_200kv": 5680, "caps.from_100kv": 3550, "caps.below_100kv": 2840,
        "caps.base_case": 60_000, "power_balance.under_generation_price": 100_000,
    }  # fmt: skip
    assert {key: preset[key] for key in study.rules} == study.rules
    assert under_generation_price(preset) == 100_000


@pytest.mark.parametrize(
    ("cap", "impacts", "moved"),
    [
        (5680, [0.004, 0.009, 0.018, 0.035], [284, 114, 57, 28]),
        (3550, [0.006, 0.014, 0.028, 0.056], [178, 71, 36, 18]),
        (2840, [0.007, 0.018, 0.035, 0.070], [142, 57, 28, 14]),
    ],
)
def test_the_proposals_table_of_least_impact_and_mw_moved(cap, impacts, moved):
    rows = caps.proposal().impacts.set_index(["cap", "offer_difference"]).loc[cap].loc[[20, 50, 100, 200]]
    assert rows.least_impact.round(3).tolist() == impacts
    assert rows.mw_moved.round(6).round().tolist() == moved


def test_the_proposal_follows_the_fip_and_has_no_cap_when_gas_is_cheaper_than_coal():
    assert caps.proposal(3).rules["caps.above_200kv"] == approx((48 - 18) / 0.025)
    with pytest.raises(InputError, match="not positive"):
        caps.proposal(1.125)


def test_the_discussions_caps_are_112_or_3000_over_a_shift_factor():
    study = caps.discussion()
    assert study.classes.offer.tolist() == [112] * 4 + [3000] * 2
    assert study.classes.set_index("class").cap.round().to_dict() == {
        "below_100kv": 2800, "from_100kv": 3733, "above_200kv": 5600, "generic": 7467,  # printed as 3,750 and 7,500
        "base_case": 100_000, "voltage": 100_000,
    }  # fmt: skip


def test_the_discussions_other_figures():
    assert caps.discussion(rules={"discussion.shift_factor.base_case": 0.05}).rules["caps.base_case"] == 60_000
    assert caps.discussion(111 / 16).rules["caps.from_100kv"] == 3700


def test_the_discussion_preset_keeps_the_caps_as_printed():
    preset = load_rules("discussion").section("caps")
    names = ("below_100kv", "from_100kv", "above_200kv", "generic", "base_case", "voltage")
    assert [preset[name] for name in names] == [2800, 3750, 5600, 7500, 100_000, 100_000]


@pytest.mark.parametrize("method", [caps.attachment_p, caps.proposal, caps.discussion])
def test_each_method_writes_a_rules_file_that_holds_its_caps(method, tmp_path):
    study = method(rules={"voll": 9000})
    study.write(tmp_path)
    assert dict(load_rules(tmp_path / "rules.toml")) == {**default_rules(), **study.rules, "voll": 9000}


@pytest.mark.parametrize("threshold", [0, 10])
def test_a_threshold_must_be_a_fraction(threshold):
    with pytest.raises(InputError, match=r"write 2% as 0\.02"):
        caps.attachment_p(500, threshold)


IROL = pd.DataFrame(
    [
        ("WIND", 0.5, 400, 0, "wind"),
        ("BATTERY", 0.4, 100, -100, "storage"),
        ("GAS", 0.25, 500, 200, "combined_cycle"),
        ("EDGE", 0.1, 100, 0, "solar"),
        ("WEAK", 0.0999, 5000, 0, "coal"),
        ("RELIEVES", -0.6, 5000, 0, "coal"),
        ("SMELTER", 0.9, 0, -900, "load"),
    ],
    columns=["resource", "shift_factor", "hsl_mw", "lsl_mw", "kind"],
)


@pytest.mark.parametrize(
    ("bias", "resource", "floor", "shift_factor"),
    [
        (400, "WIND", -100, 0.5),
        (400.1, "BATTERY", -250, 0.4),
        (-600, "BATTERY", -250, 0.4),
        (900, "GAS", -20, 0.25),
        (900.1, "EDGE", -50, 0.1),
        (1000.1, "EDGE", -50, 0.1),  # the sum falls short, so H is the last at 10% or more
    ],
)
def test_resource_h_takes_the_sum_to_the_frequency_bias_and_sets_cap_b(bias, resource, floor, shift_factor):
    study = caps.irol(IROL, bias)
    assert study.stack.resource[study.stack.is_resource_h].tolist() == [resource]
    assert study.methods.cap.tolist() == approx([5251, (11_052.01 - floor) / shift_factor])
    assert ("falls short" in study.working[1]) == (bias > 1000)


def test_cap_b_needs_a_bias_a_resource_at_ten_percent_and_its_floor():
    with pytest.raises(InputError, match="must not be 0"):
        caps.irol(IROL, 0)
    with pytest.raises(InputError, match="no Resource H"):
        caps.irol(IROL[4:], 800)
    with pytest.raises(InputError, match=r"GAS.*mitigated_offer_floor"):
        caps.irol(IROL.assign(kind=""), 1000 + 800 - 1)
    assert caps.irol(IROL.assign(mitigated_offer_floor=-7.99), 400).methods.cap[1] == approx(11_060 / 0.5)


def test_cap_b_of_a_listed_interface_takes_its_shift_factors_from_the_network():
    case = make_case(
        buses="bus,load_mw | WEST,100 | EAST,300",
        branches="branch,from_bus,to_bus,x_pu | L,WEST,EAST,0.1",
        resources="resource,bus,hsl_mw,kind | W,WEST,900,wind | E,EAST,900,coal",
        offers="resource,mw,price | W,0,0 | E,0,20",
        constraints="constraint,limit_mw | OTHER,500 | WESTEX,200",
        interfaces="constraint,branch,weight | OTHER,L,-1 | WESTEX,L,1",
    )
    listed = caps.irol(case, 800, constraint="WESTEX").constraints.set_index("constraint").cap
    assert listed["WESTEX"] == approx((11_052.01 + 100) / 0.75)
    assert pd.isna(listed["OTHER"])
