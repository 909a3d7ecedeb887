"""ERCOT's network models as cases, `dam reprice`, and a replay on the DAM's model."""

import datetime
import shutil

import pandas as pd
import pytest
from ercot_models import hour_files, write_zip
from ercot_reports import constraint, pairs, unit, write
from support import SHARED, needs_shared
from typer.testing import CliRunner

import cases
import dam
import sced
from cases.importers.ercot.models.crr_results import block_hours
from dam.commands import application

MODELS = SHARED / "data" / "ercot-models"
TRIANGLE = {"AB": ("A", "B", 0.1, 900), "BC": ("B", "C", 0.1, 900), "AC": ("A", "C", 0.1, 80)}
UNITS, LOADS = {"A_G1": "A", "B_G1": "B", "C_G1": "C"}, {"C_LD": ("C", 500)}
DAY = {"DeliveryDate": "07/17/2030"}


def binding(hour, name, start, end, price, contingency="BASE CASE"):
    ends = {"FromStation": start, "ToStation": end, "FromStationkV": 345, "ToStationkV": 345}
    names = {"ConstraintName": name, "ContingencyName": contingency}
    return DAY | {"HourEnding": hour, **names, "ConstraintLimit": 80, "ShadowPrice": price, **ends}


def lambdas(hours):
    return [DAY | {"HourEnding": hour, "SystemLambda": 20} for hour in range(1, hours + 1)]


def lmps(result, hour):
    return result.prices[result.prices.hour == hour].set_index("settlement_point").lmp


def bids(hours, load_mw=150):
    """NP3-966: a $20 unit at A, a $50 unit at C, and a bid to buy in the zone, which is C."""
    resources = [
        DAY | {"Hour Ending": hour, "Resource Name": name, "Settlement Point Name": point, "HSL": 300, "LSL": 0}
        | pairs("QSE submitted Curve-", [(0, price), (300, price)])
        for hour in range(1, hours + 1) for name, point, price in (("A_G1", "A_RN", 20), ("OTHER", "C__RN", 50))
    ]  # fmt: skip
    buy = {"Settlement Point": "LZ_ALL", "Block/Curve indicator": "V", **pairs("Energy Only Bid ", [(load_mw, 900)])}
    return {"gen": resources, "bids": [DAY | {"Hour Ending": hour} | buy for hour in range(1, hours + 1)]}


@needs_shared
@pytest.mark.parametrize(("settings", "column"), [({}, "price_with_pickup"), ({"pickup": "none"}, "price")])
def test_every_price_of_the_invented_package_is_rebuilt(settings, column):
    result = dam.reprice(MODELS, settings=settings)
    both = result.prices.merge(pd.read_csv(MODELS / "expected.csv"), on=["hour", "settlement_point"])
    assert len(both) == 48 and list(both.energised) == list(both.price.notna())
    assert list(both.lmp[both.energised]) == pytest.approx(list(both[column].dropna()), abs=1e-5)
    assert list(both.cut_off) == list(both.note == "cut off")


@needs_shared
def test_a_gtc_takes_the_auctions_members_and_the_limits_of_its_prose_name():
    case = cases.load(MODELS)
    assert list(case.hourly_constraints.limit_mw) == [710, 610, 730]
    assert case.interfaces.set_index("branch").weight.to_dict() == {
        "CEDAR_AT1": -1,
        "ELM_AT1": 1,
        "DOGWD_HAZEL_1": -0.5,
    }
    assert case.branches.set_index("branch").normal_mw["DOGWD_HAZEL_2"] == 0  # watched, and not secured
    without = dam.reprice([MODELS / name for name in ("dam_model.zip", "np4-191.csv", "np4-523.csv")])
    assert without.constraint_errors.constraint[without.constraint_errors.problem != ""].tolist() == ["LOW_IMP"]


@needs_shared
@pytest.mark.parametrize("block", ["PeakWD", "PeakWE", "Off-peak"])
def test_the_auctions_prices_are_rebuilt_in_ercots_signs_and_units(block):
    result = dam.reprice(
        [MODELS / "crr_model.zip", MODELS / "crr_results.zip"], settings={"reports.time_of_use": block}
    )
    errors = result.prices.error[~result.prices.cut_off]
    assert errors.count() == 14 and errors.abs().max() < 1e-5


