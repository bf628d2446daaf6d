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

Spectra = NDArray[np.complex128]  # (trial, node, frequency)

# White noise of this share of the variance keeps the fit finite when channels depend on each
# other, and stops it from magnifying what is mostly sensor noise.
_RIDGE = 0.1
_OWN_MEAN = 5  # trials from which a condition has its own evoked response removed


def fourier(tensor: Array, sfreq: float, band: Sequence[float], taper: float) -> Spectra:
    """Return a (node, time, trial) tensor's coefficients where the filter passes half or more."""
    n_times = tensor.shape[1]
    cycles = np.arange(1, (n_times + 1) // 2)  # 0 Hz and the Nyquist frequency have no phase
    step = sfreq / n_times
    reach = (band[1] - band[0] + max(taper, step)) / 2
    cycles = cycles[np.abs(cycles * step - np.mean(band)) <= reach * (1 + 1e-6)]
    angle = 2 * np.pi * np.outer(cycles, np.arange(n_times)) / n_times
    return (np.cos(angle) @ tensor - 1j * (np.sin(angle) @ tensor)).transpose(2, 0, 1)


def without_evoked(Z: Spectra, conditions: Sequence[str]) -> tuple[Spectra, NDArray[np.bool_]]:
    """Remove each condition's mean, at the price of one trial; also tell which are kept.

    Plain centring would leave the trials dependent. A Householder reflection moves the mean
    into one trial instead, and leaves the others uncorrelated and nearly as they were.
    """
    _, codes, counts = np.unique(conditions, return_inverse=True, return_counts=True)
    codes = np.where(counts[codes] < _OWN_MEAN, -1, codes)
    Z, kept = Z.copy(), np.ones(len(Z), dtype=bool)
    for code in np.unique(codes):
        rows = np.flatnonzero(codes == code)
        # Trials count by their precision, so that an artefact does not leak into all the others.
        size = np.linalg.norm(Z[rows] - Z[rows].mean(axis=0), axis=(1, 2))
        size = np.maximum(size, 1e-3 * size.max()) if size.any() else size + 1
        pivot, level = np.argsort(size)[len(rows) // 2], Z[rows] / size[:, None, None]
        mirror = 1 / size / np.linalg.norm(1 / size)
        mirror[pivot] += 1
        level -= np.multiply.outer(mirror / mirror[pivot], np.tensordot(mirror, level, 1))
        Z[rows], kept[rows[pivot]] = level * size[:, None, None], False
    return Z[kept], kept


def scores(Z: Spectra, starts: NDArray[np.intp]) -> Array:
    """Return (block, pair) scores for the blocks of trials that begin at `starts`.

    Pairs are in the order of ``np.triu_indices``. Their sum over blocks is the coupling: the
    slope over the largest that it could be, so between -1 and 1, and positive if i leads j.
    """
    Z = Z / np.sqrt(_power(Z))[:, None]
    R = _residuals(Z)
    i, j = np.triu_indices(Z.shape[1], 1)
    size = np.sqrt(_power(R))
    bound = (size[i] + size[j]) * Z.shape[0] * Z.shape[2]
    table = np.empty((len(starts), len(i)))
    for row, r, z in zip(table, np.split(R, starts[1:]), np.split(Z, starts[1:]), strict=True):
        cross = np.tensordot(r, z.conj(), axes=([0, 2], [0, 2])).imag
        row[:] = (cross[i, j] - cross[j, i]) / bound
    return table


def _power(Z: Spectra) -> Array:
    return np.maximum(np.mean(np.abs(Z) ** 2, axis=(0, 2)), np.finfo(float).tiny)


def _residuals(Z: Spectra) -> Spectra:
    """Fit a real Ψ_node with the eigenvectors of the data's covariance, and b; return R."""
    vectors = np.linalg.eigh(np.tensordot(Z, Z.conj(), axes=([0, 2], [0, 2])).real)[1]
    rotated = vectors.T @ Z
    variance = np.mean(np.abs(rotated) ** 2, axis=0) + _RIDGE
    # Newton steps in Ψ_node's eigenvalues a and in b by turns, on Σ v (a + b)² / 2 - log(a + b).
    sums = np.full(variance.shape, variance.max() ** -0.5)
    for _ in range(200):
        before = sums
        for axis in (1, 0):
            slope = (sums * variance - 1 / sums).sum(axis, keepdims=True)
            step = slope / (variance + sums**-2).sum(axis, keepdims=True)
            sums = sums - np.minimum(step, sums.min(axis, keepdims=True) / 2)
        if np.abs(sums / before - 1).max() < 1e-6:
            break
    return vectors @ (sums * rotated)
