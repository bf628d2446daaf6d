"""Read files inside nested archives in place, without extracting anything."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple, cast

from .. import _limits
from .._errors import InputError, UnreadableError, printable

ARCHIVE_SUFFIX = re.compile(r"\.(tar(\.(gz|bz2|xz))?|tgz|zip)$", re.IGNORECASE)

_CODECS: dict[bytes, Callable[[IO[bytes]], object]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (EOFError, OSError, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, zlib.error)
# Stepping back in a compressed stream starts it over, so members up to this size are buffered.
_BUFFERED_BYTES = 16 * 2**20
_USUAL_FILE_BYTES = 2 * 2**20
_TAR_PADDING_BYTES = 2**20
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")  # with members, and empty
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
# Spreadsheets and NumPy's arrays are zip files too, but no archives of recordings.
_ZIPPED_DOCUMENTS = (".xlsx", ".docx", ".pptx", ".ods", ".npz")


class Location(NamedTuple):
    """A file on disk, or a member of the archives nested in one."""

    path: Path
    members: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The innermost file's name, without folders."""
        return self.members[-1].rsplit("/", 1)[-1] if self.members else self.path.name

    def __str__(self) -> str:
        return printable("/".join([str(self.path), *self.members]))


def walk(start: Path, wanted: Callable[[Location], bool]) -> Iterator[tuple[Location, IO[bytes]]]:
    """Yield a file, or if it is an archive, the files at any depth in it.

    Members that are not ``wanted`` are never opened, and links are never followed. A stream is
    valid until the next is yielded. A damaged or oversized archive raises InputError.
    """
    try:
        stream = start.open("rb")
    except OSError as error:
        raise InputError(f"{start} cannot be opened: {error.strerror}.") from error
    with stream:
        yield from _walk(Location(start), stream, wanted, _SizeLimits(start))


def read_head(stream: IO[bytes], size: int) -> bytes:
    """Return up to ``size`` bytes from the start of a file, decompressed."""
    try:
        return _decompressed(stream).read(size)
    except EOFError as error:
        raise UnreadableError("cut off: the compressed data end early") from error
    except _DAMAGE as error:
        raise UnreadableError(f"corrupt: it cannot be decompressed ({error})") from error


def read_all(stream: IO[bytes], limit: int) -> bytes:
    """Return a whole file, decompressed, unless it is longer than ``limit``."""
    # Reading reserves the size asked for, so the usual, small file gets a small request.
    for size in (min(limit, _USUAL_FILE_BYTES), limit):
        data = read_head(stream, size + 1)
        if len(data) <= size:
            return data
    raise UnreadableError(f"larger than the limit of {limit / 2**20:g} MiB for such a file")


def read_table_bytes(path: Path) -> bytes:
    """Return a small text file that the user named, or raise UnreadableError."""
    try:
        with path.open("rb") as stream:
            data = read_all(stream, _limits.MAX_TABLE_BYTES)
    except OSError as error:
        raise UnreadableError(error.strerror) from error
    if data.startswith((*_ZIP_SIGNATURES, _OLD_OFFICE_SIGNATURE)):
        raise UnreadableError("it is a spreadsheet or an archive. Save it as CSV")
    return data


@dataclass
class _SizeLimits:
    """Counts what one archive on disk declares, so that it is refused before it is unpacked."""

    path: Path
    n_members: int = 0
    n_bytes: int = 0

    def count_member(self, size: int) -> None:
        self.n_members += 1
        self.n_bytes += size
        for amount, limit, what in (
            (size, _limits.MAX_MEMBER_BYTES, "bytes in one member"),
            (self.n_bytes, _limits.MAX_UNPACKED_BYTES, "unpacked bytes"),
            (self.n_members, _limits.MAX_MEMBERS, "members"),
        ):
            if amount > limit:
                raise InputError(
                    f"{self.path} exceeds the limit of {limit:,} {what}. If you trust the "
                    "archive, unpack it and give the folder."
                )


class _WatchedStream:
    """Lets us see how a tar ends: tarfile takes a missing or broken header for the end."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.seek, self.tell, self.seekable = stream.seek, stream.tell, stream.seekable
        self.at_end_marker = False

    def read(self, size: int) -> bytes:
        if size > 2 * _limits.MAX_TABLE_BYTES:  # tarfile trusts an extended header's size.
            raise tarfile.ReadError("a header is too large")
        data = self._stream.read(size)
        self.at_end_marker = data == bytes(tarfile.BLOCKSIZE)
        return data


# A member's name, its size, and a function that opens it unless it is no regular file.
_Member = tuple[str, int, Callable[[], IO[bytes] | None]]


def _walk(
    where: Location, stream: IO[bytes], wanted: Callable[[Location], bool], limits: _SizeLimits
) -> Iterator[tuple[Location, IO[bytes]]]:
    list_members = _archive_reader(where, stream)
    if list_members is None:
        yield where, stream
        return
    if len(where.members) >= _limits.MAX_NESTING:
        raise InputError(
            f"{where}: archives are nested deeper than the limit of {_limits.MAX_NESTING}. "
            "Unpack the outer ones."
        )
    try:
        for name, size, open_member in list_members(stream):
            limits.count_member(size)
            inner = Location(where.path, (*where.members, name))
            if wanted(inner) and (member := open_member()):
                if size <= _BUFFERED_BYTES:
                    member = io.BytesIO(member.read(size + 1))
                yield from _walk(inner, member, wanted, limits)
    # zipfile raises the last three for encryption, unknown compression and garbled names.
    except (*_DAMAGE, RuntimeError, NotImplementedError, UnicodeDecodeError) as error:
        raise InputError(
            f"{where}: the archive is cut off or damaged ({error}). Download or copy it again."
        ) from error


def _archive_reader(
    where: Location, stream: IO[bytes]
) -> Callable[[IO[bytes]], Iterator[_Member]] | None:
    """Tell the kind of archive by content: browsers decompress files without renaming them."""
    try:
        head = read_head(stream, tarfile.BLOCKSIZE)
        if head.startswith(_ZIP_SIGNATURES):
            return None if where.name.lower().endswith(_ZIPPED_DOCUMENTS) else _zip_members
        tarfile.TarInfo.frombuf(head, "utf-8", "replace")
    except (UnreadableError, tarfile.HeaderError) as error:
        if ARCHIVE_SUFFIX.search(where.name):
            raise InputError(
                f"{where} is empty, cut off or not an archive at all. Download or copy it again."
            ) from error
        return None
    return _tar_members


def _tar_members(stream: IO[bytes]) -> Iterator[_Member]:
    plain = _decompressed(stream)
    watched = _WatchedStream(plain)
    with tarfile.open(fileobj=cast(IO[bytes], watched), mode="r:", errors="replace") as archive:
        for member in archive:
            opener = partial(archive.extractfile, member) if member.isfile() else lambda: None
            yield member.name, member.size, opener
    if not watched.at_end_marker:
        raise tarfile.ReadError("it ends without an end marker")
    plain.read(_TAR_PADDING_BYTES)  # Passing the padding makes gzip verify its checksum.


def _zip_members(stream: IO[bytes]) -> Iterator[_Member]:
    with zipfile.ZipFile(stream) as archive:
        for member in archive.infolist():
            if not member.filename.endswith("/"):
                yield member.filename, member.file_size, partial(archive.open, member)


def _decompressed(stream: IO[bytes]) -> IO[bytes]:
    stream.seek(0)
    magic = stream.read(6)
    stream.seek(0)
    for prefix, codec in _CODECS.items():
        if magic.startswith(prefix):
            return cast(IO[bytes], codec(stream))
    return stream
