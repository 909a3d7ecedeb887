"""Reading a member of a network model. We have seen no real one, so whatever we do not expect is an error."""

import dataclasses
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pandas as pd

from cases.errors import Fault, InputError
from cases.files.limits import as_utf8
from cases.files.regular import read_regular
from cases.files.sheets import spelling
from cases.files.table_reader import read_table
from cases.files.values import each
from cases.importers.ercot.finding import refuse_rows
from cases.importers.ercot.packages import Member
from cases.importers.psse import raw
from cases.importers.psse.fields import Records
from cases.importers.psse.network import branches
from cases.importers.psse.substations import Topology
from cases.importers.source import Source
from cases.schema.columns import Table, number, text

YES = {"y": True, "n": False}
IN_SERVICE = {"in": True, "out": False}
ENERGISED = {"energized": True, "de": False, "": False}


class Layout(NamedTuple):
    """Every header of a table: ERCOT's by our name for each `text` and `number` that we read, and the `others`."""

    texts: Mapping[str, str]
    numbers: Mapping[str, str]
    others: str = ""


def read_member(member: Member, layout: Layout) -> pd.DataFrame:
    """The layout's columns under our names, with each row's `file` and `row`."""
    file = member.file.name
    header, _, body = as_utf8(member.file.content(), file).partition(b"\n")
    header = header.rstrip(b", \r")  # Ld's has a last comma that its rows lack
    given = {spelling(name): name.strip() for name in header.decode().split(",")}
    wanted = {**layout.texts, **layout.numbers}
    known = {spelling(name) for name in (*wanted.values(), *layout.others.split(", "))}
    faults = [
        Fault("we do not know this header", file, 1, column=name) for key, name in given.items() if key not in known
    ]
    faults += [
        Fault("this column is missing", file, column=name) for name in wanted.values() if spelling(name) not in given
    ]
    if faults:
        raise InputError(faults)
    columns = (
        *(text(name, "") for name in layout.texts.values()),
        *(number(name, "", "") for name in layout.numbers.values()),
    )
    table, data = Table(member.kind, "", columns[0].name, columns, is_excerpt=True), header + b"\n" + body
    rows = read_regular(data, table)
    rows = read_table(data, table, file=file) if rows is None else rows
    return (
        rows[list(wanted.values())]
        .set_axis(list(wanted), axis=1)
        .assign(file=file, row=rows.index)
        .reset_index(drop=True)
    )


@contextmanager
def under_ercots_headers(members: Iterable[Member], layouts: Mapping[str, Layout]) -> Iterator[None]:
    """Faults in these members name their columns as ERCOT does."""
    try:
        yield
    except InputError as error:
        layout_of = {member.file.name: layouts[member.kind] for member in members if member.kind in layouts}
        headers = {file: {**layout.texts, **layout.numbers} for file, layout in layout_of.items()}
        raise InputError(
            dataclasses.replace(fault, column=headers.get(fault.file, {}).get(fault.column, fault.column))
            for fault in error.faults
        ) from None


def chosen(rows: pd.DataFrame, column: str, meanings: Mapping[str, object]) -> np.ndarray:
    """What each cell means, by how its letters begin: only the start of ERCOT's words is known."""

    def meaning(cell: str) -> object:
        word = spelling(cell)
        return next(
            (value for start, value in meanings.items() if word == start or (start and word.startswith(start))), None
        )

    values = each(rows[column].to_numpy(object), meaning, object)
    refuse_rows(
        rows, pd.isna(values), column, f"we expect it to begin with one of: {', '.join(filter(None, meanings))}"
    )
    return values.astype(bool) if isinstance(next(iter(meanings.values())), bool) else values


def looked_up(rows: pd.DataFrame, column: str, known: pd.Series, cause: str) -> pd.Series:
    """`known` at each row's `column`, which it must have."""
    values = rows[column].map(known)
    refuse_rows(rows, values.isna(), column, cause)
    return values


def read_raw(member: Member) -> tuple[Records, pd.DataFrame]:
    """Its records, and its branches with the numbers `i` and `j` of their ends. One at an isolated bus is open."""
    source = Source.of_bytes(member.file.name, member.file.content())
    records = raw.read_records(source)
    if records is None or records["bus"].empty:
        raise source.error("this is not a PSS/E RAW file with buses")
    unexpected = {
        "a transformer with three windings": (records["transformer"].kbus != 0).any(),
        "a DC line": len(records["twotermdc"]) + len(records["vscdc"]) + len(records["ntermdc"]),
        "no swing bus": not (records["bus"].ide == 3).any(),
    }
    if held := [what for what, is_there in unexpected.items() if is_there]:
        raise source.error(f"we do not expect {' or '.join(held)} in ERCOT's models")
    lines, buses = branches(records, Topology(source, records)), records["bus"]
    lines = lines.assign(i=lines.from_bus.astype(int), j=lines.to_bus.astype(int), ckt=lines.ckt.str.strip())
    if len(strangers := lines.branch[~lines.i.isin(buses.ibus) | ~lines.j.isin(buses.ibus)]):
        raise source.error("this branch ends at a bus that the file lacks", identifier=strangers.iat[0])
    isolated = buses.ibus[buses.ide == 4]
    return records, lines.assign(in_service=lines.in_service & ~lines.i.isin(isolated) & ~lines.j.isin(isolated))


def branch_keys(i: pd.Series, j: pd.Series, ckt: pd.Series) -> pd.Series:
    """One key for a branch, whichever way round its buses are given."""
    ends = np.sort(np.nan_to_num(np.column_stack([i, j])).astype(int), axis=1).tolist()
    return pd.Series(
        [f"{low} {high} {name}" for (low, high), name in zip(ends, ckt.tolist(), strict=True)], i.index, object
    )


def squeezed(name: str) -> str:
    """Reports agree only in the letters and digits of a name."""
    return re.sub(r"[^A-Z0-9]", "", name.upper())


def respelt(names: pd.Series, known: pd.Series | list[str]) -> pd.Series:
    """Each name as `known` spells it: itself, else the only one with its letters and digits, else blank."""
    exact, alike = set(known), dict[str, str]()
    for name in exact:
        alike[squeezed(name)] = "" if squeezed(name) in alike else name
    spellings = {name: name if name in exact else alike.get(squeezed(name), "") for name in set(names)}
    return names.map(spellings).astype(object)
