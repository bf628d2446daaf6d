"""Summaries of (trial, channel, time) data that several rules share."""

import math

import numpy as np

from ..._types import Array

# The median absolute deviation of Gaussian values, times this, is their standard deviation.
_MAD_TO_DEVIATION = 1.4826
_ENOUGH_TRIALS = 240
_VALUES_IN_CACHE = 2**16


def cache_sized_blocks(data: Array) -> list[slice]:
    """Divide the first axis into blocks that stay in the processor's cache, which is far faster."""
    size = max(1, _VALUES_IN_CACHE // max(1, math.prod(data.shape[1:])))
    return [slice(first, first + size) for first in range(0, len(data), size)]


def sample_of_trials(data: Array) -> Array:
    """Return enough trials to describe a channel.

    They are drawn at random, because every n-th trial could fall in step with a regular fault.
    """
    if len(data) <= _ENOUGH_TRIALS:
        return data
    order = np.random.default_rng(0).permutation(len(data))
    return data[order[:_ENOUGH_TRIALS]]


def mean_square(data: Array) -> Array:
    """Return the (trial, channel) power."""
    return np.einsum("nct,nct->nc", data, data) / data.shape[2]


def cross_products(data: Array) -> Array:
    """Return the (channel, channel) products, summed over trials and times."""
    return np.tensordot(data, data, axes=([0, 2], [0, 2]))


def robust_deviation(values: Array) -> float:
    """Estimate the standard deviation in a way that outliers hardly change."""
    return _MAD_TO_DEVIATION * float(np.median(np.abs(values - np.median(values))))
