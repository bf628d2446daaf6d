"""The bad spans and breaks of continuous data, and the stretches between them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray

# Times in files are rounded, by up to this share of a sample.
_ROUNDING = 0.25


class Span(NamedTuple):
    """Samples `start` to `stop` that are bad, or if the two are equal a break before `start`."""

    start: int
    stop: int
    description: str
    channels: frozenset[str]  # empty for all


def marks_span(description: str) -> bool:
    """Tell whether an annotation is a bad span or a break, by MNE's convention."""
    return description.lower().startswith(("bad", "edge"))


def find_spans(raw: mne.io.BaseRaw) -> list[Span]:
    """Return the bad spans and breaks, in samples from the start of the data."""
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    spans = []
    for onset, duration, description, names in zip(
        notes.onset, notes.duration, notes.description, notes.ch_names, strict=True
    ):
        if not marks_span(description):
            continue
        first = (onset - raw.first_time) * sfreq
        last = first + np.nan_to_num(duration) * sfreq
        start = math.ceil(first - _ROUNDING)
        if last == first:
            found = [(start, start)]
        elif description.lower().startswith("bad"):
            # FIF keeps times in single precision.
            slack = 0.01 + (onset + duration) * sfreq * float(np.finfo(np.float32).eps)
            start = math.floor(first + slack)
            found = [(start, max(start, math.ceil(last - slack)))]
        else:
            found = [(edge, edge) for edge in (start, math.ceil(last - _ROUNDING))]
        for limits in np.clip(found, 0, raw.n_times).tolist():
            spans.append(Span(limits[0], limits[1], str(description), frozenset(map(str, names))))
    return sorted(spans, key=lambda span: span[:3])


def concerning(spans: Iterable[Span], channels: Iterable[str]) -> list[Span]:
    """Leave out the spans that are only about other channels."""
    names = set(channels)
    return [span for span in spans if not span.channels or span.channels & names]


def stretches(spans: Iterable[Span], n_times: int) -> NDArray[np.int64]:
    """Return the (stretch, 2) starts and stops of the unbroken data between sorted spans."""
    found, position = [], 0
    for start, stop, *_ in [*spans, Span(n_times, n_times, "", frozenset())]:
        if start > position:
            found.append((position, start))
        position = max(position, stop)
    return np.array(found, dtype=np.int64).reshape(-1, 2)
