"""The events of continuous data, whether annotations or trigger codes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.int64]

# The channels in which MNE's readers add up a system's trigger lines.
_SUMMED_CHANNELS = ("STI101", "STI 014")
# An annotation and the trigger that it was made from are rounded separately, so events this
# close together are simultaneous.
_SIMULTANEOUS_SAMPLES = 2
_SIMULTANEOUS_SECONDS = 0.002
# BioSemi keeps the amplifier's state in the bits above the trigger's sixteen.
_BIOSEMI_TRIGGER_BITS = 0xFFFF


class _Steps(NamedTuple):
    """The samples at which a trigger channel takes on a code, and the codes."""

    samples: Samples
    codes: Samples


def find_events(raw: mne.io.BaseRaw, triggers: Mapping[str, NDArray]) -> dict[str, Samples]:
    """Return the samples of every annotation, and of every code in the trigger channels."""
    found: dict[str, list[int]] = defaultdict(list)
    for onset, name in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        found[str(name)].append(round((onset - raw.first_time) * raw.info["sfreq"]))
    steps = {name: _steps(name, values) for name, values in triggers.items()}
    summed = next((steps[name] for name in _SUMMED_CHANNELS if name in steps), None)
    for own in steps.values():
        if summed is not None and own is not summed and _is_line_of(own, summed):
            continue
        for sample, code in zip(own.samples.tolist(), own.codes.tolist(), strict=True):
            found[str(code)].append(sample)
    return {name: np.unique(found[name]) for name in sorted(found)}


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


def _is_line_of(line: _Steps, summed: _Steps) -> bool:
    """Tell whether a channel is one line of a sum. Its one level, such as 5 V, is no code."""
    return len(set(line.codes)) == 1 and bool(np.isin(line.samples, summed.samples).all())


def _steps(name: str, values: NDArray) -> _Steps:
    codes = np.nan_to_num(values, posinf=0, neginf=0).astype(np.int64)
    codes = codes & _BIOSEMI_TRIGGER_BITS if name.lower() == "status" else np.abs(codes)
    samples = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
    return _Steps(samples, codes[samples])
