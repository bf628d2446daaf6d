"""The permutation test of each feature, which serves every design."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ._corrections import SIGNIFICANCE_LEVEL, false_discovery_rate, least_tie
from ._design import Array, Design
from ._relabel import batches, n_relabellings, observed_labelling
from ._spread import unequal_spread
from ._statistic import Statistic, weighted_p_values

# A summary takes (relabelling, feature) statistics to one number for each relabelling.
Summary = Callable[[Array], Array]

# So many statistics are computed at a time, which then stay in the processor's cache.
_BATCH = 2**15
# A p-value that rests on fewer relabellings than this is known only roughly.
_FEW_EXCEEDANCES = 10
# Chance seldom makes such a p-value more than this many times too large.
_MOST_OVERESTIMATE = 5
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

    Where the spread follows the design, the test is also run with relabellings that keep that
    spread, and by weighted least squares. The largest of the three p-values counts.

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
    return _Tally(Statistic(values, design), design, {}).observed()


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
    p_values = p_values.copy()
    enough = min(_RELABELLINGS_PER_TEST * family_size, n_relabellings(design))
    rough = p_values * n_permutations < _FEW_EXCEEDANCES
    while n_permutations < enough and _could_yet_pass(p_values, rough, n_permutations, family_size):
        n_permutations = min(_REFINEMENT_FACTOR * n_permutations, enough)
        spread = unequal_spread(values, design)
        p_values[rough] = _test(values[:, rough], design, spread, n_permutations, seed, {}).p_values
        rough &= p_values * n_permutations < _FEW_EXCEEDANCES
    return p_values


def largest_size(statistics: Array) -> Array:
    """Sum up all features by the largest absolute statistic, for a family-wise correction."""
    return np.abs(statistics).max(axis=-1)


def _could_yet_pass(
    p_values: Array, rough: np.ndarray, n_permutations: int, family_size: int
) -> bool:
    """Tell whether a rough p-value fails the false discovery rate, and a precise one might not."""
    level = SIGNIFICANCE_LEVEL * len(p_values) / family_size
    # The observed labelling always counts, which keeps a p-value above 1 / (n + 1).
    at_best = np.where(rough, (p_values - 1 / (n_permutations + 1)) / _MOST_OVERESTIMATE, p_values)
    fails = false_discovery_rate(p_values) > level
    return bool(np.any(rough & fails & (false_discovery_rate(at_best) <= level)))


def _test(
    values: Array,
    design: Design,
    spread: Array | None,
    n_permutations: int,
    seed: int,
    summaries: Mapping[str, Summary],
) -> Test:
    """Test with plain relabellings and, given a spread, in the two ways that allow for it."""
    statistics = [Statistic(values, design)]
    if spread is not None:
        statistics.append(Statistic(values, design, spread))
    tallies = [_Tally(statistic, design, summaries) for statistic in statistics]
    batch_size = _BATCH // max(values.shape)
    for relabellings in batches(design, n_permutations, seed, batch_size):
        for tally in tallies:
            tally.add(relabellings)
    p_values = [tally.p_values() for tally in tallies]
    if spread is not None:
        p_values.append(weighted_p_values(values, design, spread))
    return Test(
        statistic=tallies[0].observed(),
        p_values=np.max(p_values, axis=0),
        nulls={name: np.max([tally.null(name) for tally in tallies], axis=0) for name in summaries},
    )


class _Tally:
    """Counts the relabellings under which each feature's statistic reaches the observed one."""

    def __init__(
        self, statistic: Statistic, design: Design, summaries: Mapping[str, Summary]
    ) -> None:
        self._statistic, self._summaries = statistic, summaries
        self._observed = statistic(observed_labelling(design))[0]
        self._to_reach = least_tie(np.abs(self._observed))
        self._n_reached, self._n_done = np.zeros(len(self._observed)), 0
        self._nulls: dict[str, list[Array]] = {name: [] for name in summaries}

    def add(self, relabellings: np.ndarray) -> None:
        values = self._statistic(relabellings)
        for name, summary in self._summaries.items():
            self._nulls[name].append(summary(_for_all_features(values, self._statistic.varies, 0)))
        reached = np.abs(values, out=values) >= self._to_reach
        # A batch is short enough for small integers, which are the fastest to add up.
        self._n_reached += reached.sum(axis=0, dtype=np.uint16)
        self._n_done += len(relabellings)

    def observed(self) -> Array:
        return _for_all_features(self._observed, self._statistic.varies, fill=0)

    def p_values(self) -> Array:
        return _for_all_features(self._n_reached / self._n_done, self._statistic.varies, fill=1)

    def null(self, name: str) -> Array:
        return np.sort(np.concatenate(self._nulls[name]))


def _for_all_features(values: Array, varies: np.ndarray, fill: float) -> Array:
    """Put back the features that do not vary, on the last axis."""
    if varies.all():
        return values
    whole = np.full((*values.shape[:-1], len(varies)), float(fill))
    whole[..., varies] = values
    return whole
