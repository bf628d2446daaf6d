"""Remove what is far slower than the band, which padding with zeros would turn into bursts."""

import numpy as np
from scipy import linalg, sparse

from .._types import Array

# The spline's knots lie about this many cycles of the band's lowest frequency apart.
_CYCLES_BETWEEN_KNOTS = 4.0
_MIN_SECONDS_BETWEEN_KNOTS = 0.5
_MIN_SAMPLES_BETWEEN_KNOTS = 4
_MIN_CUBIC_PIECES = 3
# In a trial of fewer cycles than this, a second parabola would take much of the band with it.
_MIN_CYCLES_FOR_TWO_PARABOLAS = 1.5
# Common durations give exactly 2.5 pieces or the like. Rounding errors, which differ between
# sampling rates, would then decide the count. Taking this off first makes it the lower one always.
_ROUND_HALVES_DOWN = 1e-6


def without_drift(signals: Array, sfreq: float, low: float, weights: Array | None = None) -> Array:
    """Return (signal, time) data less its least-squares spline, for a band from `low` Hz.

    The spline is cubic, but that of a short trial is two parabolas, because a cubic would carry
    what happens at one end of the trial to the other. `weights` are those of the samples.
    """
    n_times = signals.shape[1]
    if weights is None:
        weights = np.ones(n_times)
    mean = signals @ weights / weights.sum()
    signals = signals - mean[:, np.newaxis]
    if low == 0:
        return signals

    duration = weights.sum() / sfreq
    # This runs from 0 at the start of the signal to 1 at its end.
    progress = (weights.cumsum() - weights / 2) / weights.sum()
    knot_spacing = max(_MIN_SECONDS_BETWEEN_KNOTS, _CYCLES_BETWEEN_KNOTS / low)
    n_pieces = round(duration / knot_spacing - _ROUND_HALVES_DOWN)
    n_pieces = min(n_pieces, n_times // _MIN_SAMPLES_BETWEEN_KNOTS)
    if n_pieces >= _MIN_CUBIC_PIECES:
        signals -= _fit_cubic_spline(signals, progress, weights, n_pieces)
    else:
        signals -= _fit_parabolas(signals, progress, weights, n_cycles=low * duration)
    return signals


def _fit_parabolas(signals: Array, progress: Array, weights: Array, n_cycles: float) -> Array:
    """Return the best parabola, or the best two that join smoothly in the middle."""
    from_middle = progress - 0.5
    basis = np.vander(from_middle, 3)
    if n_cycles >= _MIN_CYCLES_FOR_TWO_PARABOLAS:
        # This term lets the curvature change in the middle.
        basis = np.column_stack([basis, from_middle * np.abs(from_middle)])
    root_weights = np.sqrt(weights)
    least_squares = np.linalg.pinv(basis * root_weights[:, np.newaxis]) * root_weights
    coefficients = signals @ least_squares.T
    return coefficients @ basis.T


def _fit_cubic_spline(signals: Array, progress: Array, weights: Array, n_pieces: int) -> Array:
    """Return the best cubic spline with evenly spaced knots."""
    basis = _cubic_b_splines(progress * n_pieces, n_pieces)
    weighted_basis = basis.T.multiply(weights).tocsr()
    # A B-spline overlaps only three others on each side, so the normal equations are banded.
    gram = weighted_basis @ basis
    upper_bands = [np.pad(gram.diagonal(offset), (offset, 0)) for offset in (3, 2, 1, 0)]
    coefficients = linalg.solveh_banded(upper_bands, weighted_basis @ signals.T, check_finite=False)
    return (basis @ coefficients).T


def _cubic_b_splines(places: Array, n_pieces: int) -> sparse.csr_array:
    """Return the (place, spline) values of the cubic B-splines with knots at whole numbers.

    SciPy has them too, but importing its interpolation takes longer than filtering a recording.
    """
    piece = np.minimum(places.astype(np.intp), n_pieces - 1)
    # Four splines are nonzero at a place, which lies u after one knot and v before the next.
    u = places - piece
    v = 1 - u
    values = np.column_stack([v**3, 4 + u * u * (3 * u - 6), 4 + v * v * (3 * v - 6), u**3]) / 6
    columns = piece[:, np.newaxis] + np.arange(4)
    row_starts = 4 * np.arange(len(places) + 1)
    return sparse.csr_array(
        (values.ravel(), columns.ravel(), row_starts), shape=(len(places), n_pieces + 3)
    )
