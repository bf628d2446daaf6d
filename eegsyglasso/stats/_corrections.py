"""Adjust p-values for the number of tests."""

from collections.abc import Sequence

import numpy as np

from ._design import Array
from ._engine import tail

# The one level at which every test, figure and sentence calls a p-value significant.
SIGNIFICANCE_LEVEL = 0.05


def holm(p_values: Array) -> Array:
    """Control the family-wise error by Holm's step-down rule, passing over NaN."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def false_discovery_rate(p_values: Array) -> Array:
    """Adjust by Benjamini and Hochberg's rule, without waiting for scipy.stats to load."""
    order, adjusted = np.argsort(p_values)[::-1], np.empty(len(p_values))
    ranks = np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum.accumulate(p_values[order] * (len(order) / ranks))
    return adjusted


def min_p(p_values: Array, nulls: Sequence[Array]) -> Array:
    """Control the family-wise error of tests that saw the same relabellings.

    This is Westfall and Young's step-down rule. Unlike Holm's, it charges little for tests
    that nearly repeat each other.
    """
    order, adjusted = np.argsort(p_values, kind="stable"), np.empty(len(p_values))
    chance = np.array([tail(nulls[k], nulls[k]) for k in order])
    least = np.minimum.accumulate(chance[::-1])[::-1]
    adjusted[order] = np.maximum.accumulate(np.mean(least <= p_values[order, None] + 1e-12, axis=1))
    return np.maximum(adjusted, p_values)
