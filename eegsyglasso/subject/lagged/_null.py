"""A family-wise test that flips the signs of blocks of trials."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._types import Array

MIN_BLOCKS = 6  # five have 16 patterns of signs, so no p-value under 1/16
N_FLIPS = 2000

_MAX_BLOCKS = 128  # more would cost memory, and add no power
_SHORTEST = 2.0  # s, of a block of continuous data
_ALIKE, _PLENTY = 0.1, 24  # neighbours that correlate this much are joined, while so many remain
_PAIRS_AT_ONCE = 2048


def blocks(n_trials: int, onsets: Array | None, duration: float) -> NDArray[np.intp]:
    """Return the first trial of each block; in continuous data, neighbours share one.

    `onsets` are in s and ascending. A minute makes 12 blocks of 5 s; from there on, their
    length and their number both grow as the root of the recording's length.
    """
    starts = list(range(n_trials))
    if onsets is not None:
        gaps = np.diff(onsets)
        covered = np.minimum(gaps, duration).sum() + duration
        overlapping = len(gaps) and np.median(gaps) < 0.9 * duration
        wanted = max(12, 1.5 * math.sqrt(covered))
        length = max(covered / wanted, _SHORTEST, 2 * duration * overlapping)
        starts = [0]
        for trial, onset in enumerate(onsets):
            if onset - onsets[starts[-1]] >= length - 1e-6:
                starts.append(trial)
    return np.array(starts[:: math.ceil(len(starts) / _MAX_BLOCKS)])


def family_wise(scores: Array, sizes: NDArray[np.intp], seed: int) -> Array:
    """Return each pair's p-value against the largest sum of any pair under flipped signs.

    `scores` is (block, pair), and `sizes` counts each block's trials.
    """
    # A narrow rhythm outlasts a block, and a file of epochs does not say if they are neighbours.
    while (likeness := _likeness(scores, sizes)) > _ALIKE and len(scores) >= _PLENTY:
        every_other = np.arange(0, len(scores), 2)
        scores, sizes = np.add.reduceat(scores, every_other), np.add.reduceat(sizes, every_other)
    flips = _flips(len(scores), seed)
    observed, largest = [], np.zeros(len(flips))
    for first in range(0, scores.shape[1], _PAIRS_AT_ONCE):
        sums = np.abs(flips @ scores[:, first : first + _PAIRS_AT_ONCE])
        observed.append(sums[0].copy())
        largest = np.maximum(largest, sums.max(axis=1))
    # Flipping takes away the covariance that is left between neighbouring blocks.
    largest = np.sort(largest) * math.sqrt((1 + likeness) / (1 - likeness))
    below = np.searchsorted(largest, np.concatenate(observed) * (1 - 1e-9))
    return (len(flips) - below) / len(flips)


def _likeness(scores: Array, sizes: NDArray[np.intp]) -> float:
    """Return the correlation between neighbouring blocks, pooled over all pairs."""
    centred = scores - np.outer(sizes / sizes.sum(), scores.sum(axis=0))
    n, spread = len(scores), np.vdot(centred, centred)
    if n < MIN_BLOCKS or not spread:
        return 0.0
    raw = np.vdot(centred[1:], centred[:-1]) / spread
    return float(np.clip((n * raw + 1) / (n - 3), 0, 0.9))  # raw is low by about (1 + 3ρ) / n


def _flips(n_blocks: int, seed: int) -> Array:
    """Return patterns of signs, the observed one first: all of them, if they are few."""
    if 2 ** (n_blocks - 1) <= N_FLIPS:
        bits = np.arange(2 ** (n_blocks - 1))[:, None] >> np.arange(n_blocks) & 1
    else:
        bits = np.random.default_rng(seed).integers(2, size=(N_FLIPS, n_blocks))
        bits[0] = 0
    return 1.0 - 2 * bits
