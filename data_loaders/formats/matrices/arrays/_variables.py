"""List the arrays of a NumPy file without reading them."""

import math
import pickle
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .... import _limits
from ...._errors import UnreadableError

PICKLE_REFUSAL = (
    "it holds pickled Python objects, which are never loaded, since they can run code. Save the "
    "samples as a plain array of numbers"
)


@dataclass(frozen=True)
class Variable:
    """An array in a file. `load` works while the file is open."""

    shape: tuple[int, ...]
    kind: str  # as NumPy's: "f" for floats, "U" for text, "O" for what only a pickle can hold
    load: Callable[[], NDArray[Any]]

    @classmethod
    def of(cls, array: NDArray[Any]) -> "Variable":
        """Wrap an array that is in memory."""
        return cls(array.shape, array.dtype.kind, lambda: array)

    @property
    def extent(self) -> tuple[int, ...]:
        """The shape without its axes of length 1."""
        return tuple(length for length in self.shape if length != 1)


Variables = dict[str, Variable]


@contextmanager
def open_npy(path: Path) -> Iterator[dict[str, Variable]]:
    """Offer the one array of an .npy file, under the name ``""``."""
    yield {"": _variable(lambda: path.open("rb"), path.stat().st_size)}


@contextmanager
def open_npz(path: Path) -> Iterator[dict[str, Variable]]:
    """Offer the arrays of an .npz file by name."""
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        yield {
            member.filename.removesuffix(".npy"): _variable(
                partial(archive.open, member), member.file_size
            )
            for member in members[: _limits.MAX_MEMBERS]
        }


def _variable(opener: Callable[[], IO[bytes]], n_bytes: int) -> Variable:
    npy = np.lib.format
    with opener() as stream:
        if stream.read(1) == pickle.PROTO:
            raise UnreadableError(PICKLE_REFUSAL)
        stream.seek(0)
        if npy.read_magic(stream) == (1, 0):
            shape, _, dtype = npy.read_array_header_1_0(stream)
        else:
            shape, _, dtype = npy.read_array_header_2_0(stream)
        n_bytes -= stream.tell()

    def load() -> NDArray[Any]:
        if (needed := math.prod(shape) * dtype.itemsize) > n_bytes:
            raise UnreadableError(
                f"it is cut off, with {n_bytes:,} of its {needed:,} bytes of samples. Copy it again"
            )
        with opener() as stream:
            return npy.read_array(stream, allow_pickle=False)

    return Variable(shape, "O" if dtype.hasobject else dtype.kind, load)
