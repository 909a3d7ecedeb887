"""The result of one SCED run.

- `summary.json`: `status`, `objective` in $/h, `cutoff_mismatch_mw`, warnings, the rules used, versions and timings.
- `system`: `system_lambda`, `load_mw`, `under_generation_mw` and `over_generation_mw`. `islands` has the same for each
  island, under the name of its first bus, where there are several.
- `dispatch`: each resource's Base Point (`mw`), `lmp`, `ldl_mw`, `hdl_mw`, `offer_price`, `cost`, and whether it is
  `on_line` and `marginal`. `soc_mwh` is at the interval's end. `emergency_mw` is ADDHDL or −ADDLDL, and `offer_price`
  and `cost` include it.
- `prices`: for each Settlement Point, its `type` and `lmp` = `energy` + `congestion`, where `energy` is its island's
  lambda; a bus's or a zone's `load_mw`; and whether it is `energised`.
- `shadow_prices`: each priced or listed constraint's `flow_mw`, `limit_mw`, `violation_mw`, `shadow_price` and `cap`;
  `true_flow_mw` without the cutoff; its stations and kV in the direction of the flow; and the `outage` in words. A
  screened constraint has its branch's name.
- `shift_factors`: each priced constraint's at every Settlement Point, and whether it is a `pickup`. Past 2 million rows
  it is not written, and only Python has it.
- `pickup`: each resource's `share` of what a priced contingency disconnects. `flows`: each branch's base-case flow.
- `as_prices`, `as_awards`: each service's `mcpc`, and each resource's award. `as_block_awards` has each block that
  clears, where any offer has a status, link, block or subtype. `as_system_limits` has each limit and its use.
- `proxy_as_offers`, `offer_curves`: the offers as SCED used them, in each step.
- `mitigation`: each resource's Reference LMP, floor and cap, and whether its offer `changed`. `competitiveness`: each
  tested constraint's verdict and reason. `step1_*`: the first step's dispatch and prices.
- `filtered`: the overloads that did not reach SCED. For each branch, direction and `reason` it has the worst one, and
  how many `overloads` there are. `passed_on`: those that DRAP sent to SCED. `remedial_actions`: the rows that act.
- `pricing_*`: the price adder's pricing run. With the adder, `system`, `prices` and `as_prices` gain `price_adder`.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from sced.clearing.results.outcome import Outcome, new_model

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

    @property
    def model(self) -> Any:
        """A plain Pyomo `ConcreteModel` under the case's names, with values and duals. Each use makes a new one."""
        return new_model(self)

    def explain(self, name: str) -> "Explanation":
        """Why a Settlement Point, station, resource, constraint, branch, contingency or service came out as it did."""
        from sced.explain.lookup import explain

        return explain(self, name)
