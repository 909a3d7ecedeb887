"""`case.edit`, --edit and --trip, on two buses: $20 in the west behind two 60 MW lines, $50 beside 150 MW of load."""

import pytest
from support import flat_offers, make_case
from typer.testing import CliRunner

import cases
import dam
import sced
import sced.commands
from cases import InputError
from cases.case import with_written_edits
from cases.derived.contingency_lists import with_contingencies


def two_buses(**more):
    return make_case(
        hours=2,
        buses="bus,load_mw | W,0 | E,150",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | L.1,W,E,0.1,60 | L2,W,E,0.1,60",
        resources="resource,bus,hsl_mw | CHEAP,W,200 | DEAR,E,200",
        offers=flat_offers(CHEAP=20, DEAR=50),
        **more,
    )


def cheap_mw(case):
    return sced.run(case).dispatch.set_index("resource").mw["CHEAP"]


def test_an_edit_gives_a_new_case_and_leaves_the_old_one():
    case = two_buses()
    assert cheap_mw(case.edit("branches", "L2", normal_mw=40)) == pytest.approx(80)
    assert cheap_mw(case) == pytest.approx(120)


def test_values_may_be_blank_a_function_or_a_list():
    case = two_buses()
    assert cheap_mw(case.edit("branches", "*", normal_mw=None)) == pytest.approx(150)
    assert case.edit("buses", "*", load_mw=lambda mw: 1.1 * mw).buses.load_mw.tolist() == pytest.approx([0, 165])
    assert case.edit("offers", "*", price=[1, 2]).offers.price.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("edits", "trips", "mw"),
    [
        (["branches.L.1.normal_mw=30"], [], 60),
        (["branches.*.normal_mw*=50%"], [], 60),
        (["buses.E.load_mw += -50"], [], 100),
        (["resources.DEAR.lsl_mw=250", "resources.DEAR.hsl_mw=300", "buses.E.load_mw=260"], [], 10),
        (["caps.L2.cap=1", "caps.L.1.cap=1"], [], 150),
        ([], ["L2"], 60),
        ([], ["CHEAP"], 0),
    ],
)
def test_written_edits_and_trips(edits, trips, mw):
    assert cheap_mw(with_written_edits(two_buses(), edits, trips)) == pytest.approx(mw)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("normal_mw=80", "TABLE.NAME.COLUMN=VALUE"),
        ("branch.L2.normal_mw=80", "did you mean branches"),
        ("branches.L22.normal_mw=80", "did you mean L2"),
        ("branches.L2.normal=80", "did you mean normal_mw"),
        ("branches.L2.normal_mw=much", "must be a number"),
        ("branches.L2.emergency_mw*=2", "needs a number on each side"),
        ("resources.DEAR.lsl_mw=250", "above HSL"),
        ("caps.L9.cap=5", "unknown branch"),
    ],
)
def test_a_wrong_edit_is_refused(edit, message):
    with pytest.raises(InputError, match=message):
        with_written_edits(two_buses(), [edit])


def test_a_tripped_resource_is_out_even_in_an_hour_that_it_had_to_run():
    case = with_written_edits(two_buses(availability="hour,resource,status | 2,CHEAP,on"), [], ["CHEAP"])
    assert dam.run(case).dispatch.query("resource == 'CHEAP'").mw.tolist() == [0, 0]


def test_an_edit_that_hourly_rows_hide_is_warned_of():
    case = two_buses(loads="hour,bus,load_mw | 1,E,100").edit("buses", "E", load_mw=10)
    assert case.warnings == ("buses.E.load_mw is edited, but loads.E.load_mw overrides it where given",)


def test_a_branch_that_an_edit_closes_joins_n_minus_1():
    opened = with_contingencies(two_buses().edit("branches", "L2", in_service=False), "n-1")
    assert opened.edit("branches", "L2", in_service=True).contingencies.element.tolist() == ["L.1", "L2"]


def test_verify_and_sweep_see_the_edits(tmp_path):
    cases.save(two_buses(), case := str(tmp_path / "case"))

    def sced_command(*words):
        return CliRunner().invoke(sced.commands.application(), list(map(str, words)), catch_exceptions=False)

    sced_command("run", case, "--trip", "L2", "--out", tmp_path / "out")
    assert "Proven." in sced_command("verify", case, tmp_path / "out").stdout
    swept = sced_command("sweep", case, "--trip", "L2", "--vary", "load_scale=1", "--workers", 1)
    assert f"{60 * 20 + 90 * 50:,.2f}" in swept.stdout


def test_a_trip_takes_out_a_dc_line_and_a_branch_that_an_hour_would_close():
    case = two_buses(
        dc_lines="dc_line,from_bus,to_bus,min_mw,max_mw | DC,W,E,0,20", hourly_branches="hour,branch,status | 1,L2,in"
    )
    flows = [sced.run(with_written_edits(case, [], trips), 1).dispatch.mw[0] for trips in ([], ["DC"], ["DC", "L2"])]
    assert flows == pytest.approx([140, 120, 60])
