"""What a user sees of each family of variables and constraints: its name, and the case's names in its index."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from cases.schema import DIRECTIONS
from sced.clearing.parts.monitors import Monitor
from sced.clearing.parts.reserves import NO_RESOURCE
from sced.clearing.pricing.problem import Problem
from sced.clearing.solver.modelling import expressions

Index = tuple[Any, ...]

# Devices of the solver, and what a user added, which is in their model already.
HIDDEN = {"carry", "cut", "tie_level", "tie_share", "extension"}
RENAMED = {"on": "committed", "energy_award": "award"}
# What the parts of each family's key are. `hour`, `resource`, `point`, `island` and `offer` are numbers that get names.
KEYS = {
    "resource": "base_point stored_energy_discharging",
    "resource side": "emergency_ramp reserve_capacity regulation_ramp",
    "resource service subtype": "award_limit",
    "hour resource link": "linked_reserve",
    "number hour": "fixed_reserve_block whole_reserve_block",
    "train": "train_reserve_capacity",
    "hour resource": "energy_award off_line_headroom headroom dc_sent dc_loss least_configuration footroom "
    "on_line_headroom startup_limit shutdown_limit ramp_up ramp_down "
    "state_of_charge stored charge discharge net_output charge_only discharge_only stored_energy storage_room",
    "resource hour": "on start stop state_change minimum_up_time minimum_down_time start_matched charging",
    "resource stopped": "stop_matched",
    "resource stopped hour": "warm_start",
    "train hour": "train_down_after_stop",
    "resource hour number": "train_down_before_start",
    "train hour state": "transition_from transition_to",
    "train hour state state": "transition",
    "hour name": "train_ramp_up train_ramp_down train_headroom reserve_requirement reserve_system_limit bid_curve",
    "name row": "variable_block fixed_block",
    "hour point": "net_injection injection_sum",
    "hour": "power_balance",
    "hour island": "over_generation island_balance",
    "hour island step": "under_generation",
    "offer": "curve",
    "offer number": "block block_limit",
}
DESCRIBED = {"reserve_award", "unserved_reserve", "flow_limit", "overload"}  # named from what holds them, not by key
_KEYS = {family: parts.split() for parts, families in KEYS.items() for family in families.split()}
_NUMBERED = ("block", "reserve_award", "unserved_reserve")  # their blocks are numbered from 1


class Names:
    """An index has the hour last, and only `by_hour`; SCED's has none."""

    def __init__(self, problem: Problem, by_hour: bool) -> None:
        self._problem, self._market, self._by_hour = problem, problem.market, by_hour
        self._resources = self._market.network.resources.tolist()
        self._has_islands = len(problem.balance.rows) > len(self._market.hours)
        self._described = dict(self._reserves()) | dict(self._network())  # by id(), where the key does not say it
        families = self._market.model.variable_families
        self._keys = {id(variable): (family, key) for family in families for key, variable in families[family]}

    def indices(self, family: str, members: Iterable[tuple[Any, Any]]) -> list[Index]:
        """For each key and its variable or constraint."""
        indices, counts = [], Counter[tuple]()
        for key, member in members:
            names, period = self._described.get(id(member)) or self._read(family, key)
            if family in _NUMBERED:
                counts[names, period] += 1
                names = (*names, counts[names, period])
            indices.append((*names, self._market.hours[period]) if self._by_hour and period is not None else names)
        return indices

    def _read(self, family: str, key: Any) -> tuple[Index, int | None]:
        """The names in a key, and its period if it has one."""
        values, names, period = key if isinstance(key, tuple) else (key,), list[Any](), None
        for part, value in zip(_KEYS.get(family, ["name"] * len(values)), values, strict=True):
            if part == "hour":
                period = value
            elif part == "resource":
                names.append(self._resources[value])
            elif part == "point":
                names += [self._market.points.types[value], self._market.points.names[value]]
            elif part == "offer":
                offer, period = self._offer(value)
                names.append(offer)
            elif part == "island":
                names += [value + 1] * self._has_islands
            elif part in ("step", "stopped"):
                names.append(value + 1)
            elif part != "number" or family != "block":
                names.append(value)
        return tuple(names), period

    def _offer(self, number: int) -> tuple[str, int | None]:
        """A curve is named for what clears on it: "G1" for a resource's energy, and "bid_curve E1" for a bid."""
        quantity = next(expressions.identify_variables(self._problem.offers.curves[number]))
        family, key = self._keys[id(quantity)]
        names, period = self._read(family, key)
        kind = [] if family in ("base_point", "energy_award") else [family]
        return " ".join(map(str, [*kind, *names])), period

    def _reserves(self) -> Iterable[tuple[int, tuple[Index, int]]]:
        reserves = self._problem.reserves
        for block in reserves.blocks:
            party = block.link if block.resource == NO_RESOURCE else self._resources[block.resource]
            yield id(block.variable), ((party, block.service), block.period)
        for (period, service), blocks in reserves.unserved.items():
            yield from ((id(block), ((service,), period)) for block in blocks)

    def _network(self) -> Iterable[tuple[int, tuple[Index, int]]]:
        """A row is named by its constraint, contingency and direction. A branch's shared overload is under "any"."""
        security = self._problem.security
        for period, rows in enumerate(security.rows):
            yield from ((id(row), (self._label(monitor), period)) for monitor, row in rows.items())
        for (period, *key), slack in security.slacks.items():
            is_shared = len(key) < len(Monitor._fields)
            shared = (self._market.network.branches[key[1]], "any", DIRECTIONS[key[0]]) if is_shared else None
            yield id(slack.variable), (shared or self._label(Monitor(*key)), period)

    def _label(self, monitor: Monitor) -> Index:
        constraint, contingency, element, direction = self._problem.security.monitors.label(monitor)
        is_named_as_a_branch = constraint != element and constraint in self._market.network.branches
        return f"listed {constraint}" if is_named_as_a_branch else constraint, contingency, direction
