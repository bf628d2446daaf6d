"""The fields of an EDF or BDF header that MNE does not hand on as they are."""

from pathlib import Path
from typing import NamedTuple

ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
BLOCK_BYTES = 256  # The header has one block about the file, and one for each signal.


class Header(NamedTuple):
    """An EDF or BDF header, with an entry in each list for every signal, annotations too."""

    discontinuous: bool
    n_records: int  # -1 if the recorder never wrote it
    duration: float  # of a record, in seconds
    labels: list[str]
    units: list[bytes]
    counts: list[int]  # samples in a record


def read_header(path: Path) -> Header:
    """Read a header; one that is malformed raises ValueError or EOFError."""
    with path.open("rb") as stream:
        general = stream.read(BLOCK_BYTES)
        n_signals = int(_number(general[252:]))
        signals = stream.read(BLOCK_BYTES * max(n_signals, 0))
    if len(signals) < BLOCK_BYTES * n_signals:
        raise EOFError("it ends within its header")

    def field_of_each_signal(offset: int, width: int) -> list[bytes]:
        # The signals' blocks are interleaved: all labels come first, then all transducers, …
        starts = range(offset * n_signals, (offset + width) * n_signals, width)
        return [signals[start : start + width].strip() for start in starts]

    # The offsets are those of the EDF specification.
    return Header(
        discontinuous=general[195:197] == b"+D",
        n_records=int(_number(general[236:244])),
        duration=float(_number(general[244:252])),
        labels=[label.decode("latin-1") for label in field_of_each_signal(offset=0, width=16)],
        units=field_of_each_signal(offset=96, width=8),
        counts=[int(_number(count)) for count in field_of_each_signal(offset=216, width=8)],
    )


def holds_no_signals(path: Path) -> bool:
    """Tell from its header whether a file has annotations only, as a hypnogram has."""
    if path.suffix.lower() not in (".edf", ".bdf") or not path.is_file():
        return False
    try:
        return set(read_header(path).labels) <= set(ANNOTATIONS)
    except (OSError, EOFError, ValueError):
        return False  # Reading it will tell why.


def _number(field: bytes) -> bytes:
    return field.split(b"\0")[0]
