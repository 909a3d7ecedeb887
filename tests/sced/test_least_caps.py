"""What cap would resolve it?"""

import math

import pandas as pd
import pytest
from support import flat_offers, make_case
from typer.testing import CliRunner

import cases
import sced
from cases import InputError
from sced.caps import resolve
from sced.commands import application

LOW = {"caps.base_case": 10, "caps.from_100kv": 10, "caps.above_200kv": 10}
THREE_LINES = {
    "branches": "branch,from_bus,to_bus,x_pu,normal_mw,emergency_mw | AB,A,B,.1,100,30 | P,A,B,.1,, | Q,A,B,.2,,",
    "contingencies": "contingency,type,element | P,branch,P | Q,branch,Q",
}


def pocket(near_mw=25, far_mw=200, far=300, kv=138, **tables):
    """B takes 100 MW over a 60 MW line. Relief costs 100 − 20 = $80 a MW from NEAR, and then 300 − 20 from FAR."""
    usual = {
        "buses": f"bus,kv,load_mw | A,{kv},0 | B,{kv},100",
        "branches": "branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,60",
        "resources": f"resource,bus,hsl_mw | CHEAP,A,200 | NEAR,B,{near_mw} | FAR,B,{far_mw}",
        "offers": flat_offers(CHEAP=20, NEAR=100, FAR=far),
    }
    return make_case(LOW, **usual | tables)


def violation_at(case, branch, cap):
    rows = sced.run(case.replace(caps={"branch": [branch], "cap": [cap]})).shadow_prices
    return rows.violation_mw[rows.element == branch].sum()


def only(case, **options):
    (row,) = resolve(case, **{"points": 0} | options).least_caps.itertuples()
    assert row.error == ""
    return row


def test_the_least_cap_is_the_cost_of_the_last_mw_of_relief_and_the_curve_steps_at_each_offer():
    result = resolve(pocket())
    (row,) = result.least_caps.itertuples()
    assert (row.violation_mw, row.least_cap, row.unrelievable_mw) == pytest.approx((40, 280, 0))
    curve = result.curves.set_index("cap").violation_mw
    assert (curve[79.99], curve[80.01], curve[279.8], curve[280.2]) == pytest.approx((40, 15, 15, 0))
    assert len(curve) <= 8


def test_it_names_the_resources_that_move_and_what_prices_do():
    result = resolve(pocket(), points=0)
    assert result.moves.resource.tolist() == ["CHEAP", "NEAR", "FAR"]
    assert result.moves.mw_change.tolist() == pytest.approx([-40, 25, 15])
    assert result.moves.shift_factor.tolist() == pytest.approx([1, 0, 0])
    assert result.price_changes[["lmp_before", "lmp_after"]].to_numpy().ravel() == pytest.approx([20, 20, 30, 300])


def test_relief_that_ends_exactly_at_the_limit_needs_no_more_than_its_own_cost():
    assert only(pocket(near_mw=40)).least_cap == pytest.approx(80, abs=0.01)
    assert only(pocket(near_mw=40, far_mw=0)).least_cap == pytest.approx(80, abs=0.01)


def test_on_a_sloped_offer_it_is_the_price_at_the_mw_needed():
    offers = "resource,mw,price | CHEAP,0,20 | NEAR,0,100 | NEAR,100,300 | FAR,0,900"
    assert only(pocket(near_mw=100, offers=offers)).least_cap == pytest.approx(100 + 2 * 40 - 20, abs=0.01)


def test_leaving_load_unserved_is_no_relief():
    result = resolve(pocket(far_mw=5))
    (row,) = result.least_caps.itertuples()
    assert math.isnan(row.least_cap)
    assert row.least_cap_by_imbalance == pytest.approx(11_052.01 - 20)
    assert (row.unrelievable_mw, row.cap_after, row.imbalance_mw_after) == pytest.approx((10, 280.01, 0))
    assert result.curves.iloc[-1][["violation_mw", "imbalance_mw"]].tolist() == pytest.approx([0, 10])


def test_where_shedding_is_cheaper_than_relief_the_least_cap_sheds_and_says_so():
    row = only(pocket(far=20_000))
    assert (row.least_cap, row.imbalance_mw_after) == pytest.approx((11_052.01 - 20, 15))


