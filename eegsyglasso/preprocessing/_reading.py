"""Read and filter trials in pieces, so that no long recording is whole at its recorded rate."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from .._types import Array
from ._corrections import Corrections
from ._trials import Index, Trials

_PIECE_SAMPLES = 2**15  # This much continuous data is filtered at once, besides the margins.
_MIN_MARGINS_PER_PIECE = 4
_EPOCH_VALUES_AT_ONCE = 2**21
_PROGRESS_FROM_VALUES = 2**25


@dataclass(frozen=True, eq=False)
class TrialData:
    """Some channels of some trials. The amplitudes are (trial, channel), before the filter."""

    trials: Index  # ascending
    channels: list[int]  # ascending
    recorded_range: Array  # from peak to peak before any correction, which shows a flat channel
    peak_to_peak: Array
    peak: Array  # the largest distance from the mean
    mean: Array
    filtered: Array  # (trial, channel, time) at the tensor's times; no times if not filtered

    def index(self, trials: Index, channels: list[int]) -> tuple[Index, ...]:
        """Return the index of some of the trials and channels in the arrays."""
        rows = np.searchsorted(self.trials, trials)
        columns = np.searchsorted(self.channels, channels)
        return np.ix_(rows, columns)


class _Block(NamedTuple):
    """The (trial, channel, time) samples of trials that were read together."""

    rows: Index  # among the trials that were asked for
    recorded_range: Array  # (trial, channel), before any correction
    unfiltered: Array
    filtered: Array | None


class _Piece(NamedTuple):
    """A part of an unbroken stretch of continuous data, in samples."""

    stretch_start: int
    stretch_stop: int
    start: int


@dataclass(frozen=True, eq=False)
class TrialReader:
    """Reads some channels of a recording's trials, and corrects them on the way."""

    trials: Trials
    channels: list[int]  # ascending
    corrections: Corrections = field(default_factory=Corrections)

    def read(self, wanted: Index, *, filtered: bool, progress: bool = False) -> TrialData:
        """Return the amplitudes of the `wanted` trials and, if `filtered`, their samples."""
        shape = (len(wanted), len(self.channels))
        recorded_range, peak_to_peak, peak, means = np.empty((4, *shape))
        samples = np.empty((*shape, self.trials.timing.target.size if filtered else 0))

        blocks = self._blocks(wanted, filtered)
        if progress and math.prod(shape) * len(self.trials.cropped) > _PROGRESS_FROM_VALUES:
            blocks = _with_progress(blocks, len(wanted))
        with np.errstate(invalid="ignore"):  # The caller looks for values that are not finite.
            for block in blocks:
                high, low = block.unfiltered.max(axis=2), block.unfiltered.min(axis=2)
                mean = block.unfiltered.mean(axis=2)
                recorded_range[block.rows] = block.recorded_range
                peak_to_peak[block.rows] = high - low
                peak[block.rows] = np.maximum(high - mean, mean - low)
                means[block.rows] = mean
                if filtered:
                    samples[block.rows] = block.filtered
        return TrialData(wanted, self.channels, recorded_range, peak_to_peak, peak, means, samples)

    def read_unfiltered(self, wanted: Index) -> Array:
        """Return the (trial, channel, time) samples of the `wanted` trials at the recorded rate."""
        samples = np.empty((len(wanted), len(self.channels), len(self.trials.cropped)))
        if self.trials.cut is None:
            for block in self._blocks_of_epochs(wanted, filtered=False):
                samples[block.rows] = block.unfiltered
            return samples
        starts, length = self.trials.starts[wanted], len(self.trials.cropped)
        for rows in _group_by_piece(starts, self.trials.limits[wanted], _PIECE_SAMPLES).values():
            begin = starts[rows].min()
            piece = self._read_corrected(begin, starts[rows].max() + length)
            for row, offset in zip(rows, starts[rows] - begin, strict=True):
                samples[row] = piece[:, offset : offset + length]
        return samples

    def _read_corrected(self, start: int, stop: int) -> Array:
        """Return (channel, time) samples that lie within one stretch."""
        samples = self.trials.read(self.channels, start, stop)
        self._correct(samples, start)
        return samples

    @property
    def filters_across_trials(self) -> bool:
        """Whether an artefact in one trial can ring into its neighbours."""
        return self.trials.cut is not None and self.trials.timing.band_filter is not None

    def refilter_without(self, data: TrialData, spoiled: Collection[int]) -> TrialData:
        """Filter the neighbours of `spoiled` trials again, with those trials cut out."""
        cut, band_filter = self.trials.cut, self.trials.timing.band_filter
        if cut is None or band_filter is None or not spoiled:
            return data
        starts, limits = cut.starts[data.trials], cut.limits[data.trials]
        stops = starts + cut.length
        spoiled_starts = np.concatenate([[-np.inf], np.sort(cut.starts[list(spoiled)]), [np.inf]])
        previous_start = spoiled_starts[np.searchsorted(spoiled_starts, starts, "right") - 1]
        previous_stop = previous_start + cut.length
        next_start = spoiled_starts[np.searchsorted(spoiled_starts, starts, "left")]

        # A trial's stretch now ends at the spoiled trials around it, but always holds the trial.
        stretch_starts = np.maximum(limits[:, 0], np.minimum(previous_stop, starts))
        stretch_stops = np.minimum(limits[:, 1], np.maximum(next_start, stops))
        limits = np.column_stack([stretch_starts, stretch_stops]).astype(int)
        distance = np.minimum(starts - previous_stop, next_start - stops)
        near = np.flatnonzero(distance < band_filter.ringing * self.trials.signals.sfreq)

        filtered = data.filtered.copy()
        for block in self._blocks_of_continuous(starts[near], limits[near], filtered=True):
            filtered[near[block.rows]] = block.filtered
        return replace(data, filtered=filtered)

    def _correct(self, samples: Array, start: int) -> None:
        self.corrections.apply(samples, self.channels, start, self.trials.signals.sfreq)

    def _blocks(self, wanted: Index, filtered: bool) -> Iterator[_Block]:
        if self.trials.cut is None:
            return self._blocks_of_epochs(wanted, filtered)
        starts, limits = self.trials.starts[wanted], self.trials.limits[wanted]
        return self._blocks_of_continuous(starts, limits, filtered)

    def _blocks_of_epochs(self, wanted: Index, filtered: bool) -> Iterator[_Block]:
        cropped, timing = self.trials.cropped, self.trials.timing
        samples = self.trials.signals.trials[:, :, cropped.start : cropped.stop]
        step = max(1, _EPOCH_VALUES_AT_ONCE // (len(self.channels) * len(cropped)))
        for first in range(0, len(wanted), step):
            rows = np.arange(first, min(first + step, len(wanted)))
            epochs = samples[np.ix_(wanted[rows], np.array(self.channels))]
            epochs = epochs.astype(np.float64, copy=False)
            recorded_range = np.ptp(epochs, axis=2)
            for epoch, start in zip(epochs, self.trials.starts[wanted[rows]], strict=True):
                self._correct(epoch, start)
            transformed = timing.transform_epochs(epochs) if filtered else None
            yield _Block(rows, recorded_range, epochs, transformed)

    def _blocks_of_continuous(
        self, starts: NDArray, limits: NDArray, filtered: bool
    ) -> Iterator[_Block]:
        """Read the trials at `starts`, each of which lies in the stretch between its `limits`."""
        timing, signals = self.trials.timing, self.trials.signals
        band_filter, length = timing.band_filter, len(self.trials.cropped)
        margin = math.ceil(band_filter.ringing * signals.sfreq) if band_filter and filtered else 0
        piece_size = max(_PIECE_SAMPLES, _MIN_MARGINS_PER_PIECE * margin)
        stretch_means: dict[tuple[int, int], Array] = {}

        for piece, rows in _group_by_piece(starts, limits, piece_size).items():
            if filtered:
                begin = max(piece.stretch_start, piece.start - margin)
                end = min(piece.stretch_stop, piece.start + piece_size + length + margin)
            else:
                begin, end = starts[rows].min(), starts[rows].max() + length
            samples = signals.read(self.channels, begin, end)
            offsets = starts[rows] - begin
            epochs = _cut_out(samples, offsets, length)
            recorded_range = np.ptp(epochs, axis=2)
            if self.corrections.changes_samples:
                self._correct(samples, begin)
                epochs = _cut_out(samples, offsets, length)

            if not filtered:
                transformed = None
            elif band_filter is None:
                transformed = timing.transform_epochs(epochs)
            else:
                # A band from 0 Hz loses the mean of the whole stretch, and not that of the piece.
                stretch = (piece.stretch_start, piece.stretch_stop)
                if band_filter.low == 0 and stretch not in stretch_means:
                    stretch_means[stretch] = self._mean_between(*stretch)
                mean = stretch_means.get(stretch)
                by_channel = timing.transform_stretch(samples, signals.sfreq, offsets, mean)
                transformed = by_channel.transpose(1, 0, 2)
            yield _Block(rows, recorded_range, epochs, transformed)

    def _mean_between(self, start: int, stop: int) -> Array:
        total = np.zeros(len(self.channels))
        for begin in range(start, stop, _PIECE_SAMPLES):
            end = min(begin + _PIECE_SAMPLES, stop)
            total += self._read_corrected(begin, end).sum(axis=1)
        return total / (stop - start)


def _cut_out(samples: Array, offsets: NDArray, length: int) -> Array:
    """Return the (trial, channel, time) trials that start at `offsets` of a piece."""
    return np.stack([samples[:, offset : offset + length] for offset in offsets])


def _group_by_piece(starts: NDArray, limits: NDArray, piece_size: int) -> dict[_Piece, Index]:
    """Return the rows of the trials that start in each piece.

    Pieces are counted from the start of a stretch, so that a trial's filtered samples do not
    depend on which other trials are wanted.
    """
    rows = defaultdict(list)
    for row, (stretch_start, stretch_stop) in enumerate(limits.tolist()):
        into_piece = (starts[row] - stretch_start) % piece_size
        rows[_Piece(stretch_start, stretch_stop, starts[row] - into_piece)].append(row)
    return {piece: np.array(members) for piece, members in rows.items()}


def _with_progress(blocks: Iterator[_Block], n_trials: int) -> Iterator[_Block]:
    with tqdm(total=n_trials, desc="Reading", unit=" trials", leave=False, disable=None) as bar:
        for block in blocks:
            yield block
            bar.update(len(block.rows))
