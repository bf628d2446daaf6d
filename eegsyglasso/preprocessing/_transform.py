"""The operations on samples: filter, cut, reference, resample and crop."""

import math

import mne
import numpy as np
from numpy.typing import NDArray

from data_loaders import InputError

from .._settings import Settings
from ._filter import check_duration, check_nyquist, filter_in_place
from ._select import Selection, cut

_PREFERRED_SAMPLES = 256
_SAMPLES_PER_CYCLE = 4  # of the highest frequency that passes the filter
_MIN_SAMPLES = 4
_MIN_LAPLACIAN = 8


def transform(
    inst: mne.BaseEpochs | mne.io.BaseRaw,
    selection: Selection,
    settings: Settings,
    filtered: bool = False,
) -> tuple[NDArray[np.float64], NDArray[np.float64], list[str]]:
    """Consume `inst`; return the (node, time, trial) tensor, its times in s, and remarks."""
    notes, continuous = [], isinstance(inst, mne.io.BaseRaw)
    if settings.band is not None and not filtered:
        check_nyquist(settings.band, inst.info["sfreq"])
        duration = settings.epoch_duration if continuous else len(inst.times) / inst.info["sfreq"]
        notes += check_duration(settings.band, settings.taper, duration)
        filter_in_place(inst, settings.band, settings.taper, selection.channels)
    epochs = cut(inst, settings) if continuous else inst
    if continuous and settings.crop:
        epochs.crop(*settings.crop)
    epochs.drop(list(selection.dropped_trials))
    epochs.del_proj([i for i, proj in enumerate(epochs.info["projs"]) if not proj["active"]])
    epochs.pick(selection.channels)
    _rereference(epochs, settings.reference)

    recorded, n_recorded = epochs.info["sfreq"], len(epochs.times)
    if isinstance(settings.resample, float):
        if settings.band is not None:
            check_nyquist(settings.band, settings.resample)
        epochs.resample(settings.resample)
    elif settings.resample == "band" and settings.band is not None:
        epochs.resample(min(recorded, math.ceil((settings.band[1] + settings.taper) * 32 / 15)))
    samples = _window(epochs.times, epochs.info["sfreq"], settings)
    step = _decimation(len(samples), epochs.info["sfreq"], settings)
    samples, sfreq = samples[::step], epochs.info["sfreq"] / step
    if sfreq != recorded:
        notes.append(
            f"Resampled from {recorded:g} Hz ({n_recorded} samples an epoch) to {sfreq:g} Hz "
            f"({len(samples)} samples)."
        )
    tensor = epochs.get_data(copy=False).transpose(1, 2, 0)[:, samples]
    return np.ascontiguousarray(tensor), epochs.times[samples], notes


def _rereference(epochs: mne.BaseEpochs, reference: str) -> None:
    """Re-reference the scalp channels that are not marked bad; others stay as recorded."""
    if reference == "recorded":
        return
    picks = mne.pick_types(epochs.info, eeg=True, csd=True)
    if len(picks) < 2 or "csd" in epochs:
        raise InputError(f"the {reference} reference needs several EEG channels, in volts.")
    if reference == "average":
        epochs.apply_function(
            lambda data: data - data.mean(axis=1, keepdims=True), picks=picks, channel_wise=False
        )
        return
    scalp = epochs.copy().pick(picks)
    unplaced = [ch["ch_name"] for ch in scalp.info["chs"] if not np.any(abs(ch["loc"][:3]) > 0)]
    if unplaced:
        raise InputError(
            f"the surface Laplacian needs every channel's position, and {', '.join(unplaced)} "
            "have none. Give a montage, or choose another reference."
        )
    if len(picks) < _MIN_LAPLACIAN:
        raise InputError(f"the surface Laplacian needs at least {_MIN_LAPLACIAN} channels.")
    mne.preprocessing.compute_current_source_density(scalp, copy=False)
    epochs.apply_function(lambda _: scalp.get_data(copy=False), picks=picks, channel_wise=False)


def _window(times: NDArray[np.float64], sfreq: float, settings: Settings) -> NDArray[np.intp]:
    """Return the indices of the samples inside the time window."""
    start, stop = settings.window or (times[0], times[-1])
    # A second of samples ends one sample before the full second.
    if start < times[0] - 0.5 / sfreq or stop > times[-1] + 1.5 / sfreq:
        raise InputError(
            f"the window {start:g} to {stop:g} s reaches outside the trials, which run from "
            f"{times[0]:.3f} to {times[-1]:.3f} s."
        )
    samples = np.flatnonzero((times >= start - 1e-9) & (times <= stop + 1e-9))
    if len(samples) < _MIN_SAMPLES:
        raise InputError(
            f"{len(samples)} samples a trial are too few; at least {_MIN_SAMPLES} are needed."
        )
    return samples


def _decimation(n_times: int, sfreq: float, settings: Settings) -> int:
    """Return the step between kept samples. The band-pass has removed all that could alias."""
    if settings.resample != "auto" or settings.band is None:
        return 1
    allowed = sfreq // (_SAMPLES_PER_CYCLE * (settings.band[1] + settings.taper))
    return max(1, min(math.ceil(n_times / _PREFERRED_SAMPLES), int(allowed)))
