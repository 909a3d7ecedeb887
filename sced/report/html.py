"""`--report FILE.html`: a result as one file that opens offline."""

from pathlib import Path

from cases import Fault, InputError
from cases.files.atomic import check_destination
from sced.clearing.results.outcome import Outcome
from sced.extras import require
from sced.report.contents import page_of
from sced.report.page import write_page


def check_report(path: str | Path) -> None:
    """Refuse now, and not after a long run, a report that could not be written."""
    for module in ("plotly", "jinja2"):
        require(module, "report")
    if Path(path).suffix.lower() not in (".html", ".htm") or Path(path).is_dir():
        raise InputError(Fault("a report is a file whose name ends in .html", "--report", value=str(path)))
    check_destination(path)


def write_report(result: Outcome, path: str | Path) -> None:
    """The report of a SCED run, a DAM or a CRR auction."""
    check_report(path)
    write_page(path, **page_of(result)._asdict())
