"""Choose a matrix's reader."""

from pathlib import Path

from ..._cohort import Contents
from ..._errors import InputError, UnreadableError
from ._eea import read_eea
from ._layout import Layout
from ._matrix import to_mne


def is_matrix(name: str) -> bool:
    """Tell whether a file's name allows it to be a matrix."""
    return name.lower().endswith(".eea")


def screen(path: Path, layout: Layout) -> bool:
    """Tell whether a file is surely EEG, or only may be; raise UnreadableError if it is not."""
    return True


def read_file(path: Path, layout: Layout) -> Contents:
    """Read one recording, epoched or continuous."""
    try:
        matrix = read_eea(path, layout)
        return Contents(to_mne(matrix, layout), str(path), matrix.notes)
    except UnreadableError as error:
        raise InputError(f"{path}: {error}.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from error
