"""Opening the reports that a command names, which may be gigabytes."""

from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import Any

from cases import Fault, InputError
from cases.importers.ercot.finding import Found, find
from sced.sweeps.workers import Progress

_SECONDS_BETWEEN_NOTES = 2


def open_reports(sources: Any, progress: Callable[[Progress], None] | None) -> Found:
    last_note = monotonic()

    def tell(file: str) -> None:
        nonlocal last_note
        if progress and monotonic() - last_note > _SECONDS_BETWEEN_NOTES:
            progress(Progress(0, 0, f"reading {Path(file).name}"))
            last_note = monotonic()

    paths = [
        source for source in (sources if isinstance(sources, list) else [sources]) if isinstance(source, str | Path)
    ]
    if missing := [path for path in paths if not Path(path).expanduser().exists()]:
        raise InputError([Fault("there is no such file or folder", str(path)) for path in missing])
    found = find(sources, tell)
    if found.faults:
        raise InputError(found.faults)
    return found


def name_of(sources: Any) -> Path:
    """The first source, to name the result by."""
    first = sources[0] if isinstance(sources, list | tuple) and sources else sources
    return Path(first if isinstance(first, str | Path) else "ERCOT's reports")
