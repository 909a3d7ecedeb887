"""The one description of every table of a case. It drives reading, validation and the manual."""

from collections.abc import Collection

from cases.schema import crr, day_ahead, network, real_time, reliability, reserves, resources, sequences, zonal
from cases.schema.columns import ALL_HOURS, Column, Table
from cases.schema.network import BASE_CASE, DIRECTIONS

__all__ = ["ALL_HOURS", "BASE_CASE", "DIRECTIONS", "FORMAT", "TABLES", "Column", "Table", "required_tables"]

FORMAT = 1
TABLES: dict[str, Table] = {
    table.name: table
    for subject in (network, resources, reserves, real_time, sequences, day_ahead, reliability, crr, zonal)
    for table in subject.TABLES
}


def required_tables(given: Collection[str]) -> list[str]:
    """The tables that a case must have, if it has those `given`. A zonal market reads no resources."""
    is_zonal = any(name in given for name in zonal.MARKS)
    return [name for name, table in TABLES.items() if table.required and not (is_zonal and name == "resources")]
