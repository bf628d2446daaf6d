"""EGI: the stretches and segments of .mff folders, and simple binary files."""

import struct
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree

import mne
import numpy as np

from ...._errors import UnreadableError
from ...._limits import check_tensor_size
from .._marks import add_bad, add_breaks
from .._opened import Opened, Segments, require
from .._segments import as_epochs
from .._views import scale

_HEADER = struct.Struct(">i16x5h")  # version, date, then rate, channels, gain, bits, range
_TYPES = {2: ">i2", 4: ">f4", 6: ">f8"}  # by version; an odd version is in segments


def open_mff(path: Path) -> Opened:
    """Open an .mff folder, continuous or segmented."""
    require("mffpy", "EGI's .mff folders")
    raw = mne.io.read_raw_egi(path)
    opened = Opened(path, raw)
    stretches = _times(_find(path / "epochs.xml", "epoch"), "beginTime", "endTime")
    per_tick = raw.n_times / stretches[-1, 1]  # Ticks are micro- or nanoseconds, by version.
    # MNE marks the gaps between stretches, but neither one before the first nor a mere seam.
    starts = np.rint(stretches[:, 0] * per_tick).astype(int)
    add_breaks(raw, starts)
    if starts[0]:
        add_bad(raw, 0, starts[0])
    if (path / "categories.xml").is_file():
        _find_segments(opened, per_tick)
    return opened


def _find(path: Path, tag: str) -> list[ElementTree.Element]:
    return ElementTree.parse(path).findall(f".//{{*}}{tag}")


def _times(elements: list[ElementTree.Element], *tags: str) -> np.ndarray:
    return np.array([[int(e.findtext(f"{{*}}{tag}") or 0) for tag in tags] for e in elements])


def _find_segments(opened: Opened, per_tick: float) -> None:
    found = [
        (category.findtext("{*}name") or "", segment)
        for category in _find(opened.path / "categories.xml", "cat")
        for segment in category.findall(".//{*}seg")
    ]
    if not found:
        return
    found.sort(key=lambda pair: int(pair[1].findtext("{*}beginTime") or 0))
    names, segments = map(list, zip(*found, strict=True))
    ticks = _times(segments, "beginTime", "endTime", "evtBegin")
    starts, stops, zeros = np.rint(ticks.T * per_tick).astype(int)
    bad = [segment.get("status") == "bad" for segment in segments]
    add_bad(opened.inst, starts[bad], stops[bad], "BAD_segment")
    if any(segment.findtext("{*}name") == "Average" for segment in segments):
        opened.note("it holds averages of trials, and not the trials themselves.", "quality")
    if len(set(stops - starts)) == 1:
        zero = round(np.median(zeros - starts))
        opened.segments = Segments(starts.tolist(), int(stops[0] - starts[0]), zero, names)


def open_simple_binary(path: Path) -> Opened:
    """Open a .raw file, continuous or segmented."""
    with path.open("rb") as stream:
        version, sfreq, n_channels, _, bits, reach = _HEADER.unpack(stream.read(_HEADER.size))
        if version & ~1 not in _TYPES:
            raise UnreadableError("it is not in EGI's simple binary format, the only .raw read.")
        volts = 1e-6 * (reach / 2**bits if reach and bits else 1)
        if version & 1:
            info = mne.create_info([f"E{i + 1}" for i in range(n_channels)], sfreq, "eeg")
            return Opened(path, _read_segments(path, stream, _TYPES[version - 1], info, volts))
    raw = mne.io.read_raw_egi(path)
    # MNE takes the amplifier's range for volts, and it is in microvolts.
    gain = volts / raw.info["chs"][0]["cal"]
    gains = np.where(np.arange(len(raw.ch_names)) < n_channels, gain, 1)
    return Opened(path, raw if np.isclose(gain, 1) else scale(raw, gains))


def _read_segments(
    path: Path, stream: BinaryIO, kind: str, info: mne.Info, volts: float
) -> mne.BaseEpochs:
    """Read the segments, which MNE refuses, from after the common header."""
    (n_names,) = struct.unpack(">h", stream.read(2))
    names = [stream.read(ord(stream.read(1))).decode("mac-roman") for _ in range(n_names)]
    count, length, n_events = struct.unpack(">hih", stream.read(8))
    codes = [stream.read(4) for _ in range(n_events)]
    n_channels = info["nchan"]
    check_tensor_size(str(path), n_channels, length, count)
    fields = [("name", ">i2"), ("time", ">i4"), ("rows", kind, (length, n_channels + n_events))]
    segments = np.fromfile(stream, np.dtype(fields), count)
    if len(segments) < count:
        raise UnreadableError(f"it is cut off after {len(segments)} of {count} segments.")
    rows = segments["rows"].transpose(0, 2, 1)
    zero = rows[0, n_channels + codes.index(b"tim0")].argmax() if b"tim0" in codes else 0
    conditions = [names[i - 1] if 0 < i <= n_names else "segment" for i in segments["name"]]
    data = volts * rows[:, :n_channels].astype(float)
    return as_epochs(data, info, -zero / info["sfreq"], conditions)
