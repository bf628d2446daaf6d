"""A file that is open, with what its format says beyond what MNE's objects hold."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._errors import UnreadableError
from ..._notes import Kind, Note
from ..._text import LEGACY_ENCODING
from ...channels import channel_types

TIME_TOLERANCE = 5e-4  # Files round their times to the millisecond.
_FLOAT_ERROR = 1e-9


class Unit(NamedTuple):
    """A channel's unit as the file spells it."""

    text: str
    applied: float  # the volts that MNE took it for
    max_magnitude: float = (
        0.0  # the largest magnitude that the file can store, in that unit, if known
    )


class Segments(NamedTuple):
    """Trials of one length that are stored as if they were continuous. All in samples."""

    starts: Sequence[int]
    length: int
    zero: int | None = None  # from a trial's start; by default where it is marked, else 0
    conditions: Sequence[str] | None = None  # by default, named after the events


class Timeline(NamedTuple):
    """When each stretch of a recording with gaps began, and where it is stored, in seconds."""

    began: NDArray[np.float64]
    edges: NDArray[np.float64]  # one more: the last is the end of the data

    @property
    def end(self) -> float:
        """When the last stretch ended."""
        return float(self.began[-1] + self.edges[-1] - self.edges[-2])

    def stored(self, times: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Return where times are stored and whether they are; one in a gap goes to its edge."""
        times = np.asarray(times, dtype=float)
        n_begun = np.searchsorted(self.began, times + TIME_TOLERANCE, side="right")
        stretch = np.maximum(n_begun - 1, 0)
        elapsed, length = times - self.began[stretch], np.diff(self.edges)[stretch]
        recorded = (elapsed >= -TIME_TOLERANCE) & (elapsed < length - _FLOAT_ERROR)
        return self.edges[stretch] + np.clip(elapsed, 0, length), recorded


@dataclass
class OpenedFile:
    """What the reader of one format found."""

    path: Path
    inst: mne.io.BaseRaw | mne.BaseEpochs
    notes: list[str] = field(default_factory=list)
    units: dict[str, Unit] = field(default_factory=dict)
    stored_sfreq: dict[str, float] = field(default_factory=dict)
    segments: Segments | None = None
    timeline: Timeline | None = None
    reference: str | None = None  # in the file's own words
    unit_known: bool = True

    def note(self, text: str, kind: Kind = "reading") -> None:
        """Remark on the file."""
        self.notes.append(Note(f"{self.path.name}: {text}", kind))

    def note_lost_events(self, count: int) -> None:
        """Remark on events that have no samples, if there are any."""
        if count:
            self.note(f"events outside the recorded samples are left out: {count}.", "events")

    def turn_head(self, right: ArrayLike, front: ArrayLike) -> None:
        """Turn the positions, in which these horizontal directions are the head's."""
        rotation = np.array([right, front, (0, 0, 1)], dtype=float)
        kinds = channel_types(self.inst)
        turned = {
            channel["ch_name"]: rotation @ channel["loc"][:3]
            for channel in self.inst.info["chs"]
            if kinds[channel["ch_name"]] == "eeg"
        }
        montage = mne.channels.make_dig_montage(turned, coord_frame="head")
        self.inst.set_montage(montage, on_missing="ignore", verbose="error")


def decode_label(data: bytes) -> str:
    """Decode a short text that should be UTF-8, and is often in Windows' Western encoding."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(LEGACY_ENCODING, errors="replace")


def require(package: str, format_name: str) -> None:
    """Say how to install the package with which MNE reads a format, if it is missing."""
    if find_spec(package) is None:
        raise UnreadableError(
            f"reading {format_name} needs the package {package}, which is part of the 'readers' "
            f"extra: pip install {package}"
        )
