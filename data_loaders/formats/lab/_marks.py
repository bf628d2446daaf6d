"""Bring every spelling of a break or a bad span into MNE's, on the right sample."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache

import mne
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._notes import Note
from ._opened import TIME_TOLERANCE, OpenedFile, Timeline

_MNE_BREAK = ("BAD boundary", "EDGE boundary")
# Marks outlive their format when a file is exported, so each counts in every format.
_BREAK = re.compile(
    r"""(bad\ |edge\ )?boundary  # EEGLAB and MNE
    | -99(\.0*)?  # ERPLAB
    | (new\ segment|dc\ correction|lost\ ?samples|buffer\ overflow)\b.*  # BrainVision
    | 32766(\.0*)?  # GDF and BioSig: 0x7FFE
    | epoc | break\ cnt  # EGI
    | segment:\ rec\ start.*  # Nihon Kohden
    | amplifier\ (dis|re)connected  # ANT
    """,
    re.VERBOSE,
)
_TIME_ZERO = re.compile(r"time 0(/.*)?|tim0")
# A mark for which BrainVision has no type comes back from an export with this in front.
_BRAINVISION_PREFIX = "Comment/"
# This bit of BioSemi's Status channel is high as recording starts or resumes.
_NEW_EPOCH_BIT = 1 << 16
_SIGN_BIT_OF_EDF = 1 << 15
# A time rounds up to the next sample from this share of a sample on: a little under a half.
_ROUND_UP_FROM = 0.4
# Some formats have no duration under one sample, so only a longer mark covers any.
_MAX_SAMPLES_OF_A_POINT = 1.5


def is_break(text: str) -> bool:
    """Tell whether an event's name says that the samples on its two sides are not neighbours."""
    return _BREAK.fullmatch(_normalized(text)) is not None


def is_bad(text: str) -> bool:
    """Tell whether an annotation marks a bad span."""
    return text.removeprefix(_BRAINVISION_PREFIX).lower().startswith("bad")


def is_time_zero(text: str) -> bool:
    """Tell whether an event's name says that it is time zero of a segment."""
    return _TIME_ZERO.fullmatch(_normalized(text)) is not None


def is_event(text: str) -> bool:
    """Tell whether an annotation is about the experiment, and not about the samples."""
    return not (is_break(text) or is_bad(text) or is_time_zero(text))


def matching(spans: mne.Annotations, test: Callable[[str], bool]) -> NDArray[np.bool_]:
    """Tell which annotations have a name that passes a test."""
    return np.array([test(text) for text in spans.description], dtype=bool)


def samples_of(raw: mne.io.BaseRaw, test: Callable[[str], bool]) -> NDArray[np.int64]:
    """Return the samples, counted from the first, that have an annotation that passes a test."""
    onsets = raw.annotations.onset[matching(raw.annotations, test)]
    return np.unique(to_samples(onsets - raw.first_time, raw.info["sfreq"]))


def to_samples(seconds: ArrayLike, sfreq: float) -> NDArray[np.int64]:
    """Round to samples. A mark halfway between two, as formats put a break, goes to the later."""
    return np.ceil(np.asarray(seconds) * sfreq - _ROUND_UP_FROM).astype(np.int64)


def spans_of(raw: mne.io.BaseRaw) -> mne.Annotations:
    """Copy the annotations, with onsets counted from the first sample."""
    spans = raw.annotations
    onsets = spans.onset - raw.first_time
    return mne.Annotations(
        onsets, spans.duration, spans.description, ch_names=spans.ch_names, extras=spans.extras
    )


def annotate(opened: OpenedFile, spans: mne.Annotations, timeline: Timeline | None = None) -> None:
    """Replace the annotations with spans timed on a timeline, or else from the first sample."""
    raw = opened.inst
    if timeline is None:
        timeline = Timeline(began=np.zeros(1), edges=np.array([0, raw.n_times / raw.info["sfreq"]]))
    onsets, recorded = timeline.stored(spans.onset)
    ends, _ = timeline.stored(spans.onset + spans.duration)
    durations = np.maximum(ends - onsets, 0)
    # Many files close with a remark just after their last sample.
    recorded |= np.abs(spans.onset - timeline.end) <= TIME_TOLERANCE
    events = matching(spans, is_event)
    # An event would be cut at the wrong sample, but what is left of a bad span is still bad.
    kept = recorded | (~events & (durations > 0))
    moved = spans.copy()
    moved.onset, moved.duration = onsets, durations
    raw.set_annotations(moved[np.flatnonzero(kept)], emit_warning=False, verbose="error")
    opened.note_lost_events(int((events & ~kept).sum()))


