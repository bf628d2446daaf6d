"""A recording's trials, epoched or cut: what they are, and their samples."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from data_loaders import InputError, Note, Recording, signals_of
from data_loaders.signals import Cut, find_cut, in_samples

from .._settings import Settings
from ._filter import Array, check_duration
from ._timing import Grid, plan_timing

Index = NDArray[np.intp]
# Which of the trials asked for; their (trial, channel, time) samples as recorded; and filtered.
Piece = tuple[Index, Array, Array | None]

_PIECE = 2**15  # samples of continuous data filtered at once, besides the margins
_BLOCK = 2**21  # values of epochs filtered at once
_LONG = 2**25  # values, from which reading shows its progress


@dataclass(frozen=True, eq=False)
class Reading:
    """Some channels of some trials. The amplitudes are (trial, channel), before the filter."""

    trials: Index  # ascending, as are the channels
    channels: list[int]
    spread: Array  # from lowest to highest
    peak: Array  # the largest distance from the mean
    mean: Array
    data: Array  # (trial, channel, time) at the tensor's times; no times unless filtered

    def index(self, trials: Index, channels: list[int]) -> tuple[Index, ...]:
        """Return the index of some of the trials and channels in the arrays."""
        rows = np.searchsorted(self.trials, trials)
        return np.ix_(rows, np.searchsorted(self.channels, channels))


class Trials:
    """The trials that the settings make of a recording. Continuous data is cut here, once."""

    def __init__(
        self, recording: Recording, settings: Settings, channels: Sequence[str], progress: bool
    ) -> None:
        self._signals, self._progress = signals_of(recording), progress
        sfreq = recording.sfreq
        if recording.continuous:
            offset, length = in_samples(settings.epoch_start, settings.epoch_duration, sfreq)
            self.whole = Grid(offset / sfreq, sfreq, length)
        elif settings.events or (settings.epoch_start, settings.epoch_duration) != (0, 1):
            raise InputError(
                "the data is already cut into trials, so events and epoch limits do not apply. "
                "Choose conditions or a time window."
            )
        else:
            self.whole = Grid(float(self._signals.inst.times[0]), sfreq, self._signals.n_times)
        self._part, self.timing = plan_timing(self.whole, recording.continuous, settings)

        self.cut: Cut | None = None
        self.notes: list[Note] = []
        duration = len(self._part) / sfreq
        if recording.continuous:
            asked = settings.events, settings.epoch_start, settings.epoch_duration
            self.cut = find_cut(self._signals, *asked, channels, self._part)
            self.events = [self.cut.names[epoch] for epoch in self.cut.kept]
            self.conditions = ["/".join(names) for names in self.events]
            self.errors = [False] * len(self.events)
            self.notes += _cutting(self.cut, settings)
            duration = duration if settings.crop else settings.epoch_duration
        else:
            table = recording.trials
            self.conditions, self.errors = table["condition"].tolist(), table["error"].tolist()
            self.events = [tuple(condition.split("/")) for condition in self.conditions]
        self.notes += self._shortening(settings)
        if settings.band is not None:
            self.notes += check_duration(settings.band, settings.taper, duration)

    def read(self, trials: Index, channels: list[int], filtered: bool) -> Reading:
        """Read the trials in pieces, so that no long recording is whole at its recorded rate."""
        shape = (len(trials), len(channels))
        data = np.empty((*shape, self.timing.target.size if filtered else 0))
        reading = Reading(trials, channels, np.empty(shape), np.empty(shape), np.empty(shape), data)
        if self.cut is None:
            pieces = self._epochs(trials, channels, filtered)
        else:
            pieces = self._pieces(
                self.cut.starts[trials], self.cut.limits[trials], channels, filtered
            )
        if self._progress and math.prod(shape) * len(self._part) > _LONG:
            pieces = _with_progress(pieces, len(trials))
        with np.errstate(invalid="ignore"):  # the caller looks for what is not finite
            for rows, recorded, transformed in pieces:
                high, low, mean = recorded.max(axis=2), recorded.min(axis=2), recorded.mean(axis=2)
                reading.spread[rows], reading.mean[rows] = high - low, mean
                reading.peak[rows] = np.maximum(high - mean, mean - low)
                if filtered:
                    data[rows] = transformed
        return reading

    def isolate(self, reading: Reading, spoiled: Collection[int]) -> bool:
        """Filter again, with the `spoiled` trials cut out so that they ring into no other.

        Return whether there was anything to do.
        """
        if self.cut is None or self.timing.mask is None or not spoiled:
            return False
        starts, limits = self.cut.starts[reading.trials], self.cut.limits[reading.trials]
        length = self.cut.length
        walls = np.r_[-np.inf, np.sort(self.cut.starts[list(spoiled)]), np.inf]
        before = walls[np.searchsorted(walls, starts, "right") - 1] + length
        after = walls[np.searchsorted(walls, starts, "left")]
        first = np.maximum(limits[:, 0], np.minimum(before, starts))
        last = np.minimum(limits[:, 1], np.maximum(after, starts + length))
        distance = np.minimum(starts - before, after - starts - length)
        near = np.flatnonzero(distance < self.timing.mask.ringing * self.whole.rate)
        limits = np.column_stack([first, last]).astype(int)[near]
        for rows, _, transformed in self._pieces(starts[near], limits, reading.channels, True):
            reading.data[near[rows]] = transformed
        return True

    def _epochs(self, trials: Index, channels: Sequence[int], filtered: bool) -> Iterator[Piece]:
        samples = self._signals.trials[:, :, self._part.start : self._part.stop]
        step = max(1, _BLOCK // (len(channels) * len(self._part)))
        for first in range(0, len(trials), step):
            rows = np.arange(first, min(first + step, len(trials)))
            epochs = samples[np.ix_(trials[rows], np.array(channels))].astype(
                np.float64, copy=False
            )
            yield rows, epochs, self.timing.of_epochs(epochs) if filtered else None

    def _pieces(
        self, starts: NDArray, limits: NDArray, channels: Sequence[int], filtered: bool
    ) -> Iterator[Piece]:
        """Read each stretch in pieces whose limits do not depend on which trials are wanted."""
        mask, sfreq, length = self.timing.mask, self.whole.rate, len(self._part)
        margin = math.ceil(mask.ringing * sfreq) if mask and filtered else 0
        size = max(_PIECE, 4 * margin)
        groups = defaultdict(list)
        for row, (start, (low, high)) in enumerate(zip(starts, limits.tolist(), strict=True)):
            groups[low, high, start - (start - low) % size].append(row)
        means: dict[tuple[int, int], Array] = {}
        for (low, high, first), members in groups.items():
            rows, begin = np.array(members), max(low, first - margin)
            piece = self._signals.read(channels, begin, min(high, first + size + length + margin))
            epochs = np.stack([piece[:, at : at + length] for at in starts[rows] - begin])
            if not filtered:
                yield rows, epochs, None
            elif mask is None:
                yield rows, epochs, self.timing.of_epochs(epochs)
            else:
                if mask.low == 0 and (low, high) not in means:
                    means[low, high] = self._mean(channels, low, high)
                data = self.timing.of_stretch(
                    piece, sfreq, starts[rows] - begin, means.get((low, high))
                )
                yield rows, epochs, data.transpose(1, 0, 2)

    def _mean(self, channels: Sequence[int], low: int, high: int) -> Array:
        pieces = ((start, min(start + _PIECE, high)) for start in range(low, high, _PIECE))
        sums = [self._signals.read(channels, *piece).sum(axis=1) for piece in pieces]
        return np.sum(sums, axis=0) / (high - low)

    def _shortening(self, settings: Settings) -> list[Note]:
        recorded, target, texts = self.timing.recorded, self.timing.target, []
        if recorded.size < self.whole.size and settings.crop:
            texts.append("Trials were cropped to {:g} to {:g} s.".format(*settings.crop))
        if target.rate != recorded.rate:
            texts.append(
                f"Resampled from {recorded.rate:g} Hz ({recorded.size} samples an epoch) to "
                f"{target.rate:g} Hz ({target.size} samples)."
            )
        return [Note(text, "method") for text in texts]


def _with_progress(pieces: Iterator[Piece], n_trials: int) -> Iterator[Piece]:
    with tqdm(total=n_trials, desc="Reading", unit=" trials", leave=False, disable=None) as bar:
        for piece in pieces:
            yield piece
            bar.update(len(piece[0]))


def _cutting(cut: Cut, settings: Settings) -> list[Note]:
    where = f"at the events {', '.join(settings.events)}" if settings.events else "consecutively"
    text = f"Continuous data was cut {where} into epochs of {settings.epoch_duration:g} s."
    notes = [Note(text, "method")]
    if cut.lost:
        notes.append(Note(f"Epochs that could not be cut: {cut.losses()}.", "events"))
    if joint := ["/".join(cut.names[epoch]) for epoch in cut.kept if len(cut.names[epoch]) > 1]:
        text = (
            f"Events coincide in {len(joint)} epochs. Each was cut once, and is named after all "
            f"its events, such as {joint[0]}."
        )
        notes.append(Note(text, "events"))
    return notes
