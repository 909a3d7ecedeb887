"""MATPOWER cases and change tables."""

import gzip

import numpy as np
import pandas as pd
import pytest
from import_samples import MATPOWER
from support import SHARED, needs_shared

import sced
from cases import InputError, importers
from cases.loading import load, save


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "case.txt").write_bytes(text.encode(encoding))
        return importers.read(tmp_path / "case.txt")

    return read


def first_cost(row):
    return MATPOWER.replace("2 500 0 3 0.05 10 100", row)


def curve(case, resource="G1"):
    return case.offers[case.offers.resource == resource][["mw", "price"]].to_numpy()


def test_elements_are_named_by_their_row_and_keep_their_data(read):
    case = read(MATPOWER)
    assert case.buses[["bus", "load_mw", "zone"]].to_numpy().tolist() == [
        ["1", 0, "LZ_1"],
        ["2", 95, "LZ_1"],
        ["7", -5, "LZ_2"],
    ]
    assert dict(zip(case.resources.resource, case.resources.status, strict=True)) == {
        "G1": "on",
        "G2": "out",
        "G3": "on",
    }
    branches = case.branches.set_index("branch")
    assert branches.emergency_mw.tolist()[:2] == [220, 170]
    assert branches.loc["L2", ["tap", "shift_deg"]].tolist() == [1.05, 3]
    assert np.isnan(branches.normal_mw["L3"]) and not branches.in_service["L3"]
    assert case.resources.output_mw.isna().all() and case.resources.startup_cost[0] == 500


def test_a_quadratic_cost_clears_to_its_dc_opf(read):
    result = sced.run(read(MATPOWER))
    assert result.objective == pytest.approx(0.05 * 90**2 + 10 * 90 + 100, abs=0.01)
    assert result.system_lambda == pytest.approx(2 * 0.05 * 90 + 10, abs=0.005)


def test_a_cubic_cost_is_followed_within_half_a_cent(read):
    points, mw = curve(read(first_cost("2 0 0 5 0 0.001 0 10 0"))), np.linspace(10, 200, 999)
    assert np.interp(mw, *points.T) == pytest.approx(0.003 * mw**2 + 10, abs=0.005)


def test_a_piecewise_cost_is_cut_and_extended_to_the_limits(read):
    case = read(first_cost("1 0 0 4  0 50  5 90  100 1040  150 2040"))
    assert curve(case).tolist() == [[10, 10], [100, 10], [100, 20], [200, 20]]
    assert case.resources.no_load_cost[0] == 140


def test_a_dip_from_rounding_is_mended_and_keeps_the_whole_cost(read):
    case = read(first_cost("1 0 0 3  10 100  105 1050.4  200 2000"))
    assert curve(case)[:, 1] == pytest.approx(10)


@pytest.mark.parametrize(
    ("cost", "cause"),
    [
        ("2 0 0 3 -0.01 10 0", "concave"),
        ("1 0 0 3 10 100 100 3000 200 3500", "price falls"),
        ("1 0 0 3 10 100 200 3000", "NCOST"),
        ("3 0 0 2 10 0", "cost model"),
    ],
)
def test_a_cost_that_no_offer_can_state_is_refused(read, cost, cause):
    with pytest.raises(InputError, match=f"G1: .*{cause}"):
        read(first_cost(cost))


def test_a_dispatchable_load_is_a_load_that_never_picks_up(read):
    case = read(MATPOWER.replace("100 1 100  0;", "100 1 0 -40;"))
    assert case.resources.loc[2, ["kind", "agc"]].tolist() == ["load", False]
    assert sced.run(case).objective == pytest.approx(0.05 * 130**2 + 10 * 130 + 100 - 30 * 40, abs=0.01)


def test_a_dc_line_keeps_its_limits_and_its_losses(read):
    line = read(MATPOWER + "mpc.dcline = [1 2 1 50 0 0 0 1 1 -9 99 0 0 0 0 1 0.02];").dc_lines.iloc[0]
    assert line.tolist() == ["DC1", "1", "2", -9, 99, 1, 0.02, True]


@pytest.mark.parametrize(
    ("load_at_3", "line_mw", "dc_ends", "cost"),
    [(0, 80, "1 2", 150 * 10), (40, 0, "1 3", 190 * 10), (0, 80, "3 2", 80 * 10 + 70 * 50)],
    ids=["dispatched", "feeds a bus", "dead end"],
)
def test_a_dc_line_carries_what_is_cheapest_and_possible(read, load_at_3, line_mw, dc_ends, cost):
    case = read(f"""mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 345; 2 1 150 0 0 0 1 1 0 345; 3 1 {load_at_3} 0 0 0 1 1 0 345];
        mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0];
        mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0];
        mpc.branch = [1 2 0 0.1 0 {line_mw} 0 0 0 0 1];
        mpc.dcline = [{dc_ends} 1 40 40 0 0 1 1 0 100 0 0 0 0 0 0];""")
    assert sced.run(case).objective == pytest.approx(cost)


def test_crossed_limits_refuse_a_unit_only_if_it_is_in_service(read):
    assert read(MATPOWER.replace("0  50  0;", "0  50  70;")).resources.lsl_mw[1] == 50
    with pytest.raises(InputError, match=r"G2.*lsl_mw"):
        read(MATPOWER.replace("0  50  0;", "1  50  70;"))


def test_an_isolated_bus_is_out_with_all_that_hangs_on_it(read):
    case = read(MATPOWER.replace("7 1 -5", "7 4 -5"))
    assert case.branches.in_service.tolist() == [True, False, False]
    assert (case.resources.status[2], case.buses.load_mw[2]) == ("out", 0)


def test_a_network_with_no_costs_has_placeholder_offers_and_says_so(read):
    assert any("placeholder" in warning for warning in read(MATPOWER.partition("mpc.gencost")[0]).warnings)


