"""Choose channels and trials, and record why the others are left out."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import mne
import numpy as np
from numpy.typing import NDArray

from data_loaders import InputError, Recording, cut_epochs

from .._settings import MIN_TRIALS, Settings

# Relative to a typical channel, so that no unit is assumed.
_FLAT = 1e-6


@dataclass(frozen=True)
class Selection:
    """The channels and trials to analyse, as indices into the recording."""

    channels: list[int]
    trials: list[int]
    conditions: list[str]  # of every trial, kept or not
    dropped_channels: dict[str, str]
    dropped_trials: dict[int, str]
    notes: list[str]


def cut(raw: mne.io.BaseRaw, settings: Settings) -> mne.BaseEpochs:
    """Cut continuous data as the settings ask."""
    return cut_epochs(
        raw, events=settings.events, tmin=settings.epoch_start, duration=settings.epoch_duration
    )


def select(recording: Recording, settings: Settings) -> Selection:
    """Judge the unfiltered trials against the settings."""
    data, table, notes = _trials(recording, settings)
    names, conditions = recording.ch_names, table["condition"].tolist()
    dropped_channels = _unwanted_channels(recording, settings)
    dropped = _unwanted_trials(conditions, table["error"].tolist(), settings)
    trials = _remaining(len(conditions), dropped)
    channels = [i for i, name in enumerate(names) if name not in dropped_channels]
    spread, peak = _amplitudes(data, channels, names)
    if recording.continuous and not spread.any():
        # Filtering precedes cutting, so steps between epochs still leave something to fit.
        spread[:] = np.ptp(data[channels, 0], axis=1, keepdims=True)
        notes.append(
            "Every channel is constant within each epoch and only steps between epochs. This is "
            "no EEG waveform: the graphs describe the filter's response to those steps."
        )

    flat = spread <= _FLAT * np.median(spread[spread > 0]) if spread.any() else spread == 0
    n_flat = flat[:, trials].sum(axis=1)
    for channel, count in zip(channels, n_flat, strict=True):
        if count > len(trials) / 2:
            dropped_channels[names[channel]] = f"flat in {count} of {len(trials)} trials"
    usable = n_flat <= len(trials) / 2
    channels = np.compress(usable, channels).tolist()
    if len(channels) < 2:
        raise InputError(
            f"{len(channels)} usable channels are left, and a graph needs two. "
            f"Left out: {tally(dropped_channels.values())}."
        )

    kept, limit = np.array(names)[channels], settings.max_amplitude_uv
    for trial in trials:
        if flat[usable, trial].any():
            dropped[trial] = f"flat on {', '.join(kept[flat[usable, trial]])}"
        elif limit is not None and peak[usable, trial].max() > limit * 1e-6:
            dropped[trial] = f"amplitude above {limit:g} µV"
    trials = _remaining(len(conditions), dropped)
    if settings.max_trials is not None:
        for trial in np.random.default_rng(settings.seed).permutation(trials)[
            settings.max_trials :
        ]:
            dropped[int(trial)] = f"not in the random subset of {settings.max_trials}"
        trials = _remaining(len(conditions), dropped)
    return Selection(
        channels, trials, conditions, dropped_channels, dict(sorted(dropped.items())), notes
    )


def tally(reasons: Iterable[str]) -> str:
    """Count equal reasons, as in ``3 flat on CZ; 1 labelled as an error``."""
    return "; ".join(f"{count} {reason}" for reason, count in Counter(reasons).most_common())


def _trials(recording: Recording, settings: Settings) -> tuple[NDArray, dict, list[str]]:
    """Return the unfiltered (channel, time, trial) samples, their table, and remarks."""
    if not recording.continuous:
        if settings.events or (settings.epoch_start, settings.epoch_duration) != (0, 1):
            raise InputError(
                "the data is already cut into trials, so events and epoch limits do not apply. "
                "Choose conditions or a time window."
            )
        return recording.tensor, recording.trials, []
    epochs = cut(recording.to_raw(), settings)
    where = f"at the events {', '.join(settings.events)}" if settings.events else "consecutively"
    notes = [f"Continuous data was cut {where} into epochs of {settings.epoch_duration:g} s."]
    if lost := [log[0] for log in epochs.drop_log if log and log != ("IGNORED",)]:
        notes.append(f"Epochs on bad spans or past the data's ends were left out: {tally(lost)}.")
    return epochs.get_data(copy=False).transpose(1, 2, 0), epochs.metadata, notes


def _unwanted_channels(recording: Recording, settings: Settings) -> dict[str, str]:
    dropped = dict(recording.excluded) if settings.channels == "scalp" else {}
    if settings.picks is not None:
        picked = _match("channel", settings.picks, [*recording.labels, *recording.ch_names])
        for name, label in zip(recording.ch_names, recording.labels, strict=True):
            if not {name, label} & picked:
                dropped.setdefault(name, "not among the picked channels")
    return dropped


def _unwanted_trials(
    conditions: list[str], errors: list[bool], settings: Settings
) -> dict[int, str]:
    chosen = _match("condition", settings.conditions or conditions, conditions)
    dropped = {}
    for trial, (condition, error) in enumerate(zip(conditions, errors, strict=True)):
        if condition not in chosen:
            dropped[trial] = "not of a chosen condition"
        elif error and not settings.include_errors:
            dropped[trial] = "labelled as an error"
    return dropped


def _match(kind: str, wanted: Sequence[str], present: Sequence[str]) -> set[str]:
    """Find each wanted name as spelled or else in any case."""
    known, found = dict.fromkeys(present), set()
    for name in wanted:
        folded = name.strip().casefold()
        matches = {name} if name in known else {n for n in known if n.casefold() == folded}
        if not matches:
            listed = ", ".join({n.casefold(): n for n in known}.values())
            raise InputError(f"there is no {kind} {name!r}. Present: {listed}.")
        found |= matches
    return found


def _remaining(n_trials: int, dropped: dict[int, str]) -> list[int]:
    trials = [trial for trial in range(n_trials) if trial not in dropped]
    if len(trials) < MIN_TRIALS:
        why = f" Left out: {tally(dropped.values())}." if dropped else ""
        raise InputError(
            f"too few trials: {len(trials)} of {n_trials} are usable, and at least "
            f"{MIN_TRIALS} are needed.{why}"
        )
    return trials


def _amplitudes(data: NDArray, channels: list[int], names: list[str]) -> tuple[NDArray, NDArray]:
    """Return each channel's range, and largest distance from its mean, in each trial."""
    spread, peak = np.empty((2, len(channels), data.shape[2]))
    for row, channel in enumerate(channels):
        signals = data[channel]
        if not np.isfinite(signals).all():
            raise InputError(f"channel {names[channel]} has NaN or infinite samples.")
        spread[row] = np.ptp(signals, axis=0)
        peak[row] = np.abs(signals - signals.mean(axis=0)).max(axis=0)
    return spread, peak
