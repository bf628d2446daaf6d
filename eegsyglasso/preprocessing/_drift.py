"""Remove what is far slower than the band, which padding with zeros would turn into bursts."""

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from .._types import Array

# The spline's knots lie about this many cycles of the band's lowest frequency apart.
_CYCLES_BETWEEN_KNOTS = 4.0
_MIN_SECONDS_BETWEEN_KNOTS = 0.5
_MIN_SAMPLES_BETWEEN_KNOTS = 4
_MIN_CUBIC_PIECES = 3
_SPLINES_ON_A_PIECE = 4  # Only so many cubic B-splines are nonzero between two knots.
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
        _subtract_cubic_spline(signals, progress, weights, n_pieces)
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


def _subtract_cubic_spline(signals: Array, progress: Array, weights: Array, n_pieces: int) -> None:
    """Subtract, in place, the best cubic spline with evenly spaced knots."""
    places = progress * n_pieces
    piece_of_sample = np.minimum(places.astype(np.intp), n_pieces - 1)
    basis = _cubic_b_splines(places - piece_of_sample)
    weighted_basis = basis * weights
    borders = np.searchsorted(piece_of_sample, np.arange(n_pieces + 1)).tolist()
    # Each piece has its samples, and the splines that are nonzero on it.
    pieces = [
        (slice(start, stop), slice(piece, piece + _SPLINES_ON_A_PIECE))
        for piece, (start, stop) in enumerate(itertools.pairwise(borders))
    ]

    projections = np.zeros((n_pieces + _SPLINES_ON_A_PIECE - 1, len(signals)))
    for times, splines in pieces:
        projections[splines] += weighted_basis[:, times] @ signals[:, times].T
    gram = _banded_products(weighted_basis, basis, piece_of_sample, n_pieces)
    coefficients = linalg.solveh_banded(gram, projections, lower=True, check_finite=False)
    for times, splines in pieces:
        signals[:, times] -= coefficients[splines].T @ basis[:, times]


def _banded_products(
    weighted_basis: Array, basis: Array, piece_of_sample: NDArray[np.intp], n_pieces: int
) -> Array:
    """Return the (k, spline) product of each spline with the k-th after it. All others are zero."""
    bands = np.zeros((_SPLINES_ON_A_PIECE, n_pieces + _SPLINES_ON_A_PIECE - 1))
    for first, second in itertools.combinations_with_replacement(range(_SPLINES_ON_A_PIECE), 2):
        by_piece = np.bincount(piece_of_sample, weighted_basis[first] * basis[second], n_pieces)
        bands[second - first, first : first + n_pieces] += by_piece
    return bands


def _cubic_b_splines(after_knot: Array) -> Array:
    """Return the (spline, place) values of the B-splines that are nonzero between two knots.

    A place runs from 0 at one knot to 1 at the next. SciPy has these splines too, but importing
    its interpolation takes longer than filtering a recording.
    """
    u, v = after_knot, 1 - after_knot
    values = [v * v * v, 4 + u * u * (3 * u - 6), 4 + v * v * (3 * v - 6), u * u * u]
    return np.array(values) / 6
