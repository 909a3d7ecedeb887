"""A sequence's folder: it resumes to the same files, and never costs the user anything. And the tracker as it runs."""

import json

import pytest
from support import command, flat_offers, make_case

import cases
from cases import InputError
from sced.sequence import intervals
from sced.sequence.simulate_intervals import simulate


@pytest.fixture(autouse=True)
def _save_at_every_chance(monkeypatch):
    monkeypatch.setattr(intervals, "_SAVE_EVERY_S", 0)


def pocket(**rules):
    """The line is overloaded by 20 MW whatever SCED does. The rules make 15 minutes of that irresolvable."""
    return make_case(
        rules={"irresolvable.total_hours": 0.2} | rules,
        buses="bus,load_mw | A,1000 | B,130",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | L,A,B,0.1,60",
        resources="resource,bus,hsl_mw,mitigated_offer_cap | CHEAP,A,2000, | DEAR,B,50,100",
        offers=flat_offers(CHEAP=10, DEAR=50),
    )


def stop(case, out, at, monkeypatch, **options):
    def step(self, interval):
        if interval == at:
            raise KeyboardInterrupt
        real(self, interval)

    real = intervals.Intervals._step
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(intervals.Intervals, "_step", step)
        simulate(case, out, **options)


def files(folder):
    summary = json.loads((folder / "summary.json").read_text()) | {"timings": None}
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")} | {"summary": summary}


def test_the_tracker_lowers_the_cap_from_the_interval_after_its_trigger():
    result = simulate(pocket(), intervals=5, track_caps=True)
    assert result.shadow_prices.shadow_price.tolist() == pytest.approx([5251] * 3 + [2000] * 2)
    assert result.cap_history[["event", "cap"]].to_numpy().tolist() == [["trigger", 2000]]
    assert len(result.cap_net_margins) == 1  # the day is closed, though the run ends before midnight


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (lambda: cases.load("mini-texas"), {"start_hour": 15}),
        (pocket, {"track_caps": True}),
        (lambda: pocket(**{"failure.on_violation": True}).replace(
            interval_loads={"interval": [4, 5], "bus": "A", "load_mw": 9000.0}), {}),
    ],
    ids=["ramps and reserves", "tracked caps", "held prices"],
)  # fmt: skip
def test_a_stopped_run_resumes_to_the_same_files(case, options, tmp_path, monkeypatch):
    case, options, first = case(), options | {"intervals": 7}, 12 * options.get("start_hour", 1) - 11
    simulate(case, tmp_path / "whole", **options)
    stop(case, tmp_path / "broken", first + 4, monkeypatch, **options)
    saved = tmp_path / "broken/unfinished/system.csv"
    assert len(saved.read_text().splitlines()) == 1 + 3
    with saved.open("a") as stream:
        stream.write("4,half a row, as a kill leaves it")
    run, real = [], intervals.Intervals._step
    monkeypatch.setattr(intervals.Intervals, "_step", lambda self, number: (run.append(number), real(self, number)))
    simulate(case, tmp_path / "broken", **options)
    assert run == list(range(first + 3, first + 7))
    assert files(tmp_path / "broken") == files(tmp_path / "whole")
    assert not saved.parent.exists()


def test_changed_input_is_refused_until_told_to_restart(tmp_path, monkeypatch):
    stop(pocket(), tmp_path, 4, monkeypatch, intervals=4)
    changed = pocket().replace(offers=pocket().offers.assign(price=[11.0, 50.0]))
    for case, span in ((changed, 4), (pocket(voll=4000), 4), (pocket(), 5)):
        with pytest.raises(InputError, match="--restart"):
            simulate(case, tmp_path, intervals=span)
    assert simulate(changed, tmp_path, intervals=1, restart=True).prices.lmp[0] == pytest.approx(11)


def test_an_edited_file_of_a_stopped_run_is_refused_and_kept(tmp_path, monkeypatch):
    stop(pocket(), tmp_path, 4, monkeypatch, intervals=4)
    edited = tmp_path / "unfinished/prices.csv"
    edited.write_text(text := edited.read_text().replace("bus", "BUS"))
    with pytest.raises(InputError, match=r"prices\.csv changed"):
        simulate(pocket(), tmp_path, intervals=4)
    assert edited.read_text() == text


def test_the_earlier_result_stays_until_the_new_one_is_whole(tmp_path, monkeypatch):
    simulate(pocket(), tmp_path, intervals=1, track_caps=True)
    (tmp_path / "notes.txt").write_text("mine")
    before = files(tmp_path)
    stop(pocket(), tmp_path, 4, monkeypatch, intervals=4)
    assert files(tmp_path) == before
    assert len(simulate(pocket(), tmp_path, intervals=4).system) == 4
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "cap_history.csv").exists()


@pytest.mark.parametrize("name", ["case.toml", "settlement_prices.csv", "unfinished/notes.txt"])
def test_a_case_or_a_file_of_the_users_is_never_written_over(name, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError):
        simulate(pocket(), tmp_path, intervals=1)
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


def test_two_runs_cannot_share_a_folder(tmp_path, monkeypatch):
    def second_run(folder, case):
        with pytest.raises(InputError, match="another run is writing here"):
            simulate(case, tmp_path, intervals=1)
        return {}

    monkeypatch.setattr("sced.sequence.simulate_intervals.sequence_files", second_run)
    assert len(simulate(pocket(), tmp_path, intervals=1, format="ercot").system) == 1


def test_the_command_prints_prices_and_keeps_progress_off_standard_output(tmp_path):
    done = command("sced", "simulate", "--intervals", 3, "--out", tmp_path, "--format", "ercot")
    assert done.returncode == 0, done.stderr
    assert "LZ_HOUSTON" in done.stdout
    assert "3/3" in done.stderr
    assert "3/3" not in done.stdout
    assert any("NP6-905" in path.name.upper() for path in tmp_path.rglob("*"))
