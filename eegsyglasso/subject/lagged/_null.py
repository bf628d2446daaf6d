"""A family-wise test that flips the signs of blocks of scores."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..._types import Array

# Five blocks have 16 patterns of signs, and so no p-value under 1/16.
MIN_BLOCKS = 6
N_FLIPS = 2000
# More blocks than this would cost memory, and add no power.
MAX_BLOCKS = 128

# A minute of continuous data makes 12 blocks of 5 s. From there on, their length and their number
# both grow as the root of the recording's length.
_BLOCKS_IN_A_MINUTE = 12
_BLOCKS_PER_ROOT_SECOND = 1.5
_MIN_BLOCK_SECONDS = 2.0
# Trials overlap if they typically start less than this share of their length apart.
_OVERLAP_BELOW = 0.9
_ROUNDING_SECONDS = 1e-6

# Neighbouring blocks that correlate more than this are joined, as long as there are enough.
_MAX_NEIGHBOUR_CORRELATION = 0.1
_ENOUGH_BLOCKS_TO_JOIN = 24
# The null is widened for a correlation of at most this, since it grows without limit towards 1.
_CORRELATION_CEILING = 0.9

# The sums of this many pairs under all patterns fit in the processor's cache.
_PAIRS_AT_ONCE = 256
# Sums that differ by less than this share are ties.
_TIE = 1e-9


def block_starts(n_trials: int, onsets: Array | None, duration: float) -> NDArray[np.intp]:
    """Return the first trial of each block. Trials that are close in time share a block.

    `onsets` are ascending. They and a trial's `duration` are in s.
    """
    if onsets is None:
        starts = list(range(n_trials))
    else:
        block_seconds = _block_seconds(onsets, duration)
        starts = [0]
        for trial, onset in enumerate(onsets):
            if onset - onsets[starts[-1]] >= block_seconds - _ROUNDING_SECONDS:
                starts.append(trial)
    step = math.ceil(len(starts) / MAX_BLOCKS)
    return np.array(starts[::step])


def _block_seconds(onsets: Array, duration: float) -> float:
    gaps = np.diff(onsets)
    seconds_of_data = np.minimum(gaps, duration).sum() + duration
    n_blocks = max(_BLOCKS_IN_A_MINUTE, _BLOCKS_PER_ROOT_SECOND * math.sqrt(seconds_of_data))
    seconds = max(seconds_of_data / n_blocks, _MIN_BLOCK_SECONDS)
    if len(gaps) > 0 and np.median(gaps) < _OVERLAP_BELOW * duration:
        # Most of a block's samples must be its own, and not also its neighbour's.
        return max(seconds, 2 * duration)
    return seconds


def family_wise_in_time(scores: Array, block_sizes: NDArray[np.intp], seed: int) -> Array:
    """Do what `family_wise` does for blocks of trials, whose neighbours may be correlated."""
    scores, correlation = _join_dependent_blocks(scores, block_sizes)
    # Flipping takes away the covariance that is left between neighbouring blocks, so the null
    # is widened by as much.
    return family_wise(scores, seed, widening=math.sqrt((1 + correlation) / (1 - correlation)))


def family_wise(scores: Array, seed: int, widening: float = 1.0) -> Array:
    """Return each pair's p-value against the largest sum of any pair under flipped signs.

    `scores` has shape (n_blocks, n_pairs). The null distribution is multiplied by `widening`.
    """
    observed, largest = _flipped_sums(scores, _sign_patterns(len(scores), seed))
    null = np.sort(largest) * widening
    n_smaller = np.searchsorted(null, observed * (1 - _TIE))
    return (len(null) - n_smaller) / len(null)


def _join_dependent_blocks(scores: Array, block_sizes: NDArray[np.intp]) -> tuple[Array, float]:
    """Join neighbours while they correlate; return the scores and the correlation that is left.

    A narrow rhythm outlasts a block, and a file of epochs may not say that they are neighbours.
    """
    correlation = _neighbour_correlation(scores, block_sizes)
    while correlation > _MAX_NEIGHBOUR_CORRELATION and len(scores) >= _ENOUGH_BLOCKS_TO_JOIN:
        every_other = np.arange(0, len(scores), 2)
        scores = np.add.reduceat(scores, every_other)
        block_sizes = np.add.reduceat(block_sizes, every_other)
        correlation = _neighbour_correlation(scores, block_sizes)
    return scores, correlation


def _neighbour_correlation(scores: Array, block_sizes: NDArray[np.intp]) -> float:
    """Return the correlation between neighbouring blocks, pooled over all pairs."""
    n_blocks = len(scores)
    expected = np.outer(block_sizes / block_sizes.sum(), scores.sum(axis=0))
    centred = scores - expected
    sum_of_squares = np.vdot(centred, centred)
    if n_blocks < MIN_BLOCKS or sum_of_squares == 0:
        return 0.0
    estimate = np.vdot(centred[1:], centred[:-1]) / sum_of_squares
    # In a short series, that estimate of a correlation ρ is too low by about (1 + 3ρ) / n.
    unbiased = (n_blocks * estimate + 1) / (n_blocks - 3)
    return float(np.clip(unbiased, 0, _CORRELATION_CEILING))


@lru_cache(maxsize=8)  # The subjects of a cohort mostly need the same patterns.
def _sign_patterns(n_blocks: int, seed: int) -> Array:
    """Return (pattern, block) signs, the observed pattern first: all of them, if they are few."""
    # A pattern and its opposite give the same absolute sums, so the last block keeps its sign.
    n_distinct = 2 ** (n_blocks - 1)
    if n_distinct <= N_FLIPS:
        # The binary digits of each pattern's number say which blocks it flips.
        flipped = (np.arange(n_distinct)[:, None] >> np.arange(n_blocks)) & 1
    else:
        flipped = np.random.default_rng(seed).integers(2, size=(N_FLIPS, n_blocks))
        flipped[0] = 0
    return np.where(flipped, -1.0, 1.0)


def _flipped_sums(scores: Array, signs: Array) -> tuple[Array, Array]:
    """Return each pair's observed absolute sum, and each pattern's largest over all pairs."""
    observed = np.empty(scores.shape[1])
    largest = np.zeros(len(signs))
    for first in range(0, scores.shape[1], _PAIRS_AT_ONCE):
        pairs = slice(first, first + _PAIRS_AT_ONCE)
        sums = np.abs(signs @ scores[:, pairs])
        observed[pairs] = sums[0]
        largest = np.maximum(largest, sums.max(axis=1))
    return observed, largest
