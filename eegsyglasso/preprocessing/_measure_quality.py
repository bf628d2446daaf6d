"""Measure the `SignalQuality` of the channels and trials that were selected."""

import math

import numpy as np
from numpy.typing import NDArray

from data_loaders import Recording

from .._types import Array
from ._interpolate import interpolated
from ._recipe import Recipe
from ._select import Selection
from ._signal_quality import SignalQuality
from ._trials import Trials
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
        times, before, after = _mean_blinks(peaks, selection, recipe)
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


def _mean_blinks(
    peaks: NDArray[np.int64], selection: Selection, recipe: Recipe
) -> tuple[Array, Array, Array | None]:
    """Return times, and the (node, time) mean blink as recorded and after any correction."""
    reach = round(_MEAN_BLINK_SECONDS * recipe.sfreq)
    peaks = peaks[:: math.ceil(len(peaks) / _MAX_BLINKS_AVERAGED)]
    spans = _spans_around(peaks, reach, selection.trials)
    n_before = [peak - span.start for peak, span in zip(peaks.tolist(), spans, strict=True)]
    measured, corrections = selection.channels.measured, selection.reader.corrections

    blinks = list(selection.trials.read_spans(measured, spans))
    times, before = _at_nodes(_aligned_mean(blinks, n_before, reach), selection, recipe)
    if corrections.blink_signals is None:
        return times, before, None
    for samples, span in zip(blinks, spans, strict=True):
        corrections.apply(samples, measured, span.start, recipe.sfreq)
    _, after = _at_nodes(_aligned_mean(blinks, n_before, reach), selection, recipe)
    return times, before, after


def _spans_around(peaks: NDArray[np.int64], reach: int, trials: Trials) -> list[range]:
    """Return the samples within `reach` of each peak, as far as its stretch goes."""
    stretches = np.unique(trials.limits, axis=0)
    firsts, lasts = stretches[np.searchsorted(stretches[:, 0], peaks, "right") - 1].T
    starts, stops = np.maximum(firsts, peaks - reach), np.minimum(lasts, peaks + reach + 1)
    return [range(start, stop) for start, stop in zip(starts, stops, strict=True)]


def _at_nodes(mean: Array, selection: Selection, recipe: Recipe) -> tuple[Array, Array]:
    """Return times, and the measured channels' mean blink as the nodes see it, from its level."""
    reach = mean.shape[1] // 2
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


def _aligned_mean(blinks: list[Array], n_before: list[int], reach: int) -> Array:
    """Return the mean of (channel, time) blinks, which have `n_before` samples before their peaks.

    A peak near the end of an epoch has only some of the times. Averaging the steps between
    samples, and then adding them up, keeps the epochs' offsets out of the mean.
    """
    steps, counts = np.zeros((len(blinks[0]), 2 * reach)), np.zeros(2 * reach)
    for samples, n_samples_before in zip(blinks, n_before, strict=True):
        first = reach - n_samples_before
        covered = slice(first, first + samples.shape[1] - 1)
        steps[:, covered] += np.diff(samples, axis=1)
        counts[covered] += 1
    mean_steps = steps / np.maximum(counts, 1)
    return np.cumsum(np.pad(mean_steps, [(0, 0), (1, 0)]), axis=1)
