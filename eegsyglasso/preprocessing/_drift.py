"""Remove what is far slower than the band, which padding with zeros would turn into bursts."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

Array = NDArray[np.float64]

# Knots lie about this many cycles of the band's lowest frequency apart, and at least this many s.
_CYCLES, _SECONDS = 4.0, 0.5
# In fewer cycles than this, a second piece would take much of the band with it.
_FEW_CYCLES = 1.5


def without_drift(rows: Array, sfreq: float, low: float, weights: Array | None = None) -> Array:
    """Return (signal, time) rows less their least-squares spline, for a band from `low` Hz.

    The spline is cubic, but that of a short trial is two parabolas: a cubic would carry what
    happens at one end to the other. `weights` are those of the samples.
    """
    n_times = rows.shape[1]
    weights = np.ones(n_times) if weights is None else weights
    rows = rows - (rows @ weights / weights.sum())[:, np.newaxis]
    if low == 0:
        return rows
    duration = weights.sum() / sfreq
    place = (weights.cumsum() - weights / 2) / weights.sum()
    n_pieces = min(round(duration / max(_SECONDS, _CYCLES / low) - 1e-6), n_times // 4)
    if n_pieces <= 2:
        shapes = np.vander(place - 0.5, 3)
        if low * duration >= _FEW_CYCLES:
            shapes = np.column_stack([shapes, (place - 0.5) * abs(place - 0.5)])
        root = np.sqrt(weights)
        rows -= rows @ (np.linalg.pinv(shapes * root[:, np.newaxis]) * root).T @ shapes.T
        return rows
    basis = _b_splines(place * n_pieces, n_pieces)
    weighted = basis.T.multiply(weights).tocsr()
    gram = weighted @ basis
    bands = [np.pad(gram.diagonal(k), (k, 0)) for k in (3, 2, 1, 0)]
    rows -= (basis @ linalg.solveh_banded(bands, weighted @ rows.T, check_finite=False)).T
    return rows


def _b_splines(place: Array, n_pieces: int) -> sparse.csr_array:
    """Return the (time, spline) values of the cubic B-splines with knots at whole numbers."""
    piece = np.minimum(place.astype(np.intp), n_pieces - 1)
    u = place - piece
    v = 1 - u
    values = np.column_stack([v**3, 4 + u * u * (3 * u - 6), 4 + v * v * (3 * v - 6), u**3]) / 6
    columns = piece[:, np.newaxis] + np.arange(4)
    return sparse.csr_array(
        (values.ravel(), columns.ravel(), 4 * np.arange(len(place) + 1)),
        shape=(len(place), n_pieces + 3),
    )
