"""PSS/E RAW and RAWX files."""

import json
import re

import pandas as pd
import pytest
from import_samples import GENERATOR, RAW, SUBSTATION
from support import SHARED, needs_shared

import sced
from cases import InputError, importers
from cases.files.limits import MAX_ROWS_OF
from cases.loading import load


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "case").write_bytes(text.encode("cp1252"))
        return importers.read(tmp_path / "case")

    return read


def rawx(ic=0, pt=80):
    tables = {
        "caseid": {"fields": ["ic", "sbase", "rev"], "data": [ic, 100, 35]},
        "bus": {"fields": ["ibus", "baskv"], "data": [[1, 138]]},
        "generator": {"fields": ["ibus", "machid", "PT", "PB"], "data": [[1, "A", pt, 10]]},
    }
    return json.dumps({"network": tables})


def test_a_rawx_file_gives_its_machines_limits(read):
    assert read(rawx()).resources[["resource", "lsl_mw", "hsl_mw"]].to_numpy().tolist() == [["G1_A", 10, 80]]


def test_a_bus_takes_its_loads_and_shunts_in_service(read):
    buses = read(RAW).buses
    assert buses.load_mw.tolist()[:3] == [0, 10 + 2 + 3 + 1.5, 0]
    assert buses.loc[0, ["name", "zone"]].tolist() == ["Peñascal", "LZ_1"]


def test_lines_switches_and_transformers_are_on_the_100_mva_base(read):
    branches = read(RAW).branches.set_index("branch")
    assert branches.loc["L1_2_2", ["x_pu", "normal_mw", "emergency_mw"]].tolist() == [0.2, 100, 110]
    assert branches.loc["L2_3_@1", ["x_pu", "emergency_mw", "in_service"]].tolist() == [0.0002, 120, False]
    correction_at_10_degrees = 2
    expected = [0.1 * 100 / 200 * correction_at_10_degrees, 1.05, 10]
    assert branches.loc["L1_2_T", ["x_pu", "tap", "shift_deg"]].tolist() == pytest.approx(expected)


def test_a_three_winding_transformer_is_a_star_whose_windings_open_alone(read):
    star = read(RAW).branches.query("to_bus == 'T1_2_3_W'")
    assert star.x_pu.tolist() == pytest.approx([0.2, 0.4, 0.6])
    assert star[["shift_deg", "normal_mw", "in_service"]].to_numpy().tolist() == [
        [0, 100, True],
        [0, 90, True],
        [30, 80, False],
    ]


def test_machines_keep_their_identifiers_and_a_dc_line_its_losses(read):
    case, lost_mw = read(RAW), 5 * (50 / 500) ** 2
    assert case.resources.set_index("resource").hsl_mw[:3].to_dict() == {"G1_A": 80, "G1_1": 80, "G1_2": 80}
    line = case.dc_lines.set_index("dc_line").loc["DC_TIE"]
    assert [line.min_mw, line.max_mw, line.loss_mw] == pytest.approx([50, 50, lost_mw])


def test_a_vsc_line_sends_from_the_converter_that_draws_power(read):
    vsc = "'V',1,10\n1,1,1,200,1,100,0.5\n2,2,1,-40,1,0,0,300\n0 / END OF VOLTAGE"
    line = read(RAW.replace("0 / END OF VOLTAGE", vsc)).dc_lines.iloc[1]
    amperes = 40 / 200 * 1000
    lost_mw = 10 * amperes**2 / 1e6 + (100 + 0.5 * amperes) / 1000 + 300 / 1000
    assert [line.from_bus, line.to_bus, line.max_mw, line.loss_mw] == ["2", "1", 40, pytest.approx(lost_mw)]


