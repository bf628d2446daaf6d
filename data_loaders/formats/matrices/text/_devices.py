"""Recognize the tables without a header that OpenBCI's GUI and BrainFlow write."""

import numpy as np
import pandas as pd

from ...._errors import UnreadableError
from .._clock import are_unix_times
from ._cells import as_numbers, as_seconds, is_mostly_text
from ._sheet import Sheet

# BrainFlow writes a count of packets, the EEG, what else the board measures, a Unix time and a
# marker. The number of EEG channels follows from the number of columns before the time.
_BRAINFLOW_CHANNELS = {
    5: 4,  # Muse 2016, Enophone
    6: 4,  # Muse 2, Muse S, Explore
    10: 8,  # Crown, Notion, Explore, eego; or 4 on a BrainBit
    13: 4,  # Ganglion
    18: 16,  # eego
    22: 8,  # Cyton
    23: 4,  # Ganglion over WiFi
    30: 16,  # Cyton with Daisy
    33: 32,  # FreeEEG32
    34: 32,  # eego
    58: 32,  # eego with bipolar inputs
    66: 64,  # eego
    90: 64,  # eego with bipolar inputs
}
# These boards are older than the marker column, and their files may end with the time.
_WITHOUT_MARKER = (13, 22, 30)
_BRAINBIT_WIDTH, _BRAINBIT_CHANNELS = 10, 4
# The Unicorn has its EEG first, and its count after the motion sensors and the battery.
_UNICORN_WIDTH, _UNICORN_CHANNELS, _UNICORN_COUNT_COLUMN = 17, 8, 15
_MAX_SHARE_WRAPPING = 0.1
_OPENBCI_CHANNEL_COUNTS = (4, 8, 16)
_OPENBCI_MOTION_COLUMNS = 3


def openbci_headings(sheet: Sheet, n_channels: int | None) -> list[str]:
    """Head the columns of OpenBCI's GUI: a count, the EEG, other inputs, and times."""
    cells = sheet.cells
    is_time = [_holds_clock_times(cells[column]) for column in cells]
    n_before_time = is_time.index(True) if any(is_time) else len(is_time)
    n_channels = n_channels or _guess_openbci_channels(n_before_time)
    if n_channels >= n_before_time:
        raise UnreadableError(
            f"its header says {n_channels} channels, but its rows have values for only "
            f"{n_before_time - 1}. Export it again"
        )
    last = ["time" if timed else "other" for timed in is_time[n_before_time:]]
    return _headings_before_time(n_channels, n_before_time) + last


def brainflow_headings(cells: pd.DataFrame, n_names: int) -> list[str] | None:
    """Head the columns of BrainFlow's files, or return None for any other table.

    If the user names fewer channels than lie between the count and the time, those are the EEG.
    """
    width = cells.shape[1]
    if width > 2 and are_unix_times(as_numbers(cells[width - 2])) and is_marker(cells[width - 1]):
        n_before_time, last = width - 2, ["time", "marker"]
    elif width - 1 in _WITHOUT_MARKER and are_unix_times(as_numbers(cells[width - 1])):
        n_before_time, last = width - 1, ["time"]
    else:
        return None
    if n_before_time == _UNICORN_WIDTH and _is_count(cells[_UNICORN_COUNT_COLUMN]):
        others = numbered("aux", _UNICORN_WIDTH - _UNICORN_CHANNELS)
        headings = [*numbered("ch", _UNICORN_CHANNELS), *others, *last]
        headings[_UNICORN_COUNT_COLUMN] = "index"
        return headings
    n_eeg = n_names if 0 < n_names < n_before_time else _channels_of_board(cells, n_before_time)
    if n_eeg is None or not _is_count(cells[0]):
        return None
    return _headings_before_time(n_eeg, n_before_time) + last


def numbered(stem: str, count: int) -> list[str]:
    """Return headings such as ch1, ch2, ch3."""
    return [f"{stem}{number}" for number in range(1, count + 1)]


def is_marker(column: pd.Series) -> bool:
    """Tell whether a column is mostly zero, as one of markers is."""
    return bool(np.mean(as_numbers(column) == 0) > 0.5)


def _headings_before_time(n_eeg: int, n_before_time: int) -> list[str]:
    return ["index", *numbered("ch", n_eeg), *numbered("aux", n_before_time - 1 - n_eeg)]


def _guess_openbci_channels(n_before_time: int) -> int:
    """Tell the board from the width of an old file, whose header does not count its channels."""
    if n_before_time in _BRAINFLOW_CHANNELS:  # The newer GUI writes BrainFlow's columns.
        return _BRAINFLOW_CHANNELS[n_before_time]
    room = n_before_time - 1 - _OPENBCI_MOTION_COLUMNS
    return max((n for n in _OPENBCI_CHANNEL_COUNTS if n <= room), default=n_before_time - 1)


def _channels_of_board(cells: pd.DataFrame, n_before_time: int) -> int | None:
    n_eeg = _BRAINFLOW_CHANNELS.get(n_before_time)
    if n_before_time == _BRAINBIT_WIDTH:
        # Where other boards have four more channels, a BrainBit has resistances that stand still.
        later = cells.iloc[:, 1 + _BRAINBIT_CHANNELS : 1 + 2 * _BRAINBIT_CHANNELS]
        if (later.nunique() == 1).all():
            return _BRAINBIT_CHANNELS
    return n_eeg


def _is_count(column: pd.Series) -> bool:
    """Tell whether a column has whole numbers that seldom fall, as a count of packets does."""
    values = as_numbers(column)
    values = values[np.isfinite(values)]
    if len(values) < 2 or (values % 1).any():
        return False
    return bool(np.mean(np.diff(values) < 0) < _MAX_SHARE_WRAPPING)


def _holds_clock_times(column: pd.Series) -> bool:
    filled = column.dropna()
    if is_mostly_text(filled):
        return bool(np.isfinite(as_seconds(filled)).any())
    return are_unix_times(as_numbers(filled))
