"""ERCOT's reports among the cases of a study: each SCED run in them is a case."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from cases import InputError
from cases.files.atomic import MANIFEST
from cases.importers.ercot import layouts
from cases.importers.ercot.finding import Found, find, joined
from cases.importers.ercot.runs import Runs
from cases.importers.ercot.times import at_run
from cases.save_case.containers import find_container
from sced.sweeps.model_network import model_factors

_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".zip", ".xlsx", ".parquet", ".raw")
_FOLDER_LEVELS = 3


def find_days(paths: Iterable[Path]) -> tuple[list[Runs], set[Path]]:
    """The sets of runs at these paths, and the files that went into them.

    Reports with no runs, such as NP6-86 and shift factors, serve the runs in their own folder, or else all.
    """
    reports = {file: found for path in paths for file in _files(path, _FOLDER_LEVELS) if (found := _reports_in(file))}
    days: dict[Path, Found] = {}
    for file, found in reports.items():
        if found.has(layouts.SCED_RESOURCES):
            first = next((first for first, day in days.items() if _are_parts_of_one(day, found)), file)
            days[first] = joined([days.get(first, Found()), found])
    others = {file: found for file, found in reports.items() if not found.has(layouts.SCED_RESOURCES)}
    folders = {file.parent for file in days}

    def serving(day: Path) -> list[Found]:
        return [found for file, found in others.items() if file.parent == day.parent or file.parent not in folders]

    runs = [Runs(joined([found, *serving(file)]), file, model_factors) for file, found in days.items()]
    return runs, set(reports if days else ())


def _files(path: Path, levels: int) -> Iterator[Path]:
    """Of a result of ours, only estimated shift factors count."""
    if path.is_file():
        yield from [path] * (path.suffix.lower() in _SUFFIXES and not _is_a_save_case(path))
    elif (path / MANIFEST).exists():
        yield from [path / "shift_factors.csv"] * (path / "estimated_constraints.csv").exists()
    elif path.is_dir() and levels and not _is_a_save_case(path):
        for entry in sorted(entry for entry in path.iterdir() if entry.name[0] != "."):
            yield from _files(entry, levels - 1)


def _is_a_save_case(path: Path) -> bool:
    try:
        container = find_container(path)
    except InputError:
        return True  # its faults will stand in its row
    return bool(container and container.is_marked)


def _reports_in(file: Path) -> Found | None:
    found = find(file)
    return found if found.is_ercots or found.members or (found.files and not found.others) else None


def _are_parts_of_one(first: Found, second: Found) -> bool:
    """Whether the two have a run in common with different resources, as the files of generation and storage do."""
    minutes = [found.times(layouts.SCED_RESOURCES).floor("min") for found in (first, second)]
    if (common := minutes[0].intersection(minutes[1])).empty:
        return False
    try:
        rows = [found.rows(layouts.SCED_RESOURCES, at_run(pd.Timestamp(common[0])), ()) for found in (first, second)]
    except InputError:
        return True
    return not rows[0]["Resource Name"].isin(rows[1]["Resource Name"]).any()
