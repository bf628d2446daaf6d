"""Choose a matrix's reader."""

from pathlib import Path

from ..._contents import Contents
from ..._errors import InputError, UnreadableError
from . import arrays, text
from ._eea import read_eea
from ._layout import Layout
from ._matrix import Evidence, Matrix
from ._to_mne import to_mne

_TABLES = tuple(f".{kind}{gz}" for kind in ("csv", "tsv", "txt", "asc") for gz in ("", ".gz"))


def is_array_file(name: str) -> bool:
    """Tell whether a file's name is that of a matrix other than a table of text."""
    return name.lower().endswith((".eea", *arrays.SUFFIXES))


def is_matrix(name: str) -> bool:
    """Tell whether a file's name allows it to be a matrix of any kind."""
    return is_array_file(name) or name.lower().endswith(_TABLES)


def screen(path: Path, layout: Layout) -> Evidence:
    """Judge how much speaks for a file's being EEG.

    If nothing does, raise UnreadableError: without a text if it is no matrix at all.
    """
    if path.suffix.lower() == ".eea":
        return Evidence.SURE
    try:
        if path.suffix.lower() in arrays.SUFFIXES:
            return arrays.screen_arrays(path, layout)
        return text.screen_table(path, layout)
    except OSError as error:
        raise UnreadableError(f"it cannot be opened: {error.strerror}") from error


def read_file(path: Path, layout: Layout) -> Contents:
    """Read one recording, epoched or continuous."""
    try:
        matrix = _read_matrix(path, layout)
        inst = to_mne(matrix, layout)
        return Contents(inst, str(path), matrix.notes, unit_known=matrix.unit_known)
    except UnreadableError as error:
        raise InputError(f"{path}: {error}.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from error


def _read_matrix(path: Path, layout: Layout) -> Matrix:
    if path.suffix.lower() == ".eea":
        return read_eea(path, layout)
    if path.suffix.lower() in arrays.SUFFIXES:
        return arrays.read_arrays(path, layout)
    return text.read_table(path, layout)
