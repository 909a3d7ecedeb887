"""The ranking's factors that the network gives, each as a score from 0 to 1."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cases.case import derive
from cases.derived.operator_actions import OperatorActions
from cases.schema import DIRECTIONS
from cases.schema.frames import empty
from networks.arrays import Bools, Floats, Ints
from networks.outages import Outage
from sced.caps.methods.grid import Grid
from sced.clearing.parts.monitors import Monitor
from sced.real_time.concentration import ImportSide
from sced.running import run

PAIR = ["branch", "direction", "contingency"]
_SECURITY = (
    "contingencies", "caps", "constraints", "shift_factors", "interfaces", "operator_actions", "remedial_actions",
    "hourly_constraints",
)  # fmt: skip


def network_factors(grid: Grid, hour: int | None, named: Iterable[tuple[str, str]]) -> pd.DataFrame:
    """The pairs worth ranking, and the `named` pairs of contingency and branch, with their loading and scores."""
    network, rules = grid.network, grid.case.rules.section("ranking")
    output_mw = _dispatch(grid, hour)
    wanted = [(network.contingencies.get_loc(outage), network.branches.get_loc(branch)) for outage, branch in named]
    pairs = _pairs(grid, output_mw, np.array(wanted, dtype=np.intp).reshape(-1, 2))
    outage, branch, direction = (pairs[name].to_numpy() for name in ("outage", "branch", "direction"))
    contingency_n2, element_n2 = _second_outages(grid, output_mw, outage, branch)
    outages = [network.outages[number] for number in outage]
    monitors = [Monitor(*one) for one in pairs[["direction", "branch", "outage"]].to_numpy().tolist()]
    least = rules["least_loading"]
    return pd.DataFrame(
        {
            "branch": network.branches[branch],
            "direction": pd.Index(DIRECTIONS)[direction],
            "contingency": network.contingencies[outage],
            "loading_pct": 100 * pairs.loading,
            "double_circuit": [float(len(one.opened) > 1) for one in outages],
            "contingency_kv": _kv_score(grid, np.array([_highest_kv(grid, one) for one in outages])),
            "contingency_n2": np.minimum(contingency_n2 / rules["full_overload"], 1),
            "element_kv": _kv_score(grid, network.branch_kv[branch]),
            "loading": np.clip((pairs.loading - least) / (1 + rules["full_overload"] - least), 0, 1),
            "element_n2": np.minimum(element_n2 / rules["full_overload"], 1),
            "competitive": _competitive(grid, monitors) * ~_marked_non_competitive(grid, monitors),
        }
    )


def _dispatch(grid: Grid, hour: int | None) -> Floats:
    """SCED's dispatch for the base case alone: the overloads that there would be before any cap acts on them."""
    result = run(derive(grid.case, **{table: empty(table) for table in _SECURITY}), hour)
    return result.dispatch.set_index("resource").mw[grid.network.resources].to_numpy()


def _pairs(grid: Grid, output_mw: Floats, wanted: Ints) -> pd.DataFrame:
    """Each element's worst few contingencies. One loaded in the base case would else be paired with every one."""
    rules, kept = grid.case.rules.section("ranking"), None
    for places, loadings in grid.loadings(grid.network.outages, output_mw):
        is_named = np.zeros(loadings.shape, dtype=bool)
        here = wanted[np.isin(wanted[:, 0], places)]
        is_named[here[:, 0] - places[0], here[:, 1]] = True
        loaded = (abs(loadings).round(9) >= rules["least_loading"]) & (loadings != 0) & (places > 0)[:, None]
        row, branch = np.nonzero(loaded | is_named)
        found = {"outage": places[row], "branch": branch, "direction": (loadings[row, branch] < 0).astype(np.intp)}
        found |= {"loading": abs(loadings[row, branch]).round(9), "named": is_named[row, branch]}
        kept = pd.concat([kept, pd.DataFrame(found)]).sort_values(["loading", "outage"], ascending=[False, True])
        kept = kept[kept.named | (kept.groupby(["branch", "direction"]).cumcount() < rules["pairs_per_element"])]
    assert kept is not None  # the base case is always an outage
    return kept.reset_index(drop=True)


def _second_outages(grid: Grid, output_mw: Floats, outage: Ints, branch: Ints) -> tuple[Floats, Floats]:
    """For each pair, the most overload that a second outage adds to any branch, as a share of its rating.

    The contingency's figure tries the branches that it leaves most loaded. The element's trips the element itself.
    """
    if not len(outage):
        return np.empty(0), np.empty(0)
    firsts, first_of = np.unique(outage, return_inverse=True)
    outages = [grid.network.outages[number] for number in firsts]
    after_first = abs(np.vstack([loadings for _, loadings in grid.loadings(outages, output_mw)]))
    tried = np.argsort(-after_first.round(9), axis=1, kind="stable")[:, : grid.case.rules["ranking.second_outages"]]
    owner = np.r_[np.repeat(np.arange(len(firsts)), tried.shape[1]), first_of]
    doubles = [
        _and_open(outages[first], second) for first, second in zip(owner, np.r_[tried.ravel(), branch], strict=True)
    ]
    added = np.empty(len(doubles))
    for places, loadings in grid.loadings(doubles, output_mw):
        added[places] = (abs(loadings) - np.maximum(after_first[owner[places]], 1)).max(axis=1, initial=0).round(9)
    return added[: tried.size].reshape(tried.shape).max(axis=1, initial=0)[first_of], added[tried.size :]


def _competitive(grid: Grid, monitors: list[Monitor]) -> Floats:
    """1 where a resource relieves the pair enough, and the Element Competitiveness Index is under its limit."""
    resources = grid.case.resources
    capacity_mw = resources.hsl_mw.clip(lower=0).to_numpy() * (resources.status == "on").to_numpy()
    side = ImportSide(grid.case, grid.shift_factors(monitors), capacity_mw)
    return (~side.unrelieved & ~side.concentrated).astype(float)


def _marked_non_competitive(grid: Grid, monitors: list[Monitor]) -> Bools:
    listed = [
        one[:3] for one, flag in zip(grid.monitors.listed, grid.case.constraints.competitive, strict=True) if not flag
    ]
    actions = OperatorActions(grid.case)
    by_operator = [bool(actions.taken(("non_competitive",), *grid.monitors.label(one)[:2])) for one in monitors]
    return np.array([one[:3] in listed for one in monitors], dtype=bool) | np.array(by_operator, dtype=bool)


def _and_open(outage: Outage, branch: int) -> Outage:
    return outage._replace(opened=tuple(sorted({*outage.opened, int(branch)})))


def _highest_kv(grid: Grid, outage: Outage) -> float:
    buses = [*outage.buses, *(grid.network.grid.node_bus[node] for node, _ in outage.tripped)]
    kv = grid.case.buses.kv.to_numpy()[buses] if buses else np.empty(0)
    return max([*grid.network.branch_kv[[*outage.opened, *outage.closed]], *np.where(kv > 0, kv, np.inf)])


def _kv_score(grid: Grid, kv: Floats) -> Floats:
    """0, ½ and 1 for the three voltage classes."""
    return np.mean([kv >= grid.case.rules["caps.low_kv"], kv > grid.case.rules["caps.high_kv"]], axis=0)
