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
    """Return the signal that, times the blinks' pattern, is added to the samples.

    It has a value for every sample up to the end of the last stretch, and is zero outside blinks.
    """
    n_samples = int(stretches.limits[-1, 1])
    in_blink = np.zeros(n_samples, dtype=bool)
    for start, stop in blinks.spans:
        in_blink[start:stop] = True

    to_remove, fade, blink_free = np.zeros(n_samples), np.zeros(n_samples), []
    for start, stop in stretches.limits.tolist():
        here = slice(start, stop)
        course = _read_course(blinks.spatial_filter, stretches, start, stop)
        course -= _baseline(course, ~in_blink[here], stretches.sfreq)
        to_remove[here], to_insert = _low_frequencies(course, stretches.sfreq)
        blink_free.append(to_insert[~in_blink[here]])
        fade[here] = _fade(in_blink[here], stretches.sfreq)

    replacement = np.zeros(n_samples)
    replacement[in_blink] = _repeated(np.concatenate(blink_free), int(in_blink.sum()))
    # The two signals are independent, so a cosine and a sine keep the power while they cross.
    angle = np.pi / 2 * fade
    return (np.cos(angle) - 1) * to_remove + np.sin(angle) * replacement


def _read_course(spatial_filter: Array, stretches: Stretches, start: int, stop: int) -> Array:
    """Return the spatial filter's output at the recorded rate."""
    used = spatial_filter != 0  # A channel without weight may hold NaN.
    pieces = []
    for begin in range(start, stop, _PIECE_SAMPLES):
        samples = stretches.read(begin, min(begin + _PIECE_SAMPLES, stop))
        pieces.append(spatial_filter[used] @ samples[used])
    return np.concatenate(pieces)


def _baseline(course: Array, is_free: NDArray[np.bool_], sfreq: float) -> Array:
    """Return the running mean of the blink-free samples, continued straight through the blinks."""
    if not is_free.any():
        return np.full(len(course), np.median(course))
    size = max(1, round(_BASELINE_SECONDS * sfreq))
    sums = ndimage.uniform_filter1d(np.where(is_free, course, 0), size)
    counts = ndimage.uniform_filter1d(is_free.astype(float), size)
    times = np.arange(len(course))
    return np.interp(times, times[is_free], sums[is_free] / counts[is_free])


def _low_frequencies(course: Array, sfreq: float) -> tuple[Array, Array]:
    """Return the part of a signal that is taken out, and the part that can stand in for it.

    The two differ between the two limits, so that the power is kept at every frequency.
    """
    # The cosine transform mirrors the signal at its ends, where a blink may be cut off.
    spectrum = fft.dct(course)
    freqs = np.arange(len(course)) * sfreq / (2 * len(course))
    kept = np.interp(freqs, [_FULLY_BELOW_HZ, _NOT_ABOVE_HZ], [0, 1])
    return fft.idct(spectrum * (1 - kept)), fft.idct(spectrum * np.sqrt(1 - kept**2))


def _fade(in_blink: NDArray[np.bool_], sfreq: float) -> Array:
    """Return 0 outside blinks, and within them a value that soon rises to 1."""
    size = 2 * round(_FADE_SECONDS * sfreq) + 1
    # The share of blink samples around a sample is a half at a blink's edge, and 1 within it.
    share = ndimage.uniform_filter1d(in_blink.astype(float), size)
    return np.where(in_blink, np.clip(2 * share - 1, 0, 1), 0)


def _repeated(blink_free: Array, n_samples: int) -> Array:
    """Return `n_samples` of the blink-free signal, which is repeated if it is too short."""
    if not blink_free.size:
        return np.zeros(n_samples)
    limit = np.quantile(np.abs(blink_free), _CLIP_QUANTILE)
    return np.resize(blink_free.clip(-limit, limit), n_samples)
