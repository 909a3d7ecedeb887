"""Shift factors by ridge regression: lambda − LMP = Σ shift factor × shadow price, for every point at once."""

import numpy as np
from scipy import linalg, sparse

from networks.arrays import Bools, Floats

# Our own choices, as standard deviations.
_USUAL_FACTOR = 0.25  # of a shift factor, before any price is seen
_ROUNDING = 0.01  # of a published price, $/MWh
_DRIFTS = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1)  # of a shift factor from run to run, as the network changes
_PENALTY = 1 / _USUAL_FACTOR**2
_POINTS_TO_CHOOSE_BY = 40
LATER_SHARE = 0.25  # of the runs, which are held out


def fit(shadow_prices: sparse.csr_array, relief: Floats, drift: float) -> Floats:
    """Constraints × points; NaN where a point's prices say nothing of a constraint. For each point:

    minimise Σ over runs (relief − Σ factor × shadow price)² / variance + Σ factor² / 0.25²,
    where variance = 0.01² + drift² × Σ shadow price², so that one run at a cap does not outweigh all the rest.
    """
    weights, known = _weights(shadow_prices, drift), ~np.isnan(relief)
    weighted = sparse.csr_array(sparse.diags_array(weights) @ shadow_prices)
    targets = weighted.T @ np.where(known, relief, 0.0)
    factors = np.empty(targets.shape)
    alike: dict[bytes, list[int]] = {}  # points that have prices in the same runs share their equations
    for point, runs in enumerate(known.T):
        alike.setdefault(runs.tobytes(), []).append(point)
    for points in alike.values():
        runs = known[:, points[0]]
        normal = (weighted[runs].T @ shadow_prices[runs]).toarray()
        is_seen = normal.diagonal() > _PENALTY
        normal[np.diag_indices_from(normal)] += _PENALTY
        solved = linalg.cho_solve(linalg.cho_factor(normal, check_finite=False), targets[:, points])
        factors[:, points] = np.where(is_seen[:, None], solved.clip(-1, 1), np.nan)
    return factors


def choose_drift(shadow_prices: sparse.csr_array, relief: Floats) -> float:
    """The one that best predicts the later runs from the earlier, at a sample of the points."""
    split = first_later_run(len(relief))
    if split == len(relief):
        return _DRIFTS[0]
    sample = relief[:, :: max(relief.shape[1] // _POINTS_TO_CHOOSE_BY, 1)]

    def error(drift: float) -> float:
        factors = fit(shadow_prices[:split], sample[:split], drift)
        return float(np.nansum(np.abs(errors(shadow_prices[split:], sample[split:], factors))))

    return min(_DRIFTS, key=error)


def first_later_run(runs: int) -> int:
    return runs - int(runs * LATER_SHARE)


def errors(shadow_prices: sparse.csr_array, relief: Floats, factors: Floats) -> Floats:
    """Runs × points: the LMP that the factors predict, less the published one."""
    return relief - shadow_prices @ np.nan_to_num(factors)


def confounded(shadow_prices: sparse.csr_array, drift: float) -> Bools:
    """Constraints × constraints: the pairs whose shadow prices move together too closely to tell them apart.

    `doubt` is the covariance of the estimates, as a share of that before any price was seen. A constraint that keeps
    over 5% of it is confounded with those that share its doubt. So are two whose shadow prices keep one ratio.
    """
    normal = (shadow_prices.T @ sparse.diags_array(_weights(shadow_prices, drift)) @ shadow_prices).toarray()
    doubt = _PENALTY * np.linalg.inv(normal + _PENALTY * np.eye(len(normal)))
    shares_doubt = (np.abs(doubt) > 0.02) | (np.abs(_correlations(doubt)) > 0.9)
    pairs = (shares_doubt & (doubt.diagonal() > 0.05)[:, None]) | (_correlations(normal) > 1 - 1e-6)
    np.fill_diagonal(pairs, False)
    return pairs | pairs.T


def _weights(shadow_prices: sparse.csr_array, drift: float) -> Floats:
    return 1 / (_ROUNDING**2 + drift**2 * shadow_prices.power(2).sum(axis=1))


def _correlations(covariance: Floats) -> Floats:
    deviations = np.sqrt(covariance.diagonal())
    return covariance / np.outer(deviations, deviations)
