"""The tracker on files as ERCOT and `sced simulate` write them, and the `sced caps` commands."""

import json
import zipfile

import pandas as pd
import pytest
from pytest import approx
from support import SHARED, command, flat_offers, make_case, needs_shared
from typer.testing import CliRunner

import sced
from cases import InputError, clock
from cases.files import series
from cases.files.regular import read_regular
from cases.files.table_reader import read_table
from cases.importers.ercot.constraints import NP6_86
from sced import caps
from sced.caps.tracking.history import History
from sced.caps.tracking.track_files import read_history
from sced.caps.tracking.tracker import Tracker
from sced.commands import application
from sced.extras import require
from sced.report.charts import label

HEADER = (
    "SCEDTimeStamp,RepeatedHourFlag,ConstraintID,ConstraintName,ContingencyName,ShadowPrice,MaxShadowPrice,"
    "Limit,Value,ViolatedMW,FromStation,ToStation,FromStationkV,ToStationkV,CCTStatus\n"
)


def lines(start, count, stations="A,B,138,138", minutes=5):
    times, repeated = clock.from_utc(pd.date_range(clock.to_utc([start])[0], periods=count, freq=f"{minutes}min"))
    return [
        f"{time:%m/%d/%Y %H:%M:%S},{'NY'[int(flag)]},1,LINE,OUT,3500,3500,100,104.5,4.5,{stations},NONCOMP\n"
        for time, flag in zip(times, repeated, strict=True)
    ]


