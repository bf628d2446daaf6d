"""Find where continuous data is cut, without reading its signals."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, listing
from .._limits import check_tensor_size
from ._events import Samples, merge_simultaneous
from ._signals import Signals
from ._spans import Span, concerning, stretches

CONSECUTIVE = "continuous"  # the condition of epochs that follow one another
# In a stretch with room for no more epochs than this, losing one to the grid costs too much.
_MAX_EPOCHS_IN_SHORT_STRETCH = 4


@dataclass(frozen=True, eq=False)
class Cut:
    """The epochs of continuous data, in samples from its start."""

    anchors: Samples  # time zero of every epoch, kept or lost
    names: list[tuple[str, ...]]  # the events at each anchor
    offset: int  # from an anchor to its epoch's first sample
    length: int
    lost: dict[int, Span | None]  # what each lost epoch touches; None for an end of the data
    kept: NDArray[np.intp]
    limits: Samples  # (kept, 2): the unbroken stretch in which each kept epoch lies

    @property
    def starts(self) -> Samples:
        """The first sample of each kept epoch."""
        return self.anchors[self.kept] + self.offset

    def losses(self) -> str:
        """Count the lost epochs by cause."""
        causes: Counter[str] = Counter()
        for span in self.lost.values():
            if span is None:
                causes["past an end of the data"] += 1
            elif span.is_break:
                causes["across a break"] += 1
            else:
                causes[f"on a span annotated as bad ({span.description})"] += 1
        return "; ".join(f"{count} {cause}" for cause, count in causes.most_common())


def find_cut(
    signals: Signals,
    events: Sequence[str] | None,
    tmin: float,
    duration: float,
    channels: Iterable[str] | None = None,
    part: range | None = None,
) -> Cut:
    """Place epochs as `cut_epochs` describes.

    Only the bad spans of `channels` count, and only the samples `part` of each epoch. An
    error's message reads on from the recording's name.
    """
    sfreq, n_times = signals.sfreq, signals.n_times
    offset, step = in_samples(tmin, duration, sfreq)
    if step > n_times:
        raise InputError(
            f"the data lasts {n_times / sfreq:g} s, less than one epoch of {duration:g} s."
        )
    part = range(step) if part is None else part
    offset, length = offset + part.start, len(part)
    spans = concerning(signals.spans, signals.ch_names if channels is None else channels)
    if events is None:
        anchors = _consecutive(spans, n_times, step)
        names: list[tuple[str, ...]] = [(CONSECUTIVE,)] * len(anchors)
    else:
        anchors, names = merge_simultaneous(
            signals.events, _checked_event_names(signals, events), sfreq
        )

    starts, unbroken = anchors + offset, stretches(spans, n_times)
    limits = _stretch_of_each(starts, unbroken)
    fits = starts + length <= limits[:, 1]
    causes = _causes_of_loss(starts[~fits], length, spans, n_times)
    lost = dict(zip(np.flatnonzero(~fits).tolist(), causes, strict=True))
    cut = Cut(anchors, names, offset, length, lost, np.flatnonzero(fits), limits[fits].astype(int))
    if not fits.any():
        longest = np.diff(unbroken).max(initial=0) / sfreq
        raise InputError(
            f"none of the {len(anchors)} epochs can be cut: {cut.losses()}. The longest unbroken "
            f"segment lasts {longest:g} s. Choose shorter epochs or other events."
        )
    check_tensor_size("its epochs", len(signals.ch_names), length, len(cut.kept))
    return cut


def in_samples(tmin: float, duration: float, sfreq: float) -> tuple[int, int]:
    """Return the start and length of an epoch in samples."""
    if not (math.isfinite(tmin) and math.isfinite(duration) and round(duration * sfreq) >= 1):
        raise InputError(
            f"epochs of {duration:g} s from {tmin:g} s cannot be cut at {sfreq:g} Hz. "
            "Give a finite start and a duration of at least one sample."
        )
    return round(tmin * sfreq), round(duration * sfreq)


def as_event_names(events: Sequence[str]) -> list[str]:
    """Return the names of events once each, whether they come as one name, names or codes."""
    several = [events] if isinstance(events, str) else events
    return list(dict.fromkeys(map(str, several)))


def _stretch_of_each(starts: Samples, unbroken: Samples) -> NDArray[np.float64]:
    """Return the (start, 2) limits of the last stretch that begins at or before each start."""
    # A start before the first stretch gets an empty one, which holds no epoch.
    candidates = np.vstack([[0, -math.inf], unbroken])
    return candidates[np.searchsorted(unbroken[:, 0], starts, side="right")]


def _causes_of_loss(
    starts: Samples, length: int, spans: list[Span], n_times: int
) -> Iterator[Span | None]:
    """Yield the longest span that each lost epoch touches, or None if it runs past an end."""
    span_starts = np.array([span.start for span in spans])
    span_stops = np.array([span.stop for span in spans])
    for start in starts:
        if start < 0 or start + length > n_times:
            yield None
        else:
            touched = np.flatnonzero((span_starts < start + length) & (span_stops > start))
            yield max((spans[index] for index in touched), key=lambda span: span.stop - span.start)


def _consecutive(spans: list[Span], n_times: int, step: int) -> Samples:
    """Follow one grid, as MNE does, but start afresh at a break if it wastes a short stretch."""
    breaks = sorted({0, n_times} | {span.start for span in spans if span.is_break})
    anchors: list[int] = []
    for start, stop in itertools.pairwise(breaks):
        first_on_grid = math.ceil(start / step) * step
        n_on_grid = max(0, (stop - first_on_grid) // step)
        n_possible = (stop - start) // step
        start_afresh = n_on_grid < n_possible <= _MAX_EPOCHS_IN_SHORT_STRETCH
        anchors += range(start if start_afresh else first_on_grid, stop, step)
    return np.array([anchor for anchor in anchors if anchor + step <= n_times], dtype=np.int64)


def _checked_event_names(signals: Signals, events: Sequence[str]) -> list[str]:
    wanted = as_event_names(events)
    unknown = [event for event in wanted if event not in signals.events]
    if unknown or not wanted:
        problem = f"has no event {listing(map(repr, unknown))}" if unknown else "needs an event"
        present = listing(map(repr, signals.events), 40) or "none"
        raise InputError(f"the data {problem}. Events present: {present}.")
    return wanted
