"""Files as people save them give the same case as clean ones."""

import datetime
import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from case_files import FILES, assert_same, faults_of, folder_with

import cases
from cases.files.limits import read_zip
from cases.files.table_reader import read_cells, read_table
from cases.schema import TABLES

BUSES = FILES["buses.csv"]
SEMICOLONS = BUSES.replace(",", ";")
FORMS = {
    "utf-8 mark": BUSES.encode("utf-8-sig"),
    "utf-16": BUSES.encode("utf-16"),
    "utf-16 big-endian, unmarked": BUSES.encode("utf-16-be"),
    "Excel's Unicode text": BUSES.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": BUSES.encode("cp1252"),
    "accents apart": BUSES.replace("ñ", "n\u0303"),
    "crlf": BUSES.replace("\n", "\r\n"),
    "cr": BUSES.replace("\n", "\r"),
    "no last line end": BUSES.strip(),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace("1200.5", "1.200,5"),
    "thousands spaces": SEMICOLONS.replace("1200.5", "1\xa0200,5"),
    "quoted decimal commas": BUSES.replace("1200.5", '"1200,5"'),
    "dollars": BUSES.replace("1200.5", '" $1,200.50 " '),
    "brackets": BUSES.replace("-25", "(25)"),
    "unicode minus": BUSES.replace("-25", "−25"),
    "accounting zero": BUSES.replace(",0,", ", $-   ,"),
    "header spellings": BUSES.replace("bus,kv,load_mw,zone", " BUS , kV,Load (MW),Zone"),
    "title": "Buses; summer, 2026\nBus\n\n" + BUSES,
    "separator line": "sep=;\n" + SEMICOLONS,
    "blank rows": BUSES.replace("\n", "\n\n,,,\n"),
    "trailing separators": BUSES.replace("\n", ",,\n"),
    "reversed columns": "\n".join(",".join(line.split(",")[::-1]) for line in BUSES.splitlines()),
    "gzip": gzip.compress(BUSES.encode()),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return cases.load(folder_with(tmp_path_factory.mktemp("clean")))


def table(text, name="loads", warnings=None):
    return read_table(text.encode(), TABLES[name], file="t.csv", warnings=warnings)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_clean_case_holds_what_its_files_say(clean):
    assert clean.buses.bus.tolist() == ["1001", "Peñascal", "007"]
    assert clean.buses.load_mw.tolist() == [1200.5, -25, 0]
    assert clean.resources.agc.tolist() == [True, False]
    assert clean.branches.tap.tolist() == [1, 1]
    assert (clean.name, clean.hours, clean.rules["caps.base_case"], clean.warnings) == ("día", 24, 4000, ())


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_however_it_was_saved(form, clean, tmp_path):
    case = cases.load(folder_with(tmp_path, buses=FORMS[form]))
    assert_same(case, clean)
    assert case.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_case_toml_may_be_saved_by_notepad(encoding, clean, tmp_path):
    assert_same(
        cases.load(folder_with(tmp_path, case=FILES["case.toml"].replace("\n", "\r\n").encode(encoding))), clean
    )


def test_a_letter_pasted_from_windows_does_not_spoil_the_utf8_around_it():
    assert read_cells("bus\nPeñascal\n".encode() + "José\n".encode("cp1252")).bus.tolist() == ["Peñascal", "José"]


def test_booleans_and_keywords_take_any_spelling():
    rows = table(
        "resource,bus,hsl_mw,agc,status,kind,charge_efficiency\n"
        "A,1,1,TRUE,ON,Combined Cycle,90%\nB,1,1,Yes,Off,,\nC,1,1,0,,,\nD,1,1,,out,,\n",
        "resources",
    )
    assert rows.agc.tolist() == [True, True, False, True]
    assert rows.status.tolist() == ["on", "off", "on", "out"]
    assert (rows.kind[2], rows.charge_efficiency[2]) == ("combined_cycle", 0.9)


def test_hours_may_be_clock_times():
    assert table("hour,bus,load_mw\n1,A,0\n02:00,A,0\n24:00,A,0\nHE3,A,0\n4.0,A,0\n").hour.tolist() == [1, 2, 24, 3, 4]


@pytest.mark.parametrize("hour", ["0", "00:00", "1:30", "1.5", "1e300"])
def test_an_hour_that_ends_no_hour_is_refused(hour):
    with pytest.raises(cases.InputError, match="column hour"):
        table(f"hour,bus,load_mw\n{hour},A,0\n")


@pytest.mark.parametrize("date", ["2026-08-12", "8/12/2026", "08/12/26", datetime.date(2026, 8, 12)])
def test_dates_may_be_iso_or_american(date, tmp_path):
    assert cases.load(folder_with(tmp_path), date=date).date == datetime.date(2026, 8, 12)


def test_names_stay_as_typed():
    names = ["007", "7", "1e5", "NA", "null", "nan", "TRUE", "1.50", "O'Brien"]
    assert table("\n".join(["bus", *names]), "buses").bus.tolist() == names


def test_a_bus_is_found_when_it_was_stored_as_a_number(clean, tmp_path):
    assert_same(cases.load(folder_with(tmp_path, resources=FILES["resources.csv"].replace("1001", "1001.0"))), clean)


def test_rows_keep_their_numbers_in_the_file():
    assert table("Title\n\nhour,bus,load_mw\n1,A,5\n\n2,A,6\n").index.tolist() == [4, 6]
    assert read_cells(b"Report\na;b\n1;2\n3;4\n").to_dict("index") == {3: {"a": "1", "b": "2"}, 4: {"a": "3", "b": "4"}}


@pytest.mark.parametrize("gap", ["", ",,\n", "\n"], ids=["plain", "separator rows", "blank rows"])
@pytest.mark.parametrize("row", ["1,B{0},{0}\n", "1, B{0} ,{0}\r\n", '1,"B{0}",{0}\n'])
def test_a_long_table_keeps_its_order_and_row_numbers(row, gap):
    rows = table("hour,bus,load_mw\n" + "".join(row.format(n) + gap for n in range(16000)))
    assert rows.bus.tolist() == [f"B{n}" for n in range(16000)]
    assert rows.load_mw.tolist() == list(range(16000))
    assert rows.index[-1] == (32000 if gap else 16001)


def test_a_long_row_is_found_far_down_a_file():
    lines = [f"1,B{n},{n}" for n in range(99)]
    lines[80:82] = ["1,A,1,200", "1,B"]
    with pytest.raises(cases.InputError, match=r"row 82 .* more cells"):
        table("\n".join(["hour,bus,load_mw", *lines, ""]))


@pytest.mark.parametrize(
    ("separator", "number", "value"), [(",", '"1,200"', 1200), (";", "1,200", 1.2), ("\t", "1.200", 1.2)]
)
def test_an_ambiguous_number_follows_the_separator_and_says_so(separator, number, value):
    warnings = []
    assert table(f"bus{separator}load_mw\nA{separator}{number}\n", "buses", warnings).load_mw[2] == value
    assert "ambiguous" in warnings[0]


@pytest.mark.parametrize("text", ["bus;load_mw\nA;1.200\n", "bus\tload_mw\nA\t1,200\n"])
def test_an_ambiguous_number_with_nothing_to_go_by_is_refused(text):
    with pytest.raises(cases.InputError, match=r"row 2 \(A\), column load_mw.*ambiguous"):
        table(text, "buses", [])


@pytest.mark.parametrize(("other", "value"), [("13,8", 1.2), ("13.8", 1200)])
@pytest.mark.parametrize("column", ["kv", "elevation"])
def test_another_column_settles_the_decimal_mark(column, other, value):
    warnings = []
    assert table(f"bus;{column};load_mw\nA;{other};1,200\n", "buses", warnings).load_mw[2] == value
    assert not any("ambiguous" in warning for warning in warnings)


def test_a_file_cannot_mix_decimal_marks():
    with pytest.raises(cases.InputError, match=r"row 4.*decimal comma"):
        table("bus;load_mw\nA;1,5\nB;2,5\nC;3.5\n", "buses")


@pytest.mark.parametrize("header", ["normal_mv", "Normal", "Normal MVA", "rating_mva", "Thermal"])
def test_a_misspelt_column_is_kept_and_named_in_a_warning(header):
    warnings = []
    rows = table(f"branch,from_bus,to_bus,x_pu,{header},owner\nL,A,B,1,50,007\n", "branches", warnings)
    assert [header in warning and "normal_mw" in warning for warning in warnings] == [True]
    assert (rows[header][2], rows.owner[2]) == ("50", "007")


@pytest.mark.parametrize(("header", "way"), [("ramp_rate", "up"), ("Ramp", "up"), ("Ramp Rate Down", "down")])
def test_a_ramp_rate_under_another_name_is_named_in_a_warning(header, way):
    warnings = []
    table(f"resource,bus,hsl_mw,{header}\nG,A,100,5\n", "resources", warnings)
    assert [header in warning and f"ramp_{way}_mw_per_min" in warning for warning in warnings] == [True]


def test_a_zip_may_hold_a_folder_litter_and_names_in_capitals(clean, tmp_path):
    with zipfile.ZipFile(tmp_path / "mi caso é.zip", "w") as archive:
        for name, text in FILES.items():
            archive.writestr(f"study/{name.upper()}", text)
            archive.writestr(f"__MACOSX/study/._{name}", b"\0\5")
        archive.writestr("../escape.txt", "out")
    assert_same(cases.load(tmp_path / "mi caso é.zip"), clean)
    assert [path.name for path in tmp_path.iterdir()] == ["mi caso é.zip"]
    assert not (tmp_path.parent / "escape.txt").exists()


def test_a_case_may_be_named_by_its_case_toml(clean, tmp_path):
    assert_same(cases.load(folder_with(tmp_path / "año 1") / "case.toml"), clean)


def test_one_table_may_come_zipped():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("report.csv", BUSES)
    pd.testing.assert_frame_equal(read_table(stream.getvalue(), TABLES["buses"]), table(BUSES, "buses"))


def test_one_table_may_be_a_later_sheet_of_a_workbook(tmp_path):
    path = workbook(tmp_path / "w.xlsx", Notes=[["Read me"]], Blank=[], Data=[["Bus", "kV"], [1001, 13.8]])
    assert read_table(path, TABLES["buses"])[["bus", "kv"]].to_numpy().tolist() == [["1001", 13.8]]


def test_a_workbook_typed_by_hand_is_a_case(tmp_path):
    path = workbook(
        tmp_path / "typed.xlsx",
        Case=[[], [None, "Key", "Value"], [None, "rules.voll", 9000], [None, "date", datetime.date(2026, 8, 12)]],
        Buses=[["My buses"], [], [None, "Bus", "Load MW"], [None, 1001, "$1,200.50"], [None, "007", 1.234]],
        Resources=[["resource", "bus", "hsl_mw", "lsl_mw", "agc"], ["G", 1001.0, 5, 5, False]],
        Loads=[["hour", "bus", "load_mw"], [datetime.time(1), "1001", 1], [datetime.timedelta(days=1), 1001, 2]],
    )
    case = cases.load(path)
    assert (case.buses.bus.tolist(), case.buses.load_mw.tolist()) == (["1001", "007"], [1200.5, 1.234])
    assert (case.resources.bus[0], case.resources.agc[0], case.loads.hour.tolist()) == ("1001", False, [1, 24])
    assert (case.rules["voll"], case.date, case.warnings) == (9000, datetime.date(2026, 8, 12), ())


def test_a_formula_with_no_stored_value_is_refused_and_not_taken_for_a_blank(tmp_path):
    sheets = {"buses": [["bus", "load_mw"], ["A", "=2*50"]], "resources": [["resource", "bus", "hsl_mw"]]}
    (fault,) = faults_of(workbook(tmp_path / "w.xlsx", **sheets))
    assert (fault.row, fault.identifier, fault.value) == (2, "A", "=2*50")


@pytest.mark.slow
def test_a_zip_may_hold_a_file_for_every_sced_run_of_a_leap_year():
    packed, runs = io.BytesIO(), 366 * 288
    with zipfile.ZipFile(packed, "w") as archive:
        for run in range(runs):
            archive.writestr(f"{run}.csv", "")
    assert len(read_zip(packed.getvalue())) == runs
