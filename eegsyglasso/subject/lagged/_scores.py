"""Each trial's evidence for an imaginary part of a Hermitian Ψ_node.

With a stationary Ψ_time, the Sylvester model says of a trial's Fourier coefficients Z at
frequency f that ``R = (Ψ_node + b_f) Z`` is white. Instantaneous mixing leaves Ψ_node real.
There, the likelihood's slope in the imaginary part of pair (i, j) is
``Im Σ_f (R_i conj(Z_j) - R_j conj(Z_i))``, which changes sign if the trial is played backwards.
The real fit does not change, so signs can be flipped without fitting again.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._types import Array
from .._evoked import trials_by_evoked_response

# Fourier coefficients, with the axes (trial, node, frequency).
Coefficients = NDArray[np.complex128]

# White noise of this share of the variance keeps the fit finite when channels depend on each
# other, and stops it from magnifying what is mostly sensor noise.
_RIDGE = 0.1
_MAX_NEWTON_STEPS = 200
_NEWTON_TOLERANCE = 1e-6
# No trial counts as quieter than this share of the loudest, which keeps its weight finite.
_QUIETEST_TRIAL = 1e-3
# Copies of one signal have no lag, and leave only scores smaller than this.
_ROUNDING_SCORE = 1e-12
# A frequency that lies on the edge of the band stays inside, whatever rounding did to it.
_EDGE_MARGIN = 1e-6


def band_coefficients(
    tensor: Array, sfreq: float, band: Sequence[float], taper: float
) -> Coefficients:
    """Return a (node, time, trial) tensor's coefficients where the filter passes half or more."""
    n_times = tensor.shape[1]
    low, high = band
    resolution = sfreq / n_times
    half_width = (high - low + max(taper, resolution)) / 2
    # These are cycles in a trial. 0 Hz and the Nyquist frequency have no phase, and are left out.
    cycles = np.arange(1, (n_times + 1) // 2)
    from_centre = np.abs(cycles * resolution - np.mean(band))
    cycles = cycles[from_centre <= half_width * (1 + _EDGE_MARGIN)]
    angles = 2 * np.pi * np.outer(cycles, np.arange(n_times)) / n_times
    coefficients = np.cos(angles) @ tensor - 1j * (np.sin(angles) @ tensor)
    return coefficients.transpose(2, 0, 1)


def without_evoked(
    Z: Coefficients, conditions: Sequence[str]
) -> tuple[Coefficients, NDArray[np.bool_]]:
    """Remove each condition's mean, at the price of one trial; also tell which are kept."""
    Z = Z.copy()
    kept = np.ones(len(Z), dtype=bool)
    for trials in trials_by_evoked_response(conditions):
        Z[trials], holder = _move_mean_into_one_trial(Z[trials])
        kept[trials[holder]] = False
    return Z[kept], kept


def _move_mean_into_one_trial(Z: Coefficients) -> tuple[Coefficients, int]:
    """Return the trials with their mean moved into one of them, and the index of that one.

    Plain centring would leave the trials dependent. A Householder reflection leaves all but one
    uncorrelated, and nearly as they were. Trials are scaled to one size for it, so that an
    artefact in one does not leak into all the others.
    """
    sizes = _trial_sizes(Z)
    holder = int(np.argsort(sizes)[len(Z) // 2])
    scaled = Z / sizes[:, None, None]
    # The reflection swaps the direction of the weighted mean with that of the holder.
    normal = 1 / sizes / np.linalg.norm(1 / sizes)
    normal[holder] += 1
    scaled -= np.multiply.outer(normal / normal[holder], np.tensordot(normal, scaled, 1))
    return scaled * sizes[:, None, None], holder


def _trial_sizes(Z: Coefficients) -> Array:
    sizes = np.linalg.norm(Z - Z.mean(axis=0), axis=(1, 2))
    if not sizes.any():
        return np.ones(len(Z))
    return np.maximum(sizes, _QUIETEST_TRIAL * sizes.max())


def block_scores(Z: Coefficients, starts: NDArray[np.intp]) -> Array:
    """Return (block, pair) scores for the blocks of trials that begin at `starts`.

    Pairs are in the order of ``np.triu_indices``. Their sum over blocks is the coupling: the
    slope over the largest that it could be, so between -1 and 1, and positive if i is ahead of j.
    """
    n_trials, n_nodes, n_frequencies = Z.shape
    Z = equalized(Z)
    R = _residuals(Z)
    i, j = np.triu_indices(n_nodes, 1)
    residual_size = _root_mean_square(R)
    largest_slope = (residual_size[i] + residual_size[j]) * n_trials * n_frequencies

    scores = np.empty((len(starts), len(i)))
    ends = [*starts[1:], n_trials]
    for block, (start, end) in enumerate(zip(starts, ends, strict=True)):
        cross = _cross_products(R[start:end], Z[start:end]).imag
        scores[block] = (cross[i, j] - cross[j, i]) / largest_slope
    scores[np.abs(scores) < _ROUNDING_SCORE] = 0
    return scores


def equalized(Z: Coefficients) -> Coefficients:
    """Give every node the same power."""
    return Z / _root_mean_square(Z)[:, None]


def _root_mean_square(Z: Coefficients) -> Array:
    """Return each node's size, which is never quite zero, so that one can divide by it."""
    return np.sqrt(np.maximum(np.mean(np.abs(Z) ** 2, axis=(0, 2)), np.finfo(float).tiny))


def _cross_products(first: Coefficients, second: Coefficients) -> NDArray[np.complex128]:
    """Return the (node, node) sums of ``first_i conj(second_j)`` over trials and frequencies."""
    return np.tensordot(first, second.conj(), axes=([0, 2], [0, 2]))


def _residuals(Z: Coefficients) -> Coefficients:
    """Return R for the real Ψ_node that has the eigenvectors of the channels' covariance."""
    _, eigenvectors = np.linalg.eigh(_cross_products(Z, Z).real)
    components = eigenvectors.T @ Z
    variances = np.mean(np.abs(components) ** 2, axis=0) + _RIDGE
    return eigenvectors @ (_fit_gains(variances) * components)


def _fit_gains(variances: Array) -> Array:
    """Return the (component, frequency) gains ``a + b`` that best whiten these variances v.

    Here a holds Ψ_node's eigenvalues, and b a value for each frequency. They take Newton steps by
    turns on the negative log-likelihood, ``Σ v (a + b)² / 2 - log(a + b)``.
    """
    gains = np.full(variances.shape, variances.max() ** -0.5)
    for _ in range(_MAX_NEWTON_STEPS):
        previous = gains
        # A step in a sums over frequencies, and a step in b over components.
        for axis in (1, 0):
            slope = (gains * variances - 1 / gains).sum(axis, keepdims=True)
            curvature = (variances + gains**-2).sum(axis, keepdims=True)
            keeps_gains_positive = gains.min(axis, keepdims=True) / 2
            gains = gains - np.minimum(slope / curvature, keeps_gains_positive)
        if np.abs(gains / previous - 1).max() < _NEWTON_TOLERANCE:
            break
    return gains
