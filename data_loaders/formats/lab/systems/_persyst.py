"""Persyst: the jumps of its clock, and layouts in Windows' encoding."""

import re
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

import mne
import numpy as np

from .._marks import add_breaks
from .._opened import OpenedFile, decode_label

_SECONDS_IN_A_DAY = 86400
# A jump is no gap within two samples, plus the drift of the amplifier's clock from the computer's.
_TOLERANCE_IN_SAMPLES = 2
_MAX_DRIFT = 1e-4


def open_persyst(path: Path) -> OpenedFile:
    """Open a .lay file."""
    content = path.read_bytes()
    text = decode_label(content)
    raw = mne.io.read_raw_persyst(path) if content.isascii() else _open_recoded(path, text)
    # Each line gives a sample and its time of day, in seconds.
    section = re.search(r"^\[SampleTimes\]([^\[]*)", text, re.IGNORECASE | re.MULTILINE)
    stamps = re.findall(r"(\d+)\s*=\s*([\d.]+)", section[1] if section else "")
    samples, times = np.array(stamps, dtype=float).reshape(-1, 2).T
    elapsed = np.diff(samples) / raw.info["sfreq"]
    # The time of day starts again at midnight, so a jump of a whole day is none.
    jumps = (np.diff(times) - elapsed) % _SECONDS_IN_A_DAY
    jumps = np.minimum(jumps, _SECONDS_IN_A_DAY - jumps)
    tolerance = _TOLERANCE_IN_SAMPLES / raw.info["sfreq"] + _MAX_DRIFT * elapsed
    add_breaks(raw, samples[1:][jumps > tolerance])
    return OpenedFile(path, raw)


def _open_recoded(path: Path, text: str) -> mne.io.BaseRaw:
    """Have MNE, which knows only the system's encoding, open a copy of the layout in that."""
    entry = re.compile(r"^File=(.*?)\s*$", re.IGNORECASE | re.MULTILINE)
    data = path.parent / PureWindowsPath(entry.findall(text)[0]).name
    size = data.stat().st_size
    with TemporaryDirectory() as folder:
        with Path(folder, "copy.dat").open("wb") as stand_in:
            stand_in.truncate(size)  # Opening needs the size alone.
        layout = Path(folder, "copy.lay")
        layout.write_text(entry.sub("File=copy.dat", text), errors="replace", newline="")
        raw = mne.io.read_raw_persyst(layout)
    raw.filenames = [data]
    return raw
