"""Permutation tests between two groups, with the subject as the unit."""

import math
import warnings

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import sparse, stats

Array = NDArray[np.float64]

# With three a group, even the most extreme split has p = 0.1.
MIN_SUBJECTS = 4
_CLUSTER_FORMING_P = 0.01


def welch_t(first: Array, second: Array) -> Array:
    """Return Welch's t for arrays of shape (subject, feature)."""
    values, n = np.concatenate([first, second]), len(first)
    return _split_t(values, (np.arange(len(values)) < n).astype(float))


def _split_t(values: Array, member: Array) -> Array:
    """Return Welch's t for each split that the rows of 0 and 1 in `member` describe."""
    centred = values - values.mean(axis=0)
    centred /= np.where(np.ptp(values, axis=0) > 0, centred.std(axis=0), np.inf)
    means, errors = [], 1e-12  # keeps t finite when each group is constant
    for side in (member, 1 - member):
        n = side.sum(axis=-1, keepdims=True)
        means.append(side @ centred / n)
        errors = errors + np.maximum(side @ centred**2 / n - means[-1] ** 2, 0) / (n - 1)
    return (means[0] - means[1]) / np.sqrt(errors)


def permutation_p(first: Array, second: Array, n_permutations: int, seed: int) -> Array:
    """Return each feature's two-sided p-value, for arrays of shape (subject, feature)."""
    values = np.concatenate([first, second])

    def statistic(rows: NDArray[np.intp], _: NDArray[np.intp], axis: int) -> Array:
        # Permuting row numbers lets one matrix product serve all features.
        member = np.zeros((*rows.shape[:-1], len(values)))
        np.put_along_axis(member, rows.astype(np.intp), 1, axis=-1)
        return np.abs(_split_t(values, member)).round(9)  # so that ties stay ties

    return stats.permutation_test(
        np.split(np.arange(len(values)), [len(first)]),
        statistic,
        vectorized=True,
        n_resamples=n_permutations,
        batch=1000,
        alternative="greater",
        rng=seed,
    ).pvalue


def effect(first: Array, second: Array) -> dict[str, float]:
    """Return the difference of means and Hedges' g, each with a 95% confidence interval."""
    n, m = len(first), len(second)
    difference = float(first.mean() - second.mean())
    if not (np.ptp(first) or np.ptp(second)):  # no spread to scale by
        return {"difference": difference}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # one constant group
        low, high = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    pooled = math.sqrt((n * first.var() + m * second.var()) / (n + m - 2))
    g = difference / pooled * (1 - 3 / (4 * (n + m) - 9))
    margin = stats.norm.ppf(0.975) * math.sqrt(1 / n + 1 / m + g * g / (2 * (n + m)))
    return {
        "difference": difference,
        "ci_low": low,
        "ci_high": high,
        "hedges_g": g,
        "g_low": g - margin,
        "g_high": g + margin,
    }


def holm(p_values: Array) -> Array:
    """Adjust for the number of tests by Holm's step-down rule, passing over NaN."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def network_statistic(
    first: Array, second: Array, ends: NDArray[np.intp], n_permutations: int, seed: int
) -> list[tuple[NDArray[np.intp], float, float]]:
    """Return the edges, summed t and p-value of each connected set of differing edges.

    `first` and `second` have shape (subject, edge), and `ends` has shape (2, edge).
    """
    n_edges = ends.shape[1]
    incidence = sparse.csr_array(
        (np.ones(ends.size), (np.tile(np.arange(n_edges), 2), ends.ravel()))
    )

    # With tail=0, MNE's null distribution takes the largest signed sum, which overlooks
    # negative sets and rejects too often. So each edge enters twice, once for each sign.
    def both_signs(a: Array, b: Array) -> Array:
        t = welch_t(a[:, :n_edges], b[:, :n_edges])
        return np.r_[t, -t]

    t, clusters, p_values, _ = mne.stats.permutation_cluster_test(
        [np.tile(first, 2), np.tile(second, 2)],
        threshold=stats.t.isf(_CLUSTER_FORMING_P / 2, len(first) + len(second) - 2),
        n_permutations=n_permutations,
        tail=1,
        stat_fun=both_signs,
        adjacency=sparse.block_diag([incidence @ incidence.T] * 2, format="coo"),
        buffer_size=None,
        rng=seed,
        verbose="error",
    )
    sets = [edges % n_edges for (edges,) in clusters]
    found = [(edges, t[edges].sum(), p) for edges, p in zip(sets, p_values, strict=True)]
    return sorted(found, key=lambda component: -abs(component[1]))
