"""List the arrays of a MATLAB file, with those in structs and cells: ``data{2}.X``."""

import itertools
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .... import _limits
from ...._errors import InputError, UnreadableError
from ._variables import Variable

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MATLAB_HEADER_BYTES = 512
_MAX_DEPTH = 8
_LONGEST_TEXT = 2**16
_NUMERIC = ("double", "single", "int", "uint")

# Both versions become this: a dict for a struct, a list for a cell, a tuple for a struct array.
_Node = Variable | dict[str, "_Node"] | list["_Node"] | tuple["_Node", ...] | None


@contextmanager
def open_mat(path: Path) -> Iterator[dict[str, Variable]]:
    """Offer the arrays of a .mat file of any version by name."""
    if not _is_hdf5(path):
        yield dict(_flatten("", _from_classic_file(path)))
        return
    if find_spec("h5py") is None:
        raise InputError(f"{path} is a MATLAB 7.3 file, which needs h5py: pip install h5py")
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        yield dict(_flatten("", _from_hdf5(file, depth=0, counter=itertools.count(1))))


def _is_hdf5(path: Path) -> bool:
    """Tell whether a file is HDF5, with or without MATLAB 7.3's own header before it."""
    with path.open("rb") as stream:
        head = stream.read(_MATLAB_HEADER_BYTES + len(_HDF5_SIGNATURE))
    return head.startswith(_HDF5_SIGNATURE) or head[_MATLAB_HEADER_BYTES:] == _HDF5_SIGNATURE


def _from_classic_file(path: Path) -> _Node:
    from scipy.io import whosmat

    with path.open("rb") as stream:
        listed = whosmat(stream)
    nodes: dict[str, _Node] = {}
    for name, shape, kind in listed:
        if kind.startswith(_NUMERIC):
            nodes[name] = Variable(shape, "f", partial(_load, path, name))
        elif kind.startswith(("struct", "cell", "char", "object")):
            # These cannot be listed unread, but the format keeps a variable under 4 GiB.
            nodes[name] = _from_array(_load(path, name), depth=0)
    return nodes


def _load(path: Path, name: str) -> NDArray[Any]:
    from scipy.io import loadmat

    with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        return loadmat(stream, variable_names=[name])[name]


def _from_array(value: object, depth: int) -> _Node:
    if not isinstance(value, np.ndarray) or not value.size or depth > _MAX_DEPTH:
        return None
    if value.dtype.names:
        structs = tuple(
            {name: _from_array(item[name], depth + 1) for name in value.dtype.names}
            for item in value.ravel(order="F")
        )
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.kind == "O":
        return [_from_array(item, depth + 1) for item in value.ravel(order="F")]
    return Variable.of(value)


def _from_hdf5(item: Any, depth: int, counter: Iterator[int]) -> _Node:
    """List a group or dataset. The `counter` counts them through the whole file."""
    import h5py

    if next(counter) > _limits.MAX_MEMBERS:
        raise UnreadableError(f"it has more than the limit of {_limits.MAX_MEMBERS:,} variables")
    if depth > _MAX_DEPTH or item.attrs.get("MATLAB_empty"):
        return None
    if isinstance(item, h5py.Group):
        return None if "MATLAB_sparse" in item.attrs else _from_hdf5_group(item, depth, counter)
    if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual or not item.size:
        return None
    if h5py.check_ref_dtype(item.dtype):
        links = item[()].ravel() if item.size <= _limits.MAX_MEMBERS else ()
        return [_from_hdf5(item.file[link], depth + 1, counter) for link in links]
    return _from_hdf5_array(item)


def _from_hdf5_group(group: Any, depth: int, counter: Iterator[int]) -> _Node:
    import h5py

    # Links to other files are not followed, and names with # are MATLAB's own stores.
    names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    fields = {
        name: _from_hdf5(group[name], depth + 1, counter)
        for name in names
        if not name.startswith("#")
    }
    # A struct array is stored field by field, as cells that are not marked as cells.
    columns = {
        name: node
        for name, node in fields.items()
        if isinstance(node, list) and "MATLAB_class" not in group[name].attrs
    }
    if depth == 0 or not columns or len(columns) < len(fields):
        return fields
    rows = zip(*columns.values(), strict=False)
    return tuple(dict(zip(columns, row, strict=True)) for row in rows)


def _from_hdf5_array(dataset: Any) -> Variable | None:
    """List an array of numbers or of characters, which MATLAB stores with its axes reversed."""
    matlab_class = dataset.attrs.get("MATLAB_class", "double")
    if isinstance(matlab_class, bytes):
        matlab_class = matlab_class.decode()
    if matlab_class == "char" and dataset.size <= _LONGEST_TEXT:
        lines = np.atleast_2d(dataset[()].T)
        return Variable.of(np.array(["".join(map(chr, line)) for line in lines]))
    if not matlab_class.startswith(_NUMERIC):
        return None
    # Complex numbers are records of a real and an imaginary part.
    kind = "c" if dataset.dtype.names else dataset.dtype.kind
    return Variable(dataset.shape[::-1], kind, lambda: np.asarray(dataset[()]).T)


def _flatten(name: str, node: _Node) -> Iterator[tuple[str, Variable]]:
    """Yield every array within a node, under the name by which MATLAB would reach it."""
    if isinstance(node, Variable):
        yield name, node
    elif isinstance(node, dict):
        for key, value in node.items():
            yield from _flatten(f"{name}.{key}" if name else key, value)
    elif isinstance(node, list):
        if whole := _stack(node):
            yield name, whole
        for number, value in enumerate(node, 1):
            yield from _flatten(f"{name}{{{number}}}", value)
    elif isinstance(node, tuple) and node:
        structs = [item for item in node if isinstance(item, dict)]
        for key in structs[0]:  # A field of names, as in EEGLAB's chanlocs, becomes one list.
            whole = _stack([struct.get(key) for struct in structs])
            if whole and whole.kind == "U":
                yield f"{name}.{key}", whole
        for number, value in enumerate(node, 1):
            yield from _flatten(f"{name}({number})", value)


def _stack(cells: list[_Node]) -> Variable | None:
    """Return cells of single names, or of equal arrays, as one array."""
    parts = [cell for cell in cells if isinstance(cell, Variable)]
    are_alike = len({(part.shape, part.kind) for part in parts}) == 1
    if len(parts) < len(cells) or not are_alike:
        return None
    first = parts[0]
    if first.kind == "U" and math.prod(first.shape) > 1:
        return None
    shape = (len(parts), *first.shape)
    return Variable(shape, first.kind, lambda: np.stack([part.load() for part in parts]))
