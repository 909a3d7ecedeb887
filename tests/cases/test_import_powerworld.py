"""PowerWorld auxiliary and binary files."""

import pandas as pd
import pytest
from import_samples import AUX
from support import SHARED, needs_shared

from cases import InputError, importers, load


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "case").write_text(text)
        return importers.read(tmp_path / "case")

    return read


def update(kind, key, **fields):
    """The sample, with a further section in the older form that gives more fields of one object."""
    keys = {"Bus": "BusNum", "Gen": "BusNum,GenID", "Load": "BusNum,LoadID"}.get(kind, "BusNum,BusNum:1,LineCircuit")
    values = " ".join(f'"{value}"' for value in fields.values())
    return f"{AUX}DATA ({kind}, [{keys}, // the keys (all)\n {','.join(fields)}])\n{{\n{key} {values}\n}}\n"


def test_a_powerworld_transformer_moves_from_its_own_base(read):
    case = read(AUX)
    assert case.branches[["branch", "x_pu", "in_service"]].to_numpy().tolist() == [
        ["L1_2_1", 0.3, False],
        ["L1_2_2", 0.05, True],
    ]
    assert case.buses.load_mw.tolist() == [0, 40]
    assert any("are left out: X" in warning for warning in case.warnings)


@pytest.mark.parametrize(
    "text",
    [
        AUX.replace("Status", "STATUS").replace("X, ", "x, ").replace("LimitMVAA", "lineamva:0"),
        AUX.replace("SMW", "MW"),
        "Transformer (".join(AUX.rsplit("Branch (", 1)),
    ],
    ids=["letter case", "total load", "transformers in their own section"],
)
def test_other_names_for_the_same_fields_give_the_same_case(read, text):
    plain, other = read(AUX), read(text)
    for table, rows in plain.tables.items():
        pd.testing.assert_frame_equal(other.tables[table], rows)


@pytest.mark.parametrize(
    ("fields", "x_pu", "tap"),
    [
        ({"BranchDeviceType": "TransformerWinding", "Tapxfbase": 1.1}, 0.05, 1.1),
        ({"Tapxfbase": 1.1, "TapFixedFrom": 1.05}, 0.05, 1.15),
        ({"TapFixedTo": 1.25}, 0.05 * 1.25**2, 1 / 1.25),
        ({"XFNomkVbaseFrom": 345, "XFNomkVbaseTo": 69, "Tapxfbase": 138 / 345}, 0.05, 1),
        ({"XFNomkVbaseFrom": 138, "XFNomkVbaseTo": 138}, 0.05 * 2**2, 1 / 2),
        ({"X": 0.07, "Tap": 0.9, "Tapxfbase": 1.1}, 0.07, 0.9),
        ({"ByPass": "YES"}, 0, 1),
    ],
)
def test_a_transformer_takes_its_winding_voltages_and_taps(read, fields, x_pu, tap):
    branch = read(update("Transformer", '1 2 "2"', **fields)).branches.iloc[1]
    assert [branch.x_pu, branch.tap] == pytest.approx([x_pu, tap])


def test_lines_are_on_the_files_own_mva_base(read):
    options = 'DATA (Sim_Solution_Options_Value, [VariableName,ValueField])\n{\n"MVABase" "50"\n}\n'
    assert read(options + AUX).branches.x_pu.tolist() == pytest.approx([0.3 * 100 / 50, 0.1 * 100 / 200])


@pytest.mark.parametrize("prefix", ["", "Gen"])
@pytest.mark.parametrize(("fuel", "variable_om", "fixed"), [(2, 5, 7), (0, 0, 0)])
def test_only_the_input_curve_is_multiplied_by_the_fuel_cost(read, prefix, fuel, variable_om, fixed):
    costs = {"CostModel": "Cubic", "FuelCost": fuel, "IOA": 3, "IOB": 10, "VariableOM": variable_om, "FixedCost": fixed}
    case = read(update("Gen", '1 "1"', **{prefix + name: value for name, value in costs.items()}))
    assert set(case.offers.query("resource == 'G1'").price) == {fuel * 10 + variable_om}
    assert case.resources.no_load_cost[0] == fuel * 3 + fixed


