"""An analyst's short ways: what-if, dollars by party, stations, workbooks, and explaining a stored result.

$20 wind in the west stands behind two 60 MW lines, and $50 gas beside 150 MW of load in the east.
"""

import json
import re

import openpyxl
import pandas as pd
import pytest
from pytest import approx
from support import flat_offers, make_case
from typer.testing import CliRunner

import cases
import dam
import dam.commands
import sced
import sced.commands
from cases import InputError

TABLES = {
    "buses": "bus,kv,load_mw,zone,station | 1,138,10,WEST,Odessa | 2,138,150,EAST,Dallas | 3,345,0,EAST,Dallas",
    "branches": "branch,from_bus,to_bus,x_pu,normal_mw | L1,2,1,0.1,60 | L2,1,2,0.1,100 | T,2,3,0.1,",
    "resources": "resource,bus,hsl_mw,kind | WIND,1,300,wind | GAS,3,200,simple_cycle",
    "offers": flat_offers(WIND=20, GAS=50),
}
SECURED = {"contingencies": "contingency,type,element | C9,branch,L2"}


def run(line):
    name, *words = line.split()
    program = (sced if name == "sced" else dam).commands.application()
    return CliRunner().invoke(program, words, catch_exceptions=False).stdout


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cases.save(make_case(hours=2, **TABLES), "study")


@pytest.mark.parametrize(("market", "hours"), [(sced, 1), (dam, 2)])
def test_what_parties_are_paid_leaves_the_congestion_rent(market, hours):
    parties = market.run("study").parties.query("type != 'resource'").set_index("party")
    paid = {"WEST": -10 * 20, "EAST": -150 * 50, "wind": 130 * 20, "simple_cycle": 30 * 50}
    assert (parties.energy / hours).to_dict() == approx(paid)
    assert parties.energy.sum() == approx(-hours * 120 * (50 - 20))


def test_a_margin_is_over_the_offer_and_a_sweep_has_each_runs_parties():
    sweep = sced.sweep(cases.load("study").edit("resources", "WIND", hsl_mw=100), {"load_scale": [0.5, 1]}, out="out")
    wind = pd.read_csv("out/sweep_parties.csv").query("party == 'wind'")
    assert wind.margin.tolist() == approx([0, 100 * (50 - 20)])
    assert sweep.parties.groupby("load_scale").energy.sum().tolist() == approx([0, 0], abs=1e-6)


def test_a_constraint_has_its_stations_in_the_direction_of_its_flow():
    cases.save(make_case(**TABLES, **SECURED), "secured")
    row = sced.run("secured").shadow_prices.iloc[0]
    assert row[["from_station", "to_station", "from_kv", "to_kv"]].tolist() == ["Odessa", "Dallas", 138, 138]
    said = "L1 under C9: Odessa to Dallas 138 kV, after the loss of Odessa-Dallas 138 kV"
    for command in ("sced run", "dam run", "sced simulate --intervals 1", "sced caps resolve --set caps.from_100kv=1"):
        assert said in run(f"{command} secured")


@pytest.mark.parametrize(("market", "hours"), [("sced", 1), ("dam", 2)])
def test_what_if_shows_and_writes_what_moved(market, hours, tmp_path):
    said = run(f"{market} what-if study --trip L2 --set load_scale=2 --out out --report page.html")
    assert re.search(r"GAS +30.00 +200.00 +170.00", said)
    totals = pd.read_csv("out/totals.csv").set_index("name")
    assert totals.loc["Violations", ["before", "after"]].tolist() == approx([0, hours * (300 - 200 - 60)])
    assert pd.read_csv("out/parties.csv").set_index("party").energy_change["WEST"] == approx(hours * -10 * 20)
    assert "Proven." in run(f"{market} verify study out/after")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert all(text in page for text in ("Change in LMPs on the network", "Who gains", "Odessa to Dallas 138 kV"))


def test_a_day_whose_prices_are_penalties_is_warned_of():
    words = ["what-if", "study", "--trip", "L2", "--set", "load_scale=2"]
    warned = CliRunner().invoke(dam.commands.application(), words).stderr
    assert "after the change, the DAM violates" in warned and "before the change" not in warned


def test_what_if_needs_a_change_and_says_when_it_does_nothing():
    with pytest.raises(InputError, match="say what changes"):
        run("sced what-if study")
    assert "No price, dispatch or constraint moved" in run("sced what-if study --set voll=6000 --report page.html")


