"""Choose a matrix's reader."""

from pathlib import Path

from ..._cohort import Contents
from ..._errors import InputError, UnreadableError
from ._arrays import OPENERS, read_arrays, screen_arrays
from ._columns import read_table, screen_table
from ._eea import read_eea
from ._layout import Layout
from ._matrix import Evidence, to_mne

_TABLES = tuple(f".{kind}{gz}" for kind in ("csv", "tsv", "txt", "asc") for gz in ("", ".gz"))


def is_matrix(name: str, tables: bool = True) -> bool:
    """Tell whether a file's name allows it to be a matrix, with or without `tables` of text."""
    return name.lower().endswith((".eea", *OPENERS, *_TABLES * tables))


def screen(path: Path, layout: Layout) -> Evidence:
    """Judge how much speaks for a file's being EEG.

    If nothing does, raise UnreadableError: without a text if it is no matrix at all.
    """
    if path.suffix.lower() == ".eea":
        return Evidence.SURE
    try:
        return (screen_arrays if path.suffix.lower() in OPENERS else screen_table)(path, layout)
    except OSError as error:
        raise UnreadableError(f"it cannot be opened: {error.strerror}") from error


def read_file(path: Path, layout: Layout) -> Contents:
    """Read one recording, epoched or continuous."""
    readers = {".eea": read_eea, **dict.fromkeys(OPENERS, read_arrays)}
    try:
        matrix = readers.get(path.suffix.lower(), read_table)(path, layout)
        return Contents(to_mne(matrix, layout), str(path), matrix.notes)
    except UnreadableError as error:
        raise InputError(f"{path}: {error}.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from error
