"""What must hold in one venv with gridstatus, and so on pandas 2. Only its parsers run: nothing is downloaded."""

import io
import zipfile

import pandas as pd
import pytest
from support import SHARED, needs_shared

import cases
import sced

SAMPLES = SHARED / "data" / "ercot"
GENERATORS, BATTERIES = (SAMPLES / f"np3-965_{kind}_2026-07-08.csv" for kind in ("gen_resource", "esr"))
pytestmark = pytest.mark.filterwarnings("default:::gridstatus")


@pytest.fixture(scope="module")
def ercot():
    return pytest.importorskip("gridstatus").Ercot()


def archive(files):
    packed = zipfile.ZipFile(io.BytesIO(), "w")
    for name, text in files.items():
        packed.writestr(f"{name}-08-SEP-26.csv", text)
    return packed


def assert_same_tables(case, other):
    assert list(case.tables) == list(other.tables)
    for name, rows in case.tables.items():
        ordered = (frame.sort_values(list(rows), ignore_index=True) for frame in (rows, other.tables[name]))
        pd.testing.assert_frame_equal(*ordered, atol=0.006, obj=name)  # it rounds curves to cents


def test_writing_into_a_table_changes_neither_its_case_nor_its_result():
    case = cases.load("lesson-2")
    result = sced.run(case)
    for owner, table, column in ((case, "buses", "load_mw"), (result, "prices", "lmp")):
        before = getattr(owner, table)[column].tolist()
        for frame in (getattr(owner, table), owner.tables[table]):
            frame.loc[:, column] = -1.0
        assert getattr(owner, table)[column].tolist() == before


def test_a_frame_that_made_a_case_is_still_the_users_own():
    buses = cases.load("lesson-2").buses
    case = cases.load("lesson-2").replace(buses=buses)
    buses.loc[:, "load_mw"] = -1.0
    assert case.buses.load_mw.min() == 0


@needs_shared
@pytest.mark.parametrize("process", [False, True])
def test_its_sced_disclosure_gives_the_case_that_ercots_files_give(ercot, process):
    when = pd.read_csv(GENERATORS, nrows=1).iloc[0]
    files = {
        "60d_SCED_Gen_Resource_Data": GENERATORS.read_text(),
        "60d_ESR_Data_in_SCED": BATTERIES.read_text(),
        "60d_Load_Resource_Data_in_SCED": "SCED Time Stamp,Repeated Hour Flag,Resource Name,Real Power Consumption\n",
        "60d_SCED_SMNE_GEN_RES": f"Interval Time,Interval Number,Resource Code,Interval Value\n{when.iloc[0]},1,G,0\n",
    }
    frames = ercot._handle_60_day_sced_disclosure(archive(files), process=process)
    theirs, ours = (cases.load(source, time=when.iloc[0]) for source in (frames, [GENERATORS, BATTERIES]))
    assert (theirs.resources.kind == "storage").any()
    assert_same_tables(theirs, ours)


@needs_shared
def test_a_run_without_its_batteries_says_so():
    """gridstatus 0.34 hands over the generators alone."""
    time = pd.read_csv(GENERATORS, nrows=1).iat[0, 0]
    said = [" ".join(cases.load(files, time=time).warnings) for files in ([GENERATORS], [GENERATORS, BATTERIES])]
    assert ["no batteries" in text for text in said] == [True, False]


@needs_shared
@pytest.mark.parametrize("process", [False, True])
def test_its_dam_disclosure_gives_the_case_that_ercots_files_give(ercot, process):
    names = {"dam_gen_resource": "gen_resource", "dam_energy_only_offers": "energy_only_offers"}
    names |= {"dam_ptp_obligation_bids": "ptp_bids"}
    paths = {key: SAMPLES / f"np3-966_{name}_2026-07-09.csv" for key, name in names.items()}
    packed = archive({key: path.read_text() for key, path in paths.items()})
    frames = ercot._handle_60_day_dam_disclosure(packed, process=process, files_prefix={key: key for key in paths})
    assert_same_tables(cases.load(frames), cases.load(list(paths.values())))


@needs_shared
@pytest.mark.parametrize(
    ("sample", "parser"),
    [
        ("np6-322_2026-09-07.csv", lambda ercot, rows: ercot._handle_sced_system_lambda_df(rows)),
        ("np6-332_2026-09-07.csv", lambda ercot, rows: ercot._handle_mcpc_sced(rows)),
        ("np6-788_2026-09-07.csv", lambda ercot, rows: ercot._handle_sced_timestamp(rows)),
        ("np4-523_2026-09-07.csv", lambda ercot, rows: ercot.parse_doc(rows)),
        (
            "np4-191_2025-07-23_HE11_excerpt.csv",
            lambda ercot, rows: ercot._handle_shadow_prices_dam_df(ercot.parse_doc(rows)),
        ),
    ],
)
def test_its_prices_are_those_in_ercots_files(ercot, sample, parser):
    comparison = sced.compare(parser(ercot, pd.read_csv(SAMPLES / sample)), SAMPLES / sample)
    assert comparison.differences.difference.abs().max() == 0
    assert comparison.one_sided.empty
