"""The result of one SCED run."""

from typing import TYPE_CHECKING

from sced.clearing.results.outcome import Outcome

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from sced.explain.explanation import Explanation


class Result(Outcome):
    """Base Points and prices, in tables such as `system`, `dispatch`, `prices`, `shadow_prices` and `shift_factors`."""

    @property
    def system_lambda(self) -> float:
        """$/MWh"""
        return float(self.system.system_lambda.iat[0])

    def explain(self, name: str) -> "Explanation":
        """Why a Settlement Point, resource, constraint, branch, contingency or service came out as it did."""
        from sced.explain.lookup import explain

        return explain(self, name)

    def figures(self) -> dict[str, "Figure"]:
        """The report's Plotly figures, by names such as "map" and "constraints". It needs the `report` extra."""
        from sced.report.figures import figures

        return figures(self)

    def _repr_html_(self) -> str:
        from sced.report.notebook import result_html

        return result_html(self)
