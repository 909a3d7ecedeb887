"""The discussion paper's ranking: a cap for each pair of contingency and overloaded element, from weighted factors."""

from pathlib import Path

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from cases.columns import Columns
from cases.errors import suggest
from cases.files.table_reader import read_table
from cases.loading import CaseSource, as_case
from cases.rules import default_rules
from cases.schema.columns import Table, number, text
from sced.caps import charts
from sced.caps.derivation import Study
from sced.caps.methods.factors import PAIR, network_factors
from sced.caps.methods.grid import Grid
from sced.clearing.results.stations import STATION_COLUMNS, located

NAMES = tuple(default_rules().section("ranking.weights"))
FACTORS = Table("factors", "Scores for the ranking. The most specific row wins", "contingency", (
    text("contingency", "A contingency", if_blank="all"),
    text("branch", "An overloaded element", if_blank="all"),
    *(number(name, "", "Its score", if_blank="the network's, or not used", minimum=0, maximum=1) for name in NAMES),
), unique=("contingency", "branch"))  # fmt: skip


def rank(case: CaseSource, factors: pd.DataFrame | str | Path | None = None, *, hour: int | None = None) -> Study:
    """cap = lowest cap + (highest − lowest) × Σ weight × score / Σ weight, over the factors that a pair has."""
    case = as_case(case)
    rules, warnings = case.rules.section("ranking"), list(case.warnings)
    if case.contingencies.empty or case.branches.empty:
        raise InputError("the ranking needs branches and contingencies; try --contingencies n-1")
    given = _given(factors, case, warnings)
    both = given[(given.contingency != "") & (given.branch != "")]
    pairs = _overlay(network_factors(Grid(case, hour), hour, zip(both.contingency, both.branch, strict=True)), given)
    weights = pd.Series({name: rules[f"weights.{name}"] for name in NAMES if pairs[name].notna().any()}, dtype=float)
    total = pairs[weights.index].notna() @ weights
    if (total == 0).any():
        raise InputError("the factors that are known all weigh 0; give one a weight under ranking.weights")
    shares = (pairs[weights.index].fillna(0) * weights).div(total, axis=0)
    span = rules["highest_cap"] - rules["lowest_cap"]
    pairs = pairs.assign(score=shares.sum(axis=1), cap=(rules["lowest_cap"] + span * shares.sum(axis=1)).round(2))
    pairs = pairs.sort_values(["cap", *PAIR], ascending=[False, True, True, True])
    added = span * shares.loc[pairs.index]
    pairs = pairs[[*PAIR, "loading_pct", "score", "cap", *weights.index]].reset_index(drop=True)
    places = located(case, Columns.of(pairs.assign(constraint=pairs.branch, element=pairs.branch))).frame
    pairs = pairs.join(places[STATION_COLUMNS])
    return Study(
        "The discussion paper's ranking",
        _working(len(pairs), weights, rules),
        {"pairs": pairs, **_case_tables(case, pairs)},
        warnings=warnings,
        draw=lambda: [charts.ranking_figure(pairs, added, rules["lowest_cap"])],
    )


def _given(factors: pd.DataFrame | str | Path | None, case: Case, warnings: list[str]) -> pd.DataFrame:
    if factors is None:
        return pd.DataFrame(columns=["contingency", "branch", *NAMES])
    file = "factors" if isinstance(factors, pd.DataFrame) else str(factors)
    source = factors.to_csv(index=False).encode() if isinstance(factors, pd.DataFrame) else Path(factors)
    rows = read_table(source, FACTORS, file=file, warnings=warnings)
    known = {"contingency": set(case.contingencies.contingency), "branch": set(case.branches.branch)}
    if faults := [
        Fault(f"the case has no such {column}{suggest(name, names)}", file, row, column=column, value=name)
        for column, names in known.items()
        for row, name in rows[column].items()
        if name and name not in names
    ]:
        raise InputError(faults)
    return rows


def _overlay(pairs: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    scores = pairs.reindex(columns=NAMES).to_numpy(float)
    for keys in ([], ["contingency"], ["branch"], ["contingency", "branch"]):
        rows = given[
            ((given.contingency != "") == ("contingency" in keys)) & ((given.branch != "") == ("branch" in keys))
        ]
        if len(rows):
            found = pairs[keys].merge(rows, on=keys, how="left") if keys else rows
            named = found[list(NAMES)].to_numpy(float)
            scores = np.where(np.isnan(named), scores, named)
    return pairs.assign(**dict(zip(NAMES, scores.T, strict=True)))


def _case_tables(case: Case, pairs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The case's `caps` with the ranked pairs added, and its `constraints` if it lists any of them."""
    caps = pd.concat([case.caps, pairs[["branch", "cap", "contingency", "direction"]]])
    tables = {"caps": caps.drop_duplicates(PAIR, keep="last").reset_index(drop=True)}
    listed = case.constraints
    ranked = listed[PAIR].merge(pairs, how="left", on=PAIR).cap.to_numpy(float)
    if not np.isnan(ranked).all():
        tables["constraints"] = listed.assign(cap=np.where(np.isnan(ranked), listed.cap, ranked))
    return tables


def _working(count: int, weights: pd.Series, rules: dict) -> list[str]:
    lowest, highest = rules["lowest_cap"], rules["highest_cap"]
    if not count:
        return [f"No contingency loads a branch to {rules['least_loading']:.0%}: there is nothing to rank."]
    return [
        f"{count:,} pairs, from loadings of {rules['least_loading']:.0%} or more when only the base case is secured",
        f"Cap = {lowest:,.0f} + {highest - lowest:,.0f} x the weighted mean score",
        f"Weights, which are ours: {', '.join(f'{name} {weight:g}' for name, weight in weights.items())}",
        f"Left out for want of a score: {', '.join(name for name in NAMES if name not in weights) or 'none'}",
    ]
