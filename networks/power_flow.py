"""The DC power flow equations of the base case, factorised once."""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array
from scipy.sparse.linalg import SuperLU, splu

from networks.arrays import Bools, Floats, Ints, one_hot
from networks.grid import Grid
from networks.substitution import Substitution

BASE_MVA = 100.0
GROUND = 10.0  # the susceptance that holds one angle of each island at zero; any positive value does
SINGULAR = 1e-10
_LARGE, _MANY = 1000, 16  # places in the state, and right sides, from which `Substitution` is the quicker


class SingularNetworkError(ArithmeticError):
    """Reactances of opposite sign cancel, so flows are undefined."""

    def __init__(self, branches: Ints, outage: int = 0) -> None:
        super().__init__(branches, outage)
        self.branches, self.outage = branches, outage


class PowerFlow:
    """flow = 100 × (angle_from − angle_to − shift) / (x × tap), and the flows at each bus add up to its injection.

    The state holds 100 × each angle, then a potential for each bus at a tie. A tie makes two angles equal and carries
    the difference of the two potentials, so a loop of ties shares flow as if they had equal tiny reactances:

        [ B + G   L ] [ angles     ]   [ injections + what the shifts inject ]
        [ L       G ] [ potentials ] = [ the ties' shifts                    ]

    B and L are the Laplacians of the lines and of the ties. G grounds one bus of each island, and of each tied group.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.tied_buses = np.unique([grid.from_bus[grid.is_tie], grid.to_bus[grid.is_tie]])
        self.size = grid.bus_count + len(self.tied_buses)
        self.susceptance = np.divide(1, grid.reactance_pu, out=np.zeros(grid.branch_count), where=~grid.is_tie)
        self.shift = BASE_MVA * grid.shift_rad
        self.angle_across = one_hot(grid.from_bus, self.size) - one_hot(grid.to_bus, self.size)
        self.potential_across = self._potential(grid.from_bus) - self._potential(grid.to_bus)
        self.flow_matrix = csr_array(diags_array(self.susceptance) @ self.angle_across + self.potential_across)
        self.flow_offset = -self.susceptance * self.shift
        self.shift_injection = self.flow_matrix.T @ (self.shift * grid.closed)
        self.at_bus = (grid.terminal_shares @ one_hot(grid.terminal_bus, self.size)).T.tocsr()
        self.angle_grounds = np.unique(grid.islands(grid.closed))
        self._factors = self._factorise()

    def potential_grounds(self, closed: Bools) -> Ints:
        """The places in the state of the potentials that are held at zero, given the `closed` branches."""
        if not len(self.tied_buses):
            return self.tied_buses
        first = self.grid.islands(closed & self.grid.is_tie)[self.tied_buses]
        return self.grid.bus_count + np.flatnonzero(first == self.tied_buses)

    def solve(self, right_sides: Floats) -> Floats:
        return self._factors.solve(right_sides)

    def solve_many(self, right_sides: csr_array) -> Floats:
        """`solve` for each row of a sparse matrix, as a column."""
        if self.size >= _LARGE and right_sides.shape[0] >= _MANY:
            return self._substitution.solve(right_sides)
        return self.solve(right_sides.toarray().T)

    def state(self, injections_mw: Floats) -> Floats:
        """The state for balanced injections of nodes × periods."""
        return self.solve(self.at_bus @ injections_mw + self.shift_injection[:, None])

    def flows_mw(self, state: Floats) -> Floats:
        """Branches × periods. An open branch gets the flow that its ends' angles would give it."""
        return self.flow_matrix @ state + self.flow_offset[:, None]

    @cached_property
    def _substitution(self) -> Substitution:
        return Substitution(self._factors)

    def _potential(self, buses: Ints) -> csr_array:
        place = self.grid.bus_count + np.searchsorted(self.tied_buses, buses)
        return one_hot(place * self.grid.is_tie, self.size, self.grid.is_tie)

    def _factorise(self) -> SuperLU:
        across = csr_array(diags_array(self.grid.closed.astype(float)) @ self.angle_across)
        grounds = one_hot(np.r_[self.angle_grounds, self.potential_grounds(self.grid.closed)], self.size)
        matrix = csc_array(
            across.T @ self.flow_matrix + self.potential_across.T @ across + GROUND * grounds.T @ grounds
        )
        try:
            factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        except RuntimeError:
            raise SingularNetworkError(self._cancelling_branches(matrix)) from None
        if (self.susceptance < 0).any() and abs(factors.U.diagonal()).min() < SINGULAR:
            raise SingularNetworkError(self._cancelling_branches(matrix))
        return factors

    def _cancelling_branches(self, matrix: csc_array) -> Ints:
        """The branches that carry the flow which circulates without any injection."""
        nudged = splu(csc_array(matrix + 1e-8 * eye_array(self.size)))
        circulating = nudged.solve(nudged.solve(np.sin(np.arange(1.0, self.size + 1))))
        flows = abs(self.flow_matrix @ circulating) * self.grid.closed
        return np.flatnonzero(flows > 1e-4 * flows.max())
