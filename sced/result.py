"""The result of one SCED run."""

from pathlib import Path
from typing import TYPE_CHECKING

from sced.clearing.results.outcome import Outcome

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from sced.explain.explanation import Explanation


class Reportable(Outcome):
    """A result that has a report, which needs the `report` extra."""

    def write_report(self, path: str | Path) -> None:
        """Write the charts and tables as one HTML file that opens offline."""
        from sced.report.html import write_report

        write_report(self, path)

    def figures(self) -> dict[str, "Figure"]:
        """The report's Plotly figures, by names such as "map" and "constraints"."""
        from sced.report.figures import figures

        return figures(self)

    def _repr_html_(self) -> str:
        from sced.report.notebook import result_html

        return result_html(self)


class Result(Reportable):
    """Base Points and prices, in tables such as `system`, `dispatch`, `prices`, `shadow_prices` and `shift_factors`."""

    @property
    def system_lambda(self) -> float:
        """$/MWh"""
        return float(self.system.system_lambda.iat[0])

    def explain(self, name: str) -> "Explanation":
        """Why a Settlement Point, station, resource, constraint, branch, contingency or service came out as it did."""
        from sced.explain.lookup import explain

        return explain(self, name)
