"""Parquet files as frames."""

import io
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from cases.errors import Fault, InputError


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def read_parquet(data: bytes, file: str) -> pd.DataFrame:
    """By pyarrow where it is installed. Our extra brings DuckDB instead, since pyarrow slows every start of pandas."""
    if not find_spec("pyarrow") and not find_spec("duckdb"):
        raise InputError(Fault('to read Parquet, run pip install ".[parquet]"', file))
    try:
        return pd.read_parquet(io.BytesIO(data)) if find_spec("pyarrow") else _by_duckdb(data)
    except (OSError, ValueError):
        raise InputError(Fault("this Parquet file is damaged or cut off", file)) from None


def _by_duckdb(data: bytes) -> pd.DataFrame:
    import duckdb

    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as database:
        copy = Path(folder) / "table.parquet"  # the data may have come out of a zip
        copy.write_bytes(data)
        try:
            return database.read_parquet(str(copy)).df()
        except duckdb.Error as error:
            raise ValueError(error) from None
