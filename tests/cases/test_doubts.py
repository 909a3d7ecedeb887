"""What could be read in two ways is refused or warned of, and tables are found wherever they are packed."""

import gzip
import io
import zipfile

import pytest
from case_files import FILES, assert_same, folder_with

import cases
from cases.files.series import read_series
from cases.importers.ercot.cells import parse_times
from cases.importers.ercot.finding import find
from cases.importers.source import Source
from cases.schema.columns import Table, number, text
from sced.comparison.matching import compare

FIP = Table("fip", "", "date", (text("date", "", required=True), number("fip", "", "", required=True), text("hub", "")))
LAMBDA = "SCEDTimeStamp,RepeatedHourFlag,SystemLambda\n07/08/2026 14:05:21,N,25.5\n"


def series(path, content=None):
    if content is not None:
        path.write_bytes(content.encode())
    warnings = []
    return read_series([path], FIP, lambda rows: rows.assign(date=parse_times(rows.date)), warnings), warnings


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in members.items():
            archive.writestr(name.replace("_", "."), data)
    return stream.getvalue()


@pytest.mark.parametrize("date", ["13/01/2024", "13/01/2024 14:05", "01.02.2024", "01-02-2024", "13/01/24"])
def test_dates_with_the_day_first_are_refused(date, tmp_path):
    with pytest.raises(cases.InputError) as refusal:
        series(tmp_path / "fip.csv", f"date;fip\n12/01/2024;2,5\n{date};2,6\n")
    assert [(fault.row, fault.value) for fault in refusal.value.faults] == [(3, date)]
    (tmp_path / "fip.csv").write_text(LAMBDA.replace("07/08/2026 14:05:21", date))
    assert [fault.value for fault in find(tmp_path).faults] == [date]


@pytest.mark.parametrize(
    "content",
    [
        "Date;fip\n1/1/2024;2\n1/2/2024;3\n",
        "Date\tfip\n1/2/2024\t2,5\n",
        'Date,fip\n1/2/2024 00:00,"2,5"\n',
        "Date,fip\n1/2/2024,2\n",
    ],
    ids=["semicolons", "tabs and decimal commas", "quoted decimal commas", "commas"],
)
def test_dates_that_could_be_either_are_warned_of(content, tmp_path):
    rows, (warning,) = series(tmp_path / "fip.csv", content)
    assert str(rows.date.iloc[-1].date()) == "2024-01-02"
    assert "fip.csv: 1/2/2024 in column Date is ambiguous, and is read with the month first, as 2024-01-02" in warning


@pytest.mark.parametrize(
    "content",
    [
        "date;fip\n01/02/2024;2,5\n01/13/2024;2,6\n",
        "date;fip\n02/02/2024;2,5\n",
        "date;fip;noted\n2024-01-02;2,5;01/02/2024\n",
    ],
    ids=["settled by another row", "the same either way", "in a column that is not used"],
)
def test_dates_that_leave_no_doubt_get_no_warning(content, tmp_path):
    assert not any("ambiguous" in warning for warning in series(tmp_path / "fip.csv", content)[1])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Уфа", "cp1251"), ("Москва", "koi8-r"), ("Αθήνα", "cp1253"), ("北京", "gbk"), ("서울", "cp949"),
     ("東京", "shift_jis"), ("トウキョウ", "shift_jis"), ("台北市", "big5")],
)  # fmt: skip
def test_another_code_page_is_warned_of(name, encoding, tmp_path):
    folder = folder_with(tmp_path)
    (folder / "buses.csv").write_bytes(FILES["buses.csv"].replace("Peñascal", "P").encode() + name.encode(encoding))
    with (folder / "buses.csv").open("a") as stream:
        stream.write("\n")
    for file in ("branches.csv", "resources.csv"):
        (folder / file).write_text(FILES[file].replace("Peñascal", "P"))
    (warning,) = (warning for warning in cases.load(folder).warnings if "code page" in warning)
    assert warning.startswith(str(folder / "buses.csv"))
    assert name.encode(encoding)[:1].decode("cp1252") in warning
    assert "save it as UTF-8" in warning


def test_windows_1252_gives_the_clean_case_and_no_warning(tmp_path):
    clean, folder = cases.load(folder_with(tmp_path / "clean")), folder_with(tmp_path / "saved")
    for name, content in FILES.items():
        (folder / name).write_bytes(content.encode("cp1252"))
    assert "Peñascal" in clean.buses.bus.tolist()
    assert_same(cases.load(folder), clean)
    assert cases.load(folder).warnings == clean.warnings


@pytest.mark.parametrize(
    "name",
    [
        *(
            name.encode("cp1252")
            for name in ("Conceição", "Jyväskylä Pää", "générée", "«\xa0Été\xa0»…", "Größe", "Šoštanj")
        ),
        "Москва Уфа".encode() + b" Pe\xf1ascal",
    ],
)
def test_western_names_and_utf_8_get_no_warning(name, tmp_path):
    (tmp_path / "fip.csv").write_bytes(b"date,fip,hub\n2024-01-02,2," + name + b"\n")
    assert series(tmp_path)[1] == []


def test_the_warning_names_the_one_file_among_many(tmp_path):
    for day, name in enumerate(["North", "Москва", "South"], 1):
        (tmp_path / f"{day}.csv").write_bytes(f"date,fip,hub\n2024-01-0{day},2,{name}\n".encode("cp1251"))
    rows, (warning,) = series(tmp_path)
    assert len(rows) == 3
    assert warning.startswith(f"{tmp_path / '2.csv'}: ")


def test_series_and_reports_are_found_in_the_same_zips(tmp_path):
    def packed(content):
        inner = zipped(a_txt=content, b_csv_gz=gzip.compress(content.encode()), c_png="")
        return zipped(inner_zip=zipped(inner_zip=inner), **{"__MACOSX/d_csv": "litter"})

    (tmp_path / "download").write_bytes(packed("date,fip\n2024-01-02,2\n"))
    assert series(tmp_path / "download")[0].fip.tolist() == [2, 2]
    (tmp_path / "download").write_bytes(packed(LAMBDA))
    assert [file.file.rpartition("/")[2] for file in find(tmp_path / "download").files] == ["a.txt", "b.csv.gz"]
    (tmp_path / "deep.zip").write_bytes(zipped(outer_zip=packed(LAMBDA)))
    assert "nested too deeply" in find(tmp_path / "deep.zip").faults[0].cause
    with pytest.raises(cases.InputError, match="nested too deeply"):
        series(tmp_path / "deep.zip")


@pytest.mark.parametrize("title", ["", "LMPs\n"])
def test_ercots_reports_get_both_warnings(title, tmp_path):
    content = f"{title}SCEDTimestamp;RepeatedHourFlag;SettlementPoint;LMP\n07/08/2026 14:05:21;N;Москва;25,5\n"
    (tmp_path / "lmps.csv").write_bytes(content.encode("cp1251"))
    notes = " ".join(compare(tmp_path, tmp_path).notes)
    assert "with the month first, as 2026-07-08" in notes
    assert "another code page" in notes


def test_an_imported_file_in_another_code_page_is_warned_of(tmp_path):
    (tmp_path / "grid.m").write_bytes("mpc.bus_name = {'Москва'};".encode("cp1251"))
    source = Source(tmp_path / "grid.m")
    assert "Ìîñêâà" in source.text
    assert ["'Ìîñêâà' looks like another code page" in warning for warning in source.warnings] == [True]
