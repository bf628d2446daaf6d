"""One trial of the UCI EEG Database, whichever format it came in."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import UnreadableError
from ..._text import to_numbers
from ...channels import UCI_CHANNELS

SUBJECT_ID = r"co\d[ac]\d{7}"
SFREQ = 256.0
N_TIMES = 256

_CONDITIONS = {"s1obj": "S1 obj", "s2match": "S2 match", "s2nomatch": "S2 nomatch"}
_SPELLING = {name.upper(): name for name in UCI_CHANNELS}
_ORDER = {name: index for index, name in enumerate(UCI_CHANNELS)}


@dataclass(frozen=True, eq=False)
class Trial:
    """A trial's labels, and its (channel, time) samples."""

    subject: str
    number: int
    condition: str
    error: bool
    ch_names: tuple[str, ...]
    microvolts: NDArray[np.float64]


def group_of(subject: str) -> str:
    """Return the group, which the fourth letter of an ID gives."""
    return "alcoholic" if subject[3] == "a" else "control"


def parse_condition(text: str) -> tuple[str, bool]:
    """Return a condition's plain name, and whether it is marked ``err``."""
    key = re.sub(r"[\W_]", "", text.lower())
    if key.removesuffix("err") not in _CONDITIONS:
        raise UnreadableError(f"corrupt: {text.strip()[:40]!r} is not a condition of this study")
    return _CONDITIONS[key.removesuffix("err")], key.endswith("err")


def arrange(
    channels: pd.Series, samples: pd.Series, values: pd.Series
) -> tuple[tuple[str, ...], NDArray[np.float64]]:
    """Turn rows in any order into channel names and a (channel, time) array, with no gaps.

    ``channels`` is categorical. Channels come out in the order of the original files.
    """
    microvolts = to_numbers(values, "value")
    times = to_numbers(samples, "sample number")
    names, rows = _index_channels(channels)
    if not ((times >= 0) & (times < len(times)) & (times == np.floor(times))).all():
        raise UnreadableError("cut off or corrupt: the sample numbers do not count up from 0")
    n_times = int(times.max()) + 1
    rows_per_channel = np.bincount(rows, minlength=len(names))
    if (rows_per_channel != n_times).any():
        row = int(np.argmax(rows_per_channel != n_times))
        raise UnreadableError(
            f"cut off or corrupt: channel {names[row]!r} has {rows_per_channel[row]} rows for "
            f"{n_times} samples"
        )
    cells = rows * n_times + times.astype(np.intp)
    rows_per_cell = np.bincount(cells)
    if rows_per_cell.max() > 1:
        row, time = divmod(int(rows_per_cell.argmax()), n_times)
        raise UnreadableError(f"corrupt: sample {time} of channel {names[row]} comes twice")
    grid = np.empty(len(cells))
    grid[cells] = microvolts
    return tuple(names), grid.reshape(len(names), n_times)


def _index_channels(channels: pd.Series) -> tuple[list[str], NDArray[np.intp]]:
    """Return the channels in the published spelling and order, and each row's index among them."""
    upper_case = [str(name).strip().upper() for name in channels.array.categories.tolist()]
    spelled = [_SPELLING.get(name, name) for name in upper_case]
    names = sorted(set(spelled), key=lambda name: (_ORDER.get(name, len(_ORDER)), name))
    index = {name: row for row, name in enumerate(names)}
    return names, np.array([index[name] for name in spelled])[channels.array.codes]
