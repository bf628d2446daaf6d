"""Turn trials that are stored one after another into epochs."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import UnreadableError
from ..._limits import check_tensor_size
from ._marks import breaks_of, is_bad, is_event, is_zero, matching, samples_of, spans_of, to_samples
from ._opened import Opened, Segments


def as_epochs(
    data: NDArray[np.float64],
    info: mne.Info,
    tmin: float,
    conditions: Sequence[str],
    metadata: pd.DataFrame | None = None,
) -> mne.EpochsArray:
    """Wrap (trial, channel, time) samples of the channels of a file as epochs."""
    names, codes = np.unique(conditions, return_inverse=True)
    events = np.zeros((len(data), 3), dtype=int)
    events[:, 0], events[:, 2] = np.arange(len(data)) * data.shape[2], codes + 1
    event_id = {str(name): code for code, name in enumerate(names, 1)}
    return mne.EpochsArray(
        data, info, events, tmin, event_id, proj=False, metadata=metadata, verbose="error"
    )


def marked_segments(raw: mne.io.BaseRaw) -> Segments | None:
    """Find the segments of a file that has only marks to show: even breaks, a time zero each."""
    zeros = samples_of(raw, is_zero)
    if len(zeros) < 2 or len(set(np.diff(zeros))) > 1:
        return None
    length = int(zeros[1] - zeros[0])
    starts = range(0, length * len(zeros), length)
    even = zeros[0] < length and set(starts[1:]) <= set(breaks_of(raw))
    return Segments(starts, length) if even else None


def cut_segments(opened: Opened, segments: Segments) -> mne.EpochsArray:
    """Return the segments that are whole and touch no bad span."""
    raw, length = opened.inst, segments.length
    sfreq, starts = raw.info["sfreq"], np.asarray(segments.starts, dtype=np.int64)
    zero = segments.zero
    if zero is None:
        marked = samples_of(raw, is_zero)
        zero = int(marked[0]) % length if len(marked) else 0

    spans = spans_of(raw)
    first, last = to_samples([spans.onset, spans.onset + spans.duration], sfreq)
    bad, events = matching(spans, is_bad), matching(spans, is_event)
    usable, conditions = [], []
    for start in starts:
        touched = (bad & (first < start + length) & (last > start)).any()
        usable.append(start >= 0 and start + length <= raw.n_times and not touched)
        locked = spans.description[events & (first == start + zero)]
        inside = spans.description[events & (first >= start) & (first < start + length)]
        conditions.append("/".join(dict.fromkeys(locked if len(locked) else inside[:1])))
    kept = np.flatnonzero(usable).tolist()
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
    named = segments.conditions or conditions
    return as_epochs(data, raw.info, -zero / sfreq, [named[i] or "segment" for i in kept])


def note_rejected(opened: Opened, count: int) -> None:
    """Remark on stored trials that are left out, if there are any."""
    if count:
        text = f"trials that are incomplete, span a break or are marked bad are left out: {count}."
        opened.note(text, "artefact")
