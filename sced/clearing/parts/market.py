"""A market being cleared: its model, and what each part injects at which Settlement Point in which period."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cases import Case
from cases.advice.islands import island_warnings
from cases.hourly import load_mw
from networks.arrays import Floats, one_hot
from sced.clearing.parts.points import reference_weights
from sced.clearing.parts.reuse import in_name_order, networks_of, points_of
from sced.clearing.solver import Solver
from sced.clearing.solver.modelling import Model, Variable, dot
from sced.clearing.solver.program import Program

Terms = list[tuple[float, Variable]]  # the MW that a unit of each variable injects


class Injections(NamedTuple):
    """One period's injections at the network's nodes: at_nodes @ variables, besides the fixed ones."""

    variables: list[Variable]
    at_nodes: csr_array


class DcEnd(NamedTuple):
    """A part of what a DC line injects at one of its ends: `mw` × `variable`."""

    period: int
    resource: int
    variable: Variable
    mw: float


class Stage(NamedTuple):
    """A market's model at one point of its building, from which others can go on."""

    model: Model
    program: Program
    terms: list[dict[int, Terms]]


class Clearing:
    """Parts add their variables, constraints and costs to `model`, and their energy through `inject`.

    Periods count from 0, and `hours` says which hour of the case each is. `case` is in name order, and so is every
    array by bus, branch or resource. `networks` are by period; `network` is the first, and has the names of all.
    """

    def __init__(self, case: Case, hours: Sequence[int]) -> None:
        self.case = case = in_name_order(case)
        self.rules, self.hours, self.periods = case.rules, list(hours), range(len(hours))
        self.networks = networks_of(case, hours)
        self.network = self.networks[0]
        self.points = points_of(case, self.network)
        self.model = Model()
        self.solver = Solver(self.model)

        wanted_mw = load_mw(case, hours)
        self.warnings = [*case.warnings, *island_warnings(case, hours, self.networks, wanted_mw)]
        self.load_mw = wanted_mw * [network.grid.energised for network in self.networks]
        by_period = list(zip(self.hours, self.networks, self.load_mw, strict=True))
        self.reference = np.array([reference_weights(load, network.grid.island) for _, network, load in by_period])
        self.weighed = [self.points.weighed(*period) for period in by_period]
        self.point_weights = [points.weights for points in self.weighed]
        self.energised = np.array([points.energised for points in self.weighed])  # periods × points
        self.is_extended = False  # by a user, whose constraints can make any shortcut of ours wrong
        self.dc_ends: list[DcEnd] = []
        self.fixed_mw = np.hstack([-self.load_mw, np.zeros((len(hours), len(self.network.resources)))])
        self._terms: list[dict[int, Terms]] = [{} for _ in hours]  # by period and point
        self._at_points: dict[int, csr_array] = {}

    def inject(self, period: int, point: int, variable: Variable, mw: float = 1.0) -> None:
        """Each unit of `variable` puts `mw` into the network at a Settlement Point."""
        assert "injections" not in vars(self), "the balance and the network rows come after all injections"
        self._terms[period].setdefault(point, []).append((mw, variable))

    def stage(self) -> Stage:
        model = self.model.copy()
        return Stage(model, self.solver.updated_program().copy(model), _copied(self._terms))

    def resume(self, stage: Stage) -> None:
        """Go on from another market's stage, in place of stating and compiling the same again."""
        self.model, self._terms = stage.model.copy(), _copied(stage.terms)
        self.solver.resume(self.model, stage.program.copy(self.model))

    @cached_property
    def injections(self) -> list[Injections]:
        return [self._net_injections(period) for period in self.periods]

    @cached_property
    def at_groups(self) -> list[csr_array]:
        """By period: what each of its `injections`' variables puts in at each group, as `Groups` numbers them."""
        periods = range(len(self.injections))
        return [self.on_groups(period, self._at_points[period]).T.tocsr() for period in periods]

    def on_groups(self, period: int, at_points: csr_array) -> csr_array:
        """Rows × points as rows × groups."""
        on_groups = at_points[:, : self.points.first_node]
        on_groups.resize(at_points.shape[0], self.weighed[period].groups.count)
        return on_groups

    def balanced(self, period: int, injections_mw: Floats) -> Floats:
        """Injections by node, with each island's imbalance spread over its reference."""
        grid, spread = self.networks[period].grid, np.zeros(len(injections_mw))
        spread[: grid.bus_count] = self.reference[period] * (injections_mw @ grid.in_island)[grid.island]
        return injections_mw - spread

    def with_output(self, output_mw: Floats) -> Floats:
        """By node: the first period's injections if the resources gave `output_mw`, and DC lines what they do."""
        return self.fixed_mw[0] + np.r_[np.zeros(len(self.network.buses)), output_mw + self.dc_mw()[0]]

    def dc_mw(self) -> Floats:
        """Periods × resources: what the solution injects at the ends of DC lines."""
        mw = np.zeros((len(self.hours), len(self.network.resources)))
        if self.dc_ends:
            period, resource, variables, per_unit = zip(*self.dc_ends, strict=True)
            np.add.at(mw, (period, resource), self.solver.values(variables) * per_unit)
        return mw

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
        self._at_points[period] = at_points = one_hot(list(terms), len(self.points), [mw for mw, _ in single])
        return Injections([variable for _, variable in single], csr_array((at_points @ self.point_weights[period]).T))


def _copied(terms: list[dict[int, Terms]]) -> list[dict[int, Terms]]:
    return [{point: list(at_point) for point, at_point in by_point.items()} for by_point in terms]