def test_compare_maps_the_change_while_it_can_find_the_case(tmp_path):
    run("sced run study --out a")
    run("sced run study --edit offers.GAS.price=60 --out b")
    assert re.search(r"EAST +-7,500.00 +-9,000.00 +-1,500.00", run("sced compare a b --report page.html"))
    assert "L1 / BASE CASE: Odessa to Dallas 138 kV" in run("sced compare a b")
    assert 'data-name="map"' in (tmp_path / "page.html").read_text("utf-8").partition("<main>")[2][:5000]
    (tmp_path / "study").rename("moved")
    sced.compare("a", "b").write_report("page.html")
    assert "Change in LMPs on the network" not in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("market", "case", "names"),
    [
        ("sced", "study", "dallas WIND L1"),
        ("sced", "lesson-1", "CITY"),
        ("dam", "lesson-6", "CITY"),
        ("dam", "mini-texas", "LZ_HOUSTON BAY_CITY WAC_HOU"),
    ],
)
def test_a_result_folder_is_explained_as_its_case_is_and_nothing_is_cleared(market, case, names, monkeypatch):
    package, hour = (sced, []) if market == "sced" else (dam, [min(17, cases.load(case).hours)])
    result = package.run(case)
    result.write("out")
    monkeypatch.setattr(package, "run", None)
    for name in names.split():
        said = run(f"{market} explain out {name}" + "".join(f" --hour {number}" for number in hour))
        assert said.strip() == str(result.explain(name, *hour))


def test_a_result_is_not_explained_by_a_case_that_has_changed():
    run("sced run study --trip L2 --out out")
    cases.save(cases.load("study"), "earlier")
    cases.save(cases.load("study").edit("offers", "GAS", price=70), "study", overwrite=True)
    with pytest.raises(InputError, match="no longer as it was cleared"):
        run("sced explain out GAS")
    assert "Base Point 90 MW" in run("sced explain out GAS --case earlier")


def test_a_station_shows_its_buses_and_what_binds_there():
    said = str(sced.run("study").explain("DALLAS"))
    assert all(text in said for text in ("Station Dallas", "L1 in the base case binds here", "Bus 3: LMP $50.00"))


def test_a_result_workbook_replaces_only_our_own():
    for _ in range(2):
        run("sced run study --out result.xlsx")
    sheets = pd.read_excel("result.xlsx", sheet_name=None)
    assert sheets["dispatch"].set_index("resource").mw.to_dict() == approx({"GAS": 30, "WIND": 130})
    assert sheets["summary"].set_index("key").value["objective"] == approx(130 * 20 + 30 * 50)
    with pytest.raises(InputError, match="is a result, and not a case"):
        run("sced explain result.xlsx GAS")
    run("sced new mine.xlsx")
    with pytest.raises(InputError, match="we did not write this"):
        run("sced run mine.xlsx --out mine.xlsx")


def test_a_workbook_holds_infinite_caps_and_tables_longer_than_a_sheet(monkeypatch):
    monkeypatch.setattr("sced.clearing.results.files.EXCEL_ROWS", 20)
    result = dam.crr("mini-texas")
    result.write("result.xlsx")
    sheets = pd.read_excel("result.xlsx", sheet_name=None)
    assert len(sheets["prices"]) + len(sheets["prices 2"]) == len(result.prices)
    assert set(sheets["shadow_prices"].cap.astype(float)) == {float("inf")}


def test_a_new_workbook_clears_in_both_markets_and_helps_to_edit():
    run("sced new mine.xlsx")
    assert sced.run("mine.xlsx").warnings == ()
    assert [warning.partition(",")[0] for warning in dam.run("mine.xlsx").warnings] == ["the case has no hourly load"]
    sheet = openpyxl.load_workbook("mine.xlsx")["resources"]
    assert [cell.value for cell in sheet[1][:5]] == ["resource", "bus", "hsl_mw", "lsl_mw", "kind"]
    assert sheet["C1"].comment.text == "High Sustained Limit (MW).\nRequired."
    lists = {str(rule.sqref)[0]: rule.formula1 for rule in sheet.data_validations.dataValidation}
    assert lists["B"].startswith("buses!$A$2")
    assert "combined_cycle" in lists["E"]
    with pytest.raises(InputError, match="this file exists"):
        run("sced new mine.xlsx")


@pytest.mark.parametrize("words", ["138", "--search 138kV", "study --search 138"])
def test_the_rules_are_searched(words):
    said = run(f"sced rules {words}")
    assert "caps.from_100kv = 3500" in said
    assert "caps.above_200kv" not in said


def test_results_write_their_own_report(tmp_path):
    sced.simulate("study", "out", intervals=1)
    results = sced.run("study"), dam.run("study"), dam.crr("mini-texas"), sced.Simulation("out")
    for result, title in zip(results, ("SCED", "Day-Ahead Market", "CRR auction", "Real-time simulation"), strict=True):
        result.write_report("page.html")
        assert f"<title>{title}: " in (tmp_path / "page.html").read_text("utf-8")
    assert json.loads((tmp_path / "out/summary.json").read_text())["source"] == str(tmp_path / "study")
