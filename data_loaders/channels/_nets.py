"""EGI's geodesic nets, whose electrodes are numbered E1, E2, … around a reference at the vertex."""

import re
from collections.abc import Sequence

# MNE's montage of each net, by its number of electrodes without the vertex.
_MONTAGES = {
    32: "GSN-HydroCel-32",
    64: "GSN-HydroCel-65_1.0",
    128: "GSN-HydroCel-129",
    256: "GSN-HydroCel-257",
}
_VERTEX_NAMES = ("VREF", "VERTEX REFERENCE", "VERTEX", "CZ", "REF")
MIN_NET_ELECTRODES = 8


def electrode_numbers(labels: Sequence[str]) -> list[int]:
    """Return the numbers of the channels that are named as a net's electrodes are."""
    return [int(label[1:]) for label in labels if re.fullmatch(r"E\d+", label)]


def net_vertex(labels: Sequence[str]) -> str | None:
    """Return the label of the reference at the vertex, if the channels are those of a net."""
    numbers = electrode_numbers(labels)
    if len(numbers) < MIN_NET_ELECTRODES:
        return None
    by_name = {label.upper(): label for label in labels}
    for name in _VERTEX_NAMES:
        if name in by_name:
            return by_name[name]
    # Without a name of its own, the vertex is numbered after the last electrode.
    return f"E{max(numbers)}" if max(numbers) - 1 in _MONTAGES else None


def net_montage(labels: Sequence[str]) -> str:
    """Name the montage of the smallest net that has all these electrodes and a vertex."""
    last = max(electrode_numbers(labels))
    large_enough = [size for size in _MONTAGES if last <= size + 1]
    return _MONTAGES[min(large_enough or _MONTAGES)]
