"""The events of continuous data, whether annotations or trigger codes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray

from .._notes import Note

Samples = NDArray[np.int64]

# The channels in which MNE's readers add up a system's trigger lines.
_SUMMED_CHANNELS = ("STI101", "STI 014")
# An annotation and the trigger that it was made from are rounded separately, so events this
# close together are simultaneous.
_SIMULTANEOUS_SAMPLES = 2
_SIMULTANEOUS_SECONDS = 0.002
# BioSemi keeps the amplifier's state in the bits above the trigger's sixteen.
_BIOSEMI_TRIGGER_BITS = 0xFFFF


class Steps(NamedTuple):
    """The samples at which a trigger channel steps up, and the codes that it then has."""

    samples: Samples
    codes: Samples
    n_passed_over: int  # steps down to a code that is neither zero nor the one held before


def find_steps(values: NDArray, name: str = "") -> Steps:
    """Find a trigger channel's events as `mne.find_events` does by default.

    A step down is no event: a code that returns when a button is released began earlier. Nor is
    a code that the channel starts with, since its onset was not recorded.
    """
    codes = np.nan_to_num(values, posinf=0, neginf=0).astype(np.int64)
    codes = codes & _BIOSEMI_TRIGGER_BITS if name.lower() == "status" else np.abs(codes)
    samples = np.flatnonzero(np.diff(codes)) + 1
    before, after = codes[samples - 1], codes[samples]
    is_up = after > before
    # A code returns if its bits were all set already, or if it was held just before.
    returns = (after & before) == after
    returns[1:] |= after[1:] == before[:-1]
    return Steps(samples[is_up], after[is_up], int((~is_up & ~returns).sum()))


def notes_on_steps(triggers: Mapping[str, Steps]) -> list[str]:
    """Remark on steps down that may have been meant as events."""
    return [
        Note(
            f"The trigger channel {name} steps down from one code to another without a return to "
            f"zero (count: {steps.n_passed_over}). As in mne.find_events, only steps up are "
            "events. To cut at the others too, annotate them.",
            "events",
        )
        for name, steps in triggers.items()
        if steps.n_passed_over
    ]


def find_events(raw: mne.io.BaseRaw, triggers: Mapping[str, Steps]) -> dict[str, Samples]:
    """Return the samples of every annotation, and of every code in the trigger channels."""
    found: dict[str, list[int]] = defaultdict(list)
    for onset, name in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        found[str(name)].append(round((onset - raw.first_time) * raw.info["sfreq"]))
    for sample, code in trigger_events(triggers):
        found[code].append(sample)
    return {name: np.unique(found[name]) for name in sorted(found)}


def trigger_events(triggers: Mapping[str, Steps]) -> Iterator[tuple[int, str]]:
    """Yield the sample and code of each event in the trigger channels."""
    summed = next((triggers[name] for name in _SUMMED_CHANNELS if name in triggers), None)
    for steps in triggers.values():
        if summed is None or steps is summed or not _is_line_of(steps, summed):
            yield from zip(steps.samples.tolist(), map(str, steps.codes.tolist()), strict=True)


def merge_simultaneous(
    events: Mapping[str, Samples], names: Sequence[str], sfreq: float
) -> tuple[Samples, list[tuple[str, ...]]]:
    """Return the moments of the named events, and the names that each moment has."""
    tolerance = max(_SIMULTANEOUS_SAMPLES, _SIMULTANEOUS_SECONDS * sfreq)
    in_order = sorted((sample, name) for name in names for sample in events[name].tolist())
    moments: list[int] = []
    names_at_moment: list[set[str]] = []
    for sample, name in in_order:
        if not moments or sample - moments[-1] > tolerance:
            moments.append(sample)
            names_at_moment.append(set())
        names_at_moment[-1].add(name)
    ordered = [tuple(name for name in names if name in present) for present in names_at_moment]
    return np.array(moments, dtype=np.int64), ordered


def _is_line_of(line: Steps, summed: Steps) -> bool:
    """Tell whether a channel is one line of a sum. Its one level, such as 5 V, is no code."""
    return len(set(line.codes)) == 1 and bool(np.isin(line.samples, summed.samples).all())
