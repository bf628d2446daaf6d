"""Turn trials that are stored one after another into epochs."""

import mne
import numpy as np
from numpy.typing import NDArray

from ..._errors import UnreadableError
from ..._limits import check_tensor_size
from ...signals import make_epochs
from ._marks import (
    breaks_of,
    is_bad,
    is_event,
    is_time_zero,
    matching,
    samples_of,
    spans_of,
    to_samples,
)
from ._opened import OpenedFile, Segments


def marked_segments(raw: mne.io.BaseRaw) -> Segments | None:
    """Find the segments of a file that has only marks to show: even breaks, a time zero each."""
    zeros = samples_of(raw, is_time_zero)
    if len(zeros) < 2 or len(set(np.diff(zeros))) > 1:
        return None
    length = int(zeros[1] - zeros[0])
    starts = range(0, length * len(zeros), length)
    even = zeros[0] < length and set(starts[1:]) <= set(breaks_of(raw))
    return Segments(starts, length) if even else None


def cut_segments(opened: OpenedFile, segments: Segments) -> mne.EpochsArray:
    """Return the segments that are whole and touch no bad span."""
    raw, length = opened.inst, segments.length
    starts = np.asarray(segments.starts, dtype=np.int64)
    kept = np.flatnonzero(_are_usable(raw, starts, length)).tolist()
    if not kept:
        raise UnreadableError(
            f"none of its {len(starts)} segments of {length} samples is whole and free of spans "
            "marked as bad. Export it again."
        )
    check_tensor_size(str(opened.path), len(raw.ch_names), raw.n_times)
    samples = raw.get_data(verbose="error")
    data = np.stack([samples[:, start : start + length] for start in starts[kept]])
    opened.note(f"it is stored in {len(starts)} segments of {length} samples, which are trials.")
    note_rejected(opened, len(starts) - len(kept))
    zero = _time_zero(raw, segments)
    names = segments.conditions or _name_by_events(raw, starts, length, zero)
    conditions = [names[index] or "segment" for index in kept]
    return make_epochs(data, raw.info, conditions, tmin=-zero / raw.info["sfreq"])


def _time_zero(raw: mne.io.BaseRaw, segments: Segments) -> int:
    """Return how many samples of a segment precede its time zero."""
    if segments.zero is not None:
        return segments.zero
    marked = samples_of(raw, is_time_zero)
    return int(marked[0]) % segments.length if len(marked) else 0


def _are_usable(raw: mne.io.BaseRaw, starts: NDArray[np.int64], length: int) -> list[bool]:
    spans = spans_of(raw)
    first, last = to_samples([spans.onset, spans.onset + spans.duration], raw.info["sfreq"])
    bad = matching(spans, is_bad)
    usable = []
    for start in starts:
        is_whole = start >= 0 and start + length <= raw.n_times
        usable.append(is_whole and not (bad & (first < start + length) & (last > start)).any())
    return usable


def _name_by_events(
    raw: mne.io.BaseRaw, starts: NDArray[np.int64], length: int, zero: int
) -> list[str]:
    """Name each segment after the events at its time zero, or else after its first event."""
    spans = spans_of(raw)
    events = matching(spans, is_event)
    names, samples = spans.description[events], to_samples(spans.onset[events], raw.info["sfreq"])
    conditions = []
    for start in starts:
        at_zero = names[samples == start + zero]
        inside = names[(samples >= start) & (samples < start + length)]
        conditions.append("/".join(dict.fromkeys(at_zero if len(at_zero) else inside[:1])))
    return conditions


def note_rejected(opened: OpenedFile, count: int) -> None:
    """Remark on stored trials that are left out, if there are any."""
    if count:
        text = f"trials that are incomplete, span a break or are marked bad are left out: {count}."
        opened.note(text, "artefact")
