"""The files of a result folder: its summary, and its tables whole or a stretch at a time."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from cases import Fault, InputError
from cases.files.atomic import write_file, write_folder
from cases.files.delimited import unguarded
from cases.files.limits import read_bytes
from cases.files.staging import recover
from cases.files.workbook import EXCEL_ROWS, workbook_bytes
from cases.rules import flatten
from sced.versions import version

CONSTRAINT = ["constraint", "contingency", "direction"]  # the columns that tell one constraint from another
RULES_EDITION = 2  # rises with each release that corrects a market rule; version 0.1 recorded none
_TEXT = (
    "time", "date", "resource", "bus", "settlement_point", "type", "constraint", "contingency", "element", "direction",
    "service", "bid", "side", "name", "source", "sink", "refused", "status", "measure", "failure", "owner", "branch",
    "worst",
    "from_station", "to_station", "outage", "party",
    "instead_of", "island", "link", "block", "subtype", "limit", "subtypes",
)  # fmt: skip
_ROWS_AT_ONCE = 50_000


def summary_json(summary: Mapping[str, Any]) -> str:
    """The text of summary.json, with the versions that made the result."""
    versions = {"mini-ercot": version()} | {name: metadata.version(name) for name in ("pyomo", "highspy")}
    return json.dumps({**summary, "rules_edition": RULES_EDITION, "versions": versions}, indent=2) + "\n"


def is_workbook_name(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx" and not path.is_dir()


def write_tables(path: Path, files: Mapping[str, Any], summary: Mapping[str, Any]) -> None:
    """A folder of these files and summary.json, or a workbook. There a table too long for a sheet takes several."""
    if not is_workbook_name(path):
        write_folder(path, {**files, "summary.json": summary_json(summary)})
        return
    facts = flatten(json.loads(summary_json(summary)))
    values = [json.dumps(value) if isinstance(value, list | tuple) else value for value in facts.values()]
    sheets = {"summary": pd.DataFrame({"key": list(facts), "value": pd.Series(values, dtype=object)})}
    for file, rows in files.items():
        for part, start in enumerate(range(0, max(len(rows), 1), EXCEL_ROWS - 1), 1):
            name = file.removesuffix(".csv") + (f" {part}" if start else "")
            sheets[name] = rows[start : start + EXCEL_ROWS - 1]
    write_file(path, workbook_bytes(sheets))


def read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """Every table of a result folder, by name. Files in ERCOT's layouts, and a user's own, have other names."""
    files = (file for file in sorted(folder.glob("*.csv")) if re.fullmatch("[a-z0-9_]+", file.stem))
    return {file.stem: _numbers_if_empty(read_table(file)) for file in files}


def read_summary(folder: Path) -> dict[str, Any]:
    recover(folder)
    path = folder / "summary.json"
    if not path.is_file():
        raise InputError(Fault("there is no summary.json here; give the folder that `run --out` wrote", str(folder)))
    try:
        summary = json.loads(read_bytes(path))
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(f"not valid JSON: {error}", str(path))) from None
    if not isinstance(summary, dict):
        raise InputError(Fault("not the summary of a run", str(path)))
    return summary


def read_table(path: Path) -> pd.DataFrame:
    return pd.concat(read_chunks(path), ignore_index=True)


def read_chunks(path: Path) -> Iterator[pd.DataFrame]:
    """One of our own files, with every number and name exactly as it was."""
    exactly: dict[str, Any] = {"keep_default_na": False, "na_values": [""]}
    with pd.read_csv(path, dtype=dict.fromkeys(_TEXT, "str"), chunksize=_ROWS_AT_ONCE, **exactly) as chunks:
        for rows in chunks:
            yield rows.assign(**{name: _unguarded(rows[name]) for name in _TEXT if name in rows})


def read_stretches(path: Path, column: str, ends: Iterable[int]) -> Iterator[pd.DataFrame]:
    """The rows up to each of `ends` in turn, of a file in order of `column`. A missing file has no rows."""
    chunks = read_chunks(path) if path.exists() else iter([pd.DataFrame({column: []})])
    held = next(chunks)
    for end in ends:
        while (held[column] <= end).all() and (more := next(chunks, None)) is not None:
            held = pd.concat([held, more], ignore_index=True)
        yield held[held[column] <= end]
        held = held[held[column] > end]


def _numbers_if_empty(rows: pd.DataFrame) -> pd.DataFrame:
    return rows if len(rows) else rows.astype({name: float for name in rows if name not in _TEXT})


def _unguarded(cells: pd.Series) -> pd.Series:
    codes, names = pd.factorize(cells.fillna(""))
    return pd.Series(names.map(unguarded).take(codes), cells.index, dtype="str")
