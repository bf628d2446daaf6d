"""What the tags of a FIF file say about its kind, its end and the other parts of a split file."""

import gzip
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from mne.io.constants import FIFF

_TAG_HEADER = struct.Struct(">iIii")  # kind, type, size, position of the next tag
_SAMPLE_TAGS = (FIFF.FIFF_DATA_BUFFER, FIFF.FIFF_EPOCH)
_BLOCK_TAGS = (FIFF.FIFF_BLOCK_START, FIFF.FIFF_BLOCK_END)
_LINK_TAGS = (FIFF.FIFF_REF_ROLE, FIFF.FIFF_REF_FILE_NUM, FIFF.FIFF_REF_FILE_NAME)
_MAX_NAME_BYTES = 4096
# Neuromag's x.fif goes on in x-1.fif, and BIDS' x_split-01_eeg.fif in x_split-02_eeg.fif.
_NEUROMAG = re.compile(r"(.*)-(\d+)(\.fif|\.fif\.gz|\.gz)", re.IGNORECASE)
_BIDS = re.compile(r"(.*split-)(\d+)(.*\.(?:fif|gz))", re.IGNORECASE)


@dataclass
class Outline:
    """One FIF file's blocks, by their codes, and its neighbours."""

    blocks: set[int] = field(default_factory=set)
    has_earlier_part: bool = False  # Only continuous data says that it has an earlier part.
    next_part: Path | None = None
    closed: bool = False
    ends_in_samples: bool = False


class _Tag(NamedTuple):
    """A tag. Of samples, only the last byte is read, which shows whether they are whole."""

    kind: int
    data: bytes

    @property
    def number(self) -> int:
        return int.from_bytes(self.data[:4], "big")


def outline(path: Path) -> Outline:
    """Step through a file's tags, skipping the samples."""
    found, n_open_blocks, link_role = Outline(), 0, None
    for tag in _tags(path):
        if tag.kind in _SAMPLE_TAGS:
            found.ends_in_samples = not tag.data
        elif tag.kind in _BLOCK_TAGS:
            found.blocks.add(tag.number)
            n_open_blocks += 1 if tag.kind == FIFF.FIFF_BLOCK_START else -1
            link_role = None
        elif tag.kind == FIFF.FIFF_REF_ROLE:
            link_role = tag.number
            found.has_earlier_part |= link_role == FIFF.FIFFV_ROLE_PREV_FILE
        elif link_role == FIFF.FIFFV_ROLE_NEXT_FILE:
            if tag.kind == FIFF.FIFF_REF_FILE_NAME:
                found.next_part = path.parent / tag.data.decode("latin-1")
            elif not found.next_part:
                found.next_part = _numbered_part(path, tag.number)
    found.closed = n_open_blocks == 0
    return found


def _tags(path: Path) -> Iterator[_Tag]:
    """Yield the tags of samples, blocks and links, as far as the file is sound."""
    position = 0
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as stream:
        while len(header := stream.read(_TAG_HEADER.size)) == _TAG_HEADER.size:
            kind, _, size, next_position = _TAG_HEADER.unpack(header)
            if size < 0 or (position == 0 and kind != FIFF.FIFF_FILE_ID):
                return
            end = position + _TAG_HEADER.size + size
            if kind in _SAMPLE_TAGS:
                stream.seek(end - 1)
                yield _Tag(kind, stream.read(1))
            elif kind in _BLOCK_TAGS or kind in _LINK_TAGS:
                yield _Tag(kind, stream.read(min(size, _MAX_NAME_BYTES)))
            # Zero means that the next tag follows at once. A step back could loop for ever.
            if next_position < 0 or 0 < next_position <= position:
                return
            position = stream.seek(next_position or end)


def _numbered_part(path: Path, number: int) -> Path:
    """Name the part that a link gives only by its number, as Neuromag's software does."""
    first = path if number <= 1 else _first_by_name(path) or path
    return first.with_stem(f"{first.stem}-{number}")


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
