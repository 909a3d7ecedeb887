"""No column, sheet or percentage is dropped or misread in silence."""

import openpyxl
import pytest
from case_files import FILES, assert_same, faults_of, folder_with

import cases
import sced

BUSES = [["bus", "load_mw"], ["A", 0], ["B", 100]]
RESOURCES = [["resource", "bus", "hsl_mw"], ["CHEAP", "A", 200], ["DEAR", "B", 200]]
OFFERS = [["resource", "mw", "price"], ["CHEAP", 0, 20], ["DEAR", 0, 50]]
LINES = [["Line", "From", "To", "X", "Rating (MW)"], ["L", "A", "B", 0.1, 60]]


def workbook(folder, formats=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in ({"buses": BUSES, "resources": RESOURCES, "offers": OFFERS} | sheets).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for name, cell, form in formats:
        book[name][cell].number_format = form
    book.save(folder / "case.xlsx")
    return folder / "case.xlsx"


def cheap_mw(source):
    return sced.run(cases.load(source)).dispatch.mw[0]


def test_every_unknown_column_is_named_once_in_the_runs_warnings(tmp_path):
    tables = {
        "constraints": "constraint,limit_mw,hour | K,5000,3",
        "shift_factors": "constraint,bus,shift_factor,colour,note | K,1001,1,red,",
    }
    case = cases.load(folder_with(tmp_path, **tables)).edit("shift_factors", "K", shift_factor=0.5)
    warnings = " ".join(sced.run(case).warnings)
    assert [warnings.count(repr(column)) for column in ("hour", "colour", "note")] == [1, 1, 1]


def test_every_unknown_sheet_and_file_is_named(tmp_path):
    notes = {f"note {number}": [["text"]] for number in range(12)}
    (warning,) = cases.load(workbook(tmp_path, **notes)).warnings
    assert all(name in warning for name in notes)
    assert "case.xlsx" in cases.load(folder_with(tmp_path)).warnings[0]


def test_common_synonyms_are_taken_and_said(tmp_path):
    path = workbook(tmp_path, Lines=LINES)
    assert cheap_mw(path) == pytest.approx(60)
    warnings = " ".join(cases.load(path).warnings)
    assert "read Lines as the table branches" in warnings
    assert "Rating (MW) as normal_mw" in warnings


@pytest.mark.parametrize("more", [{"rate_a": 5, "limit": 7}, {"status": "planned"}, {"rating": "high"}])
def test_a_doubtful_synonym_is_only_named(more, tmp_path):
    rows = [["branch", "from_bus", "to_bus", "x_pu", *more], ["L", "A", "B", 0.1, *more.values()]]
    path = workbook(tmp_path, branches=rows)
    assert cheap_mw(path) == pytest.approx(100)
    assert all(repr(name) in cases.load(path).warnings[0] for name in more)


@pytest.mark.parametrize(
    ("sheets", "advice"),
    [
        ({"Leitungen": [["Von", "Nach"], ["A", "B"]]}, "name it branches"),
        ({"Lines": LINES, "Transformers": LINES}, "put its rows in"),
    ],
)
def test_a_case_is_not_valid_while_its_branches_lie_unread(sheets, advice, tmp_path):
    (fault,) = faults_of(workbook(tmp_path, **sheets))
    assert fault.file.endswith(list(sheets)[-1])
    assert advice in fault.cause


def test_a_table_in_a_form_that_we_cannot_read_is_refused(tmp_path):
    (folder_with(tmp_path, branches=None) / "branches.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    assert "save it as branches.csv" in faults_of(tmp_path)[0].cause


@pytest.mark.parametrize(("cell", "form"), [(0.5, "0%"), (0.5, "0.00%"), (50, '0"%"'), (50, r"0\%"), ("50%", "@")])
def test_a_percentage_is_read_as_it_is_shown(cell, form, tmp_path):
    actions = [["constraint", "action", "percent"], ["L", "hold", cell]]
    path = workbook(tmp_path, [("operator_actions", "C2", form)], branches=LINES, operator_actions=actions)
    assert cheap_mw(path) == pytest.approx(30)


def test_a_percentage_is_a_fraction_where_there_is_no_unit_and_a_slip_in_megawatts(tmp_path):
    formats = [("case", "B1", "0%"), ("branches", "D2", "0%")]
    case = cases.load(workbook(tmp_path, formats, case=[["rules.load_scale", 1.1]], branches=LINES))
    assert (case.rules["load_scale"], case.branches.x_pu[0]) == (1.1, 0.1)
    (fault,) = faults_of(workbook(tmp_path, [("branches", "E2", "0%")], branches=LINES))
    assert (fault.column, fault.value) == ("normal_mw", "6000%")


@pytest.mark.parametrize("form", ["```csv\n{}```\n", "{}```", "~~~\n{}~~~,,,\r\n", "Here it is:\n```\n{}\n```\n\n"])
def test_a_code_fence_is_no_row(form, tmp_path):
    fenced = folder_with(tmp_path / "fenced", buses=form.format(FILES["buses.csv"]))
    assert_same(cases.load(fenced), cases.load(folder_with(tmp_path / "plain")))


def test_text_below_a_code_fence_is_refused(tmp_path):
    (fault,) = faults_of(folder_with(tmp_path, buses=f"```\n{FILES['buses.csv']}```\nAnything else?\n"))
    assert (fault.row, fault.identifier) == (7, "Anything else?")
