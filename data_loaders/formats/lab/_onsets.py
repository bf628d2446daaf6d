"""When the epochs of an MNE object began in the original recording, if its events tell."""

from collections.abc import Sequence

import mne
import numpy as np
from numpy.typing import NDArray

from ._mne_private import rate_of_events

# Where two epochs truly overlap, the changes from sample to sample correlate at least so much.
# It is far below 1 since resampled epochs may lie half a sample apart.
_MIN_CORRELATION = 0.3
_MIN_OVERLAP_JUDGED = 16  # samples
_SECONDS_APART = 3600.0  # Trials of which no more is known are taken to be unrelated.


def true_onsets(epochs: mne.BaseEpochs) -> NDArray[np.float64] | None:
    """Return the second at which each epoch starts, or None if the events are made up.

    Arrays and EEGLAB's sets get events that merely count through their trials.
    """
    if not isinstance(epochs, mne.Epochs | mne.EpochsArray | mne.epochs.EpochsFIF):
        return None
    with mne.use_log_level("error"):
        epochs.load_data()  # This drops the epochs that MNE rejects, and with them their events.
    samples = epochs.events[:, 0]
    lie_end_to_end = np.array_equal(samples, np.arange(len(samples)) * len(epochs.times))
    if len(samples) < 2 or (lie_end_to_end and isinstance(epochs, mne.EpochsArray)):
        return None
    onsets = samples / rate_of_events(epochs) + epochs.times[0]
    return onsets if _closest_epochs_agree(epochs, onsets) else None


def join_onsets(
    parts: Sequence[mne.BaseEpochs], onsets: Sequence[NDArray[np.float64] | None]
) -> NDArray[np.float64] | None:
    """Put the onsets of several files on one time axis, on which the files lie far apart."""
    if all(own is None for own in onsets):
        return None
    joined, start = [], 0.0
    for part, own in zip(parts, onsets, strict=True):
        times = np.arange(len(part.events)) * _SECONDS_APART if own is None else own
        joined.append(start + times - times.min())
        start = joined[-1].max() + _SECONDS_APART
    return np.concatenate(joined)


def _closest_epochs_agree(epochs: mne.BaseEpochs, onsets: NDArray[np.float64]) -> bool:
    """Tell whether the two epochs that should overlap most do share those samples."""
    order = np.argsort(onsets)
    closest = int(np.diff(onsets[order]).argmin())
    earlier, later = order[closest], order[closest + 1]
    shift = round((onsets[later] - onsets[earlier]) * epochs.info["sfreq"])
    n_shared = len(epochs.times) - shift
    if n_shared < min(_MIN_OVERLAP_JUDGED, len(epochs.times) / 2):
        return True
    data = epochs.get_data(copy=False)
    # Differences remove each epoch's own baseline.
    first, second = np.diff(data[earlier, :, shift:].real), np.diff(data[later, :, :n_shared].real)
    norms = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    varies = norms > 0
    correlations = (first * second).sum(axis=1)[varies] / norms[varies]
    return bool(varies.any() and np.median(correlations) > _MIN_CORRELATION)
