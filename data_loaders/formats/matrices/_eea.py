"""Read the .eea files of Moscow State University's EEG archive."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ... import _limits
from ..._errors import UnreadableError
from ..._text import decode, to_numbers
from .._archives import read_all
from ._layout import Layout
from ._matrix import Matrix

_CHANNELS = "F7 F3 F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"
_SFREQ = 128.0
_N_TIMES = 7680


def read_eea(path: Path, layout: Layout) -> Matrix:
    """Read one column of text, which holds all samples of each channel in turn."""
    with path.open("rb") as stream:
        values = _numbers(read_all(stream, _limits.MAX_TABLE_BYTES))
    names = list(layout.ch_names or _CHANNELS.split())
    # Nothing marks where a channel ends, so a file cut off would shift all but the first.
    is_whole = len(values) == len(names) * _N_TIMES
    if layout.ch_names:
        is_whole = len(values) % len(names) == 0
    if not is_whole:
        raise UnreadableError(
            f"it holds {len(values):,} values, where an .eea file has {_N_TIMES} for each of "
            f"{len(names)} channels. If it is whole and of another layout, give --ch-names"
        )
    matrix = Matrix(
        values.reshape(len(names), -1),
        ch_names=names,
        sfreq=layout.sfreq or _SFREQ,
        unit=None if layout.unit else "µV",
        unit_known=layout.unit is not None,  # The published values are too large for their µV.
        axes=("channel", "time"),
    )
    if names != _CHANNELS.split() or matrix.sfreq != _SFREQ:
        matrix.note(
            f"The file is read as {len(names)} channels at {matrix.sfreq:g} Hz, as the options "
            f"say, in place of the {_CHANNELS} at {_SFREQ:g} Hz that .eea implies."
        )
    return matrix


def _numbers(data: bytes) -> NDArray[np.float64]:
    try:
        column = pd.read_csv(io.BytesIO(data), header=None, dtype=np.float64, na_filter=False)
        if column.shape[1] == 1 and b"\0" not in data:
            return column[0].to_numpy()
    except ValueError:
        pass  # The slow way reads other encodings and decimal commas, or says what is wrong.
    return to_numbers(pd.Series(decode(data).split(), dtype=object), "value")
