"""The cases of pandapower, Egret, PyPSA and Prescient, and the formats that we only name."""

import json
import math
import shutil

import pytest
from import_samples import EGRET, PANDAPOWER, PRESCIENT, PYPSA

import cases
import dam
import sced


def written(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def loaded(folder, document):
    return cases.load(written(folder, {"case": json.dumps(document)}) / "case")


def test_pandapowers_physical_data_become_per_unit(tmp_path):
    branches = loaded(tmp_path, PANDAPOWER).branches.set_index("branch")
    assert branches.in_service.tolist() == [True, False, True]
    assert branches.x_pu.tolist() == pytest.approx([10 / 100, 10 / 100, 0.04 * 100 / 50 * 1.1**2])
    assert [branches.normal_mw["line_0"], branches.tap["trafo_0"]] == pytest.approx([math.sqrt(3) * 25, 1 / 1.1])


def test_a_pandapower_case_clears_to_its_dc_opf(tmp_path):
    imported_mw, demand_mw = math.sqrt(3) * 25, 60 + 10 - 5
    cost = 10 * imported_mw + 10 * 20 + (demand_mw - imported_mw - 10) * 30 - 45 * 10
    assert sced.run(loaded(tmp_path, PANDAPOWER)).objective == pytest.approx(cost)


def test_an_egret_case_keeps_its_fuel_curves_starts_and_interfaces(tmp_path):
    case = loaded(tmp_path, EGRET)
    coal = 2 * 40 + 7 + 2 * (100 + 5 * (45 - 10)) + 2 * (100 + 5 * (60 - 10))
    assert dam.run(case).objective == pytest.approx(coal + 50 * (90 - 8 - 60))
    assert case.branches.x_pu[0] == 0.2
    assert case.warnings == ("case: these fields are left out: regulation_up_requirement",)


def test_a_pypsa_case_keeps_its_hourly_ratings_and_its_links(tmp_path):
    case = cases.load(written(tmp_path, PYPSA))
    assert dam.run(case).objective == pytest.approx(10 * 60 + 10 * (50 + 10) + 50 * (90 - 50 - 9))
    assert case.branches.x_pu[0] == 40 * 100 / 200**2
    assert any("global constraints are left out: co2" in warning for warning in case.warnings)


def test_a_committable_pypsa_unit_that_has_never_run_can_start_at_once(tmp_path):
    units = "name,bus,p_nom,marginal_cost,committable,up_time_before,start_up_cost\ngas,B,200,50,True,0,7\n"
    case = cases.load(written(tmp_path, PYPSA | {"generators.csv": units}))
    assert dam.run(case).objective == pytest.approx(7 + 50 * (60 + 90))


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("lines.csv", "name,bus0,bus1,type\n0,A,B,Al/St\n", "calculate_dependent_values"),
        ("links.csv", "name,bus0,bus1,efficiency\nheat pump,A,B,3\n", "heat pump.*DC line"),
    ],
)
def test_what_a_pypsa_case_needs_and_we_lack_is_refused(tmp_path, file, text, cause):
    with pytest.raises(cases.InputError, match=cause):
        cases.load(written(tmp_path, PYPSA | {file: text}))


@pytest.mark.parametrize("packing", [None, "zip", "gztar"])
def test_prescients_folder_needs_none_of_the_optional_columns(tmp_path, packing):
    folder = written(tmp_path / "data", PRESCIENT)
    source = shutil.make_archive(folder, packing, tmp_path, "data") if packing else folder
    case = cases.load(source, date="2020-01-01")
    steam = case.resources.iloc[0]
    assert [steam.no_load_cost, steam.initial_h, steam.output_mw] == [20 * 10 * 2, 5, 40]
    assert set(case.offers.query("resource == 'steam'").price) == {8 * 2}
    assert case.interval_loads.load_mw.tolist() == [40] * 144 + [60] * 144
    assert (case.as_services.direction[0], case.as_offers.resource.tolist()) == ("down", ["steam"])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("case.sav", b"FuP_pHySPCD\0\0", "PSS/E.*Raw Data"),
        ("case", b"title\n!\nbus data  [ 2]\n", "PSLF.*RAW"),
        ("case.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", r"\.xls\b.*\.xlsx"),
        ("case.dat", b"BASE_S 100\n#LineDataStart\n", "AMES.*MATPOWER"),
        ("case.nc", b"\x89HDF\r\n\0", "export_to_csv_folder"),
    ],
)
def test_a_known_format_is_named_with_the_way_to_one_that_we_read(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(cases.InputError, match=cause):
        cases.load(tmp_path / name)
