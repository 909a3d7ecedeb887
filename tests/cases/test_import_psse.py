"""PSS/E RAW and .con files."""

import json
import re

import pandas as pd
import pytest
from import_samples import AUX, RAW
from support import SHARED, needs_shared

from cases import InputError, importers
from cases.loading import load, save


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "case").write_bytes(text.encode("cp1252"))
        return importers.read(tmp_path / "case")

    return read


@pytest.fixture
def secure(read, tmp_path):
    def secure(text, network=RAW):
        (tmp_path / "list").write_text(text)
        save(read(network), tmp_path / "saved")
        return load(tmp_path / "saved", contingencies=tmp_path / "list")

    return secure


def one(*actions):
    return "\n".join(["CONTINGENCY 'C 1'", *actions, "END", "END", ""])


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
    hsl = read(RAW).resources.set_index("resource").hsl_mw.to_dict()
    lost_mw = 5 * (50 / 500) ** 2
    assert hsl == pytest.approx({"G1_A": 80, "G1_1": 80, "G1_2": 80, "DC_TIE_FROM": -50, "DC_TIE_TO": 50 - lost_mw})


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


@pytest.mark.parametrize(
    ("action", "kind", "elements"),
    [
        ("OPEN LINE FROM BUS 2 TO BUS 1 CIRCUIT 2", "branch", ["L1_2_2"]),
        ("TRIP BRANCH FROM BUS 1 TO BUS 2", "branch", ["L1_2_1"]),
        ("CLOSE LINE FROM BUS 2 TO BUS 3 CKT '@1'", "close_branch", ["L2_3_@1"]),
        ("OPEN BRANCH FROM BUS 2 TO BUS 1 TO BUS 3 CKT W", "branch", ["T1_2_3_W_W1", "T1_2_3_W_W2", "T1_2_3_W_W3"]),
        ("REMOVE UNIT 2 FROM BUS 1", "resource", ["G1_2"]),
        ("SET BUS 1 GENERATION TO 0 MW", "resource", ["G1_1", "G1_2", "G1_A"]),
        ("BLOCK TWOTERMDC 'TIE'", "resource", ["DC_TIE_FROM", "DC_TIE_TO"]),
        ("DISCONNECT BUS 3", "bus", ["3"]),
        ("REMOVE LOAD FROM BUS 2", "load", ["2"]),
        ("DECREASE BUS 2 LOAD BY 100 PERCENT", "load", ["2"]),
    ],
)
def test_a_con_action_finds_its_elements_in_a_converted_case(secure, action, kind, elements):
    assert sorted(secure(one(action)).contingencies.iloc[:, :3].to_numpy().tolist()) == [
        ["C 1", kind, name] for name in elements
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (one("OPEN LINE FROM BUS 1 TO BUS 2 CIRCUIT 9"), "C 1.*no such element; it has L1_2_2"),
        (one("INCREASE BUS 2 LOAD BY 5 MW"), "C 1.*no outage"),
        (one("ADD MACHINE 1 TO BUS 1"), "C 1.*no outage"),
        (one("DISCONNECT BUS 3") + one("DISCONNECT BUS 2"), "follows the END"),
        ("SINGLE BRANCH IN SUBSYSTEM 'ALL'\nEND\n", "n-1"),
    ],
)
def test_a_contingency_is_refused_rather_than_dropped(secure, text, cause):
    with pytest.raises(InputError, match=cause):
        secure(text)


def test_a_dc_line_keeps_a_name_that_only_counts_it(secure):
    case = secure(one("BLOCK TWOTERMDC 'DC1'"), network=RAW.replace("'TIE'", "'DC1'"))
    assert case.contingencies.element.tolist() == ["DC_DC1_FROM", "DC_DC1_TO"]


def test_a_contingency_name_cut_at_a_space_is_pointed_out(secure):
    case = secure(one("DISCONNECT BUS 3").replace("'", ""))
    assert any("quotes: line 1" in warning for warning in case.warnings)


def test_contingencies_that_share_a_name_stay_apart(secure):
    case = secure(one("DISCONNECT BUS 3").removesuffix("END\n") + one("DISCONNECT BUS 2"))
    assert case.contingencies.contingency.tolist() == ["C 1", "C 1#2"]


def test_a_contingency_of_shunts_alone_is_named_as_left_out(secure):
    case = secure(one("REMOVE SHUNT 1 FROM BUS 2"))
    assert case.contingencies.empty and any("left out: C 1" in warning for warning in case.warnings)


def test_machines_without_identifiers_are_counted_in_order_with_a_warning(secure):
    case = secure(one("REMOVE MACHINE 2 FROM BUS 1"), network=AUX)
    assert case.contingencies.element.tolist() == ["G2"] and any("counted" in warning for warning in case.warnings)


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


@needs_shared
def test_the_go_competition_case_keeps_every_contingency():
    folder = SHARED / "data/psse/go-competition"
    case = load(folder / "case.raw", contingencies=folder / "case.con")
    assert case.contingencies.contingency.nunique() == (folder / "case.con").read_text().count("CONTINGENCY")
