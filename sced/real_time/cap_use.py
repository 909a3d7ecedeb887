"""How near a run came to each shadow price cap. A sweep need not solve it again for a cap that it stayed under."""

from collections import defaultdict

from cases.derived.cap_classes import caps_in_force
from cases.rules import Rules
from sced.clearing.parts.limits import Caps
from sced.clearing.parts.monitors import NOT_LISTED, Monitor
from sced.clearing.pricing.prices import Prices

_AT_CAP = 1 - 1e-6


class CapUse:
    """The highest shadow price / cap in any LP of a run, such as the first of its two steps, by the cap's value."""

    def __init__(self) -> None:
        self._highest: dict[float, float] = defaultdict(float)

    def note(self, prices: Prices, caps: Caps) -> None:
        """A branch's rows in one direction share a slack, so their shares add up.

        Where that is at its cap, the branch's other overloads hide behind the costliest, so their caps count too.
        """
        groups: dict[tuple, list[tuple[float, float]]] = defaultdict(list)
        for monitor, price in prices.shadow_prices[0].items():
            if cap := _cap(monitor, caps):
                groups[monitor[:2] if monitor.listed == NOT_LISTED else (monitor.listed,)].append((price, cap))
        for group, rows in groups.items():
            share, used = sum(price / cap for price, cap in rows), [cap for _, cap in rows]
            if share >= _AT_CAP and len(group) == 2:
                used += [float(caps.base_case[group]), float(caps.contingency[group])]
                used += [cap for pair, cap in caps.special.items() if pair[:2] == group]
            for cap in used:
                self._highest[cap] = max(self._highest[cap], share)

    def by_rule(self, rules: Rules) -> dict[str, float]:
        """Rules of one value share a figure."""
        return {key: round(self._highest.get(cap, 0.0), 6) for key, cap in caps_in_force(rules).items()}


def _cap(monitor: Monitor, caps: Caps) -> float:
    return caps.of(*monitor[:3]) if monitor.listed == NOT_LISTED else float(caps.listed[monitor.listed])
