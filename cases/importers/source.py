"""A file or folder being imported, and what has been found wrong with it so far."""

import dataclasses
import datetime
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from cases.case import Case
from cases.errors import Fault, InputError, name_some
from cases.files.code_page import code_page_doubts
from cases.files.limits import decode, read_bytes


@dataclass
class Source:
    """What a reader is given. It is read once, however many readers look at it."""

    path: Path
    date: datetime.date | None = None
    days: int = 1
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of_bytes(cls, name: str, data: bytes) -> "Source":
        """A file that is not on disk, such as a member of a zip."""
        source = cls(Path(name))
        source.data = data
        return source

    @cached_property
    def data(self) -> bytes:
        return read_bytes(self.path) if self.path.is_file() else b""

    @cached_property
    def text(self) -> str:
        """Empty for a folder or a binary file."""
        data = self.data
        try:
            text = decode(data)
        except InputError:
            return ""
        self.warnings += code_page_doubts(data, self.path.name)
        return text

    @cached_property
    def document(self) -> dict[str, Any]:
        """The JSON object in the file. Empty if the file does not begin as one."""
        if not re.match(r'\s*\{\s*"', self.text):
            return {}
        try:
            document, end = json.JSONDecoder(object_pairs_hook=self._distinct).raw_decode(self.text.lstrip())
            rest = self.text.lstrip()[end:]
            if rest.replace("}", "").strip():  # UnitCommitment.jl's own sample has a closing brace too many
                raise json.JSONDecodeError("more follows its last closing brace", self.text, len(self.text) - len(rest))
            return document
        except json.JSONDecodeError as error:
            raise self.error(f"not valid JSON, or cut off: {error.msg}", row=error.lineno) from None
        except (RecursionError, ValueError):
            raise self.error("this JSON is nested too deeply, or holds a number too long to read") from None

    def _distinct(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            for name, count in Counter(name for name, _ in pairs).items():
                if count > 1:
                    self.fault("this name is used twice; rename or remove one", identifier=name)
        return members

    def warn(self, what: str, names: Iterable[object] | None = None, most: int = 10) -> None:
        """Add a warning. Given `names`, it lists them, and there is no warning if there are none."""
        if names is None:
            self.warnings.append(f"{self.path.name}: {what}")
        elif listed := list(dict.fromkeys(map(str, names))):
            self.warnings.append(f"{self.path.name}: {what}: {name_some(listed, most)}")

    def fault(self, cause: str, **place: Any) -> None:
        """Note a fault and go on, so that all are reported at once."""
        self.faults.append(Fault(cause, str(self.path), **place))

    def error(self, cause: str, **place: Any) -> InputError:
        """The error for a fault that ends the reading, with those noted before it."""
        self.fault(cause, **place)
        return InputError(self.faults)

    def check(self) -> None:
        if self.faults:
            raise InputError(self.faults)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Faults in the tables made from this source name it, since the user has no such tables."""
        self.check()
        try:
            yield
        except InputError as error:
            raise InputError(
                dataclasses.replace(fault, file=f"{self.path}, as {fault.file or 'a case'}") for fault in error.faults
            ) from None

    def case(self, tables: Mapping[str, Any], **details: Any) -> Case:
        """The checked case, named after the source and carrying its warnings."""
        name = Path(self.path.resolve().name.removesuffix(".gz")).stem
        with self.blamed():
            return Case.from_tables(tables, name=name, warnings=self.warnings, **details)
