"""NP3-965 as a case, with NP6-86's constraints and NP4-212's demand curves."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from ercot_reports import RUN, constraint, pairs, unit, write
from support import SHARED, command, needs_shared
from typer.testing import CliRunner

import cases
import sced
from cases.derived.cap_classes import class_cap
from cases.files import walking
from cases.importers.ercot import layouts
from cases.importers.ercot.finding import find
from cases.rules import default_rules
from sced.commands import application

DATA = SHARED / "data" / "ercot"
TWO = [unit("CHEAP", 20, 100), unit("DEAR", 50, 30)]
LATER = "07/08/2026 14:10:19"


def base_points(result):
    return pytest.approx(dict(zip(result.dispatch.resource, result.dispatch.mw, strict=True)), abs=1e-4)


def refusal(*arguments, **options):
    with pytest.raises(cases.InputError) as error:
        cases.load(*arguments, **options)
    return str(error.value)


@needs_shared
def test_every_published_sample_is_recognised_and_all_its_rows_are_read():
    for path in sorted(DATA.glob("*.csv")):
        (file,) = find(path).files
        assert not path.name.startswith("np") or path.name.startswith(file.report.table.name.lower())
        assert len(file.read(file.times.notna(), [])) == len(pd.read_csv(path))


@needs_shared
@pytest.mark.parametrize("hour", range(0, 24, 3))
def test_the_2016_curves_clear_at_the_merit_order_lambda(hour):
    files, time = [DATA / "sced1-curves-2016-05-05.csv", DATA / "demand-2016-05-05.csv"], f"2016-05-05 {hour:02}:00:00"
    rows, demand = (pd.read_csv(file, index_col="Time").loc[time] for file in files)
    curves = [np.trim_zeros(row, "b") for row in rows.iloc[:, 2:].to_numpy()]
    curves = [np.append(curve, [0] * (len(curve) % 2)).reshape(-1, 2) for curve in curves]
    low, high = -250.0, 9000.0
    for _ in range(40):
        price = (low + high) / 2
        supply = sum(np.interp(price, curve[:, 1], curve[:, 0]) for curve in curves)
        low, high = (price, high) if supply < demand.Demand else (low, price)
    assert sced.run(cases.load(files, time=time)).system_lambda == pytest.approx(price, abs=0.005)


@needs_shared
@pytest.mark.parametrize("limits", ["calculated", "published"])
def test_our_hdl_and_ldl_for_the_2026_rows_are_ercots(limits):
    files = sorted(DATA.glob("np3-965_*2026*"))
    case = cases.load(files, settings={"reports.dispatch_limits": limits})
    published = pd.concat(pd.read_csv(file, index_col="Resource Name")[["HDL", "LDL", "Base Point"]] for file in files)
    assert case.resources.hdl_override_mw.isna().all() == (limits == "calculated")
    ours = sced.run(case).dispatch.set_index("resource").loc[published.index, ["hdl_mw", "ldl_mw", "mw"]]
    assert ours.to_numpy() == pytest.approx(published.to_numpy(), abs=1e-5)


@needs_shared
def test_the_cap_of_each_published_constraints_class_is_its_max_shadow_price():
    found = find(sorted(DATA.glob("np6-86*")))
    rows = found.rows(layouts.SCED_CONSTRAINTS, lambda times: times.notna())
    kv, base_case = np.maximum(rows.FromStationkV, rows.ToStationkV), rows.ContingencyName == "BASE CASE"
    assert len(rows) == 10
    assert [class_cap(*row, default_rules()) for row in zip(kv, base_case, strict=True)] == list(rows.MaxShadowPrice)


@needs_shared
def test_the_2014_layout_takes_the_rules_of_its_time():
    case = cases.load(DATA / "np3-965_gen_resource_2014-03-02.csv")
    assert list(case.resources.status) == ["out", "on", "off"]
    assert (case.rules["co_optimisation"], case.rules["rtswcap"], case.rules["proxy_curves"]) == (False, 5000, True)
    starting = case.offers[case.offers.resource == "AMISTAD_AMISTAG2"]
    assert list(starting.price) == [-250, -250, -249.99, 4999.99, 5000]  # no padding, and no float32 noise
    assert list(sced.run(case).dispatch.mw) == pytest.approx([0, 28, 0])


@needs_shared
def test_a_published_demand_curves_points_become_blocks():
    run = pd.DataFrame([unit("G", 20, 50, stamp="09/06/2026 00:35:10")])
    blocks = cases.load([run, DATA / "np4-212_2026-09-06.csv"]).as_demand
    assert blocks[["service", "mw", "price"]].to_numpy().tolist() == [
        ["ECRS", 345, 5050],
        ["ECRS", 1, (5050 + 3353.06) / 2],
    ]


def test_the_load_is_the_sum_of_ercots_base_points(tmp_path):
    result = sced.run(cases.load(write(tmp_path, gen=TWO)))
    assert (result.system_lambda, base_points(result)) == (pytest.approx(50), {"CHEAP": 100, "DEAR": 30})
    assert "one node" in result.warnings[0]


@pytest.mark.parametrize(("limits", "cheap_mw"), [("published", 70), ("calculated", 60 + 5 * 4)])
def test_hdl_is_ercots_unless_it_is_to_be_calculated(limits, cheap_mw):
    rows = [unit("CHEAP", 20, 70, HDL=70, Telemetered_Net_Output=60, Ramp_Rate_Up=4), unit("DEAR", 50, 30)]
    result = sced.run(cases.load(pd.DataFrame(rows), settings={"reports.dispatch_limits": limits}))
    assert base_points(result) == {"CHEAP": cheap_mw, "DEAR": 100 - cheap_mw}


@pytest.mark.parametrize(("curves", "price"), [("sced2", 40), ("sced1", 900), ("submitted", 800)])
def test_the_offers_are_the_curves_that_the_rule_names(curves, price):
    row = (
        unit("G", 900, 50)
        | pairs("SCED2 Curve-", [(0, 40), (100, 40)])
        | pairs("Submitted TPO-", [(0, 800), (90, 800)])
    )
    case = cases.load(pd.DataFrame([row]), settings={"reports.curves": curves})
    assert sced.run(case).system_lambda == pytest.approx(price)


@pytest.mark.parametrize("limits", ["published", "calculated"])
def test_without_demand_curves_published_awards_are_held_back(limits):
    rows = [unit("CHEAP", 20, 75, AS_Awards_RRSPFR=15, AS_Awards_ECRS=10, Ramp_Rate_Up=50), unit("DEAR", 50, 15)]
    result = sced.run(cases.load(pd.DataFrame(rows), settings={"reports.dispatch_limits": limits}))
    assert (result.system_lambda, base_points(result)) == (pytest.approx(50), {"CHEAP": 75, "DEAR": 15})


def test_the_last_posting_of_a_demand_curve_counts_as_excel_saves_its_time():
    def load(*postings):
        point = {"DeliveryDate": "07/08/2026", "HourEnding": "15:00", "ASType": "RRS", "DemandCurvePoint": 1}
        curves = [point | {"Quantity": 10, "Price": price, "Publish Time": time} for time, price in postings]
        return cases.load([pd.DataFrame([unit("G", 20, 50)]), pd.DataFrame(curves)])

    assert load(("7/7/2026 10:00", 300), ("7/7/2026 9:00", 200)).as_demand.price.tolist() == [300]
    with pytest.raises(cases.InputError, match="Publish Time"):
        load(("morning", 300))


def test_a_curve_is_linear_and_load_resources_help_to_meet_it(tmp_path):
    points = "DeliveryDate,HourEnding,ASType,DemandCurvePoint,Quantity,Price,RepeatedHourFlag | " + " | ".join(
        f"07/08/2026,{row},N"
        for row in (
            "14:00,RRS,1,9,999",
            "15:00,RRS,1,0,500",
            "15:00,RRS,2,30,500",
            "15:00,RRS,3,32,45",
            "15:00,RRS,4,90,45",
        )
    )
    loads = [{"SCED Time Stamp": RUN, "Resource Name": "LR", "Real Power Consumption": 20, "AS Awards RRSUFR": 20}]
    rows = [
        unit("CHEAP", 20, 75, AS_Awards_RRSPFR=25, AS_Capability_RRSPFR=25),
        unit("DEAR", 50, 15, AS_Capability_RRSPFR=0),
    ]
    case = cases.load(write(tmp_path, gen=rows, curves=points, loads=loads))
    assert case.as_demand[["mw", "price"]].to_numpy().tolist() == [[30, 500], [2, (500 + 45) / 2], [58, 45]]
    result = sced.run(case)  # $45 beats the $30 that CHEAP gives up, and its 25 MW leave the $45 block marginal
    assert (list(result.as_prices.mcpc), base_points(result)) == (
        [pytest.approx(45)],
        {"CHEAP": 75, "DEAR": 15, "LR": 0},
    )
    assert result.as_block_awards[["subtype", "mw"]].to_numpy().tolist() == [["PFR", 25], ["UFR", 20]]
    assert sced.verify(case, result).faults == []


def test_a_quick_start_keeps_its_status_and_its_published_hdl():
    quick = unit("QS", 80, 20, Telemetered_Resource_Status="OFFQS", HDL=30)
    case = cases.load(pd.DataFrame([unit("BASE", 20, 100), quick]))
    assert case.resources[["status", "telemetered_status", "hdl_override_mw"]].iloc[1].tolist() == ["off", "offqs", 30]
    assert sced.run(case).system_lambda == pytest.approx(80)


@pytest.mark.parametrize(
    "plan",
    [
        {"DeliveryDate": "07/08/2026", "HourEnding": "15:00", "AncillaryType": "NSPIN", "Quantity": 100},
        {"Interval Start": "2026-07-08 14:00-05:00", "Publish Time": "2026-07-07 05:00-05:00", "REGUP": 1,
         "RRS": 2, "NSPIN": 100},
    ],
    ids=["ercot", "gridstatus"],
)  # fmt: skip
def test_the_plan_prices_the_proxies(plan):
    hour = {"DeliveryDate": "07/08/2026", "HourEnding": "15:00", "ASType": "NSPIN"}
    points = enumerate([(100, 80), (101, 20), (900, 20)])
    curve = [hour | {"DemandCurvePoint": number, "Quantity": mw, "Price": price} for number, (mw, price) in points]
    case = cases.load([pd.DataFrame(rows) for rows in ([unit("G", 20, 50, AS_Capability_NSPIN=1)], curve, [plan])])
    assert sced.run(case).proxy_as_offers.price.tolist() == pytest.approx([79.99])


def test_a_constraint_with_shift_factors_gives_back_its_shadow_price(tmp_path):
    write(
        tmp_path,
        gen=[unit("CHEAP", 20, 60), unit("DEAR", 50, 70)],
        binding=[
            constraint("LINE", 900, 900, 50),
            constraint("LINE", 900, 700, 0, "OTHER"),
            constraint("FAR", 9, 9, 7),
        ],
        factors="constraint,settlement_point,shift_factor | LINE,CHEAP,0.5 | LINE,DEAR,-0.1 | LINE,HB_WEST,0.2",
    )
    result = sced.run(cases.load(tmp_path))
    # 20 = lambda - 0.5 SP and 50 = lambda + 0.1 SP, so SP = 50 and lambda = 45
    assert (result.system_lambda, base_points(result)) == (pytest.approx(45), {"CHEAP": 60, "DEAR": 70})
    priced = result.shadow_prices.set_index("constraint")
    assert priced.shadow_price.to_dict() == pytest.approx({"LINE:SLINE5": 50, "LINE:OTHER": 0})
    assert list(priced.cap) == [4500, 4500]
    assert result.prices.set_index("settlement_point").lmp["HB_WEST"] == pytest.approx(45 - 0.2 * 50)
    assert any("left out" in warning and "FAR ($7.00)" in warning for warning in result.warnings)


def test_several_runs_need_a_choice_and_the_error_lists_them(tmp_path):
    write(tmp_path, gen=[*TWO, unit("CHEAP", 20, 40, stamp=LATER)])
    assert "--time: 2026-07-08 14:05:21, 2026-07-08 14:10:19" in refusal(tmp_path)
    assert "no SCED run is at 15:00" in refusal(tmp_path, time="15:00")
    assert "write it as 14:05" in refusal(tmp_path, time="25:99")
    for time in ("14:10", "07/08/2026 14:10:19", "2026-07-08T14:10", pd.Timestamp("2026-07-08 19:10:19Z")):
        case = cases.load(tmp_path, time=time)
        assert (case.buses.load_mw.sum(), case.rules["reports.time_stamp"]) == (40, "2026-07-08 14:10:19")


def test_the_repeated_hour_is_a_run_of_its_own():
    rows = pd.DataFrame(
        [unit("G", 20, mw, stamp="11/01/2026 01:05:10", flag=flag) for mw, flag in ((1, "N"), (2, "Y"))]
    )
    assert "01:05:10, 2026-11-01 01:05:10 Y" in refusal(rows, time="01:05")
    chosen = [cases.load(rows, time=time) for time in ("2026-11-01 01:05:10", "01:05 Y")]
    assert [(case.buses.load_mw.sum(), case.hours) for case in chosen] == [(1, 25), (2, 25)]


def test_ercots_zip_is_read_inside_another_and_only_the_chosen_run_is_parsed(tmp_path):
    inner = io.BytesIO()
    with zipfile.ZipFile(inner, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("gen.csv", pd.DataFrame([unit("BAD", 1, "oops", stamp=LATER), *TWO]).to_csv(index=False))
        archive.writestr(
            "esr.csv",
            pd.DataFrame([unit("ESR", 0, -10, LSL=-10, LDL=-10, curve=[(-10, 60), (0, 60)])]).to_csv(index=False),
        )
        archive.writestr("smne.csv", "Interval Time,Resource Code\n")
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        archive.writestr("60d.zip", inner.getvalue())
    case = cases.load(tmp_path / "day.zip", time="14:05")
    assert base_points(sced.run(case)) == {"CHEAP": 100, "DEAR": 30, "ESR": -10}
    assert any("smne.csv" in warning for warning in case.warnings)
    assert "gen.csv, row 2 (BAD), column Base Point, value 'oops'" in refusal(tmp_path / "day.zip", time="14:10")


@pytest.mark.parametrize("form", ["semicolons", "utf-16", "title", "workbook", "no seconds"])
def test_a_report_saved_again_by_excel_reads_the_same(tmp_path, form):
    rows, path = pd.DataFrame([unit("G", 20.5, 40.25)]), tmp_path / "report.csv"
    if form == "workbook":
        rows.assign(**{"SCED Time Stamp": pd.Timestamp(RUN)}).to_excel(path := tmp_path / "report.xlsx", index=False)
    elif form == "title":
        path.write_text("My extract\n\n" + rows.to_csv(index=False))
    elif form == "no seconds":
        path.write_text(rows.to_csv(index=False).replace(RUN, "7/8/2026 14:05"))
    else:
        rows.to_csv(path, index=False, **({"sep": ";", "decimal": ","} if form == "semicolons" else {"encoding": form}))
    case = cases.load(path, time="14:05")
    assert (case.buses.load_mw.sum(), list(case.offers.price)) == (40.25, [20.5, 20.5])


@pytest.mark.parametrize("as_text", [False, True])
def test_gridstatus_frames_are_read(tmp_path, as_text):
    curves = [[[-10.0, 5.0], [10.0, 25.0]], None]
    frame = pd.DataFrame({
        "SCED Timestamp": pd.Timestamp(RUN, tz="US/Central"), "Resource Name": pd.Categorical(["ESR", "IDLE"]),
        "Resource Type": "ESR", "Telemetered Resource Status": ["ON", "OUT"], "HSL": [10, 0], "LSL": [-10, 0],
        "HASL": np.nan, "Base Point": [5, 0], "SCED1 Offer Curve": curves, "SCED2 Offer Curve": curves,
        "SOC": [21.0, 0], "Min SOC": 0, "Max SOC": [20, 0], "AS Awards RegDown": [2, np.nan],
    })  # fmt: skip
    case = cases.load(write(tmp_path, esr=frame) if as_text else {"sced_esr": frame, "sced_smne": None})
    assert case.rules["reports.time_stamp"] == "2026-07-08 14:05:21"
    assert case.as_responsibilities[["service", "mw"]].to_numpy().tolist() == [["REGDN", 2]]
    assert sced.run(case).system_lambda == pytest.approx(20, abs=0.005)


def test_a_curve_that_falls_is_levelled_with_a_warning():
    case = cases.load(pd.DataFrame([unit("G", 0, 50, curve=[(0, 30), (50, 25), (100, 40)])]))
    assert list(case.offers.price) == [30, 30, 40]
    assert any("levelled" in warning and "G" in warning for warning in case.warnings)


@pytest.mark.parametrize(
    ("reports", "message"),
    [
        ({"gen": [*TWO, TWO[0]]}, "row 4 (CHEAP), column Resource Name"),
        ({"gen": [unit("G", 1, 1, stamp="noon")]}, "row 2, column SCED Time Stamp, value 'noon'"),
        ({"gen": [unit("G", 1, 1, stamp="03/08/2026 02:30:00")]}, "has no such time"),
        ({"gen": [unit("G", 1, None)]}, "Time and Demand"),
        ({"gen": [unit("G", 1, 1, curve=[(0, 1), (5, None)])]}, "but not both"),
        ({"binding": [constraint("LINE", 1, 1, 1)]}, "a case needs offers"),
        (
            {"gen": TWO, "b": [constraint("L", 1, 1, 1)], "f": "constraint,resource,shift_factor | L,DEAR,25"},
            "at most 2",
        ),
    ],
)
def test_a_bad_report_is_refused_with_its_place(tmp_path, reports, message):
    assert message in refusal(write(tmp_path, **reports))


def test_a_time_is_refused_for_a_case_that_has_no_runs():
    assert "--time chooses a run in ERCOT's reports" in refusal("mini-texas", time="14:05")


@pytest.mark.slow
def test_a_converted_run_clears_and_verifies_as_the_report_does(tmp_path):
    reports = write(tmp_path / "reports", gen=[*TWO, unit("CHEAP", 20, 40, stamp=LATER)])
    assert command("sced", "convert", reports, tmp_path / "case", "--time", "14:05").returncode == 0
    result = sced.run(cases.load(tmp_path / "case"))
    assert result.system_lambda == pytest.approx(50)
    result.write(tmp_path / "out")
    assert "Proven." in command("sced", "verify", reports, tmp_path / "out").stdout


@pytest.mark.parametrize(
    "words",
    ["run {}", "check {}", "explain {} CHEAP", "caps attachment-p {}", "sweep {}/gen.csv --vary voll=9000 --workers 1"],
)
def test_commands_take_one_of_several_runs_by_its_time(tmp_path, words):
    write(tmp_path, gen=[*TWO, unit("CHEAP", 20, 40, stamp=LATER)])
    arguments = [word.format(tmp_path) for word in words.split()]
    if arguments[0] != "sweep":  # which takes them all
        assert "choose one with --time" in str(CliRunner().invoke(application(), arguments).exception)
    assert CliRunner().invoke(application(), [*arguments, "--time", "14:10"], catch_exceptions=False).exit_code == 0


def test_verify_finds_the_run_that_a_result_replayed(tmp_path):
    reports, out = write(tmp_path / "reports", gen=[*TWO, unit("CHEAP", 20, 40, stamp=LATER)]), tmp_path / "out"
    sced.run(cases.load(reports, time="14:10")).write(out)
    for more in ([], ["--time", "14:10"]):
        assert "Proven" in CliRunner().invoke(application(), ["verify", str(reports), str(out), *more]).stdout


def test_a_zip_of_many_files_is_listed_once(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as archive:
        for minute in range(0, 60, 5):
            rows = [unit("CHEAP", 20, minute, stamp=f"07/08/2026 14:{minute:02}:21")]
            archive.writestr(f"{minute}.csv", pd.DataFrame(rows).to_csv(index=False))
    listings, read_zip = [], walking.read_zip
    monkeypatch.setattr(walking, "read_zip", lambda data, file: listings.append(file) or read_zip(data, file))
    assert cases.load(tmp_path / "runs.zip", time="14:35").buses.load_mw.sum() == 35
    assert len(listings) == 1