def in_revision(revision, header):
    """100 MW of load and 2 of shunt, a line that is open and one that is closed, and a transformer with a tap."""
    ratings = "90,95,99" + ",0" * 9 * (revision >= 34)
    name, ratio = "''," * (revision >= 34), "{ratio},0," * (revision <= 26)
    branch = f"1,2,'{{ckt}}',0,{{x}},0,{name}{ratings},{ratio}0,0,0,0,{{status}}"
    lines = [branch.format(ckt=1, x=0.1, ratio=0, status=1), branch.format(ckt=2, x=0.2, ratio=0, status=0)]
    transformer = ["1,2,0,'T',1,1,1,0,0,2,'',1", "0,0.3,100", f"1.05,0,0,{ratings}", "1,0"]
    if revision == 23:
        sections = [["1,3,0,0,0,0,1,1.0,0,'A',345,1", "2,1,100,0,2,0,7,1.0,0,'O'B',138,1"]]
    elif revision <= 30:
        sections = [["1,'A',345,3,0,0,1,1,1.0,0,1", "2,'O'B',138,1,2,0,7,1,1.0,0,1"], ["2,'1',1,1,1,100"]]
    else:
        sections = [["1,'A',345,3,1,1,1,1.0,0", "2,'O'B',138,1,7,1,1,1.0,0"], ["2,'1',1,1,1,100"], ["2,'1',1,2"]]
    sections = [[]] * (revision >= 34) + sections + [[]] * (revision >= 36)
    sections += [["1,'1',0,0,0,0,1,0," + "0," * (revision >= 35) + "100,0,1,0,0,1,1,100,500,20"]]
    if revision <= 26:
        sections += [[*lines, branch.format(ckt="T", x=0.3, ratio=1.05, status=1)], []]
    else:
        sections += [*[[]] * (revision >= 36), lines, *[[]] * (revision >= 34), transformer]
    return "\n".join([header, "", "", *(line for records in [*sections, [], []] for line in [*records, "0"]), ""])


@pytest.mark.parametrize(
    ("revision", "header"),
    [
        *((revision, f"0,100,{revision}") for revision in (23, 26, 29, 30, 31, 33, 34, 35, 36)),
        *((revision, "0 100.0") for revision in (23, 26, 30, 33)),
        (29, "0, 100 / PSS/E-29.0"),
        (30, "0, 100 PSS(tm)E-30"),
        (30, "0,100,33"),
        (33, "1,,33"),
    ],
)
def test_every_revision_gives_the_same_case_whether_or_not_it_says_which_it_is(read, revision, header):
    text = in_revision(revision, header)
    case = read(text if "," in header else text.replace(",", " "))
    assert case.buses[["name", "kv", "load_mw", "zone"]].to_numpy().tolist()[1] == ["O'B", 138, 102, "LZ_7"]
    assert case.resources[["lsl_mw", "hsl_mw", "status"]].to_numpy().tolist() == [[20, 500, "on"]]
    assert case.branches[["branch", "x_pu", "tap", "normal_mw", "emergency_mw", "in_service"]].to_numpy().tolist() == [
        ["L1_2_1", 0.1, 1, 90, 95, True],
        ["L1_2_2", 0.2, 1, 90, 95, False],
        ["L1_2_T", 0.3, 1.05, 90, 95, True],
    ]


def test_ercots_revision_30_has_switched_shunts_where_others_have_vsc_lines(read):
    shunts = "2 1 1.05 0.95 0 100.00 '  ' 0.00 1 20.00\n" * 3
    assert read(in_revision(30, "0 100.00") + shunts + "0\n" * 8).dc_lines.empty


def test_a_blank_field_takes_its_default_even_at_the_start_of_a_line(read):
    text = in_revision(33, "0,100,33").replace("1,2,0,'T',1,1,1,0,0", "1,2,,'T',1,1,1,,").replace("\n0,0.3", "\n,0.3")
    case = read(text.replace("1.05,0,0,", ",,0,").replace("\n1,0\n", "\n , ,\n"))
    assert sced.run(case).flows.set_index("branch").flow_mw[["L1_2_1", "L1_2_T"]].tolist() == pytest.approx(
        [102 * 3 / 4, 102 / 4]
    )


def test_a_machine_with_no_limits_takes_psses_and_says_so(read):
    case = read(RAW.replace(f"'A',{GENERATOR}", "'A',0"))
    assert case.resources.hsl_mw[0] == 9999 and any(warning.endswith("MW: G1_A") for warning in case.warnings)


