"""`sced.compare`: two results side by side."""

from pathlib import Path
from typing import Any

from sced.changes.moves import Moves
from sced.comparison import matching


class Changes(Moves):
    """`differences` has every figure. `moves("lmp")`, `parties` and `totals` sum them up."""

    def write_report(self, path: str | Path, title: str = "", subtitle: str = "") -> None:
        """One HTML file that opens offline, with a map of the change in prices if a side's case can be found."""
        from sced.changes.page import write_changes

        write_changes(self, path, title, subtitle)


def compare(a: Any, b: Any) -> Changes:
    """Each side is a result, a result folder, or ERCOT's reports as a path, a frame, or a list or dict of those."""
    return Changes(**vars(matching.compare(a, b)), _sides=(a, b))
