"""Other programs' files as cases. Each format is recognised by its content, never by its name."""

import dataclasses
import datetime
from pathlib import Path

from cases.case import Case
from cases.importers import con, contab, matpower, pglib_uc, powerworld, rts_gmlc, ucjl
from cases.importers.psse import network as psse
from cases.importers.source import Source

# To add a format, add its reader. It gives None for a source that is not its own.
_CASE_READERS = (
    rts_gmlc.read,
    pglib_uc.read,
    ucjl.read,
    psse.read,
    matpower.read,
    powerworld.read,
)
_CONTINGENCY_READERS = (con.read, contab.read)


def read(path: Path, date: datetime.date | None = None, *, days: int = 1) -> Case | None:
    """The case in a file or folder, or None if it is in no format that we import.

    From a source that holds many days, it takes `days` days from `date`.
    """
    source = Source(path, date, days)
    for reader in _CASE_READERS:
        if (case := reader(source)) is not None:
            return case
    return None


def read_contingencies(path: Path, case: Case) -> Case | None:
    """`case` with the contingencies of a MATPOWER change table or a PSS/E `.con`, or None if the file is neither."""
    source = Source(path)
    for reader in _CONTINGENCY_READERS:
        if (rows := reader(source, case)) is not None:
            with source.blamed():
                secured = case.replace(contingencies=rows)
            return dataclasses.replace(secured, warnings=(*secured.warnings, *source.warnings))
    return None
