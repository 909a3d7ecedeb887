"""`sced convert`, `check`, `cases` and `rules`."""

import pytest
from case_files import FILES, assert_same, folder_with
from support import SHARED, command, needs_shared

import cases
from cases.loading import bundled_cases
from cases.rules import default_rules, load_rules
from sced.commands import main


@pytest.fixture
def sced(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["sced", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def test_convert_writes_a_workbook_with_the_options_applied(sced, tmp_path):
    source = folder_with(tmp_path / "source")
    options = ("--contingencies", "n-1", "--set", "voll=9000", "--date", "8/12/2026")
    assert sced("convert", source, tmp_path / "study.xlsx", *options)[0] == 0
    expected = cases.load(source, contingencies="n-1", settings={"voll": 9000}, date="2026-08-12")
    assert_same(cases.load(tmp_path / "study.xlsx"), expected)


def test_convert_never_goes_over_its_source(sced, tmp_path):
    assert sced("convert", folder_with(tmp_path), tmp_path, "--overwrite")[0] == 2
    assert {path.name: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()} == FILES


def test_check_passes_a_sound_case_without_a_warning(sced, tmp_path):
    status, out, err = sced("check", folder_with(tmp_path))
    assert (status, out.splitlines()[0], err) == (0, "día is valid", "")


@needs_shared
def test_check_does_not_call_a_powerworld_binary_valid(sced):
    status, out, err = sced("check", SHARED / "data/outside-files/pwb-loads/RTS-GMLC.PWB")
    assert status == 0 and "MAY BE MISREAD" in out and "is valid" not in out and "*.aux" in err


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"branches": FILES["branches.csv"].replace("0.1", "60").replace("0.2", "25")}, "ohms"),
        ({"loads": "hour,bus,load_mw | 17,007,400"}, "1,576 MW is beyond all capacity, 1,550 MW in hour 17"),
        ({"buses": FILES["buses.csv"].replace("345", "345000")}, "1001: kv is very high"),
        ({"buses": FILES["buses.csv"] + "ALONE,69,5,\n"}, "de-energised"),
        ({"buses": FILES["buses.csv"].replace("South", "G1")}, "G1: a name is shared"),
        ({"offers": "resource,mw,price | G1,0,9000"}, "above the offer cap"),
    ],
)
def test_check_warns_of_likely_slips(files, words, sced, tmp_path):
    status, _, err = sced("check", folder_with(tmp_path, **files))
    assert status == 0
    assert words in err


@pytest.mark.parametrize("third", ["", " | SPARE,1001,007,0.3"], ids=["base case", "contingency"])
def test_check_names_the_branches_of_a_singular_network(third, sced, tmp_path):
    branches = f"branch,from_bus,to_bus,x_pu | LINE,1001,007,0.1 | CAPACITOR,1001,007,-0.1{third}"
    status, _, err = sced("check", folder_with(tmp_path, branches=branches), "--contingencies", "n-1")
    assert status == 2
    assert all(word in err for word in ("singular", "CAPACITOR", "SPARE" if third else "LINE"))


def test_check_passes_a_series_capacitor(sced, tmp_path):
    folder = folder_with(tmp_path, branches=FILES["branches.csv"].replace("0.2", "-0.02"))
    assert [sced("check", folder, "--contingencies", option)[0] for option in ("none", "n-1")] == [0, 0]


def test_bad_input_exits_2_with_plain_text_and_no_traceback(tmp_path):
    run = command("sced", "check", folder_with(tmp_path, offers="resource,mw,price | G1,0,1 | [red]\x1b[2J,0,1"))
    assert run.returncode == 2
    assert "offers.csv, row 3 ([red]\\x1b[2J), column resource" in run.stderr
    assert "Traceback" not in run.stderr


def test_cases_lists_every_bundled_case(sced):
    status, out, _ = sced("cases")
    assert status == 0
    assert {"texas2000", *bundled_cases()} <= set(out.split())


def test_rules_prints_what_is_in_force_as_a_rules_file(sced, tmp_path):
    _, out, _ = sced("rules", folder_with(tmp_path), "--set", "voll=9000")
    (tmp_path / "mine.toml").write_text(out, encoding="utf-8")
    assert dict(load_rules(tmp_path / "mine.toml")) == {**default_rules(), "voll": 9000, "caps.base_case": 4000}
    assert "CHANGED by --set, from 5000.0. 4.4.11" in out
    assert "CHANGED by the case, from 5251.0" in out


def test_check_lists_every_column_that_is_not_used(sced, tmp_path):
    assert "not used" not in sced("check", folder_with(tmp_path / "plain"))[2]
    case = cases.load(tmp_path / "plain")
    cases.save(case.replace(buses=case.buses.assign(county="Kenedy", notes="")), tmp_path / "more")
    assert "buses: not a column of ours, and not used: 'county', 'notes'" in sced("check", tmp_path / "more")[2]