@pytest.mark.parametrize(
    ("codes", "impedance", "windings", "x_pu", "tap"),
    [
        ("2,1", "0,0.3", "362.25\n151.8", 0.3 * 1.1**2, 1.05 / 1.1),
        ("3,2", "0,0.3,200", "1,362.25\n1,0", 0.15, 1.05),
        ("1,3", "15E6,0.5,50", "1\n1", 0.8, 1),
    ],
)
def test_a_transformers_codes_say_what_its_numbers_are(read, codes, impedance, windings, x_pu, tap):
    before = in_revision(33, "0,100,33").partition("1,2,0,'T'")[0]
    branch = read(f"{before}1,2,0,'T',{codes}\n{impedance}\n{windings}\n0\nQ\n").branches.iloc[2]
    assert [branch.x_pu, branch.tap] == pytest.approx([x_pu, tap])


def test_open_switches_in_a_substation_split_its_bus(read):
    case = read(RAW.replace("Q\n", SUBSTATION))
    assert case.resources[["bus", "status"]].to_numpy().tolist()[:3] == [["1_N2", "on"], ["1", "on"], ["1_N4", "out"]]
    assert case.branches.from_bus.tolist()[:3] == ["1_N2", "1", "1"]
    assert case.buses.set_index("bus").loc["1_N2", ["kv", "station", "latitude"]].tolist() == [138, "ALDER", 30.5]


@pytest.mark.parametrize("ending", ["", "// written by a program\n", "0 / END OF INDUCTION MACHINE DATA\nQ\n", "\x1a"])
def test_a_whole_file_may_end_in_several_ways(read, ending):
    assert len(read(RAW.replace("Q\n", ending)).warnings) == 1  # that of the placeholder offers


def test_a_record_out_of_service_may_be_at_a_bus_that_the_file_lacks(read):
    assert any(warning.endswith("rows: 10") for warning in read(RAW.replace("2,'2',0,1", "9,'2',0,1")).warnings)


def test_buses_are_counted_before_any_is_parsed(read, monkeypatch):
    monkeypatch.setitem(MAX_ROWS_OF, "buses", 2)
    with pytest.raises(InputError, match="limit of 2 buses"):
        read(RAW.replace("138", "no number"))


@pytest.mark.parametrize("comment", ["", " / end of a section", " end of a section"])
def test_sections_are_known_by_their_order_whatever_their_comments(read, comment):
    clean, plain = read(RAW), read(re.sub(r" / END OF.*", comment, RAW).replace("\n", "\r\n"))
    for table, rows in clean.tables.items():
        pd.testing.assert_frame_equal(plain.tables[table], rows)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RAW.partition("1,2,'1',0,0.2")[0], "cut off in its branch data"),
        (RAW.replace(" 35,", " 37,"), "revision 37"),
        (RAW.replace("0,0.2,0", "0,x,0"), "row 19.*XPU.*not a finite number"),
        (RAW.replace("0,0.2,0", "0,,0"), "row 19.*XPU.*no default"),
        (RAW.replace("1,2,'1',0,0.2", "1,9,'1',0,0.2"), "row 19.*JBUS.*no such bus"),
        ("1" + RAW[1:].replace("3,'C',13.8,1,2\n", ""), "changes to another case"),
        (RAW.replace("0,0,1,1,100,80", "0,0,1,100,80", 1), "row 14.*STAT.*is a field missing"),
        (RAW.replace("1,0,30,80\n", ""), "row 27.*transformer record is cut off"),
    ],
)
def test_a_raw_file_that_would_be_misread_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@needs_shared
def test_every_public_raw_file_converts_and_says_that_its_offers_are_placeholders():
    files = sorted((SHARED / "data/psse").glob("*/*.raw"))
    assert len(files) >= 9
    for file in files:
        case = load(file)
        assert len(case.branches) and case.buses.load_mw.sum() > 0, file
        assert any("placeholder" in warning for warning in case.warnings), file


@needs_shared
@pytest.mark.parametrize("name", ["case14", "case24", "case7_tplgy"])
def test_a_raw_file_has_the_line_reactances_of_its_matpower_twin(name):
    def lines(suffix):
        rows = load(SHARED / f"data/psse/powermodels/{name}.{suffix}").branches.query("tap == 1")
        return sorted((*sorted(ends), round(x, 6)) for *ends, x in rows[["from_bus", "to_bus", "x_pu"]].to_numpy())

    assert lines("raw") == lines("m")