def test_a_branch_is_resolved_only_under_all_its_contingencies_whatever_caps_they_had():
    # AB carries 2/3 without P and 1/2 without Q, so imports must fall to 45 MW, and the last MW of relief is FAR's.
    caps = "branch,cap,contingency,direction | AB,1,P, | AB,12,Q,forward | AB,7,,"
    case = pocket(**THREE_LINES, caps=caps)
    least = only(case).least_cap
    assert least == pytest.approx(280 / (2 / 3))
    assert (violation_at(case, "AB", least + 1), violation_at(case, "AB", least - 1)) == pytest.approx((0, 20))


@pytest.mark.parametrize(
    ("action", "least"),
    [("AB,P,cascading,", [280 / (2 / 3)]), ("AB,P,exclude,", [280 / (1 / 2)]), ("AB,,exclude,", [])],
)
def test_a_new_cap_replaces_that_of_an_operators_mark_but_an_exclusion_stays(action, least):
    case = pocket(**THREE_LINES, operator_actions=f"constraint,contingency,action,percent | {action}")
    found = resolve(case, points=0, settings={"caps.cascading": 20})
    assert found.least_caps.least_cap.tolist() == pytest.approx(least)


def test_a_branch_held_below_its_rating_under_one_contingency_is_resolved_to_that_limit():
    case = pocket(**THREE_LINES, near_mw=60, operator_actions="constraint,contingency,action,percent | AB,P,hold,50")
    assert only(case, constraints=["AB/P/forward"]).least_cap == pytest.approx(280 / (2 / 3))


def test_a_listed_constraint_has_its_own_least_cap_and_the_cap_of_another_helps():
    case = pocket(constraints="constraint,limit_mw,cap | GTC,55,5", interfaces="constraint,branch | GTC,AB")
    rows = resolve(case, points=0).least_caps.set_index("constraint")
    assert rows.least_cap.to_dict() == pytest.approx({"GTC": 280, "AB": 280 - 5})
    assert rows["class"].to_dict() == {"GTC": "generic", "AB": "base_case"}


def test_over_many_cases_each_cap_resolves_a_share_of_each_voltage_class():
    many = [pocket(far=far, **THREE_LINES) for far in (120, 220)]
    many += [pocket(far_mw=0, **THREE_LINES), pocket(kv=345, **THREE_LINES), pocket(buses="bus | A | B")]
    shares = resolve(many, points=0).shares.round(3)
    assert shares.to_numpy().tolist() == [
        ["above_200kv", 10, 1, 0, 0],
        ["above_200kv", 420, 1, 1, 1],
        ["from_100kv", 10, 3, 0, 0],
        ["from_100kv", 150, 3, 1, 0.333],
        ["from_100kv", 300, 3, 2, 0.667],
    ]


@pytest.mark.slow
def test_on_texas2000_a_dollar_above_the_least_cap_resolves_and_a_dollar_below_does_not():
    case = cases.load("texas2000")
    least = only(case, constraints=["L18"]).least_cap
    assert violation_at(case, "L18", least + 1) == 0 < violation_at(case, "L18", least - 1)


def test_a_name_that_is_not_violated_is_refused_with_those_that_are():
    with pytest.raises(InputError, match="violated ones are: AB"):
        resolve(pocket(), constraints=["BA"])


@pytest.mark.parametrize(("names", "status", "least"), [(["a", "b", "absent"], 1, [280]), (["mini-texas"], 0, [])])
def test_the_command_writes_tables_and_charts_whatever_it_finds(names, status, least, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cases.save(pocket(), "a")
    cases.save(pocket(far_mw=5), "b")
    arguments = ["caps", "resolve", *names, "--out", "out", "--workers", "1", "--points", "4"]
    ran = CliRunner().invoke(application(), arguments, catch_exceptions=False)
    assert ran.exit_code == status
    assert pd.read_csv("out/least_caps.csv").least_cap.dropna().tolist() == pytest.approx(least)
    assert ("Violation against cap" in (tmp_path / "out/least_caps.html").read_text(encoding="utf-8")) == bool(least)
