"""Choose trials, judge them and the channels by their samples, and record why any is left out."""

from dataclasses import dataclass, replace

import numpy as np

from data_loaders import InputError, Note, Recording

from .._settings import MIN_TRIALS, Settings
from .._types import Array
from ._amplitudes import (
    check_finite,
    find_flat,
    flat_trials,
    mostly_flat_channels,
    trials_above_limit,
)
from ._channels import Channels, choose_channels
from ._corrections import (
    Corrections,
    Inspection,
    describe_corrections,
    inspect,
    plan_corrections,
    warn_of_hum,
)
from ._notes import describe_cleaning, describe_suspects, tally
from ._reading import TrialData, TrialReader
from ._trials import Index, Trials, describe_trials, find_trials, unwanted_trials
from .artefacts import find_bad_channels, find_outlying_trials, mean_square


@dataclass(frozen=True, eq=False)
class Selection:
    """The channels and trials to analyse, and their filtered samples."""

    channels: Channels
    trials: Trials
    wanted: Index  # the trials that the settings ask for
    kept: Index  # those of them that are used
    dropped: dict[int, Note]
    data: Array  # (kept trial, measured channel, time)
    notes: list[Note]
    reader: TrialReader  # of the measured channels, with the corrections that were made
    inspection: Inspection | None  # None unless the data was filtered


def select(
    recording: Recording, settings: Settings, *, filtered: bool = True, progress: bool = False
) -> Selection:
    """Cut, select, filter and clean. Unless `filtered`, the selection's data may hold no times."""
    filtered = filtered or settings.clean

    # Choose channels and trials by the settings.
    channels = choose_channels(recording, settings)
    _check_enough_channels(channels)
    trials = find_trials(recording, settings, [channels.names[i] for i in channels.measured])
    notes = describe_trials(trials, settings)
    dropped, condition_notes = unwanted_trials(trials, settings)
    wanted = _remaining(trials, dropped)

    # Look for blinks and hum, and read the trials. Cleaning corrects both before the filter.
    inspection = inspect(trials, wanted, channels) if filtered else None
    corrections = Corrections()
    if inspection is not None and settings.clean:
        corrections = plan_corrections(inspection, channels)
        notes += describe_corrections(inspection, channels)
    reader = TrialReader(trials, sorted({*channels.measured, *channels.compared}), corrections)
    data = reader.read(wanted, filtered=filtered, progress=progress)
    check_finite(data, channels)
    if inspection is not None and not settings.clean:
        band_power = mean_square(data.filtered)[data.index(wanted, inspection.scalp)]
        notes += warn_of_hum(inspection, trials, np.median(band_power, axis=0))

    # Judge the channels first, so that a bad one costs no trials.
    flat, flat_notes = find_flat(data, channels, recording.continuous)
    notes += condition_notes + flat_notes
    for channel, reason in mostly_flat_channels(data, flat).items():
        channels.reject(channel, reason)
    bad = _bad_channels(data, channels, trials) if filtered else {}
    bad_nodes = {channels.labels[i]: why for i, why in bad.items() if i in channels.measured}
    if settings.clean:
        for channel, reason in bad.items():
            channels.reject(channel, reason)
    _check_enough_channels(channels)

    # Judge the trials, by fixed limits and then against each other.
    too_large, advice = trials_above_limit(data, channels, settings.max_amplitude_uv)
    spoiled = too_large | flat_trials(data, flat, channels)
    dropped |= spoiled
    kept = _remaining(trials, dropped, advice)
    outlying: dict[int, Note] = {}
    if filtered:
        judged = [i for i in channels.measured if channels.on_scalp[i] and i not in bad]
        data = reader.refilter_without(data, spoiled)
        outlying = _outlying_trials(data, kept, judged, channels, trials)
        if settings.clean and outlying and reader.filters_across_trials:
            # An artefact rings into its neighbours, which are sound once it is cut out.
            data = reader.refilter_without(data, spoiled | outlying)
            outlying = _outlying_trials(data, kept, judged, channels, trials)
    if settings.clean:
        notes.append(describe_cleaning(bad_nodes, outlying, len(kept)))
        dropped |= outlying

    dropped |= _surplus_trials(_remaining(trials, dropped), settings)
    kept = _remaining(trials, dropped)
    if not settings.clean:
        used_outliers = [trial for trial in outlying if trial not in dropped]
        notes += describe_suspects(bad_nodes, used_outliers, len(kept))
    return Selection(
        channels=channels,
        trials=trials,
        wanted=wanted,
        kept=kept,
        dropped=dict(sorted(dropped.items())),
        data=_samples_in_use(data, kept, channels),
        notes=notes,
        reader=replace(reader, channels=channels.measured),
        inspection=inspection,
    )


def _check_enough_channels(channels: Channels) -> None:
    n_measured = len(channels.measured)
    if n_measured < 2:
        reasons = [*channels.dropped.values(), *channels.rebuilt.values()]
        raise InputError(
            f"{n_measured} usable channels are left, and a graph needs two. "
            f"Left out: {tally(reasons)}."
        )
    if channels.rebuilt and sum(channels.on_scalp[i] for i in channels.measured) < 2:
        raise InputError("interpolation needs at least two sound scalp channels.")


def _remaining(trials: Trials, dropped: dict[int, Note], advice: str = "") -> Index:
    """Return the trials that are not dropped, or refuse to go on if they are too few."""
    kept = np.setdiff1d(np.arange(len(trials)), list(dropped)).astype(np.intp)
    if len(kept) >= MIN_TRIALS:
        return kept
    sentences = [
        f"too few trials: {len(kept)} of {len(trials)} are usable, and at least "
        f"{MIN_TRIALS} are needed."
    ]
    if dropped:
        sentences.append(f"Left out: {tally(dropped.values())}.")
    if trials.cut and trials.cut.lost:
        sentences.append(f"Epochs that could not be cut: {trials.cut.losses()}.")
    if advice:
        sentences.append(advice)
    raise InputError(" ".join(sentences))


def _bad_channels(data: TrialData, channels: Channels, trials: Trials) -> dict[int, Note]:
    in_band = trials.timing.decimate_to_band(data.filtered)
    found = find_bad_channels(in_band[data.index(data.trials, channels.compared)])
    return {channels.compared[column]: reason for column, reason in found.items()}


def _outlying_trials(
    data: TrialData, kept: Index, judged: list[int], channels: Channels, trials: Trials
) -> dict[int, Note]:
    index = data.index(kept, judged)
    in_band = trials.timing.decimate_to_band(data.filtered)[index]
    found = find_outlying_trials(in_band, data.peak_to_peak[index], channels.labels_of(judged))
    return {int(kept[row]): reason for row, reason in found.items()}


def _surplus_trials(kept: Index, settings: Settings) -> dict[int, Note]:
    """Return the trials beyond a random subset of `max_trials`."""
    if settings.max_trials is None:
        return {}
    order = np.random.default_rng(settings.seed).permutation(kept)
    reason = Note(f"not in the random subset of {settings.max_trials}", "unchosen")
    return dict.fromkeys(order[settings.max_trials :].tolist(), reason)


def _samples_in_use(data: TrialData, kept: Index, channels: Channels) -> Array:
    if data.filtered.shape[:2] == (len(kept), len(channels.measured)):
        return data.filtered  # Nothing was left out, so a copy is spared.
    return data.filtered[data.index(kept, channels.measured)]
