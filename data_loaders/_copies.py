"""Recognize the same samples in two files, whatever their formats, units and channel orders."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._errors import listing
from ._notes import Note
from ._recording import Recording, signals_of

Array = NDArray[np.float64]

# Each sample that is kept lies this many times as far into the recording as the one before. The
# places thus do not depend on the length, which an export may have padded.
_SPACING = 1.04
_SAMPLES_READ_AT_ONCE = 2**13
# Copies may differ by rounding, as to the 16 bits of EDF: by this share of a channel's
# interquartile range. Two recordings of one person differ by far more than all of it.
_TOLERANCE = 0.02
_MIN_CORRELATION = 0.99  # Only pairs that reach this on some channel are examined closely.
_MIN_SHARE_OF_LENGTH = 0.9
_MIN_SHARE_OF_CHANNELS = 0.5
_TYPICAL_VOLTS = 2e-5  # the interquartile range of a channel of scalp EEG


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A few hundred samples of each scalp channel, spread over a whole recording."""

    channels: dict[str, Array]  # in volts, by label in lower case
    n_samples: int  # of one channel in the whole recording

    @property
    def implausibility(self) -> int:
        """By how many factors of a hundred the amplitude is off from that of scalp EEG."""
        spread = float(np.median(_spread(np.array(list(self.channels.values())))))
        return round(abs(math.log(spread / _TYPICAL_VOLTS, 100))) if spread else 0


def excerpt_of(recording: Recording) -> Excerpt:
    """Return the samples by which a recording's copies are recognized."""
    signals = signals_of(recording)
    rows = [row for row, name in enumerate(recording.ch_names) if name not in recording.excluded]
    if recording.continuous:
        n_samples = signals.n_times
        pieces = []
        for _, near in itertools.groupby(_places(n_samples), lambda p: p // _SAMPLES_READ_AT_ONCE):
            places = np.array(list(near))
            pieces.append(signals.read(rows, places[0], places[-1] + 1)[:, places - places[0]])
        samples = np.hstack(pieces)
    else:
        n_samples = len(signals.trials) * signals.n_times
        trials, times = np.divmod(_places(n_samples), signals.n_times)
        samples = signals.trials[trials, :, times].T[rows]
    labels = [recording.labels[row].casefold() for row in rows]
    return Excerpt(dict(zip(labels, np.nan_to_num(samples), strict=True)), n_samples)


def find_copies(excerpts: Mapping[str, Excerpt]) -> list[list[str]]:
    """Return each set of names that hold the same samples, the one most worth keeping first."""
    original_of: dict[str, str] = {}
    for first, second in _correlated_pairs(excerpts):
        is_new = first not in original_of and second not in original_of
        if is_new and _are_copies(excerpts[first], excerpts[second]):
            original_of[second] = first
    sets = {original: [original] for original in original_of.values()}
    for copy, original in original_of.items():
        sets[original].append(copy)
    return [sorted(same, key=lambda name: excerpts[name].implausibility) for same in sets.values()]


def copies_note(sets: list[list[str]]) -> Note:
    """Say which recordings are not used. The first name of each set is the one that is."""
    pairs = [f"{copy} (a copy of {same[0]})" for same in sets for copy in same[1:]]
    text = f"Identical data count once, whatever their unit. Not used: {listing(pairs, 30)}."
    return Note(text, "duplicate")


def _places(n_samples: int) -> NDArray[np.intp]:
    """Return the numbers of the samples to keep. Those of a shorter recording are a prefix."""
    n_steps = math.ceil(math.log(n_samples + 1, _SPACING))
    places = np.unique((_SPACING ** np.arange(n_steps)).astype(np.intp)) - 1
    return places[places < n_samples]


def _correlated_pairs(excerpts: Mapping[str, Excerpt]) -> Iterator[tuple[str, str]]:
    """Yield in order the pairs that are alike on some channel, which is quick to find out."""
    names = list(excerpts)
    by_label: dict[str, dict[int, Array]] = defaultdict(dict)
    for number, excerpt in enumerate(excerpts.values()):
        for label, samples in excerpt.channels.items():
            by_label[label][number] = samples

    is_alike = np.zeros((len(names), len(names)), dtype=bool)
    for channel in by_label.values():
        length = min(len(samples) for samples in channel.values())
        table = np.array([samples[:length] for samples in channel.values()])
        # A flat channel has no correlation, and is like no other.
        with np.errstate(divide="ignore", invalid="ignore"):
            correlations = np.corrcoef(table)
        is_alike[np.ix_(list(channel), list(channel))] |= correlations > _MIN_CORRELATION
    for first, second in np.argwhere(np.triu(is_alike, 1)):
        yield names[first], names[second]


def _are_copies(first: Excerpt, second: Excerpt) -> bool:
    """Tell whether one factor, and an offset for each channel, turn one into the other."""
    shorter, longer = sorted([first.n_samples, second.n_samples])
    labels = sorted(first.channels.keys() & second.channels.keys())
    fewer = min(len(first.channels), len(second.channels))
    if shorter < _MIN_SHARE_OF_LENGTH * longer or len(labels) < _MIN_SHARE_OF_CHANNELS * fewer:
        return False

    length = len(_places(shorter))
    x = np.array([first.channels[label][:length] for label in labels])
    y = np.array([second.channels[label][:length] for label in labels])
    x -= x.mean(axis=1, keepdims=True)
    y -= y.mean(axis=1, keepdims=True)
    factor = np.vdot(x, y) / np.vdot(y, y)
    largest_error = np.abs(x - factor * y).max(axis=1)
    # A flat channel has no spread of its own, so it is held to that of a usual one.
    spread = np.maximum(_spread(x), np.median(_spread(x)))
    return bool((largest_error <= _TOLERANCE * spread).all())


def _spread(samples: Array) -> Array:
    """Return the interquartile range of each channel of (channel, sample) values."""
    low, high = np.percentile(samples, [25, 75], axis=1)
    return high - low
