"""Replace the blinks' time course, while each lasts, by a blink-free piece of itself.

The spatial filter's output holds a little of the brain's activity too. Merely subtracting it
would leave one direction silent during every blink, and a precision matrix would then tell those
who blink often from those who blink seldom. With the replacement, the covariance stays the same.
"""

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
_PIECE_SAMPLES = 2**15


def blink_correction(blinks: Blinks, stretches: Stretches) -> Array:
    """Return the (component, sample) signals that, times the blinks' patterns, are to be added.

    They reach to the end of the last stretch, and are zero outside blinks.
    """
    in_blink = np.zeros(stretches.limits[-1, 1], dtype=bool)
    for start, stop in blinks.spans:
        in_blink[start:stop] = True

    removed, fades, blink_free = [], [], []
    for start, stop in stretches.limits.tolist():
        here = in_blink[start:stop]
        courses = _read_courses(blinks.filters, stretches, start, stop)
        courses -= [_baseline(course, ~here, stretches.sfreq) for course in courses]
        to_remove, to_insert = _low_frequencies(courses, stretches.sfreq)
        removed.append(to_remove[:, here])
        fades.append(_fade(here, stretches.sfreq)[here])
        blink_free.append(to_insert[:, ~here])
    inserted = _repeated(np.hstack(blink_free), np.count_nonzero(in_blink))

    # The two signals are independent, so a cosine and a sine keep the power while they cross.
    angle = np.pi / 2 * np.concatenate(fades)
    correction = np.zeros((len(blinks.filters), len(in_blink)))
    correction[:, in_blink] = (np.cos(angle) - 1) * np.hstack(removed) + np.sin(angle) * inserted
    return correction


def _read_courses(filters: Array, stretches: Stretches, start: int, stop: int) -> Array:
    """Return the spatial filters' (component, time) output at the recorded rate."""
    pieces = []
    for begin in range(start, stop, _PIECE_SAMPLES):
        samples = stretches.read(begin, min(begin + _PIECE_SAMPLES, stop))
        # An EOG channel may hold NaN, and then has no weight.
        pieces.append(filters @ np.where(np.isfinite(samples), samples, 0))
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


def _low_frequencies(courses: Array, sfreq: float) -> tuple[Array, Array]:
    """Return the part of the signals that is taken out, and the part that can stand in for it.

    The two differ between the two limits, so that the power is kept at every frequency.
    """
    # The cosine transform mirrors the signal at its ends, where a blink may be cut off.
    spectrum = fft.dct(courses)
    n_times = courses.shape[1]
    freqs = np.arange(n_times) * sfreq / (2 * n_times)
    kept = np.interp(freqs, [_FULLY_BELOW_HZ, _NOT_ABOVE_HZ], [0, 1])
    return fft.idct(spectrum * (1 - kept)), fft.idct(spectrum * np.sqrt(1 - kept**2))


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
