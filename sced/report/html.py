"""`--report FILE.html`: a result as one file that opens offline."""

from pathlib import Path

from cases import Fault, InputError
from cases.files.atomic import check_destination
from sced.clearing.results.outcome import Outcome
from sced.extras import require
from sced.report.contents import page_of
from sced.report.one_line.drawing import draw
from sced.report.one_line.plan import is_small, plan_of
from sced.report.one_line.snapshot import result_has_bids, snapshot
from sced.report.page import Drawing, write_page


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
    page = page_of(result, with_map=len(result.case.buses) > 1)
    if result.summary["market"] in ("sced", "dam") and is_small(result.case):
        page = page._replace(sections={**page.sections, "": [_one_line(result), *page.sections[""]]})
    write_page(path, **page._asdict())


def _one_line(result: Outcome) -> Drawing:
    """A day is drawn in its hour of highest load."""
    title, hour = "One-line diagram", result.summary.get("hour") or 0
    if result.summary["market"] == "dam":
        hour = int(result.system.set_index("hour").load_mw.idxmax())
        title += f" in hour {hour}"
    return Drawing(title, draw(plan_of(result.case, result_has_bids(result)), snapshot(result, hour)))
