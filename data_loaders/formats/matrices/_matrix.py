"""A file's samples with what it says of them, and how likely a file is to hold any."""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..._notes import Note
from ...channels import is_electrode
from ._clock import Clock
from ._layout import Layout

RATE_TOLERANCE = 0.02  # A device's clock is never quite at its nominal rate.
FEWEST_SAMPLES = 32


class Evidence(IntEnum):
    """How much speaks for a file's being a recording, and not one of a study's side files."""

    DOUBTFUL = 0  # numbers, but not of the channels' shape
    POSSIBLE = 1  # as many columns as there are channels, but under other headings
    LIKELY = 2  # a matrix of the right shape
    SURE = 3  # it names electrodes and has a rate


class Event(NamedTuple):
    """An event or a bad span, in samples."""

    start: int
    length: int
    name: str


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
    unit_known: bool = True
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Add a remark on how the file was read."""
        self.notes.append(Note(text, "reading"))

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
