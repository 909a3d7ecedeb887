"""What a study of many runs gives: tables, a summary, and a page of charts."""

import tempfile
from abc import ABC, abstractmethod
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from typing import Any, ClassVar

from cases.files.atomic import Content, check_room, write_folder
from sced.clearing.results.files import summary_json
from sced.report.html import check_report
from sced.report.page import Page, write_page


class Findings(ABC):
    FILES: ClassVar[dict[str, str]]  # each table's attribute, and its file
    PAGE: ClassVar[str]
    summary: dict[str, Any]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.summary["warnings"])

    @classmethod
    def check_folder(cls, folder: Path) -> None:
        """Refuse, before the work, a folder that `write` would refuse after it."""
        check_room(folder, [*cls.FILES.values(), cls.PAGE, "summary.json"])

    def write(self, folder: str | Path) -> None:
        """Write the tables and summary.json, and the page of charts where the `report` extra is installed."""
        files: dict[str, Content] = {file: attrgetter(table)(self) for table, file in self.FILES.items()}
        files["summary.json"] = summary_json(self.summary)
        if can_draw():  # as one of the result's files, so that it never outlives its tables
            files[self.PAGE] = page_bytes(self._page())
        write_folder(folder, files)

    def write_report(self, path: str | Path) -> None:
        """The charts and sortable tables, as one HTML file that opens offline."""
        check_report(path)
        write_page(path, **self._page()._asdict())

    @abstractmethod
    def _page(self) -> Page: ...


def page_bytes(page: Page) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        write_page(Path(scratch, "page.html"), **page._asdict())
        return Path(scratch, "page.html").read_bytes()


def can_draw() -> bool:
    return all(map(find_spec, ("plotly", "jinja2")))