@needs_shared
def test_the_auction_clears_one_blocks_bids_on_its_model(tmp_path):
    shutil.copy(MODELS / "crr_model.zip", tmp_path)
    term = "07/01/2030,07/31/2030"
    write(
        tmp_path,
        bids="Source,Sink,BidType,StartDate,EndDate,HedgeType,TimeOfUse,MW,BidPricePerMWH,ShadowPricePerMWH"
        f" | GUM_RN,HB_PAN,BUY,{term},OBL,PeakWD,900,5,0 | GUM_RN,HB_PAN,BUY,{term},OBL,Off-peak,900,7,0"
        f" | GUM_RN,HB_PAN,SELL,{term},OBL,PeakWD,30,2,0 | GUM_RN,HB_PAN,BUY,08/01/2030,08/31/2030,OBL,PeakWD,9,99,0",
        held="CRR_ID,AccountHolder,Source,Sink,HedgeType,TimeOfUse,MW,ShadowPricePerMWH"
        " | 7,X,GUM_RN,HB_PAN,OBL,PeakWD,100,0",
    )
    awards = dam.crr(cases.load(tmp_path, rules="crr-monthly")).awards  # GUM hangs on one line of 324 MW
    assert awards[["mw", "price"]].to_numpy().ravel().tolist() == pytest.approx([324 - 100 + 30, 5, 30, 5])


def test_the_blocks_of_a_month_leave_out_holidays_and_count_the_change_of_the_clocks():
    assert block_hours(datetime.date(2026, 11, 1)) == {"PeakWD": 20 * 16, "PeakWE": 10 * 16, "Off-peak": 30 * 8 + 1}


def test_bids_clear_on_each_hours_network(tmp_path):
    rewired = TRIANGLE | {"AB": ("A", "B", 0.3, 900), "AC": ("C", "A", 0.1, 80)}
    hours = [{}, {"out": ["BC"]}, {"unsecured": ["AC"]}, {"lines": rewired}]
    usual = {"lines": TRIANGLE, "generators": UNITS, "loads": LOADS}
    write_zip(tmp_path / "model.zip", *(hour_files(hour, **usual | own) for hour, own in enumerate(hours, 1)))
    case = cases.load(write(tmp_path, **bids(4)))
    result = dam.run(case)
    # AC carries 2/3 of what A sends, then all of it, then has no limit, then carries 4/5.
    assert list(result.dispatch.mw[result.dispatch.resource == "A_G1"]) == pytest.approx([120, 80, 150, 100])
    assert lmps(result, 1)[["A_RN", "B_RN", "LZ_ALL"]].tolist() == pytest.approx([20, 35, 50])
    assert not dam.verify(case, result).faults
    assert sorted(case.branches.branch) == ["AB", "AB #2", "AC", "BC"]


def test_contingencies_that_split_one_bus_differently_each_move_their_own_ends(tmp_path):
    lines = {"AB": ("A", "B", 0.1, 0), "BC": ("B", "C", 0.1, 0), "BD": ("B", "D", 0.1, 0), "DC": ("D", "C", 0.1, 0)}
    lines["AC"] = ("A", "C", 0.1, 80)
    splits = {"THROUGH": [("AB", "B"), ("BD", "B")], "ALONE": [("AB", "B")]}
    write_zip(tmp_path / "model.zip", *(hour_files(hour, lines, UNITS, LOADS, splits) for hour in (1, 2, 3)))
    priced = [binding(hour, "AC", "A", "C", 8, name) for hour, name in enumerate(["BASE CASE", *splits], 1)]
    result = dam.reprice(write(tmp_path, binding=priced, lambdas=lambdas(3)))
    # Beside AC's 0.1, the other way from A to C has 0.1 + 0.2 / 3, then 0.3, and then there is none.
    assert [lmps(result, hour)["C_RN"] for hour in (1, 2, 3)] == pytest.approx([20 + 5, 20 + 6, 20 + 8])
    cleared = dam.run(cases.load(write(tmp_path, **bids(3))))
    assert cleared.shadow_prices[["contingency", "flow_mw"]].iloc[0].tolist() == ["ALONE", pytest.approx(88)]


def test_the_command_shows_a_constraint_that_we_read_the_wrong_way_or_not_at_all(tmp_path):
    write_zip(tmp_path / "model.zip", *(hour_files(hour, TRIANGLE, UNITS, LOADS) for hour in (1, 2)))
    published = [DAY | {"HourEnding": 1, "SettlementPoint": point, "SettlementPointPrice": price}
                 for point, price in (("A_RN", 20), ("B_RN", 30), ("C_RN", 40))]  # fmt: skip
    priced = [binding(1, "AC", "C", "A", 30), binding(2, "UNKNOWN", "", "", 10)]
    write(tmp_path, binding=priced, lambdas=lambdas(2), prices=published)
    done = CliRunner().invoke(application(), list(map(str, ["reprice", tmp_path, "--out", tmp_path / "out"])))
    assert done.exit_code == 0 and "LEFT OUT: 25.0%" in done.stdout and "UNKNOWN" in done.stderr
    assert pd.read_csv(tmp_path / "out" / "constraint_errors.csv").scale.dropna().tolist() == pytest.approx([-1])
    errors = pd.read_csv(tmp_path / "out" / "point_errors.csv", index_col=0).mean_error.to_dict()
    assert errors == pytest.approx({"C_RN": -40, "B_RN": -20, "A_RN": 0})


