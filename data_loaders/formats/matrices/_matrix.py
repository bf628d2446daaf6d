"""A file's samples with what it says of them, and how likely a file is to hold any."""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import listing
from ..._notes import Note
from ...channels import is_electrode, types_from_names
from ._clock import Clock
from ._layout import VOLTS, Layout

FEWEST_SAMPLES = 32
_MAX_MISSING_SHARE = 0.5  # A channel that lacks more of its values is bad as a whole.


class Evidence(IntEnum):
    """How much speaks for a file's being a recording, and not one of a study's side files."""

    DOUBTFUL = 0  # numbers, but not of the channels' shape
    POSSIBLE = 1  # as many columns as there are channels, but under other headings
    LIKELY = 2  # a matrix of the right shape
    UNREAD = 3  # it is too large or too damaged to look into
    SURE = 4  # it names electrodes and has a rate, or is in a format of EEG


class Event(NamedTuple):
    """An event or a bad span, in samples."""

    start: int
    length: int
    name: str
    extras: dict[str, float] | None = None


class Positions(NamedTuple):
    """Where channels lie, in metres, and whether the file says that x is right and y front."""

    by_name: dict[str, NDArray[np.float64]]
    in_head_frame: bool


@dataclass
class Matrix:
    """A file's samples, and whatever the file itself says of them."""

    data: NDArray[Any]
    ch_names: list[str] | None = None
    sfreq: float | None = None
    unit: str | None = None
    axes: tuple[str, ...] | None = None
    tmin: float = 0.0
    breaks: list[int] = field(default_factory=list)  # the first sample after each
    events: list[Event] = field(default_factory=list)
    conditions: list[str] | None = None
    bad_channels: list[int] = field(default_factory=list)
    trial_table: pd.DataFrame | None = None  # a row for each trial
    onsets: NDArray[np.float64] | None = None  # of each trial in the recording, in seconds
    ch_types: list[str | None] | None = None  # MNE's type of those that the file calls no EEG
    positions: Positions | None = None
    reference: str | None = None  # in the file's own words
    unit_known: bool = True
    named_by_user: bool = False  # True where `ch_names` are already the user's.
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Add a remark on how the file was read."""
        self.notes.append(Note(text, "reading"))

    def types_of(self, names: list[str]) -> NDArray[np.str_]:
        """Return each channel's MNE type: as the file states it, or else as its name shows."""
        stated = self.ch_types or [None] * len(names)
        pairs = zip(stated, types_from_names(names), strict=True)
        return np.array([by_file or by_name or "eeg" for by_file, by_name in pairs])

    def mark_missing(self, names: list[str], is_eeg: NDArray[np.bool_]) -> None:
        """Mark as bad the EEG channels that are mostly empty, and samples that others lack."""
        missing = ~np.isfinite(self.data) & is_eeg[:, np.newaxis]
        is_empty = missing.mean(axis=1) > _MAX_MISSING_SHARE
        self.bad_channels = np.flatnonzero(is_empty).tolist()
        if is_empty.any():
            empty = listing(names[row] for row in self.bad_channels)
            self.note(f"These channels are mostly empty, and are marked bad: {empty}.")
        is_incomplete = missing[~is_empty].any(axis=0)
        edges = np.flatnonzero(np.diff(is_incomplete, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            self.events.append(Event(start, stop - start, "BAD_missing"))
        if is_incomplete.any():
            self.note(
                f"Values are missing in {is_incomplete.sum()} of the samples, first in sample "
                f"{edges[0] + 1}. Those samples are marked bad, and no epoch holds one."
            )

    def set_units(self, units: list[str | None]) -> None:
        """Take the first unit of voltage among the rows', and convert the other rows to it."""
        self.unit = next((unit for unit in units if unit in VOLTS), self.unit)
        for row, unit in enumerate(units):
            if self.unit and unit in VOLTS and unit != self.unit:
                self.data[row] *= VOLTS[unit] / VOLTS[self.unit]

    def follow(self, clock: Clock) -> None:
        """Take the breaks of a clock, and its rate unless the file states one."""
        self.sfreq = self.sfreq or clock.sfreq
        self.breaks = sorted({*self.breaks, *clock.breaks} - {0, self.data.shape[-1]})
        if clock.remark:
            self.note(clock.remark)
        if self.breaks:
            places = "1 place" if len(self.breaks) == 1 else f"{len(self.breaks)} places"
            self.note(
                f"Samples are missing, or time restarts, in {places}, first after sample "
                f"{self.breaks[0]}. The stretches between are filtered apart, and no epoch "
                "spans two."
            )


def judge_shape(shape: tuple[int, ...], layout: Layout) -> Evidence:
    """Judge an array by its shape. One with a few channels too few is a subject that fails."""
    n_channels = len(layout.ch_names or ())
    fits_names = not n_channels or any(n_channels / 2 < length < 2 * n_channels for length in shape)
    large = max(shape) >= FEWEST_SAMPLES and math.prod(shape) >= FEWEST_SAMPLES * n_channels
    return Evidence.LIKELY if fits_names and large else Evidence.DOUBTFUL


def names_electrodes(names: list[str]) -> bool:
    """Tell whether names say where on the head their channels lie."""
    return sum(map(is_electrode, names)) >= 2
