"""The events of continuous data, whether annotations or trigger codes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import mne
import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.int64]

# The channels in which MNE's readers add up a system's trigger lines.
_SUMS = ("STI101", "STI 014")


def find_events(raw: mne.io.BaseRaw, triggers: Mapping[str, NDArray]) -> dict[str, Samples]:
    """Return the samples of every annotation, and of every code in the trigger channels."""
    found: dict[str, list[int]] = defaultdict(list)
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    for onset, name in zip(notes.onset, notes.description, strict=True):
        found[str(name)].append(round((onset - raw.first_time) * sfreq))
    steps = {name: _steps(name, values) for name, values in triggers.items()}
    total = next((name for name in _SUMS if name in steps), None)
    for name, (samples, codes) in steps.items():
        # One line of the sum has a level, such as 5 V, which is nobody's code.
        is_line = total not in (None, name) and len(set(codes)) == 1
        if is_line and np.isin(samples, steps[str(total)][0]).all():
            continue
        for sample, code in zip(samples.tolist(), codes.tolist(), strict=True):
            found[str(code)].append(sample)
    return {name: np.unique(found[name]) for name in sorted(found)}


def merge(
    events: Mapping[str, Samples], names: Sequence[str], sfreq: float
) -> tuple[Samples, list[tuple[str, ...]]]:
    """Return the moments of the named events, and the names that each moment has."""
    # An annotation and the trigger that it was made from are rounded separately.
    tolerance = max(2, 0.002 * sfreq)
    moments: list[int] = []
    present: list[set[str]] = []
    for sample, name in sorted((at, event) for event in names for at in events[event].tolist()):
        if not moments or sample - moments[-1] > tolerance:
            moments.append(sample)
            present.append(set())
        present[-1].add(name)
    ordered = [tuple(name for name in names if name in own) for own in present]
    return np.array(moments, dtype=np.int64), ordered


def _steps(name: str, values: NDArray) -> tuple[Samples, Samples]:
    """Return the samples at which a trigger channel takes on a code, and the codes."""
    codes = np.nan_to_num(values, posinf=0, neginf=0).astype(np.int64)
    # BioSemi keeps the amplifier's state in the bits above the trigger's sixteen.
    codes = codes & 0xFFFF if name.lower() == "status" else np.abs(codes)
    samples = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
    return samples, codes[samples]
