"""A market on a power flow: kinds, offers, commitment data, owners and Ancillary Services."""

import dataclasses
import zlib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cases.case import Case, warned
from cases.errors import Fault, InputError, name_some, suggest
from cases.hourly import load_mw
from cases.market.offers import offer_curves, technologies, with_operating_data
from cases.market.reserves import reserve_demand, reserve_offers
from cases.schema.network import DC_FUEL

INVENTED = "Its offers, operating limits, owners and Ancillary Services are invented"
_GAS = ("", "ng", "gas", "natural gas")


def with_market(
    case: Case,
    gas_price: float | None = None,
    kinds: Mapping[str, str] | None = None,
    heat_rates: pd.Series | None = None,
) -> Case:
    """The case with a market in place of any costs that it has. Each generator keeps its bus and its HSL.

    `kinds` gives the kind of a resource, or of all with a fuel label. `heat_rates`, by resource, rank the units of each
    kind from cheap to dear; without them their names decide, as a seed would.
    """
    gas_price = technologies()["gas_price"] if gas_price is None else gas_price
    resources = case.resources
    is_generator = (resources.hsl_mw > 0) & (resources.kind != "load") & (resources.fuel != DC_FUEL)
    if not is_generator.any():
        raise InputError(Fault("there is no generator with an HSL above 0 to make a market of", case.name))
    units, notes = _with_kinds(case, resources[is_generator], kinds or {})
    merit = _seeded(units.resource) if heat_rates is None else units.resource.map(heat_rates)
    rank = (merit.groupby(units.kind).rank(method="first") - 0.5) / units.groupby("kind").kind.transform("size")
    units = with_operating_data(units, rank, gas_price).assign(owner=_owners(units))

    def with_others(rows: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
        kept = own[~own.resource.isin(units.resource)]
        return (pd.concat([rows, kept], ignore_index=True) if len(kept) else rows).round(3)

    peak_load_mw = load_mw(case, range(1, case.hours + 1)).sum(axis=1).max()
    branches, mended = _with_emergency_ratings(case.branches)
    market = case.replace(
        branches=branches,
        resources=with_others(units, resources),
        offers=with_others(offer_curves(units, rank, gas_price), case.offers),
        startups=case.startups[~case.startups.resource.isin(units.resource)],
        as_offers=with_others(reserve_offers(units, rank), case.as_offers),
        as_demand=reserve_demand(case.rules, peak_load_mw).round(2),
    ).with_rules({"fip": gas_price, "dam.track_soc": True})
    description = f"{case.description.rstrip('.') or case.name}. {INVENTED}, for gas at ${gas_price:.2f}/MMBtu"
    return warned(dataclasses.replace(market, description=description), *notes, *mended)


def _with_kinds(case: Case, units: pd.DataFrame, given: Mapping[str, str]) -> tuple[pd.DataFrame, list[str]]:
    """A kind that is given wins over the case's. Gas and unknown fuels go by the size of their station."""
    known, labels = technologies()["kinds"], {*units.resource, *units.fuel}
    faults = [
        Fault(f"no generator has this name or fuel{suggest(label, labels)}", "--kind", value=label)
        for label in given
        if label not in labels
    ]
    faults += [Fault(f"must be one of {', '.join(known)}", "--kind", value=k) for k in given.values() if k not in known]
    if faults:
        raise InputError(faults)
    stated = [given.get(unit.resource) or given.get(unit.fuel) or unit.kind for unit in units.itertuples()]
    kind = pd.Series(stated, units.index)
    is_gas = (kind == "") & units.fuel.str.lower().isin(_GAS)
    station = units.bus.map(_stations(case))
    station_mw = units.hsl_mw.where(is_gas, 0).groupby(station).transform("sum")
    is_large = station_mw >= technologies()["guessing"]["combined_cycle_from_mw"]
    guess = np.select([is_gas & is_large, is_gas], ["combined_cycle", "simple_cycle"], "other")
    guessed = units[kind == ""].assign(kind=guess[kind == ""]).groupby(["fuel", "kind"], as_index=False).hsl_mw.sum()
    notes = [f"{row.hsl_mw:,.0f} MW with fuel {row.fuel or 'unknown'} as {row.kind}" for row in guessed.itertuples()]
    advice = f"kinds are guessed: {', '.join(notes)}; say otherwise with --kind"
    return units.assign(kind=kind.mask(kind == "", guess)), [advice] if notes else []


def _stations(case: Case) -> pd.Series:
    """By bus: its station, or else the bus that it hangs from, as a generator's does by its step-up transformer."""
    buses, branches = case.buses.set_index("bus"), case.branches
    ends = pd.Series([*branches.to_bus, *branches.from_bus], [*branches.from_bus, *branches.to_bus], dtype="str")
    hangs_from = ends[~ends.index.duplicated(keep=False)].reindex(buses.index).where(buses.load_mw == 0)
    hangs_from = hangs_from.fillna(buses.index.to_series())
    return buses.station.mask(buses.station == "", hangs_from)


def _owners(units: pd.DataFrame) -> pd.Series:
    """The case's own, else a few large owners and many small ones, each with about its share of the capacity."""
    owners = technologies()["owners"]
    small_share = (1 - sum(owners["shares"])) / owners["small"]
    shares = np.cumsum([*owners["shares"], *[small_share] * owners["small"]])
    shuffled_mw = units.hsl_mw[_seeded(units.resource + " owner").sort_values().index]
    place = (shuffled_mw.cumsum() - shuffled_mw / 2) / shuffled_mw.sum()
    invented = pd.Series([f"OWNER_{number + 1:02}" for number in np.searchsorted(shares, place)], place.index)
    return units.owner.mask(units.owner == "", invented)


def _seeded(names: pd.Series) -> pd.Series:
    """A number that looks random and depends on the name alone."""
    return names.map(lambda name: np.random.default_rng(zlib.crc32(name.encode())).random())


def _with_emergency_ratings(branches: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """An emergency rating below the normal one is a slip, which every contingency would price."""
    is_low = (branches.emergency_mw > 0) & (branches.emergency_mw < branches.normal_mw)
    note = f"emergency ratings below the normal ones are raised to them: {name_some(branches.branch[is_low], 5)}"
    mended = branches.assign(emergency_mw=branches.emergency_mw.mask(is_low, branches.normal_mw))
    return mended, [note] if is_low.any() else []
