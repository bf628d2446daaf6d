"""List the arrays of a MATLAB file, with those in structs and cells: ``data{2}.X``."""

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

from ... import _limits
from ..._errors import InputError, UnreadableError
from ._variables import Variable

_HDF5 = b"\x89HDF\r\n\x1a\n"
_DEEPEST = 8
_LONGEST_TEXT = 2**16
_NUMERIC = ("double", "single", "int", "uint")

# Both versions become this: a dict for a struct, a list for a cell, a tuple for a struct array.
_Node = Variable | dict[str, "_Node"] | list["_Node"] | tuple["_Node", ...] | None


@contextmanager
def open_mat(path: Path) -> Iterator[dict[str, Variable]]:
    """Offer the arrays of a .mat file of any version by name."""
    with path.open("rb") as stream:
        head = stream.read(520)
    if _HDF5 not in (head[:8], head[512:]):
        yield dict(_flatten("", _classic(path)))
        return
    if find_spec("h5py") is None:
        raise InputError(f"{path} is a MATLAB 7.3 file, which needs h5py: pip install h5py")
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        yield dict(_flatten("", _from_hdf5(file, 0, iter(range(_limits.MAX_MEMBERS)))))


def _classic(path: Path) -> _Node:
    from scipy.io import whosmat

    with path.open("rb") as stream:
        listed = whosmat(stream)
    return {
        name: Variable(shape, "f", partial(_load, path, name))
        if kind.startswith(_NUMERIC)
        else _from_array(_load(path, name), 0)  # The format keeps a variable under 4 GiB.
        for name, shape, kind in listed
        if kind.startswith((*_NUMERIC, "struct", "cell", "char", "object"))
    }


def _load(path: Path, name: str) -> NDArray[Any]:
    from scipy.io import loadmat

    with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        return loadmat(stream, variable_names=[name])[name]


def _from_array(value: object, depth: int) -> _Node:
    if not isinstance(value, np.ndarray) or not value.size or depth > _DEEPEST:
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


def _from_hdf5(item: Any, depth: int, budget: Iterator[int]) -> _Node:
    import h5py

    if next(budget, None) is None:
        raise UnreadableError(f"it has more than the limit of {_limits.MAX_MEMBERS:,} variables")
    if depth > _DEEPEST or item.attrs.get("MATLAB_empty"):
        return None
    if isinstance(item, h5py.Group):
        if "MATLAB_sparse" in item.attrs:
            return None
        # Links to other files are not followed.
        names = [name for name in item if isinstance(item.get(name, getlink=True), h5py.HardLink)]
        fields = {n: _from_hdf5(item[n], depth + 1, budget) for n in names if n[0] != "#"}
        # A struct array is stored field by field, as cells that are not marked as cells.
        columns = {
            name: node
            for name, node in fields.items()
            if isinstance(node, list) and "MATLAB_class" not in item[name].attrs
        }
        if not depth or not columns or len(columns) < len(fields):
            return fields
        rows = zip(*columns.values(), strict=False)
        return tuple(dict(zip(columns, row, strict=True)) for row in rows)
    if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual or not item.size:
        return None
    if h5py.check_ref_dtype(item.dtype):
        links = item[()].ravel() if item.size <= _limits.MAX_MEMBERS else ()
        return [_from_hdf5(item.file[link], depth + 1, budget) for link in links]
    # MATLAB's arrays are stored with their axes reversed.
    kind = item.attrs.get("MATLAB_class", "double")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    if kind == "char" and item.size <= _LONGEST_TEXT:
        lines = np.atleast_2d(item[()].T)
        return Variable.of(np.array(["".join(map(chr, line)) for line in lines]))
    if not kind.startswith(_NUMERIC):
        return None
    number = "c" if item.dtype.names else item.dtype.kind
    return Variable(item.shape[::-1], number, lambda: np.asarray(item[()]).T)


def _flatten(name: str, node: _Node) -> Iterator[tuple[str, Variable]]:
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
    elif node:
        structs = [item for item in node if isinstance(item, dict)]
        for key in structs[0]:  # such as the labels of EEGLAB's chanlocs
            whole = _stack([struct.get(key) for struct in structs])
            if whole and whole.kind == "U":
                yield f"{name}.{key}", whole
        for number, value in enumerate(node, 1):
            yield from _flatten(f"{name}({number})", value)


def _stack(cells: list[_Node]) -> Variable | None:
    """Return cells of single names, or of equal arrays, as one array."""
    parts = [cell for cell in cells if isinstance(cell, Variable)]
    if not parts or len(parts) < len(cells) or len({(p.shape, p.kind) for p in parts}) > 1:
        return None
    first = parts[0]
    if first.kind == "U" and math.prod(first.shape) > 1:
        return None
    shape = (len(parts), *first.shape)
    return Variable(shape, first.kind, lambda: np.stack([part.load() for part in parts]))
