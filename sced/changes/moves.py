"""The difference between two results, with a row for each price, resource, constraint and party."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from cases import Case, InputError
from cases.importers.ercot.given_network import published_names
from cases.importers.ercot.published import constraint_names
from cases.origin import reopened
from sced.clearing.results.files import read_table
from sced.clearing.results.parties import PARTY
from sced.clearing.results.stations import place, stations_of
from sced.comparison import matching
from sced.comparison.sides import QUANTITIES, is_result

SAME = 0.005  # what rounds to 0.00


@dataclass(frozen=True)
class Moves(matching.Comparison):
    """A comparison that also has the sides themselves. `before` is A, and `after` is B."""

    _sides: tuple[Any, Any] = (None, None)

    def moves(self, quantity: str) -> pd.DataFrame:
        """A row for each name, with its mean `before`, `after` and `change`; those that moved most come first.

        Over several periods, `largest` is the change in the one where it was greatest, either way.
        """
        rows = self.differences[self.differences.quantity == quantity]
        groups = rows.assign(size=rows.difference.abs()).groupby("name", sort=False)
        periods = self.periods if QUANTITIES[quantity].sparse else groups.size()
        means = groups[["a", "b", "difference", "size"]].sum().div(periods, axis=0)
        table = means.set_axis(["before", "after", "change", "size"], axis=1)
        if self.periods > 1:
            table["largest"] = groups.difference.first()  # the differences come with the largest first
        if quantity == "shadow_price":
            table["where"] = [self._places.get(name, "") for name in table.index]
        elif quantity == "lmp" and self.case and (self.case.buses[["station", "name"]] != "").any(axis=None):
            stations = dict(zip(self.case.buses.bus, stations_of(self.case.buses), strict=True))
            stations |= {row.resource: stations[row.bus] for row in self.case.resources.itertuples()}
            table["station"] = [stations.get(name, "") for name in table.index]
        return table.sort_values("size", ascending=False, kind="stable").drop(columns="size").reset_index()

    def moved(self, quantity: str) -> pd.DataFrame:
        """Those of `moves` that changed by half a cent, or half a hundredth of a MW, or more."""
        table = self.moves(quantity)
        return table[table.get("largest", table.change).abs() >= SAME]

    @cached_property
    def periods(self) -> int:
        return len(self.differences[["time", "repeated_hour"]].drop_duplicates())

    @property
    def parties(self) -> pd.DataFrame:
        """Each party's energy and margin, before and after. It has no rows unless both are results of one market."""
        before, after = (self.table(side, "parties") for side in (0, 1))
        if before is None or after is None or len({summary["market"] for summary in self.summaries.values()}) > 1:
            before = after = pd.DataFrame(columns=[*PARTY, "energy", "margin"]).astype(
                {"energy": float, "margin": float}
            )
        both = before.merge(after, "outer", on=PARTY, suffixes=("_before", "_after"))
        table = both[PARTY].copy()
        for amount in ("energy", "margin"):
            sides = both[[f"{amount}_before", f"{amount}_after"]]
            sides = sides.fillna(0.0).where(
                sides.notna().any(axis=1), axis=0
            )  # one that a side lacks had nothing there
            table = table.join(sides).assign(**{f"{amount}_change": sides.iloc[:, 1] - sides.iloc[:, 0]})
        table = table.sort_values("energy_change", key=abs, ascending=False, kind="stable")
        return table.sort_values("type", key=lambda types: types.map(_party_order), kind="stable", ignore_index=True)

    @property
    def totals(self) -> pd.DataFrame:
        """The few figures to read first: `name`, `unit`, `before`, `after` and `change`."""
        is_one = self.periods == 1
        money, energy = ("$/h", "MW") if is_one else ("$", "MWh")
        rows: list[tuple] = [
            ("System Lambda" if is_one else "Mean System Lambda", "$/MWh", row.before, row.after)
            for row in self.moves("system_lambda").itertuples()
        ]
        if len(parties := self.parties):
            paid = parties.groupby("type")[["energy_before", "energy_after"]].sum()
            to_load, to_resources = paid.reindex(["load_zone", "resource_kind"], fill_value=0.0).to_numpy()
            rows.append(("Objective", money, *(summary["objective"] for summary in self.summaries.values())))
            rows += [("Load pays", money, *-to_load), ("Resources are paid", money, *to_resources)]
            before, after = self._shortfalls(0), self._shortfalls(1)
            rows += [(name, energy, before[name], after[name]) for name in before if before[name] + after[name] >= SAME]
        table = pd.DataFrame(rows, columns=["name", "unit", "before", "after"])
        return table.assign(change=table.after - table.before)

    def _shortfalls(self, side: int) -> dict[str, float]:
        """What a side could not meet, whose penalties then set its prices. A branch counts once in each direction."""
        system, constraints = self.table(side, "system"), self.table(side, "shadow_prices")
        assert system is not None and constraints is not None
        once = [column for column in ("hour", "constraint", "direction", "listed") if column in constraints]
        return {
            "Violations": constraints.groupby(once).violation_mw.max().sum(),
            "Under-generation": system.under_generation_mw.sum(),
            "Over-generation": system.over_generation_mw.sum(),
        }

    def table(self, side: int, name: str) -> pd.DataFrame | None:
        """A table of side 0 or 1, if that is a result of ours and has it."""
        source = self._sides[side]
        if not isinstance(source, str | Path):
            return getattr(source, name, None) if is_result(source) else None
        file = Path(source).expanduser() / f"{name}.csv"
        return read_table(file) if is_result(source) and file.is_file() else None

    @cached_property
    def case(self) -> Case | None:
        """B's, else A's: the result's own, or the one that its summary names."""
        for source, summary in zip(self._sides[::-1], list(self.summaries.values())[::-1], strict=True):
            if isinstance(getattr(source, "case", None), Case):
                return source.case
            with suppress(InputError):
                if summary.get("source"):
                    return reopened(summary["source"], summary)
        return None

    @cached_property
    def _places(self) -> dict[str, str]:
        """Where each constraint is, by the name that the comparison gives it."""
        places: dict[str, str] = {}
        for rows in (self.table(side, "shadow_prices") for side in (0, 1)):
            if rows is not None and "from_station" in rows:
                rows = rows.sort_values("shadow_price").drop_duplicates(["constraint", "contingency"], keep="last")
                names = constraint_names(published_names(rows), rows.contingency)
                places |= dict(zip(names, map(place, rows.itertuples()), strict=True))
        return places


def _party_order(kind: str) -> int:
    return {"load_zone": 0, "resource_kind": 1, "resource": 3}.get(kind, 2)
