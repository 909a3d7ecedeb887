"""The runs that are done, each saved as it ends under a digest of all that decides it."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pandas.util import hash_pandas_object

from cases import Case, Fault, InputError
from cases.origin import tables_digest
from cases.years.year import Year
from sced.versions import source_digest

JOURNAL = ".mini-ercot-sweep.jsonl"


class Journal:
    """One line of JSON for each run, only ever appended. Without a folder it keeps nothing."""

    def __init__(self, folder: Path | None) -> None:
        self._path = folder and folder / JOURNAL
        self._offsets: dict[str, int] = {}  # where each run's line starts; a year's lines would fill the memory
        self.outdated = 0  # how many of the runs that were asked for had been made by other code
        if self._path and (self._path.is_symlink() or self._path.is_dir()):
            raise InputError(Fault("we did not write this; move it, or choose another folder", str(self._path)))
        if self._path and self._path.exists():
            with self._path.open("rb") as stream:
                for line in iter(stream.readline, b""):
                    if line.endswith(b"}]\n"):
                        self._offsets[line[2:66].decode("latin-1")] = stream.tell() - len(line)

    def find(self, key: str) -> dict[str, Any] | None:
        if not self._path or key not in self._offsets:
            return None
        with self._path.open("rb") as stream:
            stream.seek(self._offsets[key])
            line = stream.readline()
        try:
            _, record = json.loads(line)
        except ValueError:
            return None
        if record.pop("source", None) != source_digest():
            self.outdated += 1
            return None
        return record

    def add(self, key: str, record: Mapping[str, Any]) -> None:
        """A line also starts with a line end, so one that a kill cut short spoils no other."""
        if self._path:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            line = json.dumps([key, {**record, "source": source_digest()}])
            with self._path.open("ab") as stream:
                stream.write(f"\n{line}\n".encode())


def case_digest(case: Case | Year) -> str:
    """Of the case as it was read, so it covers every file that went into it. The rules are not part of it."""
    if isinstance(case, Year):
        hours = [int(hash_pandas_object(table).sum()) for table in (case.conditions, case._layout.calendar)]
        own_rules = sorted(case.standing._settings)  # one of these wins over a day's own value
        return hashlib.sha256(repr((case_digest(case.standing), hours, own_rules)).encode()).hexdigest()
    return hashlib.sha256(repr((tables_digest(case), case.warnings)).encode()).hexdigest()


def run_key(digest: str, rules: Mapping[str, Any], options: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps([digest, dict(rules), dict(options)], sort_keys=True).encode()).hexdigest()
