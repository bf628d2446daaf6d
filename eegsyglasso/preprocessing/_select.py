"""Choose trials, judge them and the channels by their samples, and record why any is left out."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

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
    inspect_recording,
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
    selector = _Selector(recording, settings, filtered=filtered or settings.clean)
    data = selector.read(progress)
    # Channels are judged before trials, so that a bad channel costs no trials.
    flat = selector.reject_flat_channels(data)
    bad_nodes = selector.judge_channels(data)
    spoiled = selector.reject_flat_and_large_trials(data, flat)
    data, outlying = selector.judge_trials(data, spoiled, bad_nodes)
    return selector.conclude(data, bad_nodes, outlying)


class _Selector:
    """The steps of `select`, and what they have decided so far."""

    def __init__(self, recording: Recording, settings: Settings, filtered: bool) -> None:
        """Choose channels and trials by the settings, and look for blinks and hum."""
        self.settings, self.filtered = settings, filtered
        self.channels = channels = choose_channels(recording, settings)
        _check_enough_channels(channels)
        ch_names = [channels.names[i] for i in channels.measured]
        self.trials = trials = find_trials(recording, settings, ch_names)
        self.notes = describe_trials(trials, settings)
        self.dropped, condition_notes = unwanted_trials(trials, settings)
        self.notes += condition_notes
        self.wanted = _remaining(trials, self.dropped)

        self.inspection = inspect_recording(trials, self.wanted, channels) if filtered else None
        corrections = Corrections()
        if self.inspection is not None and settings.clean:
            corrections = plan_corrections(self.inspection, channels)
            self.notes += describe_corrections(self.inspection, channels)
        to_read = sorted({*channels.measured, *channels.compared})
        self.reader = TrialReader(trials, to_read, corrections)

    def read(self, progress: bool) -> TrialData:
        """Read, correct and filter the wanted trials, and warn of hum that is left in them."""
        data = self.reader.read(self.wanted, filtered=self.filtered, progress=progress)
        check_finite(data, self.channels)
        if self.inspection is not None and not self.settings.clean:
            power = mean_square(data.filtered)[data.index(self.wanted, self.inspection.scalp)]
            self.notes += warn_of_hum(self.inspection, self.trials, np.median(power, axis=0))
        return data

    def reject_flat_channels(self, data: TrialData) -> NDArray[np.bool_]:
        """Leave out the channels that are mostly flat, and tell which (trial, channel) are flat."""
        flat, notes = find_flat(data, self.channels, self.trials.signals.continuous)
        self.notes += notes
        for channel, reason in mostly_flat_channels(data, flat).items():
            self.channels.reject(channel, reason)
        return flat

    def judge_channels(self, data: TrialData) -> dict[int, Note]:
        """Return the measured channels that are noisy or unrelated. Cleaning leaves them out."""
        bad = _bad_channels(data, self.channels, self.trials) if self.filtered else {}
        bad_nodes = {i: reason for i, reason in bad.items() if i in self.channels.measured}
        if self.settings.clean:
            for channel, reason in bad.items():
                self.channels.reject(channel, reason)
        _check_enough_channels(self.channels)
        return bad_nodes

    def reject_flat_and_large_trials(
        self, data: TrialData, flat: NDArray[np.bool_]
    ) -> dict[int, Note]:
        """Leave out, and return, the trials that are flat or pass the amplitude limit."""
        too_large, advice = trials_above_limit(data, self.channels, self.settings.max_amplitude_uv)
        spoiled = too_large | flat_trials(data, flat, self.channels)
        self.dropped |= spoiled
        _remaining(self.trials, self.dropped, advice)  # This raises if too few are left.
        return spoiled

    def judge_trials(
        self, data: TrialData, spoiled: dict[int, Note], bad_nodes: dict[int, Note]
    ) -> tuple[TrialData, dict[int, Note]]:
        """Return the data without the ringing of rejected trials, and the outlying trials."""
        if not self.filtered:
            return data, {}
        channels, kept = self.channels, _remaining(self.trials, self.dropped)
        judged = [i for i in channels.measured if channels.on_scalp[i] and i not in bad_nodes]
        data = self.reader.refilter_without(data, spoiled)
        outlying = _outlying_trials(data, kept, judged, channels, self.trials)
        if self.settings.clean and outlying and self.reader.filters_across_trials:
            # An artefact rings into its neighbours, which are sound once it is cut out.
            data = self.reader.refilter_without(data, spoiled | outlying)
            outlying = _outlying_trials(data, kept, judged, channels, self.trials)
        return data, outlying

    def conclude(
        self, data: TrialData, bad_nodes: dict[int, Note], outlying: dict[int, Note]
    ) -> Selection:
        """Leave out or name the outlying trials, and draw any random subset of the rest."""
        bad_labels = {self.channels.labels[i]: reason for i, reason in bad_nodes.items()}
        if self.settings.clean:
            n_judged = len(self.trials) - len(self.dropped)
            self.notes.append(describe_cleaning(bad_labels, outlying, n_judged))
            self.dropped |= outlying
        self.dropped |= _surplus_trials(_remaining(self.trials, self.dropped), self.settings)
        kept = _remaining(self.trials, self.dropped)
        if not self.settings.clean:
            used_outliers = [trial for trial in outlying if trial not in self.dropped]
            self.notes += describe_suspects(bad_labels, used_outliers, len(kept))
        return Selection(
            channels=self.channels,
            trials=self.trials,
            wanted=self.wanted,
            kept=kept,
            dropped=dict(sorted(self.dropped.items())),
            data=_samples_in_use(data, kept, self.channels),
            notes=self.notes,
            reader=replace(self.reader, channels=self.channels.measured),
            inspection=self.inspection,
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
