"""One interval or hour of a result, arranged for explaining. Each market says where its offers and bids stand."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cases import Case
from cases.case import Arrays
from cases.columns import Columns
from cases.hourly_network import dc_ends, dc_limits_mw
from cases.schema import BASE_CASE
from cases.schema.frames import own_copy
from networks.arrays import Floats, Ints
from sced.clearing.parts.curves import Curve
from sced.clearing.parts.market import Clearing
from sced.clearing.results.files import CONSTRAINT
from sced.clearing.results.outcome import Outcome, arrays_of
from sced.explain.explanation import Section
from sced.explain.positions import DOWN, SAME_MW, SEVERAL_ISLANDS, UP, Limit, Position


class Period(ABC):
    """Points and resources are numbered as in `market`, which is never solved, and constraints as in `binding`."""

    cap_name = "cap"
    reweighs = False  # whether a zone or hub drops the buses that a contingency cuts off

    def __init__(self, result: Outcome, case: Case, hours: Sequence[int], hour: int) -> None:
        self.result, self.hour, self.number = result, hour, hours.index(hour)
        self.market = Clearing(case, hours)
        self.case, self.rules, self.network = self.market.case, self.market.rules, self.market.networks[self.number]
        self.system: Any = next(self.rows("system").itertuples())
        self.prices, self.dispatch, self.constraints = map(self.rows, ("prices", "dispatch", "shadow_prices"))
        self.binding = self.constraints[self.constraints.shadow_price > 0].reset_index(drop=True)
        self.shadow_prices = self.binding.shadow_price.to_numpy()
        self.factors, self.is_pickup = self._by_constraint("shift_factor", "pickup")

    @abstractmethod
    def participants(self) -> list[Position]:
        """The resources on line, and any bids."""

    @abstractmethod
    def resource(self, number: int) -> Section: ...

    def rows(self, table: str, hour: int | None = None) -> pd.DataFrame:
        """This period's rows of a table, or another hour's; none if the result lacks it."""
        tables = arrays_of(self.result, on_demand=True)
        if table not in tables:
            return pd.DataFrame()
        rows = tables[table]
        if "hour" in rows and not (chosen := rows.hour == (hour or self.hour)).all():
            return rows.frame[chosen].reset_index(drop=True)
        return own_copy(rows.frame)

    @cached_property
    def islands(self) -> pd.DataFrame:
        """A row for each energised island, the largest first, with the columns of islands.csv."""
        rows = self.rows("islands")
        return rows if len(rows) else self.rows("system").rename(columns={"system_lambda": "island_lambda"})

    @cached_property
    def dc_end_names(self) -> set[str]:
        return set(self.network.resources[dc_ends(self.case).ravel()])

    @cached_property
    def dc_positions(self) -> dict[str, Position]:
        """Each DC line that runs, as a path. It buys at one end, and sells what arrives at the other."""
        if not len(Arrays(self.case).dc_lines):
            return {}
        found, (least_mw,), (most_mw,) = {}, *dc_limits_mw(self.case, [self.hour])
        for line, ends, low, high in zip(
            self.case.dc_lines.itertuples(), dc_ends(self.case), least_mw, most_mw, strict=True
        ):
            if self.network.resource_nodes[ends[0]] in self.network.grid.running_dc_nodes:
                points, per_mw = self.market.points.resource_nodes[ends], np.array([-1, 1 - line.loss_share])
                price, factors = self._cleared_at[points] @ per_mw, self.cleared_factors[:, points] @ per_mw
                here, there = map(self.island_of, points)
                found[line.dc_line] = Position(
                    line.dc_line, "path", -self.dispatch.mw[ends[0]], price, factors, Curve((0.0,), (0.0,)),
                    (Limit(DOWN, low, ""), Limit(UP, high, "")), here if here == there else SEVERAL_ISLANDS, True,
                )  # fmt: skip
        return found

    @cached_property
    def positions(self) -> list[Position]:
        """The participants and DC lines, and any island's imbalance as an offer at its penalty."""
        found = [at for at in self.participants() if at.kind != "resource" or at.name not in self.dc_end_names]
        found += self.dc_positions.values()
        for island, row in enumerate(self.islands.itertuples()):
            for name, mw in (
                ("under-generation", row.under_generation_mw),
                ("over-generation", -row.over_generation_mw),
            ):
                if abs(mw) > SAME_MW:
                    limits = Limit(DOWN, min(mw, 0), ""), Limit(UP, max(mw, 0), "")
                    curve, no_flow = Curve((0.0,), (row.island_lambda,)), 0 * self.shadow_prices
                    found.append(Position(name, "imbalance", mw, row.island_lambda, no_flow, curve, limits, island))
        return found

    def position(
        self,
        name: str,
        kind: str,
        point: int,
        mw: float,
        curve: Curve,
        limits: Sequence[Limit],
        sink: int | None = None,
    ) -> Position:
        price, factors = self._cleared_at[point], self.cleared_factors[:, point]
        if sink is not None:
            price, factors = price - self._cleared_at[sink], factors - self.cleared_factors[:, sink]
        island = (
            self.island_of(point) if sink is None or self.island_of(sink) == self.island_of(point) else SEVERAL_ISLANDS
        )
        return Position(name, kind, mw, float(price), factors, curve, tuple(limits), island)

    def island_of(self, point: int) -> int:
        """Its row of `islands`, or `SEVERAL_ISLANDS`."""
        return int(self._point_islands[point])

    def positions_near(self, constraint: int) -> list[Position]:
        """Those in the islands that a binding constraint is in."""
        islands = set(self._point_islands[self.cleared_factors[constraint] != 0].tolist()) - {SEVERAL_ISLANDS}
        return [at for at in self.positions if at.island in islands]

    def weights(self, point: int) -> Floats:
        """A point's weight on every point: a zone's or a hub's on its buses, and any other's on itself."""
        return np.r_[
            np.zeros(self.market.points.first_node), self.market.point_weights[self.number][[point]].toarray()[0]
        ]

    def pickup(self, contingency: str) -> pd.DataFrame:
        """The `resource`, `share` and `point` of those who pick up; no rows where the surviving buses share equally."""
        rows = self.rows("pickup")
        rows = rows[rows.contingency == contingency]
        return rows.assign(
            point=self.market.points.resource_nodes[self.market.network.resources.get_indexer(rows.resource)]
        )

    @cached_property
    def cleared_factors(self) -> Floats:
        """Constraints × points: the optimisation's shift factors, which have pickup even where prices leave it out."""
        if self.rules["pickup"] != "none":
            return self.factors
        buses = (self.prices.type == "bus").to_numpy() & self.prices.energised.to_numpy()
        picked_up = np.zeros(len(self.binding))
        for row, contingency in enumerate(self.binding.contingency):
            shares, surviving = self.pickup(contingency), self.factors[row, buses & ~self.is_pickup[row]]
            picked_up[row] = self.factors[row, shares.point] @ shares.share if len(shares) else surviving.mean()
        lost = self.market.point_weights[self.number] @ self.is_pickup[:, self.market.points.first_node :].T
        if self.reweighs:
            lost[self.prices.type.isin(["zone", "hub"]).to_numpy()[:, None] & (lost < 1 - 1e-9)] = 0.0
        return self.factors + picked_up[:, None] * lost.T

    @cached_property
    def _point_islands(self) -> Ints:
        shares = self.market.point_weights[self.number] @ self.network.grid.in_island
        return np.where((shares > 0).sum(axis=1) > 1, SEVERAL_ISLANDS, shares.argmax(axis=1))

    @cached_property
    def _cleared_at(self) -> Floats:
        return self.prices.lmp.to_numpy() - self.shadow_prices @ (self.cleared_factors - self.factors)

    def _by_constraint(self, *columns: str) -> list[np.ndarray]:
        """Columns of the shift factors, as constraints × points. Rows with one label come in their elements' order."""
        rows, points = arrays_of(self.result, on_demand=True)["shift_factors"], len(self.prices)
        rows = rows.where(rows.hour == self.hour) if "hour" in rows else rows
        blocks = list(rows.where(slice(None, None, points)).rows(*CONSTRAINT))
        binding = list(Columns.of(self.binding).rows(*CONSTRAINT, "element"))
        by_label = [sorted(range(len(labels)), key=labels.__getitem__) for labels in (blocks, binding)]
        order = np.array(by_label[0], dtype=int)[np.argsort(by_label[1])]
        return [rows[column].reshape(-1, points)[order] for column in columns]


def label(constraint: Any) -> str:
    """A row of the shadow prices, in words."""
    when = "in the base case" if constraint.contingency == BASE_CASE else f"under {constraint.contingency}"
    return f"{constraint.constraint} {when}"
