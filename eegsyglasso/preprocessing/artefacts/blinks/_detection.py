"""Find blinks in two passes.

Clear blinks are found on an EOG channel or on the forehead. They give the blink's pattern over
the channels, and with it a spatial filter that shuts out most of the brain's activity. The
filter's output then shows the smaller blinks too, and how long each one lasts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ...._types import Array
from ._components import (
    further_components,
    lagged_partners,
    mean_pattern,
    minimum_variance_filter,
    quiet_windows,
)
from ._eyes import EyeChannels, find_eye_channels
from ._smoothed import Samples, Smoothed, Stretches, smooth

# A blink's peak, and the rest of it, lie this many robust deviations from the baseline.
_PEAK_Z, _EXTENT_Z = 5.0, 3.0
# The brain makes such a peak now and then. So a recording has blinks only if there are this many
# clear ones, or if one lies this many robust deviations from the baseline.
_CONVINCING_COUNT, _CONVINCING_Z = 4, 8.0
_PEAK_SECONDS = 0.2  # A peak is the highest value within this time on each side.
_RHYTHM_TROUGH = 0.5  # A peak between two troughs of this share of its height is part of a rhythm.

# A blink reaches this much further than it stands out. An amplifier's high-pass filter leaves
# a long and shallow dip after it, which would otherwise stay in the delta band.
_SECONDS_BEFORE, _SECONDS_AFTER = 0.2, 0.5
_MAX_REACH_SECONDS = 1.5  # Nothing further than this from a peak belongs to the blink.
_FLANK_SECONDS = 0.1  # The flank of a blink that was cut off lies this close to the border.
_SIZE_AGREEMENT = 2.0  # Two estimates of a true blink's size differ by less than this factor.

_QUIET_QUANTILE = 0.25  # A channel's amplitude in quiet times shows its noise, and not its blinks.
_FLAT_RATIO, _NOISY_RATIO = 1e-3, 6.0  # These are multiples of the median channel's amplitude.


@dataclass(frozen=True, eq=False)
class Blinks:
    """The blinks of a recording. Channels are known by their rows in the data."""

    seen_on: list[int]  # the channels on which the clear blinks were found
    peaks: Samples  # ascending
    spans: Samples  # (span, 2): the starts and stops of the data that blinks reach into
    # These three are (component, channel), and the first component is the mean blink.
    patterns: Array  # how strongly each channel sees a component
    filters: Array  # the weights that give a component's time course
    partner_filters: Array  # those that give the brain activity which leads or lags a component


def find_blinks(
    stretches: Stretches, labels: Sequence[str], positions: Array, is_eog: NDArray[np.bool_]
) -> tuple[Blinks | None, bool]:
    """Return the blinks in scalp and EOG channels, if any, and whether any sees the eyes."""
    smoothed = smooth(stretches)
    # An EOG channel may hold NaN, which is refused only in the channels that are analysed.
    smoothed.data[~np.isfinite(smoothed.data).all(axis=1)] = 0
    eyes = find_eye_channels(labels, positions, is_eog, _usable_channels(smoothed, is_eog))
    seen_on: list[int] = []
    clear_peaks: list[int] = []
    for rows, lead in eyes.leads(smoothed.data):
        found = _clear_blinks(lead, smoothed, eyes)
        if len(found) > len(clear_peaks):
            seen_on, clear_peaks = rows, found
    if not clear_peaks:
        return None, eyes.sees_eyes

    pattern = mean_pattern(smoothed, clear_peaks, eyes.usable)
    quiet = quiet_windows(smoothed, clear_peaks)
    spatial_filter = minimum_variance_filter(pattern, quiet)
    course = smoothed.without_baseline(spatial_filter @ smoothed.data)
    peaks = _all_blinks(course, smoothed, clear_peaks, pattern, eyes.usable)
    more_patterns, more_filters = further_components(pattern, quiet, smoothed.windows_at(peaks))
    patterns = np.vstack([pattern, more_patterns])
    filters = np.vstack([spatial_filter, more_filters])
    blinks = Blinks(
        seen_on=seen_on,
        peaks=smoothed.samples[peaks],
        spans=_spans_of(peaks, course, smoothed, stretches),
        patterns=patterns,
        filters=filters,
        partner_filters=lagged_partners(patterns, filters, quiet),
    )
    return blinks, True


def _usable_channels(smoothed: Smoothed, is_eog: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Tell which channels are not flat, nor so noisy that they would hide the blinks."""
    amplitude = np.quantile(smoothed.windows().std(axis=2), _QUIET_QUANTILE, axis=0)
    typical = np.median(amplitude[~is_eog])
    return (amplitude > _FLAT_RATIO * typical) & (is_eog | (amplitude < _NOISY_RATIO * typical))


