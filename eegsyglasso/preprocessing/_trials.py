"""The trials that the settings make of a recording, and which of them are asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from data_loaders import InputError, Note, Recording, signals_of
from data_loaders.signals import Cut, Signals, find_cut, in_samples

from .._settings import Settings
from .._types import Array
from ._channels import match_names
from ._filter import check_duration
from ._timing import TimeAxis, Timing, plan_timing

Index = NDArray[np.intp]

# This many windows of this length are enough for a spectrum, and for the rank.
_MAX_WINDOWS, _WINDOW_SECONDS = 40, 1.0
# Each read of continuous data has a fixed cost, so spans this many lengths apart share one.
_MAX_GAP_IN_A_READ = 3
_MAX_SAMPLES_IN_A_READ = 2**14


@dataclass(frozen=True, eq=False)
class Trials:
    """Where a recording's trials lie and what they are called. Each is known by its index.

    Samples are counted from the start of continuous data. Ready-cut epochs are counted as if
    they lay end to end after cropping, with a break after each.
    """

    signals: Signals
    cut: Cut | None  # None for a recording that came as epochs
    whole: TimeAxis  # a trial's times before any cropping
    cropped: range  # the samples of a whole trial that are read
    timing: Timing
    conditions: list[str]
    events: list[tuple[str, ...]]  # the parts of each condition, such as "cue" and "left"
    errors: list[bool]

    def __len__(self) -> int:
        return len(self.conditions)

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        """The first sample of each trial."""
        if self.cut is not None:
            return self.cut.starts
        return len(self.cropped) * np.arange(len(self))

    @cached_property
    def limits(self) -> NDArray[np.int64]:
        """The (trial, 2) start and stop of the unbroken stretch in which each trial lies."""
        if self.cut is not None:
            return self.cut.limits
        return np.column_stack([self.starts, self.starts + len(self.cropped)])

    @property
    def onsets(self) -> Array | None:
        """The second of the recording at which each trial starts, if that is known."""
        if self.cut is not None:
            return self.starts / self.signals.sfreq
        if self.signals.onsets is None:
            return None
        return self.signals.onsets + self.cropped.start / self.signals.sfreq

    def read(self, channels: Sequence[int], start: int, stop: int) -> Array:
        """Return a copy of (channel, time) samples that lie within one stretch."""
        if self.cut is not None:
            return self.signals.read(channels, start, stop)
        trial, offset = divmod(start, len(self.cropped))
        first = self.cropped.start + offset
        samples = self.signals.trials[trial][list(channels), first : first + stop - start]
        return samples.astype(np.float64, copy=False)

    def read_spans(self, channels: Sequence[int], spans: Sequence[range]) -> Iterator[Array]:
        """Yield a copy of the (channel, time) samples of each span. The spans are ascending."""
        if self.cut is None:
            yield from (self.read(channels, span.start, span.stop) for span in spans)
            return
        for group in _group_nearby(spans):
            first = group[0].start
            samples = self.read(channels, first, max(span.stop for span in group))
            for span in group:
                yield samples[:, span.start - first : span.stop - first].copy()

    def sample_windows(self, wanted: Index, channels: Sequence[int]) -> Array:
        """Return short (window, channel, time) pieces from all over the `wanted` trials."""
        length = min(len(self.cropped), max(2, round(_WINDOW_SECONDS * self.signals.sfreq)))
        offsets = np.arange(0, len(self.cropped) - length + 1, length)
        starts = np.add.outer(self.starts[wanted], offsets).ravel()
        # They are drawn at random, because every n-th could fall in step with a regular fault.
        drawn = np.sort(np.random.default_rng(0).permutation(starts)[:_MAX_WINDOWS])
        spans = [range(start, start + length) for start in drawn.tolist()]
        return np.stack(list(self.read_spans(channels, spans)))


def find_trials(recording: Recording, settings: Settings, ch_names: Sequence[str]) -> Trials:
    """Lay out the trials without reading them. Only the bad spans of `ch_names` cost any."""
    if recording.continuous:
        return _cut_continuous(signals_of(recording), settings, ch_names)
    return _take_epochs(recording, settings)


def describe_trials(trials: Trials, settings: Settings) -> list[Note]:
    """Say how the trials were cut and resampled. Refuse them if they are too short for the band."""
    notes = [] if trials.cut is None else _describe_cut(trials.cut, settings)
    recorded, target = trials.timing.recorded, trials.timing.target
    if settings.crop and recorded.size < trials.whole.size:
        start, stop = settings.crop
        notes.append(Note(f"Trials were cropped to {start:g} to {stop:g} s.", "method"))
    if target.rate != recorded.rate:
        text = (
            f"Resampled from {recorded.rate:g} Hz ({recorded.size} samples an epoch) to "
            f"{target.rate:g} Hz ({target.size} samples)."
        )
        notes.append(Note(text, "method"))
    if settings.band is not None:
        cut_as_asked = trials.cut is not None and not settings.crop
        duration = settings.epoch_duration if cut_as_asked else recorded.size / recorded.rate
        notes += check_duration(settings.band, settings.taper, duration)
    return notes


def unwanted_trials(trials: Trials, settings: Settings) -> tuple[dict[int, Note], list[Note]]:
    """Return why each trial that the settings do not ask for is left out, and notes."""
    chosen, notes = _of_chosen_conditions(trials, settings.conditions)
    unwanted = {}
    for trial, is_error in enumerate(trials.errors):
        if not chosen[trial]:
            unwanted[trial] = Note("not of a chosen condition", "unchosen")
        elif is_error and not settings.include_errors:
            unwanted[trial] = Note("labelled as an error", "unchosen")
    return unwanted, notes


def _group_nearby(spans: Sequence[range]) -> list[list[range]]:
    """Group the ascending spans that are quicker to read at once, with what lies between them."""
    groups = [[spans[0]]]
    for span in spans[1:]:
        group = groups[-1]
        is_near = span.start - group[-1].stop <= _MAX_GAP_IN_A_READ * len(span)
        if is_near and span.stop - group[0].start <= _MAX_SAMPLES_IN_A_READ:
            group.append(span)
        else:
            groups.append([span])
    return groups


def _cut_continuous(signals: Signals, settings: Settings, ch_names: Sequence[str]) -> Trials:
    start, duration, sfreq = settings.epoch_start, settings.epoch_duration, signals.sfreq
    offset, n_times = in_samples(start, duration, sfreq)
    whole = TimeAxis(offset / sfreq, sfreq, n_times)
    cropped, timing = plan_timing(whole, continuous=True, settings=settings)
    cut = find_cut(signals, settings.events, start, duration, ch_names, cropped)
    events = [cut.names[epoch] for epoch in cut.kept]
    return Trials(
        signals=signals,
        cut=cut,
        whole=whole,
        cropped=cropped,
        timing=timing,
        conditions=["/".join(names) for names in events],
        events=events,
        errors=[False] * len(events),
    )


def _take_epochs(recording: Recording, settings: Settings) -> Trials:
    default_limits = (Settings.epoch_start, Settings.epoch_duration)
    if settings.events or (settings.epoch_start, settings.epoch_duration) != default_limits:
        raise InputError(
            "the data is already cut into trials, so events and epoch limits do not apply. "
            "Choose conditions or a time window."
        )
    signals, table = signals_of(recording), recording.trials
    whole = TimeAxis(float(signals.inst.times[0]), signals.sfreq, signals.n_times)
    cropped, timing = plan_timing(whole, continuous=False, settings=settings)
    return Trials(
        signals=signals,
        cut=None,
        whole=whole,
        cropped=cropped,
        timing=timing,
        conditions=table["condition"].tolist(),
        events=[tuple(condition.split("/")) for condition in table["condition"]],
        errors=table["error"].tolist(),
    )


def _of_chosen_conditions(
    trials: Trials, wanted: Sequence[str] | None
) -> tuple[list[bool], list[Note]]:
    """Tell which trials are of a wanted condition, and name those that were nearly chosen."""
    if not wanted:
        return [True] * len(trials), []
    present = [*trials.conditions, *(name for names in trials.events for name in names)]
    asked = match_names("condition", wanted, list(dict.fromkeys(present)))
    # Ready-cut epochs bring their own names, and one that is given in full means only itself.
    asked_as_parts = asked if trials.cut else asked.difference(trials.conditions)

    chosen, passed_over = [], set()
    for condition, events in zip(trials.conditions, trials.events, strict=True):
        is_chosen = condition in asked or bool(asked_as_parts.intersection(events))
        chosen.append(is_chosen)
        if not is_chosen and asked.intersection(events):
            passed_over.add(condition)
    if not passed_over:
        return chosen, []
    text = f"Trials of {', '.join(sorted(passed_over))} were not used. To add them, name them."
    return chosen, [Note(text, "events")]


def _describe_cut(cut: Cut, settings: Settings) -> list[Note]:
    where = f"at the events {', '.join(settings.events)}" if settings.events else "consecutively"
    text = f"Continuous data was cut {where} into epochs of {settings.epoch_duration:g} s."
    notes = [Note(text, "method")]
    if cut.lost:
        notes.append(Note(f"Epochs that could not be cut: {cut.losses()}.", "events"))
    coinciding = [cut.names[epoch] for epoch in cut.kept if len(cut.names[epoch]) > 1]
    if coinciding:
        text = (
            f"Events coincide in {len(coinciding)} epochs. Each was cut once, and is named after "
            f"all its events, such as {'/'.join(coinciding[0])}."
        )
        notes.append(Note(text, "events"))
    return notes
