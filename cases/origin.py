"""How a result remembers its case: where it was read, what was changed, and a digest to know it again by."""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pandas import isna
from pandas.util import hash_pandas_object

from cases.case import Arrays, Case, with_written_edits
from cases.errors import Fault, InputError
from cases.loading import has_year, load
from cases.schema import TABLES


def origin(case: Case) -> dict[str, Any]:
    """What a result's summary says of its case."""
    always = {"date": case.date and case.date.isoformat(), "contingencies": case.contingency_source}
    if_any = {"edits": list(case._edits), "conditions": case._conditions, "invented": invented(case)}
    return always | {"source": case._source} | {key: value for key, value in if_any.items() if value}


def invented(case: Case) -> str:
    """The description of a case that looks real and says what in it is not; else nothing."""
    return case.description if " are invented" in case.description else ""


def reopened(
    source: str | Path, summary: Mapping[str, Any], edits: Iterable[str] = (), trips: Iterable[str] = (), **options: Any
) -> Case:
    """The case as a summary says that it was cleared. The arguments of `load` in `options` win, and so do any edits."""
    recorded = {} if options.get("rules") else summary.get("rules", {})
    if not isinstance(recorded, dict):
        raise InputError(Fault("must be a table of rules", "summary.json", identifier="rules"))
    options["settings"] = recorded | options.get("settings", {})
    for key in ("contingencies", "date", *(["conditions"] if has_year(source) else [])):
        options[key] = options.get(key) or str(summary.get(key) or "") or None
    if not edits and not trips:
        edits = map(str, summary.get("edits") or ())
    return with_written_edits(load(source, **options), edits, trips)


def tables_digest(case: Case) -> str:
    """Of every cell that says something, so that a column which a later version adds does not change it."""
    digest = hashlib.sha256(repr((case.hours, case.date)).encode())
    for name, rows in case.tables.items():
        for column in sorted(TABLES[name].columns, key=lambda column: column.name):
            cells = getattr(Arrays(case), name)[column.name]
            if not (isna(cells) | (cells == column.fill)).all():
                digest.update(f"{name}.{column.name}".encode())
                digest.update(hash_pandas_object(rows[column.name], index=False).to_numpy().tobytes())
    return digest.hexdigest()
