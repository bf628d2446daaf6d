"""Find blinks in two passes.

Clear blinks are found on an EOG channel or on the forehead. They give the blink's pattern over
the channels, and with it a spatial filter that shuts out most of the brain's activity. The
filter's output then shows the smaller blinks too, and how long each one lasts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ...._types import Array
from .._statistics import cross_products, robust_deviation
from ._eyes import EyeChannels, find_eye_channels
from ._smoothed import Samples, Smoothed, Stretches, smooth

# A blink's peak, and the rest of it, lie this many robust deviations from the baseline.
_PEAK_Z, _EXTENT_Z = 5.0, 3.0
# The brain makes such a peak now and then. So a recording has blinks only if there are this many
# clear ones, or if one lies this many robust deviations from the baseline.
_CONVINCING_COUNT, _CONVINCING_Z = 4, 8.0
_BASELINE_SECONDS = 1.0  # The baseline is the median within this time on each side.
_PEAK_SECONDS = 0.2  # A peak is the highest value within this time on each side.
_RHYTHM_TROUGH = 0.5  # A peak between two troughs of this share of its height is part of a rhythm.

# A blink reaches this much further than it stands out. An amplifier's high-pass filter leaves
# a long and shallow dip after it, which would otherwise stay in the delta band.
_SECONDS_BEFORE, _SECONDS_AFTER = 0.2, 0.5
_MAX_REACH_SECONDS = 1.5  # Nothing further than this from a peak belongs to the blink.
_SIZE_AGREEMENT = 2.0  # Two estimates of a true blink's size differ by less than this factor.

_WINDOW_SECONDS = 0.6  # Amplitudes and the covariance are taken within windows of this length.
_MAX_WINDOWS = 500
_QUIET_QUANTILE = 0.25  # A channel's amplitude in quiet times shows its noise, and not its blinks.
_FLAT_RATIO, _NOISY_RATIO = 1e-3, 6.0  # These are multiples of the median channel's amplitude.
_QUIET_SECONDS = 0.5  # Data this far from any clear blink gives the covariance.
_RIDGE = 1e-3


@dataclass(frozen=True, eq=False)
class Blinks:
    """The blinks of a recording. Channels are known by their rows in the data."""

    seen_on: list[int]  # the channels on which the clear blinks were found
    peaks: Samples  # ascending
    spans: Samples  # (span, 2): the starts and stops of the data that blinks reach into
    pattern: Array  # (channel,): how strongly each channel sees a blink
    spatial_filter: Array  # (channel,): the weights that give the blinks' time course


def find_blinks(
    stretches: Stretches, labels: Sequence[str], positions: Array, is_eog: NDArray[np.bool_]
) -> tuple[Blinks | None, EyeChannels]:
    """Return the blinks in scalp and EOG channels, if any, and which channels could see them."""
    smoothed = smooth(stretches)
    # An EOG channel may hold NaN, which is refused only in the channels that are analysed.
    smoothed.data[~np.isfinite(smoothed.data).all(axis=1)] = 0
    eyes = find_eye_channels(labels, positions, is_eog, _usable_channels(smoothed, is_eog))
    if not eyes.sees_eyes:
        return None, eyes
    found = [
        (rows, _clear_blinks(lead, smoothed, eyes)) for rows, lead in eyes.leads(smoothed.data)
    ]
    seen_on, clear_peaks = max(found, key=lambda rows_and_peaks: len(rows_and_peaks[1]))
    if not clear_peaks:
        return None, eyes

    pattern = _mean_pattern(smoothed, clear_peaks, eyes)
    spatial_filter = _spatial_filter(smoothed, clear_peaks, pattern)
    course = _without_baseline(spatial_filter @ smoothed.data, smoothed)
    peaks = _all_blinks(course, smoothed, clear_peaks, pattern, eyes)
    spans = _spans_of(peaks, course, smoothed, stretches)
    return Blinks(seen_on, smoothed.samples[peaks], spans, pattern, spatial_filter), eyes


def _windows(smoothed: Smoothed, avoided: NDArray[np.bool_] | None = None) -> Array:
    """Return (window, channel, time) data, less each window's mean, from all over the recording."""
    length = min(round(_WINDOW_SECONDS * smoothed.rate), int(np.diff(smoothed.borders).max()))
    length = max(length, 1)
    starts = [
        start
        for stretch in smoothed.stretches()
        for start in range(stretch.start, stretch.stop - length + 1, max(1, length // 2))
    ]
    times = np.add.outer(starts, np.arange(length))
    if avoided is not None:
        overlap = avoided[times].sum(axis=1)
        # If blinks leave almost no window free, those that they touch least have to serve.
        times = times[overlap <= np.quantile(overlap, _QUIET_QUANTILE)]
    times = times[:: math.ceil(len(times) / _MAX_WINDOWS)]
    windows = smoothed.data[:, times].transpose(1, 0, 2)
    return windows - windows.mean(axis=2, keepdims=True)


def _usable_channels(smoothed: Smoothed, is_eog: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Tell which channels are not flat, nor so noisy that they would hide the blinks."""
    amplitude = np.quantile(_windows(smoothed).std(axis=2), _QUIET_QUANTILE, axis=0)
    typical = np.median(amplitude[~is_eog])
    return (amplitude > _FLAT_RATIO * typical) & (is_eog | (amplitude < _NOISY_RATIO * typical))


def _without_baseline(signal: Array, smoothed: Smoothed) -> Array:
    """Subtract a running median, which unlike a high-pass filter does not smear a blink."""
    size = 2 * round(_BASELINE_SECONDS * smoothed.rate) + 1
    result = np.empty_like(signal)
    for stretch in smoothed.stretches():
        part = signal[stretch]
        baseline = np.median(part) if len(part) <= size else ndimage.median_filter(part, size)
        result[stretch] = part - baseline
    return result


def _peaks(signal: Array, smoothed: Smoothed) -> list[int]:
    """Return the times at which a signal without baseline rises far, and not as a rhythm does."""
    peaks = []
    for time in np.flatnonzero(signal > _PEAK_Z * robust_deviation(signal)).tolist():
        near = smoothed.around(time, _PEAK_SECONDS)
        if near.start + signal[near].argmax() != time:
            continue
        troughs = signal[near.start : time + 1].min(), signal[time : near.stop].min()
        if max(troughs) > -_RHYTHM_TROUGH * signal[time]:
            peaks.append(time)
    return peaks


def _deflection(smoothed: Smoothed, time: int) -> Array:
    """Return how far each channel lies from its baseline at one time."""
    baseline = np.median(smoothed.data[:, smoothed.around(time, _BASELINE_SECONDS)], axis=1)
    return smoothed.data[:, time] - baseline


def _clear_blinks(lead: Array, smoothed: Smoothed, eyes: EyeChannels) -> list[int]:
    """Return the peaks of one lead that look like blinks, or none if chance could give them."""
    lead = _without_baseline(lead, smoothed)
    peaks = _peaks(lead, smoothed)
    peaks = [time for time in peaks if eyes.looks_like_blink(_deflection(smoothed, time))]
    one_is_huge = (lead[peaks] > _CONVINCING_Z * robust_deviation(lead)).any()
    return peaks if one_is_huge or len(peaks) >= _CONVINCING_COUNT else []


def _mean_pattern(smoothed: Smoothed, peaks: list[int], eyes: EyeChannels) -> Array:
    """Return the mean deflection at the peaks.

    A mean, unlike a median, keeps any linear dependence among the channels, and so the rank.
    """
    deflections = np.array([_deflection(smoothed, time) for time in peaks])
    sizes = np.linalg.norm(deflections[:, eyes.scalp + eyes.eog], axis=1)
    # A huge deflection, which may be no blink, counts no more than one of the median size.
    weights = np.minimum(1, np.median(sizes) / sizes)
    return weights @ deflections / len(peaks)


def _spatial_filter(smoothed: Smoothed, peaks: list[int], pattern: Array) -> Array:
    """Return the weights that pass the pattern with the least of all other activity.

    This is the minimum-variance filter C⁻¹a / (aᵀC⁻¹a), for the pattern a and the covariance C
    away from blinks.
    """
    near_blink = np.zeros(smoothed.data.shape[1], dtype=bool)
    for time in peaks:
        near_blink[smoothed.around(time, _QUIET_SECONDS)] = True
    windows = _windows(smoothed, avoided=near_blink)
    # Loud windows are scaled down, so that a few artefacts do not decide the filter.
    sizes = np.linalg.norm(windows, axis=(1, 2), keepdims=True)
    covariance = cross_products(windows / np.maximum(sizes, np.median(sizes)))
    variances = np.diagonal(covariance)
    ridge = _RIDGE * np.maximum(variances, np.median(variances))
    weights = np.linalg.solve(covariance + np.diag(ridge), pattern)
    return weights / (weights @ pattern)


def _all_blinks(
    course: Array, smoothed: Smoothed, clear_peaks: list[int], pattern: Array, eyes: EyeChannels
) -> list[int]:
    """Add to the clear blinks those that only the spatial filter's output shows."""
    rows = eyes.scalp + eyes.eog
    taken = np.zeros(len(course), dtype=bool)
    for time in clear_peaks:
        taken[smoothed.around(time, _PEAK_SECONDS)] = True
    peaks = list(clear_peaks)
    for time in _peaks(course, smoothed):
        if taken[time]:
            continue
        # An artefact on one electrode leaks through the filter too, but lacks the pattern.
        deflection = _deflection(smoothed, time)
        size = deflection[rows] @ pattern[rows] / (pattern[rows] @ pattern[rows])
        if 1 / _SIZE_AGREEMENT < size / course[time] < _SIZE_AGREEMENT:
            peaks.append(time)
    return sorted(peaks)


def _spans_of(peaks: list[int], course: Array, smoothed: Smoothed, stretches: Stretches) -> Samples:
    """Return the samples that the blinks reach into, including the dip that may follow one."""
    within_reach = np.zeros(len(course), dtype=bool)
    for time in peaks:
        within_reach[smoothed.around(time, _MAX_REACH_SECONDS)] = True
    is_peak = np.isin(np.arange(len(course)), peaks)
    displaced = is_peak | (within_reach & (np.abs(course) > _EXTENT_Z * robust_deviation(course)))
    before, after = round(_SECONDS_BEFORE * smoothed.rate), round(_SECONDS_AFTER * smoothed.rate)

    spans = []
    for stretch, last_sample in zip(smoothed.stretches(), stretches.limits[:, 1], strict=True):
        if not is_peak[stretch].any():
            continue
        spread = np.convolve(displaced[stretch], np.ones(before + 1 + after))
        widened = spread[before : len(spread) - after] > 0
        samples = np.append(smoothed.samples[stretch], last_sample)
        for (run,) in ndimage.find_objects(ndimage.label(widened)[0]):
            if is_peak[stretch][run].any():
                spans.append((samples[run.start], samples[run.stop]))
    return np.array(spans)
