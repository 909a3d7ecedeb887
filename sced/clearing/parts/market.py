"""A market being cleared: its model, and what each part injects at which Settlement Point in which period."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cases import Case
from cases.hourly import load_mw
from cases.network import de_energised_warnings
from networks.arrays import Floats, one_hot
from sced.clearing.parts.points import SettlementPoints, reference_weights
from sced.clearing.parts.reuse import in_name_order, network_of
from sced.clearing.solver import Solver
from sced.clearing.solver.modelling import Model, Variable, dot


class Injections(NamedTuple):
    """One period's injections at the network's nodes: at_nodes @ variables, besides the fixed ones."""

    variables: list[Variable]
    at_nodes: csr_array


class Clearing:
    """Parts add their variables, constraints and costs to `model`, and their energy through `inject`.

    Periods count from 0, and `hours` says which hour of the case each is. `case` is in name order, and so is every
    array by bus, branch or resource.
    """

    def __init__(self, case: Case, hours: Sequence[int]) -> None:
        self.case = case = in_name_order(case)
        self.rules, self.hours, self.periods = case.rules, list(hours), range(len(hours))
        self.network = network_of(case)
        self.points = SettlementPoints(case, self.network)
        self.model = Model()
        self.solver = Solver(self.model)

        energised, wanted_mw = self.network.grid.energised, load_mw(case, hours)
        self.warnings = [*case.warnings, *de_energised_warnings(case, self.network, wanted_mw)]
        self.load_mw = wanted_mw * energised
        self.reference = reference_weights(self.load_mw, energised)
        self.point_weights = [self.points.weights(load) for load in self.load_mw]
        self.fixed_mw = np.hstack([-self.load_mw, np.zeros((len(hours), len(self.network.resources)))])
        self._terms: list[dict[int, list[tuple[float, Variable]]]] = [defaultdict(list) for _ in hours]

    def inject(self, period: int, point: int, variable: Variable, mw: float = 1.0) -> None:
        """Each unit of `variable` puts `mw` into the network at a Settlement Point."""
        assert "injections" not in vars(self), "the balance and the network rows come after all injections"
        self._terms[period][point].append((mw, variable))

    @cached_property
    def injections(self) -> list[Injections]:
        return [self._net_injections(period) for period in self.periods]

    def balanced(self, period: int, injections_mw: Floats) -> Floats:
        """Injections by node, with their imbalance spread over the reference."""
        spread = np.zeros(len(injections_mw))
        spread[: self.reference.shape[1]] = self.reference[period] * injections_mw.sum()
        return injections_mw - spread

    def balanced_mw(self) -> Floats:
        """Nodes × periods: the solution's injections, balanced."""
        return np.column_stack([self.balanced(period, mw) for period, mw in enumerate(self.injections_mw())])

    def injections_mw(self) -> Floats:
        """Periods × nodes: the solution's net injections."""
        return self.fixed_mw + [self.variable_mw(period) for period in self.periods]

    def variable_mw(self, period: int) -> Floats:
        """By node: what the solution injects besides the fixed injections."""
        variables, at_nodes = self.injections[period]
        return at_nodes @ self.solver.values(variables)

    def _net_injections(self, period: int) -> Injections:
        """net_injection = Σ what is injected at a point, where there are several; it keeps network rows short."""
        terms = self._terms[period]
        net = self.model.variables("net_injection", {(period, at): (None, None) for at in terms if len(terms[at]) > 1})
        sums = {(period, at): net[period, at] == dot(*zip(*terms[at], strict=True)) for _, at in net}
        self.model.constraints("injection_sum", sums)
        single = [(1.0, net[period, at]) if len(terms[at]) > 1 else terms[at][0] for at in terms]
        at_points = one_hot(list(terms), len(self.points), [mw for mw, _ in single])
        return Injections([variable for _, variable in single], csr_array((at_points @ self.point_weights[period]).T))
