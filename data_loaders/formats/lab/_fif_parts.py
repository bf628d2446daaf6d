"""What the tags of a FIF file say about its kind, its end and the other parts of a split file."""

import gzip
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

_TAG = struct.Struct(">iIii")  # kind, type, size, position of the next tag
_FILE_ID, _BLOCK_START, _BLOCK_END, _ROLE, _NUMBER, _NAME = 100, 104, 105, 115, 117, 118
_SAMPLES = (300, 302)  # a buffer of continuous data, and epochs
_PREVIOUS, _NEXT = 1, 2
# Neuromag's x.fif goes on in x-1.fif, and BIDS' x_split-01_eeg.fif in x_split-02_eeg.fif.
_NEUROMAG = re.compile(r"(.*)-(\d+)(\.fif|\.fif\.gz|\.gz)", re.IGNORECASE)
_BIDS = re.compile(r"(.*split-)(\d+)(.*\.(?:fif|gz))", re.IGNORECASE)


@dataclass
class Outline:
    """One FIF file's blocks, by their codes, and its neighbours."""

    blocks: set[int] = field(default_factory=set)
    follows: bool = False  # Only continuous data says that it has an earlier part.
    next_part: Path | None = None
    closed: bool = False
    ends_in_samples: bool = False


def outline(path: Path) -> Outline:
    """Step through a file's tags, skipping the samples."""
    found, depth, role, position = Outline(), 0, 0, 0
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as stream:
        while len(head := stream.read(_TAG.size)) == _TAG.size:
            kind, _, size, jump = _TAG.unpack(head)
            if size < 0 or (position == 0 and kind != _FILE_ID):
                break
            if kind in _SAMPLES:
                stream.seek(position + _TAG.size + size - 1)
                found.ends_in_samples = not stream.read(1)
            elif kind in (_BLOCK_START, _BLOCK_END, _ROLE, _NUMBER, _NAME):
                data = stream.read(min(size, 4096))
                value = int.from_bytes(data[:4], "big")
                if kind in (_BLOCK_START, _BLOCK_END):
                    found.blocks.add(value)
                    depth, role = depth + (1 if kind == _BLOCK_START else -1), 0
                elif kind == _ROLE:
                    role = value
                    found.follows |= role == _PREVIOUS
                elif role == _NEXT and kind == _NAME:
                    found.next_part = path.parent / data.decode("latin-1")
                elif role == _NEXT and not found.next_part:
                    first = _first_by_name(path) if value > 1 else None
                    found.next_part = (first or path).with_stem(f"{(first or path).stem}-{value}")
            if jump < 0 or 0 < jump <= position:
                break
            position = stream.seek(jump or position + _TAG.size + size)
    found.closed = depth == 0
    return found


def chain(first: Path) -> Iterator[tuple[Path, Outline | None]]:
    """Yield a file and the parts that it leads to. A missing one has no outline, and is last."""
    seen = set()
    part: Path | None = first
    while part and part not in seen:
        seen.add(part)
        found = outline(part) if part.is_file() else None
        yield part, found
        part = found.next_part if found else None


def first_part(path: Path) -> Path:
    """Return the first part of a split file, and any other file itself.

    The name only says where to look: s-1.fif may well be a person. The links decide.
    """
    first = _first_by_name(path)
    if first is None or first == path or not first.is_file():
        return path
    try:
        # Past a missing part nothing leads on; the first will be refused for it.
        linked = any(part == path or found is None for part, found in chain(first))
    except (OSError, EOFError, ValueError, zlib.error):
        return path
    return first if linked else path


def _first_by_name(path: Path) -> Path | None:
    if ".fif" not in path.name.lower():
        return None
    if match := _NEUROMAG.fullmatch(path.name):
        return path.with_name(match[1] + match[3])
    if match := _BIDS.fullmatch(path.name):
        return path.with_name(match[1] + "1".zfill(len(match[2])) + match[3])
    return None
