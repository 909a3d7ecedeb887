"""Any damage to a file that we import gives a case or our input error."""

import json
import random
import re

import pytest
from ercot_reports import RUN, constraint, pairs, unit, write
from import_samples import (
    AUX,
    AUX_CONTINGENCIES,
    EGRET,
    MATPOWER,
    MON,
    PANDAPOWER,
    PGLIB,
    PRESCIENT,
    PYPSA,
    RAW,
    SUB,
    SUBSTATION,
    UCJL,
    imported,
)
from seeded import EFFORT

import cases
from cases import InputError, importers
from cases.derived.contingency_lists import with_contingencies
from sced import caps, compare

JUNK = ["", "0", "-1", "1e308", "NaN", "-Inf", "[]", "{}", "null", '"x"', "'", "[[1]]", "(", "]", "\n", "9" * 30, "\0"]
PIECES = [r"-?[\d.]+", r"\w+", r"\[[^\[\]]*\]|\{[^{}]*\}", r"(?s).{1,40}"]
FILES = {
    "matpower": MATPOWER,
    "raw": RAW.replace("Q\n", SUBSTATION),
    "aux": AUX + AUX_CONTINGENCIES,
}
FILES |= {
    name: json.dumps(document)
    for name, document in {"pglib": PGLIB, "ucjl": UCJL, "egret": EGRET, "pandapower": PANDAPOWER}.items()
}
STUDY = {
    "a.con": "SINGLE BRANCH IN SUBSYSTEM HIGH\nSKIP\n1 TO 2 CKT 1\nEND\nEND",
    "a.sub": SUB,
    "a.mon": MON,
}
LISTS = {
    "aux": (AUX, AUX_CONTINGENCIES),
    "con": (RAW, "CONTINGENCY 'C 1'\nOPEN BRANCH FROM BUS 1 TO BUS 2 CKT 1\nREMOVE UNIT 1 FROM BUS 1\nEND\nEND\n"),
    "contab": (MATPOWER, "function chgtab = contab\nchgtab = [\n1 0 CT_TBRCH 2 BR_STATUS CT_REP 0; 2 0 2 3 8 1 0;\n];"),
}
HOUR = {"Delivery Date": "07/09/2026", "Hour Ending": 1}
SCED_REPORTS = {
    "units": [unit("CHEAP", 20, 100), unit("DEAR", 50, 30)],
    "constraints": [constraint("LINE", 80, 80, 30)],
}
DAM_REPORTS = {
    "units": [
        HOUR | {"Resource Name": "G", "Resource Type": "SCGT90", "Settlement Point Name": "G_RN", "HSL": 100, "LSL": 10}
        | pairs("QSE submitted Curve-", [(10, 20), (100, 30)])
        | {"Start Up Hot": 500, "Min Gen Cost": 25, "Resource Status": "OFF"}
    ],
    "bids": [
        HOUR | {"Settlement Point": "LZ_NORTH", "QSE Name": "Q", "Energy Only Bid ID": "1"}
        | pairs("Energy Only Bid ", [(50, 90)]) | {"Multi-Hour Block Indicator": "N", "Block/Curve indicator": "V"}
    ],
}  # fmt: skip
LMPS = {"lmps": f"SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP | {RUN},N,HB_NORTH,25.5 | {RUN},N,LZ_WEST,-3"}


def damaged(text, chance):
    spans = [piece.span() for piece in re.finditer(chance.choice(PIECES), text)] or [(0, 0)]
    start, end = chance.choice(spans)
    return text[:start] + chance.choice(JUNK) + text[end:]


def refusals(file, read, tries):
    """The errors from reading a sound file, damaged anew each time. Its first line is mostly spared, to get past it."""
    text, chance, errors = file.read_text(encoding="utf-8"), random.Random(1), []
    read()
    for _ in range(tries):
        spared = text.find("\n") + 1 if chance.random() < 0.8 else 0
        file.write_text(text[:spared] + damaged(damaged(text[spared:], chance), chance), encoding="utf-8")
        try:
            read()
        except InputError as error:
            errors.append(error)
    assert errors
    return errors


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_gives_a_case_or_an_input_error_that_names_it(name, tmp_path):
    (file := tmp_path / "case").write_text(FILES[name], encoding="utf-8")
    errors = refusals(file, lambda: importers.read(file), 40 * EFFORT)
    assert all(str(file) in fault.file for error in errors for fault in error.faults)


@pytest.mark.parametrize("name", LISTS)
def test_a_damaged_contingency_list_gives_contingencies_or_an_input_error(name, tmp_path):
    for file, text in zip(("case", "list"), LISTS[name], strict=True):
        (tmp_path / file).write_text(text, encoding="utf-8")
    case = importers.read(tmp_path / "case")
    refusals(tmp_path / "list", lambda: importers.read_contingencies(tmp_path / "list", case), 40 * EFFORT)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "names", "read"),
    [
        (STUDY, "a.con a.sub a.mon", lambda folder: with_contingencies(imported(RAW), folder / "a.con")),
        (PYPSA, "generators.csv lines.csv", cases.load),
        (PRESCIENT, "gen.csv", lambda folder: cases.load(folder, date="2020-01-01")),
    ],
    ids=["PSS/E", "PyPSA", "Prescient"],
)
def test_a_damaged_file_among_several_gives_a_case_or_an_input_error(files, names, read, tmp_path):
    for name in names.split():
        for each, text in files.items():
            (tmp_path / each).write_text(text, encoding="utf-8")
        refusals(tmp_path / name, lambda: read(tmp_path), 10 * EFFORT)


@pytest.mark.parametrize(
    ("reports", "name", "read"),
    [
        (SCED_REPORTS, "units", cases.load),
        (SCED_REPORTS, "constraints", cases.load),
        (DAM_REPORTS, "units", cases.load),
        (DAM_REPORTS, "bids", cases.load),
        (SCED_REPORTS, "constraints", lambda folder: caps.track(folder / "constraints.csv")),
        (LMPS, "lmps", lambda folder: compare(folder, folder)),
    ],
    ids=["NP3-965", "NP6-86", "NP3-966 units", "NP3-966 bids", "NP6-86 tracked", "NP6-788"],
)
def test_a_damaged_report_of_ercots_is_read_or_gives_an_input_error(reports, name, read, tmp_path):
    refusals(write(tmp_path, **reports) / f"{name}.csv", lambda: read(tmp_path), 12 * EFFORT)


def test_a_huge_number_in_a_history_is_refused_with_its_place(tmp_path):
    write(tmp_path, constraints=[constraint("LINE", 80, 80, 30) | {"FromStationkV": 1e308}])
    with pytest.raises(InputError, match=r"constraints\.csv, row 2.*FromStationkV.*too large"):
        caps.track(tmp_path / "constraints.csv")
