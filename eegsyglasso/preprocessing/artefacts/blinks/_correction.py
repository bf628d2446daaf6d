"""Replace the blinks' time courses, while each blink lasts, by blink-free pieces of themselves.

A spatial filter's output holds a little of the brain's activity too. Merely subtracting it would
leave one direction silent during every blink, and a precision matrix would then tell those who
blink often from those who blink seldom. With the replacement, the covariance stays the same.
What the rest of the brain predicts of that activity at a lag is kept, and with it lagged coupling.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from ...._types import Array
from ._detection import Blinks
from ._smoothed import Stretches

# A blink has next to no power above the first frequency. Above the second, nothing is changed.
_FULLY_BELOW_HZ, _NOT_ABOVE_HZ = 15.0, 25.0
_BASELINE_SECONDS = 1.0  # What is slower than a mean over this time is drift, and stays.
_FADE_SECONDS = 0.1
_CLIP_QUANTILE = 0.999  # Larger values of the blink-free signal may be artefacts themselves.
_LAGS = (0.015, 0.035, 0.08, 0.16)  # In seconds: quarter cycles from the beta to the delta band.
_PIECE_SAMPLES = 2**15


class _Courses(NamedTuple):
    """The (row, time) signals from which a correction is made."""

    to_remove: Array  # each component's low frequencies
    to_insert: Array  # the same, as they can stand in for another time
    lagged: Array  # each partner's change over each lag
    fade: Array  # one row: how fully each time is replaced


def blink_correction(blinks: Blinks, stretches: Stretches) -> Array:
    """Return the (component, sample) signals that, times the blinks' patterns, are to be added.

    They reach to the end of the last stretch, and are zero outside blinks.
    """
    in_blink = np.zeros(stretches.limits[-1, 1], dtype=bool)
    for start, stop in blinks.spans:
        in_blink[start:stop] = True

    parts, blinking = [], []
    for start, stop in stretches.limits.tolist():
        blinking.append(in_blink[start:stop])
        parts.append(_courses_of_stretch(blinks, stretches, start, stop, in_blink[start:stop]))
    courses = _Courses(*(np.hstack(signals) for signals in zip(*parts, strict=True)))
    during = np.concatenate(blinking)

    weights = _regression(_at(courses.to_remove, ~during), _at(courses.lagged, ~during))
    predicted = weights @ courses.lagged
    removed = _at(courses.to_remove - predicted, during)
    inserted = _repeated(_at(courses.to_insert - predicted, ~during), int(during.sum()))

    # The two signals are independent, so a cosine and a sine keep the power while they cross.
    angle = np.pi / 2 * _at(courses.fade, during)
    correction = np.zeros((len(blinks.filters), len(in_blink)))
    correction[:, in_blink] = (np.cos(angle) - 1) * removed + np.sin(angle) * inserted
    return correction


def _at(signals: Array, chosen: NDArray[np.bool_]) -> Array:
    """Return the chosen times of (row, time) signals, faster than indexing would."""
    return signals.compress(chosen, axis=1)


def _courses_of_stretch(
    blinks: Blinks, stretches: Stretches, start: int, stop: int, in_blink: NDArray[np.bool_]
) -> _Courses:
    sfreq, all_filters = stretches.sfreq, np.vstack([blinks.filters, blinks.partner_filters])
    components, partners = np.split(_read_courses(all_filters, stretches, start, stop), 2)
    components -= [_baseline(component, ~in_blink, sfreq) for component in components]
    kept = _share_kept(stop - start, sfreq)
    # The cosine transform mirrors a signal at its ends, where a blink may be cut off.
    spectrum = fft.dct(components)
    return _Courses(
        to_remove=fft.idct(spectrum * (1 - kept)),
        # This gain makes up the power that is not kept, at every frequency.
        to_insert=fft.idct(spectrum * np.sqrt(1 - kept**2)),
        lagged=_changes_over_lags(fft.idct(fft.dct(partners) * (1 - kept)), sfreq),
        fade=_fade(in_blink, sfreq)[np.newaxis],
    )


def _read_courses(filters: Array, stretches: Stretches, start: int, stop: int) -> Array:
    """Return the spatial filters' (component, time) output at the recorded rate."""
    pieces = []
    for begin in range(start, stop, _PIECE_SAMPLES):
        samples = stretches.read(begin, min(begin + _PIECE_SAMPLES, stop))
        # An EOG channel may hold NaN, and then has no weight.
        samples[~np.isfinite(samples)] = 0
        pieces.append(filters @ samples)
    return np.hstack(pieces)


def _baseline(course: Array, is_free: NDArray[np.bool_], sfreq: float) -> Array:
    """Return the running mean of the blink-free samples, continued straight through the blinks."""
    if not is_free.any():
        return np.full(len(course), np.median(course))
    size = max(1, round(_BASELINE_SECONDS * sfreq))
    sums = ndimage.uniform_filter1d(np.where(is_free, course, 0), size)
    counts = ndimage.uniform_filter1d(is_free.astype(float), size)
    times = np.arange(len(course))
    return np.interp(times, times[is_free], sums[is_free] / counts[is_free])


def _share_kept(n_times: int, sfreq: float) -> Array:
    """Return how much stays as recorded, at each frequency of the cosine transform."""
    freqs = np.arange(n_times) * sfreq / (2 * n_times)
    return np.interp(freqs, [_FULLY_BELOW_HZ, _NOT_ABOVE_HZ], [0, 1])


def _changes_over_lags(signals: Array, sfreq: float) -> Array:
    """Return each signal's later less its earlier value, for every lag in turn."""
    lags = sorted({max(1, round(seconds * sfreq)) for seconds in _LAGS})
    margin, n_times = lags[-1], signals.shape[1]
    padded = np.pad(signals, [(0, 0), (margin, margin)], mode="edge")
    changes = []
    for lag in lags:
        later, earlier = padded[:, margin + lag :], padded[:, margin - lag :]
        changes.append(later[:, :n_times] - earlier[:, :n_times])
    return np.vstack(changes)


def _regression(targets: Array, predictors: Array) -> Array:
    """Return the (target, predictor) weights of least squares, for (row, time) signals."""
    products = predictors @ predictors.T
    sizes = np.sqrt(np.diagonal(products))[:, np.newaxis]
    sizes[sizes == 0] = 1
    scaled_weights = np.linalg.lstsq(products / sizes / sizes.T, predictors @ targets.T / sizes)[0]
    return (scaled_weights / sizes).T


def _fade(in_blink: NDArray[np.bool_], sfreq: float) -> Array:
    """Return a value that rises from 0 at the edge of a blink to 1 within it."""
    size = 2 * round(_FADE_SECONDS * sfreq) + 1
    # The share of blink samples around a sample is a half at a blink's edge, and 1 within it.
    share = ndimage.uniform_filter1d(in_blink.astype(float), size)
    return np.clip(2 * share - 1, 0, 1)


def _repeated(blink_free: Array, n_samples: int) -> Array:
    """Return `n_samples` of the (component, time) signals, which are repeated if too short."""
    if not blink_free.size:
        return np.zeros((len(blink_free), n_samples))
    limit = np.quantile(np.abs(blink_free), _CLIP_QUANTILE, axis=1, keepdims=True)
    return blink_free.clip(-limit, limit).take(np.arange(n_samples), axis=1, mode="wrap")
