"""EDF and BDF: gaps between records, annotations in any encoding, and BioSemi's Status channel."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray

from ...._errors import UnreadableError, listing
from .._edf_header import ANNOTATIONS, BLOCK_BYTES, Header, read_header
from .._marks import add_breaks, annotate, breaks_of
from .._mne_private import header_in_use
from .._opened import OpenedFile, Timeline, decode_label
from ._records import record_units, upsample_slow_channels

# A time-stamped annotation list: onset, duration, texts.
_ANNOTATION_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14([^\0]*)")
_SAMPLE_BYTES = {".edf": 2, ".bdf": 3}
_TEXT_END = b"\x14"
_MIN_GAP_SECONDS = 1.001e-3  # Writers round the times of records to the millisecond.
# BioSemi's range of ±262144 µV, which its writers spell with one or both ends off by one.
_BIOSEMI_RANGES = (2**19 - 2, 2**19 - 1, 2**19)


class _Annotation(NamedTuple):
    """An annotation, in seconds from the header's start time. Without channels it is about all."""

    onset: float
    duration: float
    text: str
    channels: list[str]


def open_edf(path: Path) -> OpenedFile:
    """Open an EDF or BDF file."""
    header, suffix = read_header(path), path.suffix.lower()
    signals = [i for i, label in enumerate(header.labels) if label not in ANNOTATIONS]
    if not signals:
        raise UnreadableError("it holds no signals, only annotations. Give the recording itself.")
    records = _map_records(path, header)
    read = partial(
        mne.io.read_raw_edf if suffix == ".edf" else mne.io.read_raw_bdf,
        path,
        encoding="latin1",  # It cannot fail, and the annotations are read again below.
        exclude_after_unique=True,
        verbose="error",
    )
    opened = OpenedFile(path, read())
    if header.n_records not in (-1, len(records)):
        opened.note(
            f"the header's count of {header.n_records} records does not match the file size. "
            f"The {len(records)} that are there are used."
        )
    if not header.duration:
        opened.note("the header gives its records no duration; 1 s is assumed for the rate.")
    counts = Counter(header.labels[i] for i in signals)
    if repeated := [label for label, count in counts.items() if count > 1]:
        opened.note(f"channels that share a name are numbered: {listing(repeated)}.", "channels")
    units = [decode_label(header.units[i]) for i in signals]
    _calibrate_triggers(opened.inst, units)
    _annotate(opened, header, records)
    record_units(opened, units)
    upsample_slow_channels(opened, lambda names: read(include=names))
    return opened


def hides_gaps(raw: mne.io.BaseRaw) -> bool:
    """Tell whether MNE read a file with gaps as if it had none."""
    path = raw.filenames[0]
    if not path or header_in_use(raw).get("subtype") not in ("edf", "bdf"):
        return False
    try:
        gaps = read_header(path).discontinuous and open_edf(path).timeline is not None
    except (OSError, EOFError, ValueError):
        return False  # The samples may be in memory, and the file gone.
    return gaps and not len(breaks_of(raw))


