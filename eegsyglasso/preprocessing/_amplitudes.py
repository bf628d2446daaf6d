"""Judge channels and trials by their amplitude before the filter. These rules always apply."""

import numpy as np
from numpy.typing import NDArray

from data_loaders import InputError, Note

from ._channels import Channels
from ._reading import TrialData

_FLAT_SHARE = 1e-6  # A trial is flat on a channel with this share of that channel's usual range.
_USUAL_RANGE_QUANTILE = 0.75
_FAINTEST_RANGE = 1e-6  # In volts. No live electrode has less, whatever the other channels hold.
_MICROVOLTS_PER_VOLT = 1e6


def check_finite(data: TrialData, channels: Channels) -> None:
    """Refuse NaN and infinite samples."""
    # The filter spreads such a sample over its whole stretch, even from between two trials.
    first_filtered = data.filtered[:, :, :1]
    finite = np.isfinite(data.peak_to_peak).all(axis=0) & np.isfinite(first_filtered).all((0, 2))
    if not finite.all():
        name = channels.names[data.channels[finite.argmin()]]
        raise InputError(f"channel {name} has NaN or infinite samples.")


def find_flat(
    data: TrialData, channels: Channels, continuous: bool
) -> tuple[NDArray[np.bool_], list[Note]]:
    """Tell which (trial, channel) are flat, by comparing each channel with itself."""
    ranges, notes = data.recorded_range, []
    steps_between_epochs = np.ptp(data.mean, axis=0)
    if continuous and not ranges.any() and steps_between_epochs.any():
        # Filtering precedes cutting, so steps between epochs still leave something to fit.
        ranges = np.broadcast_to(steps_between_epochs, ranges.shape)
        text = (
            "Every channel is constant within each epoch and only steps between epochs. This is "
            "no EEG waveform: the graphs describe the filter's response to those steps. Check "
            "that the file holds the raw EEG, and that its sampling rate is right."
        )
        notes.append(Note(text, "quality"))

    usual = np.quantile(ranges, _USUAL_RANGE_QUANTILE, axis=0)
    on_scalp = np.array(channels.on_scalp)[data.channels]
    if on_scalp.any():
        # A channel that was its own reference holds only rounding errors, which are no yardstick.
        floor = min(np.median(usual[on_scalp]), _FAINTEST_RANGE)
        usual[on_scalp] = np.maximum(usual[on_scalp], floor)
    return ranges <= _FLAT_SHARE * usual, notes


def mostly_flat_channels(data: TrialData, flat: NDArray[np.bool_]) -> dict[int, Note]:
    """Return the channels that are flat in most trials."""
    n_trials = len(flat)
    return {
        channel: Note(f"flat in {n_flat} of {n_trials} trials", "artefact")
        for channel, n_flat in zip(data.channels, flat.sum(axis=0), strict=True)
        if n_flat > n_trials / 2
    }


def flat_trials(data: TrialData, flat: NDArray[np.bool_], channels: Channels) -> dict[int, Note]:
    """Return the trials in which a channel in use is flat."""
    names = np.array(channels.names)[channels.measured]
    flat_in_use = flat[data.index(data.trials, channels.measured)]
    found = {}
    for trial, is_flat in zip(data.trials.tolist(), flat_in_use, strict=True):
        if is_flat.any():
            which = "every channel" if is_flat.all() else ", ".join(names[is_flat])
            found[trial] = Note(f"flat on {which}", "artefact")
    return found


def trials_above_limit(
    data: TrialData, channels: Channels, limit_uv: float | None
) -> tuple[dict[int, Note], str]:
    """Return the trials that pass the amplitude limit, and advice if a typical trial does."""
    if limit_uv is None:
        return {}, ""
    peaks = data.peak[data.index(data.trials, channels.measured)]
    peak_uv = _MICROVOLTS_PER_VOLT * peaks.max(axis=1)
    reason = Note(f"amplitude above {limit_uv:g} µV", "artefact")
    found = dict.fromkeys(data.trials[peak_uv > limit_uv].tolist(), reason)
    if np.median(peak_uv) <= limit_uv:
        return found, ""
    advice = (
        f"A typical trial reaches {np.median(peak_uv):.3g} µV. If that is implausible, check the "
        "unit in the file, or --unit for a bare matrix. Otherwise raise the limit, or give --clean "
        "in its place."
    )
    return found, advice
