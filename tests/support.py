"""What tests share: the folder of public data, small cases written inline, and the installed commands."""

import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from cases import Case
from cases.schema import TABLES

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public data in ../shared is missing")


def make_case(rules=None, hours=24, date=None, **tables):
    """A case from tables written as CSV text, with rows split by new lines or by ` | `."""
    frames = {}
    for name, rows in tables.items():
        lines = "\n".join(line.strip() for line in rows.replace(" | ", "\n").splitlines())
        texts = {column.name: str for column in TABLES[name].columns if column.type == "text"}
        frames[name] = pd.read_csv(io.StringIO(lines), dtype=texts)
    return Case.from_tables(frames, settings=rules, hours=hours, date=date)


def flat_offers(**prices):
    """An offers table with one price for each resource."""
    return "resource,mw,price | " + " | ".join(f"{resource},0,{price}" for resource, price in prices.items())


def words(explanation):
    """Its text on one line."""
    return " ".join(str(explanation).split())


def command(name, *arguments, **options):
    """Run the installed `sced` or `dam`."""
    program = Path(sys.executable).with_name(name)
    return subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, check=False, **options)
