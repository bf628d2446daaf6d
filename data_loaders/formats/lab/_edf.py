"""EDF and BDF."""

from pathlib import Path

_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")


def holds_no_signals(path: Path) -> bool:
    """Tell from its header whether a file has annotations only, as a hypnogram has."""
    if path.suffix.lower() not in (".edf", ".bdf") or not path.is_file():
        return False
    try:
        with path.open("rb") as stream:
            count = int(stream.read(256)[252:])
            return count >= 0 and all(stream.read(16).strip() in _ANNOTATIONS for _ in range(count))
    except (OSError, ValueError):
        return False  # Reading it will tell why.
