"""Seeded searches for faults: any case survives writing and reading, and any bytes give a case or our error."""

import contextlib
import io
import tempfile
import zipfile
from pathlib import Path

import pytest
from case_files import FILES, assert_same, folder_with
from hypothesis import given
from hypothesis import strategies as st
from seeded import seeded

import cases
from cases.files.values import to_plain
from cases.schema import TABLES

NUMBERS = st.floats(-1e12, 1e12)
LETTERS = st.characters(codec="utf-8", exclude_characters="\0") | st.sampled_from("=+-@'\",;|\t\r\n 01e._x")
NAMES = st.text(LETTERS, min_size=1, max_size=6).map(lambda name: to_plain(name).strip()).filter(bool)
WORDS = [
    *"\",;\t\n\r'=-(.[]{}#",
    "",
    "0",
    "1",
    "2",
    "-1",
    "1e400",
    "1e11",
    "nan",
    "1,200",
    "24:00",
    "G1",
    "L1",
    "007",
    "\ufeff",
    "true",
]


@st.composite
def any_case(draw):
    buses, resources = (draw(st.lists(NAMES, min_size=1, max_size=3, unique=True)) for _ in range(2))

    def each(names, values):
        return [draw(values) for _ in names]

    tables = {
        "buses": {
            "bus": buses,
            "load_mw": each(buses, NUMBERS),
            "zone": each(buses, NAMES | st.none()),
            "my notes": each(buses, NAMES),
        },
        "resources": {
            "resource": resources,
            "bus": each(resources, st.sampled_from(buses)),
            "hsl_mw": each(resources, NUMBERS.map(abs)),
            "output_mw": each(resources, NUMBERS | st.none()),
            "agc": each(resources, st.booleans()),
        },
        "offers": {
            "resource": resources * 2,
            "mw": 0,
            "price": each(resources * 2, NUMBERS),
            "hour": [None] * len(resources) + [2] * len(resources),
        },
    }
    rules = {"voll": draw(NUMBERS.map(abs))}
    return cases.Case.from_tables(tables, name=draw(NAMES), hours=draw(st.integers(2, 48)), settings=rules)


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        patch = draw(st.binary(max_size=6) | st.sampled_from(WORDS).map(str.encode))
        data = data[:start] + patch + data[start + draw(st.sampled_from([0, 1, 4, len(patch), 9999])) :]
    return data


def loads_or_is_refused(path):
    with contextlib.suppress(cases.InputError):
        case = cases.load(path, contingencies="n-1", date="2026-11-01")
        assert len(case.replace().buses) > 0


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archives")
    case = cases.load(folder_with(folder / "case"))
    for name in ("study.zip", "study.xlsx"):
        cases.save(case, folder / name)
    return folder


@pytest.mark.slow
@seeded(30)
@given(any_case(), st.sampled_from(["study", "study.zip", "study.xlsx"]))
def test_a_case_survives_writing_and_reading(case, name):
    with tempfile.TemporaryDirectory() as folder:
        cases.save(case, Path(folder, name))
        assert_same(cases.load(Path(folder, name)), case)


@pytest.mark.slow
@seeded(80)
@given(st.data(), st.sampled_from(list(FILES)))
def test_any_bytes_in_a_file_give_a_case_or_an_input_error(data, name):
    content = data.draw(damaged(FILES[name].encode()) | st.binary(max_size=60))
    with tempfile.TemporaryDirectory() as folder:
        loads_or_is_refused(folder_with(Path(folder), **{name.partition(".")[0]: content}))


@seeded(60)
@given(st.data(), st.sampled_from(list(TABLES.values())))
def test_any_cells_in_any_table_give_a_case_or_an_input_error(data, table):
    cells = (st.sampled_from([*column.choices, *WORDS[15:]]).map('"{}"'.format) for column in table.columns)
    rows = [[column.name for column in table.columns], *data.draw(st.lists(st.tuples(*cells), max_size=3))]
    with tempfile.TemporaryDirectory() as folder:
        loads_or_is_refused(folder_with(Path(folder), **{table.name: "\n".join(map(",".join, rows))}))


@seeded(40)
@given(st.data(), st.sampled_from(["study.zip", "study.xlsx"]), st.booleans())
def test_any_damage_to_an_archive_gives_a_case_or_an_input_error(archives, data, name, inside):
    stream = io.BytesIO()
    with zipfile.ZipFile(archives / name) as whole, zipfile.ZipFile(stream, "w") as copy:
        victim = data.draw(st.sampled_from(whole.namelist())) if inside else None
        for member in whole.namelist():
            content = whole.read(member)
            copy.writestr(zipfile.ZipInfo(member), data.draw(damaged(content)) if member == victim else content)
    (archives / f"damaged {name}").write_bytes(stream.getvalue() if inside else data.draw(damaged(stream.getvalue())))
    loads_or_is_refused(archives / f"damaged {name}")
