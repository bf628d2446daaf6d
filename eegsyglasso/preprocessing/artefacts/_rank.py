"""Count the independent signals among channels, and recognize an average reference."""

import math

import numpy as np

from ..._types import Array
from ._statistics import cross_products

# A direction holds a signal if its variance is this multiple of what rounding alone would give.
_ABOVE_ROUNDING = 2.0
_SINGLE_PRECISION = float(np.finfo(np.float32).eps)
_SAMPLES_FOR_STEP = 1000
# Data that was filtered after rounding shows its lost directions by a drop of this factor.
_VARIANCE_GAP = 30.0
# After an average reference, the sum of all channels is under this share of one channel's size.
_CANCELLED = 0.1


def count_rank(windows: Array) -> int:
    """Return the rank of (window, channel, time) data, as it was before a file rounded it."""
    n_windows, n_channels, n_times = windows.shape
    rounding = _rounding_errors(windows)
    centred = windows - windows.mean(axis=2, keepdims=True)
    covariance = cross_products(centred) / (n_windows * n_times)
    in_rounding_errors = np.linalg.eigvalsh(covariance / np.outer(rounding, rounding))
    rank = int(np.count_nonzero(in_rounding_errors > _ABOVE_ROUNDING))

    sizes = np.sqrt(np.diagonal(covariance)) + rounding
    descending = np.linalg.eigvalsh(covariance / np.outer(sizes, sizes))[::-1]
    # A drop among the largest variances is a strong shared signal, and no loss of rank.
    for n_kept in range(max(2, n_channels // 2), rank):
        if descending[n_kept - 1] > _VARIANCE_GAP * descending[n_kept]:
            return n_kept
    return rank


def sums_to_zero(windows: Array) -> bool:
    """Tell whether the channels of (window, channel, time) data cancel each other."""
    size_of_sum = np.median(windows.sum(axis=1).std(axis=1))
    return bool(size_of_sum < _CANCELLED * np.median(windows.std(axis=2)))


def _rounding_errors(windows: Array) -> Array:
    """Return the standard deviation of the error with which each channel was stored."""
    n_enough = math.ceil(_SAMPLES_FOR_STEP / windows.shape[2])
    ascending = np.sort(np.hstack(list(windows[:n_enough])), axis=1)
    gaps = np.diff(ascending, axis=1)
    smallest_gap = np.where(gaps > 0, gaps, np.inf).min(axis=1)
    step = np.where(np.isfinite(smallest_gap), smallest_gap, 0)
    # Rounding to a step leaves a uniform error, whose variance is a twelfth of the step squared.
    of_integers = step / np.sqrt(12)
    of_floats = _SINGLE_PRECISION * np.abs(ascending).max(axis=1)
    errors = np.maximum(of_integers, of_floats)
    return np.where(errors > 0, errors, 1)  # A channel of zeros has no variance in any unit.
