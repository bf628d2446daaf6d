"""The bad spans and breaks of continuous data, and the stretches between them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray

# Times in files are rounded, by up to this share of a sample.
_ROUNDING = 0.25
# A bad span does not claim a sample of which it covers less than this share.
_NEGLIGIBLE_OVERLAP = 0.01


class Span(NamedTuple):
    """Samples `start` to `stop` that are bad, or if the two are equal a break before `start`."""

    start: int
    stop: int
    description: str
    channels: frozenset[str]  # empty for all

    @property
    def is_break(self) -> bool:
        """Whether the span holds no sample, and only divides its neighbours."""
        return self.start == self.stop


def marks_span(description: str) -> bool:
    """Tell whether an annotation is a bad span or a break, by MNE's convention."""
    return description.lower().startswith(("bad", "edge"))


def find_spans(raw: mne.io.BaseRaw) -> list[Span]:
    """Return the bad spans and breaks, in samples from the start of the data."""
    marks = raw.annotations
    spans = []
    for onset, duration, description, names in zip(
        marks.onset, marks.duration, marks.description, marks.ch_names, strict=True
    ):
        if marks_span(description):
            limits = np.clip(_limits_in_samples(raw, onset, duration, description), 0, raw.n_times)
            channels = frozenset(map(str, names))
            spans += [
                Span(start, stop, str(description), channels) for start, stop in limits.tolist()
            ]
    return sorted(spans, key=lambda span: (span.start, span.stop, span.description))


def _limits_in_samples(
    raw: mne.io.BaseRaw, onset: float, duration: float, description: str
) -> list[tuple[int, int]]:
    """Return the start and stop of a bad span, or of the breaks that an annotation stands for."""
    sfreq = raw.info["sfreq"]
    first = (onset - raw.first_time) * sfreq
    last = first + np.nan_to_num(duration) * sfreq
    if last != first and description.lower().startswith("bad"):
        # FIF keeps times in single precision, which late in a recording is coarse.
        slack = _NEGLIGIBLE_OVERLAP + (onset + duration) * sfreq * float(np.finfo(np.float32).eps)
        start = math.floor(first + slack)
        return [(start, max(start, math.ceil(last - slack)))]
    # An edge that has a duration is a break at each of its ends.
    breaks = [math.ceil(time - _ROUNDING) for time in dict.fromkeys([first, last])]
    return [(sample, sample) for sample in breaks]


def concerning(spans: Iterable[Span], channels: Iterable[str]) -> list[Span]:
    """Leave out the spans that are only about other channels."""
    names = set(channels)
    return [span for span in spans if not span.channels or span.channels & names]


def stretches(spans: Iterable[Span], n_times: int) -> NDArray[np.int64]:
    """Return the (stretch, 2) starts and stops of the unbroken data between sorted spans."""
    found, position = [], 0
    for span in spans:
        if span.start > position:
            found.append((position, span.start))
        position = max(position, span.stop)
    if n_times > position:
        found.append((position, n_times))
    return np.array(found, dtype=np.int64).reshape(-1, 2)
