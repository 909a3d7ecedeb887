"""Contingency files: PSS/E's .con with its .sub and .mon, and PowerWorld's .aux."""

import pytest
from import_samples import AUX, AUX_CONTINGENCIES, MATPOWER, MON, RAW, SUB, imported
from support import SHARED, needs_shared

from cases import InputError
from cases.derived.contingency_lists import with_contingencies
from cases.loading import load


@pytest.fixture
def secure(tmp_path):
    def secure(text, network=RAW, **beside):
        for suffix, content in (beside | {"con": text}).items():
            (tmp_path / f"list.{suffix}").write_text(content, encoding="utf-8")
        return with_contingencies(imported(network), tmp_path / "list.con")

    return secure


def one(*actions):
    return "\n".join(["CONTINGENCY 'C 1'", *actions, "END", "END", ""])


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
        ("trip\xa0line from bus 'Peñascal 138' to bus 'B           69.000' ckt 2 / a remark", "branch", ["L1_2_2"]),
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
        ("CONTINGENCY A\nDISCONNECT BUS 3\nCONTINGENCY B\nEND\n", "row 1.*no END"),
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
    case = secure(
        one("REMOVE MACHINE 2 FROM BUS 1"), network=MATPOWER.replace("  2 0 0 0 0 1 100", "  1 0 0 0 0 1 100")
    )
    assert case.contingencies.element.tolist() == ["G2"] and any("counted" in warning for warning in case.warnings)


def test_a_powerworld_machine_is_found_by_its_identifier_and_not_its_order(secure):
    swapped = AUX.replace('1 "1" "Closed" 100', '1 "9" "Closed" 100').replace(
        '1 "2" "Closed" 100', '1 "1" "Closed" 100'
    )
    assert secure(one("REMOVE MACHINE 1 FROM BUS 1"), network=swapped).contingencies.element.tolist() == ["G2"]


@pytest.mark.parametrize(
    "action", ["INCREASE BUS 2 LOAD BY 5 MW", "ADD MACHINE 1 TO BUS 1", "MOVE 5 MW LOAD FROM BUS 2"]
)
def test_an_action_that_we_cannot_model_leaves_out_its_whole_contingency_by_name(secure, action):
    case = secure("CONTINGENCY KEPT\nDISCONNECT BUS 3\nEND\n" + one("DISCONNECT BUS 2", action))
    assert case.contingencies.contingency.tolist() == ["KEPT"]
    assert any(f"left out: C 1 ({action})" in warning for warning in case.warnings)


@pytest.mark.parametrize(
    ("rule", "names"),
    [
        ("SINGLE BRANCH IN SUBSYSTEM 'ALL'", "L1_2_2 L1_2_1 L1_2_T T1_2_3_W"),  # the breaker is open already
        ("SINGLE BRANCH IN SUBSYSTEM HIGH", "L1_2_2 L1_2_1 L1_2_T"),
        ("SINGLE BRANCH IN SUBSYSTEM HIGH 3WLOWVOLTAGE", "L1_2_2 L1_2_1 L1_2_T T1_2_3_W"),
        ("SINGLE TIE FROM SUBSYSTEM JOINED", "T1_2_3_W"),
        ("SINGLE TIE FROM AREA 1 TO KV 13.8", "T1_2_3_W"),
        ("SINGLE UNIT IN AREA 1", "G1_A G1_1 G1_2"),
        ("SINGLE BUS IN KV 69", "BUS_2"),
        ("DOUBLE BRANCH IN SUBSYSTEM HIGH\nSKIP\n2 TO 1 CKT T\nEND", "L1_2_2+L1_2_1"),
    ],
)
def test_a_rule_takes_the_elements_of_its_subsystem(secure, rule, names):
    assert secure(f"{rule}\nEND\n", sub=SUB).contingencies.contingency.unique().tolist() == names.split()


def test_a_subsystem_that_we_cannot_follow_is_refused(secure):
    with pytest.raises(InputError, match=r"list.sub, row 2.*which buses"):
        secure("SINGLE BRANCH IN SUBSYSTEM A\nEND", sub="SUBSYSTEM A\nNEAR BUS 1\nEND\nEND")


def test_a_mon_file_chooses_the_monitored_branches_and_adds_its_interfaces(secure):
    case = secure(one("DISCONNECT BUS 3"), sub=SUB, mon=MON)
    assert case.branches.dropna(subset="normal_mw").branch.tolist()[:2] == ["L1_2_1", "L2_3_@1"]
    assert case.constraints[["constraint", "limit_mw"]].to_numpy().tolist() == [["WEST", 70]]
    assert case.interfaces[["branch", "weight"]].to_numpy().tolist() == [["L1_2_1", -1], ["L1_2_2", 1]]
    assert any("lose their limits: L1_2_2, L1_2_T" in warning for warning in case.warnings)


@pytest.mark.parametrize("is_own", [True, False], ids=["in the case", "in their own file"])
def test_powerworld_contingencies_come_from_subdata_and_from_elements(secure, tmp_path, is_own):
    (tmp_path / "case").write_text(AUX + AUX_CONTINGENCIES)
    case = load(tmp_path / "case") if is_own else secure(AUX_CONTINGENCIES, network=AUX)
    assert case.contingencies.iloc[:, :3].to_numpy().tolist() == [
        ["LINE", "branch", "L1_2_2"],
        ["LINE", "close_branch", "L1_2_1"],
        ["UNIT", "resource", "G2"],
    ]
    said = " ".join(case.warnings)
    assert "Skip are left out: SKIPPED" in said and "RAISED (LOAD 2 1 CHANGE_P_BY 5 MW), ARMED (IF" in said


@needs_shared
def test_the_go_competition_case_keeps_every_contingency():
    folder = SHARED / "data/psse/go-competition"
    case = load(folder / "case.raw", contingencies=folder / "case.con")
    assert case.contingencies.contingency.nunique() == (folder / "case.con").read_text().count("CONTINGENCY")
