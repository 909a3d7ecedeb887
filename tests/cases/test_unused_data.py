"""Every table and column counts in a command, or a warning says that it does not."""

import pytest
from support import flat_offers, make_case

import cases
import dam
import sced
from cases.advice.unused import unused_warnings
from cases.loading import bundled_cases
from cases.schema import TABLES
from cases.schema.readers import COMMANDS, READERS

COLUMNS = {f"{name}.{column.name}" for name, table in TABLES.items() for column in table.columns}
NAMED_FOR = {"SCED:": "dam", "DAM:": "sced", "RUC:": "dam", "Real time:": "dam"}


def test_every_table_and_every_column_of_resources_has_its_readers():
    needed = {*TABLES, *(name for name in COLUMNS if name.startswith("resources."))}
    assert needed - set(READERS) == set(), "say who reads these in cases/schema/readers.py"
    assert set(READERS) <= {*TABLES, *COLUMNS}
    assert {market for readers in READERS.values() for market in readers} == set(COMMANDS)


def test_what_the_schema_gives_to_one_market_is_not_read_by_the_other():
    meanings = {name: table.meaning for name, table in TABLES.items()}
    meanings |= {f"{name}.{column.name}": column.meaning for name, table in TABLES.items() for column in table.columns}
    for name, meaning in meanings.items():
        for prefix, other in NAMED_FOR.items():
            assert not meaning.startswith(prefix) or other not in READERS.get(name, [other]), name


@pytest.fixture(scope="module")
def case():
    """Something for each market, and for no other."""
    return make_case(
        hours=1,
        date="2026-07-08",
        buses="bus,load_mw,zone | A,100,Z | B,0,Z",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | L,A,B,0.1,500",
        resources="resource,bus,hsl_mw,startup_cost,hdl_override_mw,soc_mwh,fast_start | G,A,200,5,150,900,true",
        offers=flat_offers(G=20),
        loads="hour,bus,load_mw | 1,A,90",
        interval_loads="interval,bus,load_mw | 1,A,95",
        energy_bids="bid,side,settlement_point,hour,mw,price | E,buy,A,1,5,50",
        crr_bids="bid,source,sink,mw,price | C,A,B,5,1",
    )


def unused(result):
    (line,) = [warning for warning in result.warnings if "does not use" in warning]
    return {name.split()[0].removeprefix("resources.") for name in line.partition(": ")[2].split(", ")}


DAM_ONLY, RUC_ONLY = {"startup_cost", "energy_bids"}, {"fast_start", "crr_bids"}
RUNS = {
    "sced run": (lambda case: sced.run(case, 1), {*DAM_ONLY, *RUC_ONLY, "interval_loads"}),
    "sced simulate": (lambda case: sced.simulate(case, intervals=3), DAM_ONLY | RUC_ONLY),
    "sced zonal": (lambda case: sced.zonal.run(case, 1), {*DAM_ONLY, *RUC_ONLY, "interval_loads"}),
    "dam run": (dam.run, {*RUC_ONLY, "interval_loads", "hdl_override_mw", "soc_mwh"}),
    "dam ruc": (dam.ruc, {"crr_bids", "hdl_override_mw"}),
    "dam simulate": (dam.simulate, RUC_ONLY),
    "dam crr": (dam.crr, {*DAM_ONLY, "fast_start", "loads", "interval_loads", "hdl_override_mw", "soc_mwh"}),
}


@pytest.mark.parametrize("command", RUNS)
def test_each_command_names_once_what_it_does_not_use(case, command):
    run, names = RUNS[command]
    assert unused(run(case)) == names


def test_a_rule_that_would_make_it_count_is_named(case):
    assert "resources.soc_mwh (unless dam.track_soc is true)" in unused_warnings(case, "dam")[0]
    assert "soc_mwh" not in unused_warnings(case.with_rules({"dam.track_soc": True}), "dam")[0]
    assert unused_warnings(case.with_rules({"warn_of_unused_data": False}), "dam") == []


def test_a_run_with_no_hour_names_the_hourly_rows_that_it_leaves_out(case):
    assert "rows that name an hour are left out of loads; choose one with --hour" in sced.run(case).warnings


def test_limits_on_stored_energy_need_a_state_of_charge(case):
    untracked = case.edit("resources", "G", soc_mwh=None, max_soc_mwh=50)
    assert unused_warnings(untracked, "sced")[-1].endswith("without soc_mwh, whatever its limits: G")


@pytest.mark.parametrize("name", ["mini-texas", "mini-valley", "zonal-texas", "lesson-7"])
def test_a_bundled_case_warns_only_of_what_its_user_adds(name):
    case = cases.load(bundled_cases()[name])
    assert [unused_warnings(case, market, by_hour=False) for market in ("sced", "dam", "crr")] == [[]] * 3
    actual = case.replace(interval_loads={"interval": [1], "bus": case.buses.bus[0], "load_mw": 1})
    assert unused_warnings(actual, "dam") == ["`dam run` does not use: interval_loads"]


def test_the_zonal_market_does_not_warn_of_the_nodal_tables_in_its_own_case():
    assert sced.zonal.run(cases.load("zonal-texas")).warnings == ()