def test_the_long_day_has_its_repeated_hour_and_a_quiet_hour_has_one_price(tmp_path):
    hours = (hour_files(hour, TRIANGLE, UNITS, LOADS, out=["BC"] * (hour == 3), day="11012026") for hour in (1, 2, 3))
    write_zip(tmp_path / "model.zip", *hours)
    times = [{"DeliveryDate": "11/01/2026", "HourEnding": hour, "DSTFlag": flag} for hour, flag in ("1N", "2N", "2Y")]
    priced = [binding(2, "AC", "A", "C", 30) | time for time in times[1:]]
    result = dam.reprice(write(tmp_path, binding=priced, lambdas=[time | {"SystemLambda": 20} for time in times]))
    assert [lmps(result, hour)["C_RN"] for hour in (1, 2, 3)] == pytest.approx([20, 20 + 20, 20 + 30])


def test_buses_with_one_station_and_voltage_stay_apart(tmp_path):
    hours = [hour_files(hour, TRIANGLE, UNITS, LOADS) for hour in (1, 2)]
    write_zip(
        tmp_path / "model.zip", *({name: text.replace("'B  ", "'C  ") for name, text in its.items()} for its in hours)
    )
    case = cases.load(write(tmp_path, **bids(2)))
    assert (len(case.buses), len(case.branches)) == (3, 3)
    assert lmps(dam.run(case), 2)[["B_RN", "C_RN"]].tolist() == pytest.approx([35, 50])


def test_a_gtc_of_the_users_own_is_priced_and_enforced(tmp_path):
    write_zip(tmp_path / "model.zip", hour_files(1, TRIANGLE, UNITS, LOADS))
    members = "constraint,branch,weight | EXPORT,AB,1 | EXPORT,AC,1"
    write(tmp_path, gtcs=members, binding=[binding(1, "EXPORT", "", "", 7)], lambdas=lambdas(1))
    assert lmps(dam.reprice(tmp_path), 1)["LZ_ALL"] == pytest.approx(27)
    dispatch = dam.run(cases.load(write(tmp_path, **bids(1)))).dispatch
    assert dispatch.set_index("resource").mw["A_G1"] == pytest.approx(80)


def test_a_replay_takes_its_shift_factors_from_the_dams_model(tmp_path):
    write_zip(
        tmp_path / "model.zip",
        *(hour_files(hour, TRIANGLE, UNITS, LOADS, out=out) for hour, out in ((1, []), (2, ["BC"]))),
    )
    stamps = ["07/17/2030 00:05:20", "07/17/2030 01:05:20"]
    gen = [unit(*row, stamp=stamp) for stamp in stamps for row in (("A_G1", 20, 60), ("C_G9", 50, 70))]
    limits = [
        constraint("AC", 80, 80, 1, "BASE CASE", 5251, stamp) | {"FromStation": "A", "ToStation": "C"}
        for stamp in stamps
    ]
    result = sced.replay(write(tmp_path, gen=gen, binding=limits))
    assert list(result.shadow_prices.shadow_price) == pytest.approx([30 / (2 / 3), 30])
    assert list(result.system.system_lambda) == pytest.approx([50, 50])  # all the load is at C
    assert list(sced.sweep(tmp_path, {"caps.base_case": [6]}).runs.lowest_lmp) == pytest.approx([50 - 4, 50 - 6])


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("Ln", "RATEC", "RATED", "column RATED: we do not know this header"),
        ("Ln", "No, Yes", "No, Maybe", "row 2 (AB), column Monitored and Secured?, value 'Maybe'"),
        ("Sp", "Load Zone,", "Weather Zone,", "column Settlement Point Type, value 'Weather Zone'"),
        ("Gn", "Generator Status", "Hour", "column Generator Status: this column is missing"),
        ("Ctg", ", Outage", ", Closure", "value 'Closure'"),
        ("Hb", None, None, "lacks hb for hour 001"),
    ],
)
def test_what_we_do_not_expect_is_an_error_that_names_it(tmp_path, kind, old, new, message):
    files, name = hour_files(1, TRIANGLE, UNITS, LOADS, {"K": ["AB"]}), f"DAM07172030_{kind}_001.csv"
    text = files.pop(name)
    with pytest.raises(cases.InputError) as error:
        cases.load(write_zip(tmp_path / "model.zip", files, {name: text.replace(old, new)} if old else {}))
    assert message in str(error.value)