def test_reactances_move_to_the_100_mva_base(read):
    assert read(MATPOWER.replace("= 100;", "= 50/3;")).branches.x_pu.tolist() == pytest.approx([0.6, 1.2, 1.8])


def test_code_that_converts_ohms_and_kw_is_followed(read):
    case = read(
        MATPOWER
        + """[F_BUS, T_BUS, BR_R, ...
          BR_X] = idx_brch;
        Vbase = mpc.bus(1, BASE_KV) * 1e3;  Sbase = mpc.baseMVA * 1e6;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
        mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
        fixed = 0;
        if fixed
            k = find(isinf(mpc.gen(:, PMAX)));
        end"""
    )
    assert case.branches.x_pu[0] == pytest.approx(0.1 * 100 / 345**2)
    assert case.buses.load_mw[1] == pytest.approx(5.09)


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.gen(2, :) = [];",
        "for i = 1:3\nend",
        "mpc.bus(2:3, PD) = 0;",
        "x = __import__('os')",
    ],
)
def test_code_that_we_cannot_follow_refuses_the_file_at_its_line(read, code):
    with pytest.raises(InputError, match=r"row 24.*MATLAB code"):
        read(MATPOWER + code)


def test_bad_cells_are_all_named_with_their_lines(read):
    with pytest.raises(InputError) as error:
        read(MATPOWER.replace("1 90 0", "1 9O 0").replace("0.2 0 150", "0.2 150"))
    assert [(fault.row, fault.identifier) for fault in error.value.faults] == [(6, "mpc.bus"), (16, "mpc.branch")]


def test_a_cut_off_file_is_refused(read):
    with pytest.raises(InputError, match="cut off"):
        read(MATPOWER[:-20])


def test_comments_odd_spacing_and_a_legacy_encoding_change_nothing(read):
    odd = MATPOWER.replace("1 2 0 0.1", "% 9 9 it's ]\n 1,\t2, 0 ... more\n 0.1") + "%{\nmpc.baseMVA = 1;\n%}\n"
    labels = "mpc.bus_name = {'Peñascal'; 'O''Hare; 50%'; 'C'};\n"
    labels += "mpc.genfuel = {'wind';'ng';'dfo'};\nmpc.gentype = {'W2';'ST';'GT'};"
    case = read((odd + labels).replace("\n", "\r\n"), "cp1252")
    pd.testing.assert_frame_equal(case.branches, read(MATPOWER).branches)
    assert case.buses.name.tolist() == ["Peñascal", "O'Hare; 50%", "C"]
    assert case.resources.kind.tolist() == ["wind", "gas_steam", ""]


def test_fields_that_we_leave_out_are_named(read):
    assert any("reserves.req" in warning for warning in read(MATPOWER + "mpc.reserves.req = 50;").warnings)


def test_a_file_is_known_by_its_content(read, tmp_path):
    (tmp_path / "packed").write_bytes(gzip.compress(MATPOWER.encode()))
    assert len(importers.read(tmp_path / "packed").buses) == 3
    assert read("bus,kv\n1,138\n") is None


def change_table(tmp_path, rows):
    (tmp_path / "contab.m").write_text(f"function chgtab = contab\ndefine_constants;\nchgtab = [\n{rows}\n];")
    return tmp_path / "contab.m"


def test_a_change_table_finds_its_rows_in_a_converted_case(read, tmp_path):
    save(read(MATPOWER), tmp_path / "saved")
    rows = """1 0 CT_TBRCH 2 BR_STATUS CT_REP 0;  1 0 CT_TBRCH 3 BR_STATUS CT_REP 1;  2 0 2 3 8 1 0;
              3 0 CT_TBUS 3 BUS_TYPE CT_REP NONE;  4 0 CT_TLOAD 2 CT_LOAD_ALL_PQ CT_REL 0;"""
    case = load(tmp_path / "saved", contingencies=change_table(tmp_path, rows))
    assert case.contingencies.iloc[:, :3].to_numpy().tolist() == [
        ["C1", "branch", "L2"],
        ["C1", "close_branch", "L3"],
        ["C2", "resource", "G3"],
        ["C3", "bus", "7"],
        ["C4", "load", "2"],
    ]


def test_a_change_that_is_no_outage_or_names_no_element_is_refused(read, tmp_path):
    table = change_table(tmp_path, "1 0 CT_TBRCH 9 BR_STATUS CT_REP 0; 2 0 CT_TBUS 2 PD CT_REL 1.1;")
    with pytest.raises(InputError, match=r"(?s)C1.*no such branch.*C2.*no outage"):
        importers.read_contingencies(table, read(MATPOWER))


def test_texas2000_is_the_published_case_with_places_and_contingencies():
    case = load("texas2000")
    assert (len(case.buses), len(case.branches), len(case.resources)) == (2000, 3206, 544)
    assert (case.contingencies.contingency.nunique(), case.buses.zone.nunique(), case.buses.station.nunique()) == (
        3734,
        8,
        1250,
    )
    assert case.buses.latitude.between(25, 37).all()


@needs_shared
@pytest.mark.parametrize(
    "name",
    ["5_pjm", "24_ieee_rts", "30_ieee", "118_ieee", "300_ieee", "500_goc", "1354_pegase", "2000_goc", "2383wp_k"],
)
def test_a_pglib_case_costs_what_pypower_finds(name):
    folder, file = SHARED / "data/pglib-opf", f"pglib_opf_case{name}.m"
    expected = pd.read_csv(folder / "expected.csv", index_col="file").dc_opf_cost[file]
    result = sced.run(load(folder / file, settings={"shift_factor_cutoff": 0}))
    assert result.objective == pytest.approx(expected, rel=2e-6)
