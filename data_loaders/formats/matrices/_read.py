"""Choose a matrix's reader."""

from collections.abc import Callable
from pathlib import Path

from ..._contents import Contents
from ..._errors import InputError, UnreadableError
from . import arrays, text
from ._eea import read_eea
from ._layout import Layout
from ._matrix import Evidence, Matrix
from ._to_mne import to_mne
from ._xdf import read_xdf

_Reader = Callable[[Path, Layout], Matrix]

# Files with these endings are always recordings, and need not be looked into to tell.
_EEG_FORMATS: dict[str, _Reader] = {
    ".eea": read_eea,
    **dict.fromkeys((".easy", ".easy.gz"), text.read_easy),
    **dict.fromkeys((".xdf", ".xdfz", ".xdf.gz"), read_xdf),
}
_READERS: dict[str, _Reader] = {
    **_EEG_FORMATS,
    **dict.fromkeys(arrays.SUFFIXES, arrays.read_arrays),
    **dict.fromkeys(text.SUFFIXES, text.read_table),
}


def is_matrix(name: str) -> bool:
    """Tell whether a file's name allows it to be a matrix of any kind."""
    return name.lower().endswith(tuple(_READERS))


def is_table(name: str) -> bool:
    """Tell whether a file's name is that of a table of text, which could hold anything."""
    return name.lower().endswith(text.SUFFIXES)


def screen(path: Path, layout: Layout) -> Evidence:
    """Judge how much speaks for a file's being EEG.

    If nothing does, raise UnreadableError: without a text if it is no matrix at all.
    """
    if path.name.lower().endswith(tuple(_EEG_FORMATS)):
        return Evidence.SURE
    try:
        if is_table(path.name):
            return text.screen_table(path, layout)
        return arrays.screen_arrays(path, layout)
    except OSError as error:
        raise UnreadableError(f"it cannot be opened: {error.strerror}") from error


def read_file(path: Path, layout: Layout) -> Contents:
    """Read one recording, epoched or continuous, from a file or a folder of channels."""
    try:
        matrix = _reader_of(path)(path, layout)
        inst = to_mne(matrix, layout)
    except UnreadableError as error:
        raise InputError(f"{path}: {error}.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from error
    return Contents(
        inst,
        str(path),
        matrix.notes,
        reference=matrix.reference,
        unit_known=matrix.unit_known,
        onsets=matrix.onsets,
    )


def _reader_of(path: Path) -> _Reader:
    for ending, reader in _READERS.items():
        if path.name.lower().endswith(ending) and not path.is_dir():
            return reader
    return text.read_channel_files
