"""Other programs' files as cases. Each format is recognised by its content, never by its name."""

import dataclasses
import datetime
from pathlib import Path

from cases.case import Case
from cases.importers import archives, contab, matpower, pglib_uc, rts_gmlc, ucjl
from cases.importers.egret import network as egret
from cases.importers.pandapower import network as pandapower
from cases.importers.powerworld import binary as pwb
from cases.importers.powerworld import contingencies as aux_contingencies
from cases.importers.powerworld import network as aux
from cases.importers.psse import con
from cases.importers.psse import network as psse
from cases.importers.pypsa import network as pypsa
from cases.importers.source import Source

# To add a format, add its reader. It gives None for a source that is not its own.
_CASE_READERS = (
    rts_gmlc.read,
    pypsa.read,
    pglib_uc.read,
    ucjl.read,
    egret.read,
    pandapower.read,
    psse.read,
    matpower.read,
    aux.read,
    pwb.read,
)
_CONTINGENCY_READERS = (aux_contingencies.read, con.read, contab.read)


def read(path: Path, date: datetime.date | None = None, *, days: int = 1) -> Case | None:
    """The case in a file or folder, or None if it is in no format that we import.

    From a source that holds many days, it takes `days` days from `date`.
    """
    source = Source(path, date, days)
    return _first_reading(source) or archives.read(source, _first_reading)


def _first_reading(source: Source) -> Case | None:
    for reader in _CASE_READERS:
        if (case := reader(source)) is not None:
            return case
    return None


def read_contingencies(path: Path, case: Case) -> Case | None:
    """`case` with the contingencies of a MATPOWER change table, a `.con` or an `.aux`, or None if it is none."""
    source = Source(path)
    for reader in _CONTINGENCY_READERS:
        if (rows := reader(source, case)) is not None:
            with source.blamed():
                secured = case.replace(contingencies=rows)
            return dataclasses.replace(secured, warnings=(*secured.warnings, *source.warnings))
    return None