def add_breaks(raw: mne.io.BaseRaw, samples: Iterable[int]) -> None:
    """Annotate a break before each of these samples, which count from the first."""
    inside = sorted({int(sample) for sample in samples if 0 < sample < raw.n_times})
    onsets = raw.first_time + np.repeat(inside, 2) / raw.info["sfreq"]
    raw.annotations.append(onsets, np.zeros(len(onsets)), _MNE_BREAK * len(inside))


def add_bad(
    raw: mne.io.BaseRaw, starts: ArrayLike, stops: ArrayLike, name: str = "BAD_ACQ_SKIP"
) -> None:
    """Annotate the samples from each start up to its stop, counted from the first, as bad."""
    first, last = np.clip([starts, stops], 0, raw.n_times).reshape(2, -1) / raw.info["sfreq"]
    raw.annotations.append(raw.first_time + first, last - first, [name] * len(first))


def breaks_of(raw: mne.io.BaseRaw) -> NDArray[np.int64]:
    """Return the samples, counted from the first, that follow an annotated break."""
    samples = samples_of(raw, is_break)
    return samples[(samples > 0) & (samples < raw.n_times)]


def mark_breaks(raw: mne.io.BaseRaw) -> list[str]:
    """Annotate, in place, every break and bad span as MNE does its own; return notes."""
    if type(raw.annotations) is not mne.Annotations:
        # Annotations with HED tags would refuse new ones that have none.
        raw.set_annotations(spans_of(raw), verbose="error")
    breaks = {*breaks_of(raw), *_resumptions(raw)}
    _tidy_annotations(raw)
    add_breaks(raw, breaks)
    if not breaks:
        return []
    count = "a break" if len(breaks) == 1 else f"{len(breaks)} breaks, the first"
    text = (
        f"The recording has {count} at {min(breaks) / raw.info['sfreq']:g} s (a pause, gap or "
        "splice). No trial spans a break."
    )
    return [Note(text, "reading")]


def _tidy_annotations(raw: mne.io.BaseRaw) -> None:
    """Make breaks points and spell bad spans as MNE does; drop its breaks, to be added afresh."""
    spans, sfreq = raw.annotations, raw.info["sfreq"]
    mne_breaks = []
    for index, text in enumerate(spans.description):
        bare = text.removeprefix(_BRAINVISION_PREFIX)
        covers_samples = is_bad(text) and spans.duration[index] * sfreq > _MAX_SAMPLES_OF_A_POINT
        if is_break(text) and not covers_samples:
            spans.duration[index] = 0  # EEGLAB's duration is that of the data that was removed.
            if bare in _MNE_BREAK:
                mne_breaks.append(index)
        if is_bad(text):
            spans.description[index] = bare
        if text == "BAD_ACQ_SKIP":  # EGI's starts half a sample early.
            start = to_samples(spans.onset[index] - raw.first_time, sfreq)
            spans.onset[index] = raw.first_time + start / sfreq
    spans.delete(mne_breaks)


@lru_cache(maxsize=4096)
def _normalized(text: str) -> str:
    return text.removeprefix(_BRAINVISION_PREFIX).replace("_", " ").strip(" /").lower()


def _resumptions(raw: mne.io.BaseRaw) -> NDArray[np.int64]:
    """Return the samples at which a BioSemi recording resumes after a pause."""
    status = [index for index, name in enumerate(raw.ch_names) if name.lower() == "status"][:1]
    if not status:
        return np.zeros(0, dtype=np.int64)
    values = raw.get_data(status, verbose="error")[0].real
    codes = np.rint(np.nan_to_num(values)).astype(int)
    is_high = (codes & _NEW_EPOCH_BIT) > 0
    # An export loses the channel's type, so any type is read. A signal in volts never reaches
    # the bit, although a negative one has it set.
    if raw.get_channel_types(status) != ["stim"]:
        is_high &= abs(codes) >= _NEW_EPOCH_BIT
    if str(raw.filenames[0]).lower().endswith(".edf"):
        is_high &= (codes & _SIGN_BIT_OF_EDF) == 0  # MNE fills the upper bits of a negative code.
    return np.flatnonzero(is_high[1:] & ~is_high[:-1]) + 1