def test_a_cost_multiplier_is_named_as_left_out(read):
    case = read(update("Gen", '1 "2"', CostModel="Cubic", IOB=10, CostMultiplier=2))
    assert any(warning.endswith("left out of: G2") for warning in case.warnings)


@pytest.mark.parametrize(
    ("text", "load_mw"),
    [
        (update("Load", '2 "1"', DistMWInput=15, DistStatus="Closed"), 40 - 15),
        (update("Load", '2 "1"', DistMWInput=15, DistStatus="Open"), 40),
        (update("Bus", "2", **{"BusG:1": 3}), 40 + 3),
    ],
    ids=["generation on", "generation off", "shunt"],
)
def test_a_bus_takes_its_net_load_and_its_own_shunt(read, text, load_mw):
    assert read(text).buses.load_mw[1] == load_mw


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (AUX.replace("MWMax", "MvarMax"), "Gen, column MWMax.*missing"),
        (AUX.replace("SMW", "SMvar"), "Load, column SMW.*missing"),
        (AUX.replace(" X,", " R,").replace("Xxfbase", "Rxfbase"), "Branch, column X.*missing"),
        (AUX.replace('"A" 138', "A B 138"), "row 3.*4 values"),
        (AUX.replace('"Open"', '"Ajar"'), "Status.*Closed or Open"),
        (AUX.partition("200")[0], "cut off"),
        (AUX.replace(" 200 ", " many "), "XFMVABase.*many"),
        (AUX.replace(" 200 ", " -200 "), "XFMVABase.*positive"),
        (AUX.replace(" 200 ", " NaN "), "NaN"),
    ],
    ids=["limit", "load", "reactance", "unquoted", "status", "cut off", "text", "negative", "NaN"],
)
def test_a_file_that_would_be_misread_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_bid_curve_is_a_stepped_offer(read):
    curve = "<SUBDATA BidCurve>\n// MW, price\n0 12\n60 30\n</SUBDATA>\n}\n"
    case = read(update("Gen", '1 "1"', CostModel="Piecewise Linear").removesuffix("}\n") + curve)
    steps = case.offers.query("resource == 'G1'")[["mw", "price"]].to_numpy().tolist()
    assert steps == [[0, 12], [60, 12], [60, 30], [100, 30]]


def test_a_dc_line_set_at_its_inverter_sends_its_losses_too(read):
    fields = "BusNum,BusNum:1,DCLID,DCLMode,DCLSetPointMag,DCLSetPointSpecifiedEnd,DCLR,DCLSetVolt"
    line = read(f'{AUX}DATA (DCTransmissionLine, [{fields}])\n{{\n1 2 1 "Power" 20 "Inverter" 10 100\n}}').dc_lines
    assert [line.max_mw[0], line.loss_mw[0]] == pytest.approx([20.4, 10 * 0.2**2])


@needs_shared
def test_a_binary_case_has_the_loads_of_its_raw_twin_and_warns_loudly():
    binary, raw = (load(SHARED / f"data/outside-files/pwb-loads/RTS-GMLC.{suffix}") for suffix in ("PWB", "RAW"))
    assert binary.buses.load_mw.tolist() == pytest.approx(raw.buses.load_mw.tolist())
    assert any("DO NOT RELY" in warning and "*.aux" in warning for warning in binary.warnings)


def test_a_binary_case_whose_load_is_far_from_its_generation_is_refused(tmp_path, monkeypatch):
    device = {"bus": 1, "in_service": True}
    decoded = {"base_mva": 100, "loads": [device | {"p": 30}], "shunts": [], "generators": [device | {"pg": 80}]}
    monkeypatch.setattr("cases.importers.powerworld.binary._decoded", lambda source: decoded)
    (tmp_path / "case").write_bytes((15000).to_bytes(8, "little"))
    with pytest.raises(InputError, match=r"30 MW of load and 80 MW of generation.*\.aux"):
        load(tmp_path / "case")
