"""Refuse work that cannot fit in memory before the system kills the process."""

from pathlib import Path

import psutil

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ALWAYS_FITS = 2**27  # bytes; asking the system would cost more than it could save
_BYTES_IN_A_DOUBLE = 8


def available_memory() -> int:
    """Return the bytes that the machine, or the container around this process, has to offer."""
    limits = [psutil.virtual_memory().available]
    for path in map(Path, _CONTAINER_LIMITS):
        try:
            limits.append(int(path.read_text()))
        except (OSError, ValueError):  # no such controller, or no limit
            continue
    return min(limits)


def require_memory(n_floats: float, what: str) -> None:
    """Raise `MemoryError` with advice unless `n_floats` doubles fit."""
    needed = _BYTES_IN_A_DOUBLE * n_floats
    if needed > _ALWAYS_FITS and needed > (available := available_memory()):
        raise MemoryError(
            f"{what} needs about {needed / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB "
            "is available. Shorten the longest mode (crop or resample it), or ask for a lower "
            "density or a larger penalty."
        )
