"""Measure the `SignalQuality` of the channels and trials that were selected."""

import math

import numpy as np
from numpy.typing import NDArray

from data_loaders import Recording

from .._types import Array
from ._interpolate import interpolated
from ._reading import TrialReader
from ._recipe import Recipe
from ._select import Selection
from ._signal_quality import SignalQuality
from .artefacts import can_show_hum, count_rank, mean_spectrum, muscle_level, sums_to_zero

_MEAN_BLINK_SECONDS = 0.5  # The mean blink is shown for this long on each side of its peak.
_MEAN_BLINK_RATE = 100.0  # It is thinned to about this rate, to keep a stored result small.
_MAX_BLINKS_AVERAGED = 30
_MIN_CHANNELS_FOR_AVERAGE = 3


def measure_quality(recording: Recording, selection: Selection, recipe: Recipe) -> SignalQuality:
    """Describe what the recording holds besides the brain's signal."""
    inspection, trials, channels = selection.inspection, selection.trials, selection.channels
    assert inspection is not None
    peaks_by_trial = inspection.blink_peaks_in(trials, selection.wanted)
    n_blinks = sum(map(len, peaks_by_trial))
    minutes = len(selection.wanted) * len(trials.cropped) / recording.sfreq / 60
    strongest_line = max(inspection.hum, key=lambda line: line.decibels, default=None)
    hum = 0.0 if strongest_line is None else strongest_line.decibels

    rows = sorted({*channels.measured, *inspection.scalp})
    windows = trials.sample_windows(selection.kept, rows)
    measured = windows[:, np.searchsorted(rows, channels.measured)]
    sound_scalp = windows[:, np.searchsorted(rows, inspection.scalp)]

    times = before = after = None
    if n_blinks:
        peaks = np.unique(np.concatenate(peaks_by_trial))
        as_recorded = TrialReader(trials, channels.measured)
        times, before = _mean_blink(peaks, as_recorded, selection, recipe)
        if selection.reader.corrections.blink_signals is not None:
            _, after = _mean_blink(peaks, selection.reader, selection, recipe)
    return SignalQuality(
        blink_rate=n_blinks / minutes if inspection.sees_eyes else math.nan,
        hum=hum if can_show_hum(recording.sfreq) else math.nan,
        muscle=muscle_level(mean_spectrum(measured, recording.sfreq)),
        rank=_rank_of_nodes(measured, recipe),
        reference=_name_reference(recording, sound_scalp, recipe),
        mains_hz=None if strongest_line is None else strongest_line.mains,
        n_blinks=n_blinks,
        blink_times=times,
        blink_before=before,
        blink_after=after,
    )


def _rank_of_nodes(measured: Array, recipe: Recipe) -> int:
    """Return the rank after rebuilding and referencing, given windows of the measured channels."""
    # A rebuilt channel has noise of its own, so only the measured ones can lack directions.
    n_lost = measured.shape[1] - count_rank(measured)
    if recipe.reference != "recorded":
        n_lost = max(n_lost, 1)
    return len(recipe.labels) - n_lost


def _name_reference(recording: Recording, scalp: Array, recipe: Recipe) -> str:
    """Believe the samples before the file, whose labels often outlive a change of reference."""
    if recipe.reference != "recorded":
        return recipe.reference
    if recipe.laplacian:
        return "laplacian"
    if scalp.shape[1] >= _MIN_CHANNELS_FOR_AVERAGE and sums_to_zero(scalp):
        return "average"
    return recording.reference or "unknown"


def _mean_blink(
    peaks: NDArray[np.int64], reader: TrialReader, selection: Selection, recipe: Recipe
) -> tuple[Array, Array]:
    """Return times, and the (node, time) mean blink against its level beforehand."""
    reach = round(_MEAN_BLINK_SECONDS * recipe.sfreq)
    mean = _mean_around(peaks[:: math.ceil(len(peaks) / _MAX_BLINKS_AVERAGED)], reach, reader)

    # Blocks of samples are averaged, since merely skipping some would alias the hum.
    size = max(1, round(recipe.sfreq / _MEAN_BLINK_RATE))
    blocks = np.add.outer(np.arange(0, mean.shape[1] - size + 1, size), np.arange(size))
    mean = mean[:, blocks].mean(axis=2)
    times = (blocks.mean(axis=1) - reach) / recipe.sfreq

    beforehand = times <= times[0] / 2
    mean -= mean[:, beforehand].mean(axis=1, keepdims=True)
    mean = interpolated(mean, selection.channels)
    recipe.apply_reference(mean)
    return times, mean


def _mean_around(peaks: NDArray[np.int64], reach: int, reader: TrialReader) -> Array:
    """Return the (channel, time) mean of the samples within `reach` of the peaks.

    A peak near the end of an epoch has only some of the times. Averaging the steps between
    samples, and then adding them up, keeps the epochs' offsets out of the mean.
    """
    stretches = np.unique(reader.trials.limits, axis=0)
    steps, counts = np.zeros((len(reader.channels), 2 * reach)), np.zeros(2 * reach)
    for peak in peaks.tolist():
        first, last = stretches[np.searchsorted(stretches[:, 0], peak, "right") - 1]
        start, stop = max(first, peak - reach), min(last, peak + reach + 1)
        covered = slice(start - peak + reach, stop - 1 - peak + reach)
        steps[:, covered] += np.diff(reader.read_corrected(start, stop), axis=1)
        counts[covered] += 1
    mean_steps = steps / np.maximum(counts, 1)
    return np.cumsum(np.pad(mean_steps, [(0, 0), (1, 0)]), axis=1)
