"""Writing a case as a folder, a zip or a workbook."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from cases.case import Case
from cases.errors import Fault, InputError, name_some
from cases.files.atomic import as_bytes, require_folder
from cases.files.swap import replace_file, replace_files
from cases.files.workbook import workbook_bytes
from cases.rules import default_rules, flatten
from cases.save_case.containers import SETTINGS_FILE, SETTINGS_SHEET, is_settings, table_named
from cases.schema import FORMAT, TABLES, Table, required_tables

_ADVICE = "choose another name, or ask to overwrite it (--overwrite)"


def save(case: Case, path: str | Path, *, overwrite: bool = False) -> None:
    """Write a save case: a workbook if `path` ends in .xlsx, a zip if in .zip, and otherwise a folder.

    A case that is already there is replaced only with `overwrite`. Other files in a folder always stay.
    """
    path = Path(path)
    if path.suffix.lower() in (".xlsx", ".zip") and not path.is_dir():
        require_folder(path.parent)
        if path.exists() and not overwrite:
            raise InputError(Fault(f"this file exists; {_ADVICE}", str(path)))
        replace_file(path, _workbook(case) if path.suffix.lower() == ".xlsx" else _zip(_files(case)))
    else:
        require_folder(path)
        _write_folder(_files(case), path, overwrite)


def _write_folder(files: Mapping[str, bytes], folder: Path, overwrite: bool) -> None:
    present = sorted(folder.iterdir()) if folder.exists() else []
    # case.toml marks a whole case, so it is the first file to leave, as it is the last to arrive.
    earlier = [file for file in present if is_settings(file.name)]
    earlier += [file for file in present if file.suffix.lower() == ".csv" and table_named(file.name)]
    if not all(file.is_file() for file in earlier):
        raise InputError(Fault("a folder in it has the name of a table; choose another name", str(folder)))
    if earlier and not overwrite and {file.name: file.read_bytes() for file in earlier} != files:
        raise InputError(
            Fault(f"it already holds {name_some((file.name for file in earlier), 3)}; {_ADVICE}", str(folder))
        )
    replace_files(folder, files, [file.name for file in earlier])


def _files(case: Case) -> dict[str, bytes]:
    tables = {f"{name}.csv": as_bytes(frame) for name, frame in _frames(case, every_column=False).items()}
    return tables | {SETTINGS_FILE: as_bytes(tomli_w.dumps(_about(case)))}


def _zip(files: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)  # with no time of its own, so that one case always gives the same bytes
            member.external_attr = 0o100644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _workbook(case: Case) -> bytes:
    about = flatten(_about(case))
    values = [str(list(value)) if isinstance(value, tuple) else value for value in about.values()]
    settings = pd.DataFrame({"key": list(about), "value": pd.Series(values, dtype=object)})
    tables = {name: _needed_first(frame, TABLES[name]) for name, frame in _frames(case, every_column=True).items()}
    return workbook_bytes({SETTINGS_SHEET: settings} | tables, TABLES)


def _needed_first(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The required columns, then the others that are in use, then the blank ones."""
    required = {column.name for column in table.columns if column.required}
    return frame[sorted(frame.columns, key=lambda name: (name not in required, bool(frame[name].isna().all())))]


def _about(case: Case) -> dict[str, Any]:
    """What case.toml holds. The rules are those that the case sets, and those in which its preset is not today's."""
    rules = {key: value for key, value in case.rules.items() if key in case._settings or value != default_rules()[key]}
    about = {"name": case.name, "description": case.description, "date": case.date, "hours": case.hours, "rules": rules}
    return {"format": FORMAT} | {key: value for key, value in about.items() if value}


def _frames(case: Case, every_column: bool) -> dict[str, pd.DataFrame]:
    """The tables to write. A column that says nothing is left out, or for editing is left blank."""
    frames, required = {}, required_tables([name for name, rows in case.tables.items() if len(rows)])
    for name, table in TABLES.items():
        frame = getattr(case, name)
        if not len(frame) and name not in required:
            continue
        for column in table.columns:
            cells = frame[column.name]
            blank = cells.isna() | (cells == column.fill)
            if not column.required and blank.all():
                frame = frame.assign(**{column.name: np.nan}) if every_column else frame.drop(columns=column.name)
            elif column.type == "integer" and not column.required and column.default is None:
                frame[column.name] = cells.astype("Int64").mask(blank)
        frames[name] = frame
    return frames
