"""The permutation engine, which serves every design and every test."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ._design import Array, Design
from ._relabel import n_relabellings, observed_labelling, relabellings
from ._statistic import Statistic

# A summary takes (relabelling, feature) statistics to one number for each relabelling.
Summary = Callable[[Array], Array]

# So many statistics are computed at a time, which then stay in the processor's cache.
_BATCH = 2**16
# Equal statistics differ by rounding, and must still count as ties.
_RELATIVE_TIE, _ABSOLUTE_TIE = 1e-8, 1e-9
# A p-value that rests on fewer relabellings than this is known only roughly.
_FEW_EXCEEDANCES = 10
# So many relabellings for each feature let a lone feature pass a correction over all of them.
_RELABELLINGS_PER_FEATURE = 50


@dataclass(frozen=True)
class Test:
    """The outcome of `permutation_test`.

    Attributes
    ----------
    statistic, p_values : ndarray, shape (n_features,)
        A feature that does not vary has 0 and 1.
    nulls : dict of ndarray, shape (n_relabellings,)
        Each summary under every relabelling, the observed one included.
    """

    statistic: Array
    p_values: Array
    nulls: dict[str, Array]


def permutation_test(
    values: Array,
    design: Design,
    n_permutations: int = 9999,
    seed: int = 0,
    summaries: Mapping[str, Summary] | None = None,
) -> Test:
    """Test each feature, two-sided, and collect the null distributions of summaries of all.

    Parameters
    ----------
    values : ndarray, shape (n_units, n_features)
    design : Design
    n_permutations : int
        The test is exact if the design allows no more relabellings than this.
    seed : int
        With one design, number and seed, all tests see the same relabellings.
    summaries : mapping of callable, optional
        Each takes (relabelling, feature) statistics to one number for each relabelling.

    Returns
    -------
    Test
    """
    statistic, summaries = Statistic(values, design), summaries or {}
    varies, observed = statistic.varies, statistic(observed_labelling(design))[0]
    to_reach = (1 - _RELATIVE_TIE) * np.abs(observed) - _ABSOLUTE_TIE
    n_reached, n_done = np.zeros(len(observed)), 0
    nulls: dict[str, list[Array]] = {name: [] for name in summaries}
    batch_size = max(_BATCH // max(len(varies), len(design)), 4)
    for chunk in relabellings(design, n_permutations, seed):
        for start in range(0, len(chunk), batch_size):
            batch = statistic(chunk[start : start + batch_size])
            n_reached += np.count_nonzero(np.abs(batch) >= to_reach, axis=0)
            n_done += len(batch)
            for name, summary in summaries.items():
                nulls[name].append(summary(_for_all_features(batch, varies, fill=0)))
    return Test(
        statistic=_for_all_features(observed, varies, fill=0),
        p_values=_for_all_features(n_reached / n_done, varies, fill=1),
        nulls={name: np.concatenate(parts) for name, parts in nulls.items()},
    )


def sharpen(test: Test, values: Array, design: Design, n_permutations: int, seed: int) -> Test:
    """Retest the smallest p-values with more relabellings, until they could pass a correction."""
    p_values, needed = test.p_values.copy(), _RELABELLINGS_PER_FEATURE * len(test.p_values)
    rough = p_values * n_permutations < _FEW_EXCEEDANCES
    while 0 < rough.sum() * n_permutations < needed and n_permutations < n_relabellings(design):
        n_permutations = min(10 * n_permutations, needed)
        p_values[rough] = permutation_test(values[:, rough], design, n_permutations, seed).p_values
        rough &= p_values * n_permutations < _FEW_EXCEEDANCES
    return replace(test, p_values=p_values)


def tail(null: Array, observed: Array | float) -> Array:
    """Return the share of a null distribution that reaches each positive value, ties included."""
    n_below = np.searchsorted(np.sort(null), (1 - _RELATIVE_TIE) * np.asarray(observed))
    return (len(null) - n_below) / len(null)


def sum_of_squares(statistics: Array) -> Array:
    """Sum up all features in one number, which grows with a difference in any direction."""
    return np.einsum("...f,...f->...", statistics, statistics)


def _for_all_features(values: Array, varies: np.ndarray, fill: float) -> Array:
    """Put back the features that do not vary, on the last axis."""
    if varies.all():
        return values
    whole = np.full((*values.shape[:-1], len(varies)), float(fill))
    whole[..., varies] = values
    return whole