def _map_records(path: Path, header: Header) -> NDArray[np.uint8]:
    """Map the whole records as (record, byte)."""
    suffix, values_per_record = path.suffix.lower(), sum(header.counts)
    record_bytes = _SAMPLE_BYTES[suffix] * values_per_record
    start = BLOCK_BYTES * (1 + len(header.labels))
    size = path.stat().st_size - start
    if size < record_bytes:
        raise UnreadableError("it ends before its first record does. Download or copy it again.")
    # The size alone does not show a wrong suffix, since a file may be cut off at just that size.
    by_content = _suffix_by_content(path)
    fits_content = size == header.n_records * values_per_record * _SAMPLE_BYTES[by_content]
    if by_content != suffix and fits_content:
        raise UnreadableError(f"it is a {by_content} file by its content. Rename it so.")
    return np.memmap(path, np.uint8, "r", start, (size // record_bytes, record_bytes))


def _suffix_by_content(path: Path) -> str:
    with path.open("rb") as stream:
        return ".bdf" if stream.read(1) == b"\xff" else ".edf"


def _annotate(opened: OpenedFile, header: Header, records: NDArray[np.uint8]) -> None:
    """Set the annotations and the breaks between records, which MNE takes to be adjacent."""
    raw, sfreq = opened.inst, opened.inst.info["sfreq"]
    edges = _SAMPLE_BYTES[opened.path.suffix.lower()] * np.cumsum([0, *header.counts])
    signals = [
        np.array(records[:, edges[index] : edges[index + 1]])
        for index, label in enumerate(header.labels)
        if label in ANNOTATIONS
    ]
    began = np.full(len(records), np.nan)
    if signals:
        began = np.array([_start_of_record(record.tobytes()) for record in signals[0]])
    opened.timeline = _timeline(header, began, raw.n_times / sfreq, sfreq)

    found = _read_annotations(signals, raw.ch_names)
    # Times count from the header's whole second, and the first record may start after it.
    spans = mne.Annotations(
        np.array([entry.onset for entry in found]) - np.nan_to_num(began[0]),
        [entry.duration for entry in found],
        [entry.text for entry in found],
        ch_names=[entry.channels for entry in found],
    )
    annotate(opened, spans, opened.timeline)
    if opened.timeline:
        add_breaks(raw, np.rint(opened.timeline.edges * sfreq))


def _start_of_record(record: bytes) -> float:
    """Return when a record began, which its first annotation tells if that has no text."""
    first = _ANNOTATION_LIST.search(record)
    return float(first[1]) if first and first[3][:1] in (_TEXT_END, b"") else np.nan


def _read_annotations(signals: list[NDArray[np.uint8]], ch_names: list[str]) -> list[_Annotation]:
    """Read the (record, byte) annotation signals."""
    found: list[_Annotation] = []
    # MNE writes an annotation of several channels once for each, as text@@channel.
    channels_of: dict[tuple[float, float, str], list[str]] = {}
    for onset, duration, text in _annotation_texts(signals):
        name, _, channel = text.rpartition("@@")
        if not name or channel not in ch_names:
            found.append(_Annotation(onset, duration, text, []))
            continue
        channels = channels_of.setdefault((onset, duration, name), [])
        if not channels:
            found.append(_Annotation(onset, duration, name, channels))
        channels.append(channel)
    return found


def _annotation_texts(signals: list[NDArray[np.uint8]]) -> Iterator[tuple[float, float, str]]:
    for record in chain.from_iterable(signals):
        for onset, duration, texts in _ANNOTATION_LIST.findall(record.tobytes()):
            for text in filter(None, texts.split(_TEXT_END)):
                yield float(onset), float(duration or 0), decode_label(text)


def _timeline(
    header: Header, began: NDArray[np.float64], seconds: float, sfreq: float
) -> Timeline | None:
    """Return the stretches between gaps, or None if there is no gap."""
    if np.isnan(began).any():
        if header.discontinuous:
            raise UnreadableError(
                "it is marked as discontinuous (EDF+D), but its records do not say when they "
                "began, so its gaps cannot be found. Export it again."
            )
        return None
    duration = seconds / len(began)
    tolerance = max(0.5 / sfreq, _MIN_GAP_SECONDS)
    after_gaps = np.flatnonzero(abs(np.diff(began) - duration) > tolerance) + 1
    # Some writers call a file with gaps continuous. Others stamp every record wrongly.
    wrongly_stamped = not header.discontinuous and len(after_gaps) >= (len(began) - 1) / 2
    if not len(after_gaps) or wrongly_stamped:
        return None
    firsts = np.array([0, *after_gaps])
    return Timeline(
        began=np.maximum.accumulate(began[firsts] - began[0]),
        edges=np.append(firsts * duration, seconds),
    )


def _calibrate_triggers(raw: mne.io.BaseRaw, units: list[str]) -> None:
    """Round trigger codes by their range. MNE truncates them, and in a BDF takes the bare bits."""
    header = header_in_use(raw)
    for index in header["stim_channel_idxs"]:
        physical_min, digital_min = header["physical_min"][index], header["digital_min"][index]
        physical_range = header["physical_max"][index] - physical_min
        digital_range = header["digital_max"][index] - digital_min
        # BioSemi's bits are the codes, even where the header repeats the range of the EEG.
        is_biosemi = units[index] == "Boolean" or physical_range in _BIOSEMI_RANGES
        has_range = digital_range > 0 and physical_range >= 1
        if has_range and not is_biosemi and abs(physical_range - digital_range) > 1:
            step = physical_range / digital_range
            header["cal"][index] = step
            # With half a code added, MNE's truncation rounds.
            header["offsets"][index] = physical_min - digital_min * step + 0.5