def write(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def report(path, rows):
    return write(path, HEADER + "".join(rows))


def hours(*sources, **options):
    return caps.track(sources, **options).tracked.unresolved_hours.tolist()


@needs_shared
def test_ercots_own_rows_read_with_the_cap_that_ercot_gave_each():
    folder = SHARED / "data" / "ercot"
    study = caps.track(folder)
    published = pd.concat(map(pd.read_csv, folder.glob("np6-86*"))).groupby("ConstraintName").MaxShadowPrice.first()
    assert study.tracked.set_index("constraint").generic_cap.to_dict() == published.to_dict()
    assert not study.tracked.unresolved_hours.any()
    assert "hold no NP6-86 table" in study.warnings[0]


def test_files_folders_and_nested_zips_join_and_overlaps_count_once(tmp_path):
    rows = lines("2026-11-01 00:00:12", 48)  # through the repeated hour
    report(tmp_path / "folder" / "first.csv", rows[:20][::-1])
    with zipfile.ZipFile(tmp_path / "inner.zip", "w") as inner:
        inner.writestr("second.csv", HEADER + "".join(rows[10:40]))
        inner.writestr("second.xml", "<xml/>")
    with zipfile.ZipFile(tmp_path / "folder" / "outer.zip", "w") as outer:
        outer.write(tmp_path / "inner.zip", "inner.zip")
    saved_by_excel = tmp_path / "third.csv"
    saved_by_excel.write_text((HEADER + "".join(rows[40:])).replace(",", ";").replace("4.5", "4,5"), "utf-16")
    assert hours(tmp_path / "folder", saved_by_excel) == [4]


def test_a_run_lasts_until_the_next_unless_the_report_skips_one(tmp_path):
    assert hours(report(tmp_path / "slow.csv", lines("2026-06-01", 11, minutes=7))) == [approx(75 / 60)]
    assert hours(report(tmp_path / "gaps.csv", lines("2026-06-01", 12, minutes=10))) == [1]


def test_the_two_directions_of_an_element_count_apart(tmp_path):
    rows = lines("2026-06-01", 12) + lines("2026-06-02", 24, "B,A,138,138")
    assert hours(report(tmp_path / "both.csv", rows)) == [1, 2]


@pytest.mark.parametrize(("old", "new"), [(",4.5,", ",lots,"), ("06/01", "31/06"), (",N,", ",Y,"), (",N,", ",maybe,")])
def test_a_fault_names_its_own_file_and_row_however_the_files_are_cut(tmp_path, monkeypatch, old, new):
    monkeypatch.setattr(series, "_PIECE_BYTES", 1000)
    monkeypatch.setattr(series, "_LARGE_BYTES", 0)
    rows = lines("2026-06-01", 60)
    rows[40] = rows[40].replace(old, new)
    report(tmp_path / "a.csv", rows[:3])
    bad = report(tmp_path / "b.csv", rows[3:])
    with pytest.raises(InputError) as error:
        caps.track(tmp_path)
    assert [(fault.file, fault.row) for fault in error.value.faults] == [(str(bad), 39)]


@pytest.mark.parametrize(
    ("old", "new", "is_regular"),
    [("", "", True), ("\n", "\r\n", True), (",A,B,138,138", ",,,,", True), ("LINE", '" 007 "', True),
     ("OUT", "NA", True), ("LINE", "true", True),
     (",3500,", ',"3,500",', False), (",3500,", ",3,500,", False), (",4.5", ",$4.5", False), ("LINE", "'=L", False),
     (",4.5", ",", False), (",4.5", ",inf", False), (",4.5", ",TRUE", False), ("\n", "\n\n", False)],
)  # fmt: skip
def test_the_quick_reader_agrees_with_the_full_one_or_stands_aside(old, new, is_regular):
    data = (HEADER + "".join(lines("2026-06-01", 3)).replace(old, new)).encode()
    quick = read_regular(data, NP6_86)
    assert (quick is not None) == is_regular
    if is_regular:
        pd.testing.assert_frame_equal(quick, read_table(data, NP6_86)[quick.columns])


def test_overrides_add_to_the_violated_hours(tmp_path):
    history = report(tmp_path / "history.csv", lines("2026-06-01", 240))
    overrides = write(tmp_path / "overrides.csv", "constraint,start,end\nLINE,2026-06-01 19:00,2026-06-01 21:00\n")
    assert caps.track(history).history.empty
    study = caps.track(history, overrides=overrides)
    assert (study.tracked.unresolved_hours[0], study.history.time[0]) == (21, "2026-06-01T20:05:00")
    with pytest.raises(InputError, match="did you mean LINE"):
        caps.track(history, overrides=write(overrides, overrides.read_text().replace("LINE", "LINEE")))


def test_an_override_may_have_another_letter_case_but_not_the_day_first(tmp_path):
    history = report(tmp_path / "history.csv", lines("2026-06-01", 240))
    overrides = write(tmp_path / "overrides.csv", "constraint,start,end\nLine,06/01/2026 19:00,06/01/2026 21:00\n")
    assert hours(history, overrides=overrides) == [21]
    with pytest.raises(InputError, match=r"row 2.*the day seems to come first"):
        caps.track(history, overrides=write(overrides, overrides.read_text().replace("06/01", "01/06")))


def test_decisions_shift_factors_and_resources_may_have_another_letter_case(tmp_path):
    history = report(tmp_path / "history.csv", lines("2026-06-01", 288))
    factors = write(tmp_path / "factors.csv", "constraint,resource,shift_factor\nline,c,-0.025\n")
    resources = write(tmp_path / "resources.csv", "resource,mitigated_offer_cap\nC,60\n")
    assert caps.track(history, shift_factors=factors, resources=resources).tracked.cap.tolist() == [60 / 0.025]
    decisions = write(tmp_path / "decisions.csv", "date,constraint,event,cap\n2026-05-20,Line,IROL_B,7000\n")
    assert caps.track(history, decisions=decisions).tracked.cap.tolist() == [7000]


@pytest.fixture
def ercot(tmp_path):
    """A day of violations, and prices that pass the net margin: 96 × (4,040 − 40) / 4 = 96,000."""
    prices = "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
    prices += "SettlementPointPrice,DSTFlag\n"
    prices += "".join(f"06/02/2026,{1 + n // 4},{1 + n % 4},D_RN,RN,4040,N\n" for n in range(96))
    tables = {
        "shift_factors": "constraint,resource,shift_factor\nLINE,C,-2.5%\nLINE,D,-0.4\nLINE,PUMP,-0.9\n",
        "resources": "resource,kind,mitigated_offer_cap,settlement_point\nC,gas_steam,,\nD,,30,D_RN\nPUMP,load,,\n",
        "prices": prices,
        "fip": "date,fip\n6/1/2026,4\n6/2/2026,5\n",
    }
    files = {name: write(tmp_path / f"{name}.csv", text) for name, text in tables.items()}
    return report(tmp_path / "np6-86.csv", lines("2026-06-02", 288)), files


def test_ercots_reports_and_the_tables_beside_them_give_the_history_of_caps(ercot):
    study = caps.track(ercot[0], **ercot[1])
    assert study.history[["time", "event", "cap", "resource_c", "resource_d"]].to_numpy().tolist() == [
        ["2026-06-02T20:05:00", "trigger", approx(14.5 * 5 / 0.025), "C", "D"],
        ["2026-06-03T00:00:00", "net_margin", 2000, "C", "D"],
    ]
    assert study.net_margins.net_margin.tolist() == [96_000]


def test_an_irols_decisions_need_no_history_but_cap_b_needs_its_value(tmp_path):
    decisions = write(
        tmp_path / "d.csv", "date,constraint,event,cap\n2026-03-01,W,irol_b,30000\n2026-01-05,W,irol_a,\n"
    )
    history = caps.track(decisions=decisions, until=pd.Timestamp("2026-04-01").date()).history
    assert history.set_index("time").cap.to_dict() == {
        "2026-01-05T00:00:00": 5251, "2026-03-01T00:00:00": 5251, "2026-03-31T00:00:00": 30_000,
    }  # fmt: skip
    with pytest.raises(InputError, match=r"row 2.*needs a cap"):
        caps.track(decisions=write(decisions, decisions.read_text().replace("30000", "")))


def test_a_simulation_obeys_the_new_cap_and_its_saved_results_give_the_same_history(tmp_path):
    case = make_case(
        {"irresolvable.total_hours": 0.1},
        buses="bus,kv,load_mw | A,138,200 | B,138,200",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | L,B,A,0.1,100",
        resources="resource,bus,hsl_mw,mitigated_offer_cap | CHEAP,A,500,20 | LOCAL,B,50,1250",
        offers=flat_offers(CHEAP=10, LOCAL=40),
    )
    tracker, saved = Tracker(case), {"shadow_prices": [], "shift_factors": []}
    for start in pd.date_range("2026-06-01", periods=3, freq="5min"):
        result = sced.run(tracker.apply(case))
        frames = {name: getattr(result, name).assign(time=start.isoformat(), repeated_hour=False) for name in saved}
        tracker.advance(History.from_results(**frames, interval_min=5))
        for name, frame in frames.items():
            saved[name].append(frame)
    assert pd.concat(saved["shadow_prices"]).shadow_price.tolist() == approx([5251, 5251, 1250 / 0.5])
    for name, frames in saved.items():
        pd.concat(frames).to_csv(tmp_path / f"{name}.csv", index=False)
    write(tmp_path / "summary.json", json.dumps({"rules": {"irresolvable.total_hours": 0.1}}))
    pd.testing.assert_frame_equal(caps.track(tmp_path, case=case).history, tracker.tables()["history"])
    resumed = Tracker(case)
    resumed.advance(read_history(tmp_path))
    assert resumed.caps().to_numpy().tolist() == [["L", approx(2500), "", "reverse"]]


@pytest.mark.slow
def test_the_installed_command_prints_and_writes_the_history(ercot, tmp_path):
    options = [f"--{name.replace('_', '-')}={path}" for name, path in ercot[1].items()]
    done = command(
        "sced", "caps", "track", ercot[0], *options, "--out", tmp_path / "out", "--report", tmp_path / "c.html"
    )
    assert done.returncode == 0, done.stderr
    assert "min(E 3,500.00, F max(72.50 / 0.025, 2,000.00))" in done.stdout
    assert pd.read_csv(tmp_path / "out" / "caps.csv")[["branch", "cap"]].to_numpy().tolist() == [["LINE", 2000]]
    assert (tmp_path / "c.html").read_text(encoding="utf-8").count('id="chart-') == 3


@pytest.mark.parametrize(
    ("arguments", "printed", "written"),
    [
        (
            "attachment-p mini-texas --congestion-component 100 --shift-factor-threshold 0.05",
            "100.00 / 0.05 = $2,000.00",
            "moves.csv",
        ),
        ("proposal", "0.006 (178 MW)", "rules.toml"),
        ("discussion --fip 3.5", "56.00 / 0.02 = $2,800.00", "rules.toml"),
        ("rank mini-texas", "Cap = 3,000 + 7,000", "caps.csv"),
    ],
)
def test_each_method_shows_its_working_and_writes_its_files(arguments, printed, written, tmp_path):
    outputs = ["--out", str(tmp_path / "out"), "--report", str(tmp_path / "charts.html")]
    done = CliRunner().invoke(application(), ["caps", *arguments.split(), *outputs], catch_exceptions=False)
    assert printed in done.stdout
    assert (tmp_path / "out" / written).is_file()
    assert '<script src="' not in (tmp_path / "charts.html").read_text(encoding="utf-8")


def test_the_irol_command_requires_the_frequency_bias(tmp_path):
    table = write(tmp_path / "units.csv", "resource,shift_factor,hsl_mw,kind\nW,0.5,900,wind\n")
    app = application()
    assert CliRunner().invoke(app, ["caps", "irol", str(table)]).exit_code == 2
    assert "$22,304.02" in CliRunner().invoke(app, ["caps", "irol", str(table), "--frequency-bias", "800"]).stdout


def test_a_name_is_never_markup_in_a_chart():
    assert label("<b>A&B</b> %{y}") == "&lt;b&gt;A&amp;B&lt;/b&gt; %&#123;y}"


def test_a_missing_library_names_the_extra_that_installs_it():
    with pytest.raises(InputError, match=r'pip install "\.\[report\]"'):
        require("a_library_that_is_not_installed", "report")
