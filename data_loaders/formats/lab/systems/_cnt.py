"""The two formats called .cnt: Neuroscan's, whose header cannot be trusted, and ANT's."""

import struct
from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray

from ...._errors import UnreadableError
from .._marks import add_bad, add_breaks, samples_of
from .._opened import OpenedFile, require

# Neuroscan's header is a setup, and a block for each channel. Of the setup, the number of
# channels, the number of samples and the position of the table of events are read.
_SETUP_BYTES, _CHANNEL_BYTES = 900, 75
_SETUP_FIELDS = struct.Struct("<370xH492xi18xI")
_EVENT_TABLE_HEADER = struct.Struct("<Bii")  # kind, length in bytes, offset
_KIND_WITH_SHORT_EVENTS, _KIND_COUNTING_SAMPLES = 1, 3
_SHORT_EVENT_BYTES, _LONG_EVENT_BYTES = 8, 19
# These flags lie in the upper half of an event's fourth byte.
_DC_RESET, _DISCONTINUITY = 0xB, 0xE
# The bytes of a sample are told by how much more its lower 16 bits change than its upper 16.
_MIN_RATIO_IN_32_BITS, _MAX_RATIO_IN_16_BITS = 8, 2.5
_SAMPLES_COMPARED = 2000
# ANT's marks for a discontinuity, a DC reset, and a pause for measuring.
_ANT_BREAKS = ("__", "rs", "impedance")


def open_cnt(path: Path) -> OpenedFile:
    """Open a .cnt file of either maker."""
    with path.open("rb") as stream:
        setup = stream.read(_SETUP_BYTES)
    return _open_ant(path) if setup.startswith((b"RIFF", b"RF64")) else _open_neuroscan(path, setup)


def _open_ant(path: Path) -> OpenedFile:
    require("antio", "ANT Neuro's .cnt files")
    raw = mne.io.read_raw_ant(path)
    add_breaks(raw, samples_of(raw, lambda text: text.split("/")[0].lower() in _ANT_BREAKS))
    return OpenedFile(path, raw)


def _open_neuroscan(path: Path, setup: bytes) -> OpenedFile:
    n_channels, declared, end = _SETUP_FIELDS.unpack_from(setup)
    start, size = _SETUP_BYTES + _CHANNEL_BYTES * n_channels, path.stat().st_size
    if not n_channels or not start < end <= size:
        if setup.startswith(b"Version") and end > size:
            raise UnreadableError("it is cut off before its events. Download or copy it again.")
        raise UnreadableError("it has neither Neuroscan's nor ANT's header. Export it again.")
    flags, places, in_samples = _events(path, end)
    offsets = np.zeros(0, dtype=np.int64) if in_samples else places - start
    stated = next((n for n in (2, 4) if declared * n_channels * n == end - start), None)
    sample_bytes = stated or _infer_sample_bytes(path, start, end, n_channels, offsets)
    samples = places if in_samples else offsets // (sample_bytes * n_channels)

    # Some writers leave other things between the samples and the events, and some miscount.
    stored = (end - start) // (sample_bytes * n_channels)
    padded = stored / 2 < declared < stored and (samples <= declared).all()
    raw = mne.io.read_raw_cnt(
        path,
        data_format="int16" if sample_bytes == 2 else "int32",
        recompute_n_samples=not (stated or padded),
        header="new",  # The old flag of a bad channel lies where longer names have a letter.
        verbose="error",
    )
    opened = OpenedFile(path, raw)
    if not stated:
        opened.note(
            f"the header's count of samples ({declared}) does not tell how they are stored. By "
            f"their values they are {8 * sample_bytes}-bit, and {raw.n_times} are read."
        )
    _mark_breaks(raw, samples[np.isin(flags, (_DC_RESET, _DISCONTINUITY))])
    return opened


def _mark_breaks(raw: mne.io.BaseRaw, breaks: NDArray[np.int64]) -> None:
    add_breaks(raw, breaks)
    # Readers differ by one on the sample that an event's offset means, so that one is left out.
    inside = breaks[(breaks > 1) & (breaks < raw.n_times)]
    add_bad(raw, starts=inside - 1, stops=inside)


def _events(path: Path, table: int) -> tuple[NDArray[np.uint8], NDArray[np.int64], bool]:
    """Return each event's flag and place, and whether places are samples rather than bytes."""
    with path.open("rb") as stream:
        stream.seek(table)
        kind, length, _ = _EVENT_TABLE_HEADER.unpack(stream.read(_EVENT_TABLE_HEADER.size))
        data = stream.read(min(max(length, 0), path.stat().st_size))
    size = _SHORT_EVENT_BYTES if kind == _KIND_WITH_SHORT_EVENTS else _LONG_EVENT_BYTES
    record = np.dtype(
        {"names": ["flag", "place"], "formats": ["u1", "<u4"], "offsets": [3, 4], "itemsize": size}
    )
    events = np.frombuffer(data, record, len(data) // record.itemsize)
    return events["flag"] >> 4, events["place"].astype(np.int64), kind == _KIND_COUNTING_SAMPLES


def _infer_sample_bytes(
    path: Path, start: int, end: int, n_channels: int, offsets: NDArray[np.int64]
) -> int:
    """Tell the bytes of a sample: in 32 bits, the upper half changes far less than the lower."""
    frame = 4 * n_channels  # These are the bytes of one moment, if samples have 32 bits.
    frames = np.memmap(path, "<i2", "r", start, ((end - start) // frame, n_channels, 2))
    rows = np.unique(np.linspace(0, len(frames) - 2, _SAMPLES_COMPARED).astype(int))
    change = abs(frames[rows + 1].astype(float) - frames[rows]).mean(axis=0)
    lower, upper = np.median(change, axis=0)
    if lower > _MIN_RATIO_IN_32_BITS * upper:
        return 4
    between_frames = (np.append(offsets, end - start) % frame == frame // 2).any()
    if lower < _MAX_RATIO_IN_16_BITS * upper or between_frames:
        return 2
    raise UnreadableError(
        "neither its header nor its values tell whether the samples are 16-bit or 32-bit. Read it "
        "with mne.io.read_raw_cnt(path, data_format='int16' or 'int32'), and save it as FIF."
    )
