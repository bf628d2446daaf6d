"""EGI: the stretches and segments of .mff folders, and simple binary files."""

import struct
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree

import mne
import numpy as np

from ...._errors import UnreadableError
from ...._limits import check_tensor_size
from ....signals import eeg_info, make_epochs
from .._marks import add_bad, add_breaks
from .._opened import OpenedFile, Segments, require
from .._views import scale

_HEADER = struct.Struct(">i16x5h")  # version, date, then rate, channels, gain, bits, range
# The type of the samples, by version. The next higher, odd version has the same in segments.
_SAMPLE_TYPES = {2: ">i2", 4: ">f4", 6: ">f8"}


def open_mff(path: Path) -> OpenedFile:
    """Open an .mff folder, continuous or segmented."""
    require("mffpy", "EGI's .mff folders")
    raw = mne.io.read_raw_egi(path)
    opened = OpenedFile(path, raw)
    begins, ends = _times(_find(path / "epochs.xml", "epoch"), "beginTime", "endTime").T
    samples_per_tick = raw.n_times / ends[-1]  # Ticks are micro- or nanoseconds, by version.
    # MNE marks the gaps between stretches, but neither one before the first nor a mere seam.
    starts = np.rint(begins * samples_per_tick).astype(int)
    add_breaks(raw, starts)
    if starts[0]:
        add_bad(raw, 0, starts[0])
    if (path / "categories.xml").is_file():
        _find_segments(opened, samples_per_tick)
    return opened


def _find(path: Path, tag: str) -> list[ElementTree.Element]:
    return ElementTree.parse(path).findall(f".//{{*}}{tag}")


def _times(elements: list[ElementTree.Element], *tags: str) -> np.ndarray:
    """Return the (element, tag) times in ticks."""
    return np.array([[_time(element, tag) for tag in tags] for element in elements])


def _time(element: ElementTree.Element, tag: str) -> int:
    return int(element.findtext(f"{{*}}{tag}") or 0)


def _find_segments(opened: OpenedFile, samples_per_tick: float) -> None:
    found = [
        (category.findtext("{*}name") or "", segment)
        for category in _find(opened.path / "categories.xml", "cat")
        for segment in category.findall(".//{*}seg")
    ]
    if not found:
        return
    found.sort(key=lambda pair: _time(pair[1], "beginTime"))
    names, segments = [name for name, _ in found], [segment for _, segment in found]
    ticks = _times(segments, "beginTime", "endTime", "evtBegin")
    starts, stops, zeros = np.rint(ticks.T * samples_per_tick).astype(int)
    bad = [segment.get("status") == "bad" for segment in segments]
    add_bad(opened.inst, starts[bad], stops[bad], "BAD_segment")
    if any(segment.findtext("{*}name") == "Average" for segment in segments):
        opened.note("it holds averages of trials, and not the trials themselves.", "quality")
    if len(set(stops - starts)) == 1:
        zero = round(np.median(zeros - starts))
        opened.segments = Segments(starts.tolist(), int(stops[0] - starts[0]), zero, names)


def open_simple_binary(path: Path) -> OpenedFile:
    """Open a .raw file, continuous or segmented."""
    with path.open("rb") as stream:
        version, sfreq, n_channels, _, bits, input_range = _HEADER.unpack(stream.read(_HEADER.size))
        is_segmented = version % 2 == 1
        sample_type = _SAMPLE_TYPES.get(version - 1 if is_segmented else version)
        if sample_type is None:
            raise UnreadableError("it is not in EGI's simple binary format, the only .raw read.")
        volts = 1e-6 * (input_range / 2**bits if input_range and bits else 1)
        if is_segmented:
            info = eeg_info([f"E{i + 1}" for i in range(n_channels)], sfreq)
            return OpenedFile(path, _read_segments(path, stream, sample_type, info, volts))
    raw = mne.io.read_raw_egi(path)
    # MNE takes the amplifier's range for volts, and it is in microvolts.
    gain = volts / raw.info["chs"][0]["cal"]
    gains = np.where(np.arange(len(raw.ch_names)) < n_channels, gain, 1)
    return OpenedFile(path, raw if np.isclose(gain, 1) else scale(raw, gains))


def _read_segments(
    path: Path, stream: BinaryIO, sample_type: str, info: mne.Info, volts: float
) -> mne.BaseEpochs:
    """Read the segments, which MNE refuses, from after the common header."""
    (n_names,) = struct.unpack(">h", stream.read(2))
    names = [stream.read(ord(stream.read(1))).decode("mac-roman") for _ in range(n_names)]
    count, length, n_events = struct.unpack(">hih", stream.read(8))
    codes = [stream.read(4) for _ in range(n_events)]
    n_channels = info["nchan"]
    check_tensor_size(str(path), n_channels, length, count)
    fields = [
        ("name", ">i2"),
        ("time", ">i4"),
        ("rows", sample_type, (length, n_channels + n_events)),
    ]
    segments = np.fromfile(stream, np.dtype(fields), count)
    if len(segments) < count:
        raise UnreadableError(f"it is cut off after {len(segments)} of {count} segments.")
    # Below the channels, each event code has a row that is 1 where it occurs.
    rows = segments["rows"].transpose(0, 2, 1)
    zero = rows[0, n_channels + codes.index(b"tim0")].argmax() if b"tim0" in codes else 0
    conditions = [names[i - 1] if 0 < i <= n_names else "segment" for i in segments["name"]]
    data = volts * rows[:, :n_channels].astype(float)
    return make_epochs(data, info, conditions, tmin=-zero / info["sfreq"])
