"""The fields of an EDF or BDF header that MNE does not hand on as they are."""

from pathlib import Path
from typing import NamedTuple

ANNOTATIONS = ("EDF Annotations", "BDF Annotations")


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
        head = stream.read(256)
        n = int(_number(head[252:]))
        signals = stream.read(256 * max(n, 0))
    if len(signals) < 256 * n:
        raise EOFError("it ends within its header")

    def column(offset: int, width: int) -> list[bytes]:
        return [signals[offset * n + i * width :][:width].strip() for i in range(n)]

    return Header(
        discontinuous=head[195:197] == b"+D",
        n_records=int(_number(head[236:244])),
        duration=float(_number(head[244:252])),
        labels=[label.decode("latin-1") for label in column(0, 16)],
        units=column(96, 8),
        counts=[int(_number(count)) for count in column(216, 8)],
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
