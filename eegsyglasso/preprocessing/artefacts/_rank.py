"""Count the independent signals among channels, and recognize an average reference."""

import numpy as np

from ..._types import Array
from ._statistics import cross_products

# A direction holds a signal if its variance is this multiple of what rounding alone would give.
_ABOVE_ROUNDING = 2.0
_SINGLE_PRECISION = float(np.finfo(np.float32).eps)
_SAMPLES_FOR_STEP = 2000
# Data that was filtered after rounding shows its lost directions by a drop of this factor.
_VARIANCE_GAP = 30.0
# After an average reference, the sum of all channels is under this share of one channel's size.
_CANCELLED = 0.1


def count_rank(windows: Array) -> int:
    """Return the rank of (window, channel, time) data, as it was before a file rounded it."""
    n_windows, n_channels, n_times = windows.shape
    rounding = np.array([_rounding_error(windows[:, channel]) for channel in range(n_channels)])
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


def _rounding_error(samples: Array) -> float:
    """Return the standard deviation of the error with which one channel was stored."""
    levels = np.unique(samples.ravel()[:_SAMPLES_FOR_STEP])
    step = np.diff(levels).min() if len(levels) > 1 else 0.0
    # Rounding to a step leaves a uniform error, whose variance is a twelfth of the step squared.
    of_integers = step / np.sqrt(12)
    of_floats = _SINGLE_PRECISION * np.abs(samples).max()
    return float(max(of_integers, of_floats)) or 1.0  # A channel of zeros has no variance anyway.