def _peaks(signal: Array, smoothed: Smoothed) -> list[int]:
    """Return the times at which a signal without baseline rises far, and not as a rhythm does."""
    is_high = signal > _PEAK_Z * smoothed.deviation(signal)
    is_top = signal == ndimage.maximum_filter1d(signal, 3)
    peaks = []
    # A top at the border of a stretch may be hidden by a higher value in the next stretch.
    for time in np.flatnonzero(is_high & (is_top | smoothed.near_borders(0))).tolist():
        near = smoothed.around(time, _PEAK_SECONDS)
        if near.start + signal[near].argmax() != time:
            continue
        troughs = signal[near.start : time + 1].min(), signal[time : near.stop].min()
        if max(troughs) > -_RHYTHM_TROUGH * signal[time]:
            peaks.append(time)
    return peaks


def _clear_blinks(lead: Array, smoothed: Smoothed, eyes: EyeChannels) -> list[int]:
    """Return the peaks of one lead that look like blinks, or none if chance could give them."""
    lead = smoothed.without_baseline(lead)
    peaks = _peaks(lead, smoothed)
    peaks = [time for time in peaks if eyes.looks_like_blink(smoothed.deflection(time))]
    one_is_huge = (lead[peaks] > _CONVINCING_Z * smoothed.deviation(lead)).any()
    return peaks if one_is_huge or len(peaks) >= _CONVINCING_COUNT else []


def _all_blinks(
    course: Array, smoothed: Smoothed, clear_peaks: list[int], pattern: Array, rows: list[int]
) -> list[int]:
    """Add to the clear blinks those that only the spatial filter's output shows."""
    taken = smoothed.near(clear_peaks, _PEAK_SECONDS)
    peaks = list(clear_peaks)
    for time in _peaks(course, smoothed):
        if taken[time]:
            continue
        # An artefact on one electrode leaks through the filter too, but lacks the pattern.
        deflection = smoothed.deflection(time)
        size = deflection[rows] @ pattern[rows] / (pattern[rows] @ pattern[rows])
        if 1 / _SIZE_AGREEMENT < size / course[time] < _SIZE_AGREEMENT:
            peaks.append(time)
    return sorted(peaks)


def _spans_of(peaks: list[int], course: Array, smoothed: Smoothed, stretches: Stretches) -> Samples:
    """Return the samples that the blinks reach into, including the dip that may follow one."""
    stands_out = np.abs(course) > _EXTENT_Z * smoothed.deviation(course)
    # A blink that peaks just outside an epoch shows only its flank, at the epoch's border.
    flanks = np.flatnonzero(stands_out & smoothed.near_borders(_FLANK_SECONDS)).tolist()
    is_blink = np.isin(np.arange(len(course)), peaks + flanks)
    displaced = is_blink | (stands_out & smoothed.near(peaks + flanks, _MAX_REACH_SECONDS))
    before, after = round(_SECONDS_BEFORE * smoothed.rate), round(_SECONDS_AFTER * smoothed.rate)

    spans = []
    for stretch, last_sample in zip(smoothed.stretches(), stretches.limits[:, 1], strict=True):
        if not is_blink[stretch].any():
            continue
        spread = np.convolve(displaced[stretch], np.ones(before + 1 + after))
        widened = spread[before : len(spread) - after] > 0
        samples = np.append(smoothed.samples[stretch], last_sample)
        for (run,) in ndimage.find_objects(ndimage.label(widened)[0]):
            if is_blink[stretch][run].any():
                spans.append((samples[run.start], samples[run.stop]))
    return np.array(spans)
