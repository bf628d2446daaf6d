"""P-values, and their adjustment for the number of tests."""

from collections.abc import Sequence

import numpy as np

from ._design import Array

# The one level at which every test, figure and sentence calls a p-value significant.
SIGNIFICANCE_LEVEL = 0.05

# Equal p-values may differ by this much through rounding.
_ROUNDING = 1e-12
# Equal statistics differ by rounding too, and must still count as ties.
_RELATIVE_TIE, _ABSOLUTE_TIE = 1e-8, 1e-9


def least_tie(statistic: Array | float) -> Array:
    """Return the smallest value that still counts as equal to each statistic."""
    return statistic - _RELATIVE_TIE * np.abs(statistic) - _ABSOLUTE_TIE


def tail(null: Array, observed: Array | float) -> Array:
    """Return the share of a null distribution that reaches each value, ties included."""
    n_below = np.searchsorted(np.sort(null), least_tie(observed))
    return (len(null) - n_below) / len(null)


def holm(p_values: Array) -> Array:
    """Control the family-wise error by Holm's step-down rule, passing over NaN."""
    n_tests = np.isfinite(p_values).sum()
    ascending = np.argsort(p_values)[:n_tests]
    n_remaining = np.arange(n_tests, 0, -1)
    adjusted = np.full(len(p_values), np.nan)
    adjusted[ascending] = np.maximum.accumulate(p_values[ascending] * n_remaining)
    return np.minimum(adjusted, 1)


def false_discovery_rate(p_values: Array) -> Array:
    """Adjust by Benjamini and Hochberg's rule, passing over NaN.

    SciPy has this too, but importing `scipy.stats` would slow down every command.
    """
    n_tests = np.isfinite(p_values).sum()
    descending = np.argsort(p_values)[:n_tests][::-1]
    ranks = np.arange(n_tests, 0, -1)
    adjusted = np.full(len(p_values), np.nan)
    adjusted[descending] = np.minimum.accumulate(p_values[descending] * (n_tests / ranks))
    return adjusted


def min_p(p_values: Array, nulls: Sequence[Array]) -> Array:
    """Control the family-wise error of tests that saw the same relabellings.

    This is Westfall and Young's step-down rule. Unlike Holm's, it charges little for tests
    that nearly repeat each other.
    """
    ascending = np.argsort(p_values, kind="stable")
    null_p_values = np.array([tail(nulls[test], nulls[test]) for test in ascending])
    # Each test competes only with those whose p-values are no smaller than its own.
    least_of_remaining = np.minimum.accumulate(null_p_values[::-1])[::-1]
    by_chance = np.mean(least_of_remaining <= p_values[ascending, None] + _ROUNDING, axis=1)
    adjusted = np.empty(len(p_values))
    adjusted[ascending] = np.maximum.accumulate(by_chance)
    return np.maximum(adjusted, p_values)
