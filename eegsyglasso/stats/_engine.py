"""The permutation test of each feature, which serves every design."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ._corrections import SIGNIFICANCE_LEVEL, least_tie
from ._design import Array, Design
from ._relabel import batches, n_relabellings, observed_labelling
from ._spread import unequal_spread
from ._statistic import Statistic

# A summary takes (relabelling, feature) statistics to one number for each relabelling.
Summary = Callable[[Array], Array]

# So many statistics are computed at a time, which then stay in the processor's cache.
_BATCH = 2**15
# A p-value that rests on fewer relabellings than this is known only roughly.
_FEW_EXCEEDANCES = 10
# So many relabellings for each test of a family let a lone one pass the family's correction.
_RELABELLINGS_PER_TEST = 50
_REFINEMENT_FACTOR = 10
# With so many relabellings, a significant feature practically never seems to be above this level.
_SCREENING_PERMUTATIONS, _SCREENING_LEVEL = 499, 2 * SIGNIFICANCE_LEVEL


@dataclass(frozen=True)
class Test:
    """The outcome of `permutation_test`.

    Attributes
    ----------
    statistic, p_values : ndarray, shape (n_features,)
        A feature that does not vary has 0 and 1.
    nulls : dict of ndarray, shape (n_relabellings,)
        The sorted null distribution of each summary.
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

    Where the spread follows the design, the test is run a second time with relabellings that
    keep that spread. The less favourable outcome counts, so no p-value is below the exact one.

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
    spread = unequal_spread(values, design)
    return _test(values, design, spread, n_permutations, seed, summaries or {})


def screened_test(values: Array, design: Design, n_permutations: int, seed: int) -> Test:
    """Do the same as `permutation_test` faster, by knowing large p-values less precisely.

    Every feature sees a few relabellings, and only those that might be significant see them all.
    """
    if min(n_permutations, n_relabellings(design)) < 2 * _SCREENING_PERMUTATIONS:
        return permutation_test(values, design, n_permutations, seed)
    spread = unequal_spread(values, design)
    screened = _test(values, design, spread, _SCREENING_PERMUTATIONS, seed, {})
    promising = screened.p_values <= _SCREENING_LEVEL
    p_values = screened.p_values.copy()
    if promising.any():
        retest = _test(values[:, promising], design, spread, n_permutations, seed, {})
        p_values[promising] = retest.p_values
    return Test(screened.statistic, p_values, {})


def observed_statistics(values: Array, design: Design) -> Array:
    """Return each feature's statistic without testing it; 0 where a feature does not vary."""
    statistic = Statistic(values, design)
    return _for_all_features(statistic(observed_labelling(design))[0], statistic.varies, fill=0)


def refine(
    p_values: Array,
    values: Array,
    design: Design,
    n_permutations: int,
    seed: int,
    family_size: int,
) -> Array:
    """Retest the smallest p-values with more relabellings, until they could pass a correction.

    Parameters
    ----------
    p_values : ndarray, shape (n_features,)
        From `permutation_test` with the next four arguments.
    values, design, n_permutations, seed
    family_size : int
        The number of tests that share a false discovery rate with these.

    Returns
    -------
    ndarray, shape (n_features,)
    """
    p_values, spread = p_values.copy(), unequal_spread(values, design)
    enough = min(_RELABELLINGS_PER_TEST * family_size, n_relabellings(design))
    rough = p_values * n_permutations < _FEW_EXCEEDANCES
    while n_permutations < enough and not _all_pass(p_values[rough], family_size):
        n_permutations = min(_REFINEMENT_FACTOR * n_permutations, enough)
        p_values[rough] = _test(values[:, rough], design, spread, n_permutations, seed, {}).p_values
        rough &= p_values * n_permutations < _FEW_EXCEEDANCES
    return p_values


def largest_size(statistics: Array) -> Array:
    """Sum up all features by the largest absolute statistic, for a family-wise correction."""
    return np.abs(statistics).max(axis=-1)


def _all_pass(p_values: Array, family_size: int) -> bool:
    """Tell whether these pass the false discovery rate, whatever the family's other tests give."""
    return bool(np.all(p_values <= SIGNIFICANCE_LEVEL * len(p_values) / family_size))


def _test(
    values: Array,
    design: Design,
    spread: Array | None,
    n_permutations: int,
    seed: int,
    summaries: Mapping[str, Summary],
) -> Test:
    plain = _relabel(Statistic(values, design), design, n_permutations, seed, summaries)
    if spread is None:
        return plain
    rescaled = _relabel(Statistic(values, design, spread), design, n_permutations, seed, summaries)
    return Test(
        statistic=plain.statistic,
        p_values=np.maximum(plain.p_values, rescaled.p_values),
        nulls={name: np.maximum(plain.nulls[name], rescaled.nulls[name]) for name in summaries},
    )


def _relabel(
    statistic: Statistic,
    design: Design,
    n_permutations: int,
    seed: int,
    summaries: Mapping[str, Summary],
) -> Test:
    """Count the relabellings under which each feature's statistic reaches the observed one."""
    varies, observed = statistic.varies, statistic(observed_labelling(design))[0]
    to_reach = least_tie(np.abs(observed))
    n_reached, n_done = np.zeros(len(observed)), 0
    nulls: dict[str, list[Array]] = {name: [] for name in summaries}
    batch_size = _BATCH // max(len(varies), len(design))
    for relabellings in batches(design, n_permutations, seed, batch_size):
        statistics = statistic(relabellings)
        for name, summary in summaries.items():
            nulls[name].append(summary(_for_all_features(statistics, varies, fill=0)))
        reached = np.abs(statistics, out=statistics) >= to_reach
        n_reached += reached.sum(axis=0, dtype=np.uint16)  # A batch is short, and this is fastest.
        n_done += len(relabellings)
    return Test(
        statistic=_for_all_features(observed, varies, fill=0),
        p_values=_for_all_features(n_reached / n_done, varies, fill=1),
        nulls={name: np.sort(np.concatenate(parts)) for name, parts in nulls.items()},
    )


def _for_all_features(values: Array, varies: np.ndarray, fill: float) -> Array:
    """Put back the features that do not vary, on the last axis."""
    if varies.all():
        return values
    whole = np.full((*values.shape[:-1], len(varies)), float(fill))
    whole[..., varies] = values
    return whole
