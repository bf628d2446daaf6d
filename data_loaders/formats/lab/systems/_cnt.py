"""The two formats called .cnt: Neuroscan's, whose header cannot be trusted, and ANT's."""

import struct
from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray

from ...._errors import UnreadableError
from .._marks import add_bad, add_breaks, samples_of
from .._opened import Opened, require

_SETUP, _ELECTRODE = 900, 75  # bytes of the header, and of each channel in it
_DC_RESET, _DISCONTINUITY = 0xB, 0xE  # in the upper half of an event's fourth byte
_ANT_BREAKS = ("__", "rs", "impedance")  # a discontinuity, a DC reset, a pause for measuring


def open_cnt(path: Path) -> Opened:
    """Open a .cnt file of either maker."""
    with path.open("rb") as stream:
        setup = stream.read(_SETUP)
    return _open_ant(path) if setup.startswith((b"RIFF", b"RF64")) else _open_neuroscan(path, setup)


def _open_ant(path: Path) -> Opened:
    require("antio", "ANT Neuro's .cnt files")
    raw = mne.io.read_raw_ant(path)
    add_breaks(raw, samples_of(raw, lambda text: text.split("/")[0].lower() in _ANT_BREAKS))
    return Opened(path, raw)


def _open_neuroscan(path: Path, setup: bytes) -> Opened:
    n_channels, declared, end = struct.unpack_from("<370xH492xi18xI", setup)
    start, size = _SETUP + _ELECTRODE * n_channels, path.stat().st_size
    if not n_channels or not start < end <= size:
        if setup.startswith(b"Version") and end > size:
            raise UnreadableError("it is cut off before its events. Download or copy it again.")
        raise UnreadableError("it has neither Neuroscan's nor ANT's header. Export it again.")
    flags, places, in_samples = _events(path, end)
    offsets = np.zeros(0, dtype=np.int64) if in_samples else places - start
    stated = [width for width in (2, 4) if declared * n_channels * width == end - start]
    width = stated[0] if stated else _infer_width(path, start, end, n_channels, offsets)
    samples = places if in_samples else offsets // (width * n_channels)

    # Some writers leave other things between the samples and the events, and some miscount.
    stored = (end - start) // (width * n_channels)
    padded = stored / 2 < declared < stored and (samples <= declared).all()
    raw = mne.io.read_raw_cnt(
        path,
        data_format="int16" if width == 2 else "int32",
        recompute_n_samples=not (stated or padded),
        header="new",  # The old flag of a bad channel lies where longer names have a letter.
        verbose="error",
    )
    opened = Opened(path, raw)
    if not stated:
        opened.note(
            f"the header's count of samples ({declared}) does not tell how they are stored. By "
            f"their values they are {8 * width}-bit, and {raw.n_times} are read."
        )
    breaks = samples[np.isin(flags, (_DC_RESET, _DISCONTINUITY))]
    add_breaks(raw, breaks)
    # Readers differ by one on the sample that an event's offset means.
    inside = breaks[(breaks > 1) & (breaks < raw.n_times)]
    add_bad(raw, inside - 1, inside)
    return opened


def _events(path: Path, table: int) -> tuple[NDArray[np.uint8], NDArray[np.int64], bool]:
    """Return each event's flag and place, and whether places are samples rather than bytes."""
    with path.open("rb") as stream:
        stream.seek(table)
        kind, length, _ = struct.unpack("<Bii", stream.read(9))
        data = stream.read(min(max(length, 0), path.stat().st_size))
    fields = {"names": ["flag", "place"], "formats": ["u1", "<u4"], "offsets": [3, 4]}
    record = np.dtype(fields | {"itemsize": 8 if kind == 1 else 19})  # type: ignore[call-overload]
    events = np.frombuffer(data, record, len(data) // record.itemsize)
    return events["flag"] >> 4, events["place"].astype(np.int64), kind == 3


def _infer_width(
    path: Path, start: int, end: int, n_channels: int, offsets: NDArray[np.int64]
) -> int:
    """Tell the bytes of a sample: in 32 bits, the upper half changes far less than the lower."""
    frame = 4 * n_channels
    frames = np.memmap(path, "<i2", "r", start, ((end - start) // frame, n_channels, 2))
    rows = np.unique(np.linspace(0, len(frames) - 2, 2000).astype(int))
    change = abs(frames[rows + 1].astype(float) - frames[rows]).mean(axis=0)
    lower, upper = np.median(change, axis=0)
    if lower > 8 * upper:
        return 4
    between_frames = (np.append(offsets, end - start) % frame == frame // 2).any()
    if lower < 2.5 * upper or between_frames:
        return 2
    raise UnreadableError(
        "neither its header nor its values tell whether the samples are 16-bit or 32-bit. Read it "
        "with mne.io.read_raw_cnt(path, data_format='int16' or 'int32'), and save it as FIF."
    )
