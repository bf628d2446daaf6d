"""Read a recording from a table: its samples, their unit, and its markers."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .... import _limits
from ...._errors import UnreadableError, listing
from ...._text import to_numbers
from ..._archives import read_all
from .._layout import VOLTS, Layout
from .._matrix import Event, Matrix
from ._cells import as_numbers, marker_name, starts_of_runs
from ._columns import Columns, has_several_subjects, sort_columns
from ._headings import channel_name, unit_of
from ._preamble import stated_unit
from ._sheet import Sheet, parse
from ._timing import set_timing

_MAX_MISSING_SHARE = 0.5  # A channel that lacks more of its values is bad as a whole.


def read_table(path: Path, layout: Layout) -> Matrix:
    """Read a recording from a table of text."""
    with path.open("rb") as stream:
        sheet = parse(read_all(stream, _limits.MAX_TABLE_BYTES))
    _limits.check_tensor_size(str(path), *sheet.cells.shape)
    return _to_matrix(sheet, sort_columns(sheet, layout), layout)


def _to_matrix(sheet: Sheet, columns: Columns, layout: Layout) -> Matrix:
    """Read the samples, with the rate, breaks and events that the other columns give."""
    is_sample = _are_samples(sheet.cells, columns)
    cells, signals = sheet.cells[is_sample], _signal_columns(columns, layout)
    if has_several_subjects(cells, columns):
        raise UnreadableError("it holds several subjects. Save each in a file of its own")
    data = np.array([_values(cells, columns, column) for column in signals])
    matrix = Matrix(data, events=_events(sheet.cells, columns, is_sample))
    names_fit_columns_only = len(layout.ch_names or ()) == len(signals) != len(cells)
    if columns.are_named or names_fit_columns_only:
        matrix.axes = ("channel", "time")
    elif layout.axes and not sheet.is_wide:
        matrix.data = data.T  # The user's axes describe the rows and columns of the file.
    headings = [columns.headings[column] for column in signals]
    if columns.are_named:
        matrix.ch_names = [channel_name(heading) for heading in headings]
    _set_unit(matrix, headings, sheet.preamble)
    set_timing(matrix, sheet, columns, is_sample, layout.sfreq)
    if matrix.axes == ("channel", "time"):
        _mark_missing(matrix, headings, is_eeg=np.isin(signals, columns.of("eeg")))
    if unread := [column for column in columns.of("other", "body") if column not in signals]:
        names = listing(columns.headings[column] or f"number {column + 1}" for column in unread)
        matrix.note(f"These columns are no EEG, and are not read: {names}.")
    return matrix


def _are_samples(cells: pd.DataFrame, columns: Columns) -> NDArray[np.bool_]:
    """Tell samples from rows that hold only a marker, nothing, or the header again."""
    if not columns.of("eeg"):
        raise UnreadableError(f"none of its columns is EEG: {listing(columns.headings)}")
    is_sample = np.any([~np.isnan(as_numbers(cells[at])) for at in columns.of("eeg")], axis=0)
    if is_sample.sum() < 2:
        raise UnreadableError("its EEG columns hold no numbers")
    return is_sample


def _signal_columns(columns: Columns, layout: Layout) -> list[int]:
    """Return the columns that become channels: only the EEG, if the user named just that."""
    eeg = columns.of("eeg")
    if len(layout.ch_names or ()) == len(eeg) and not columns.name_electrodes:
        return eeg
    return columns.of("eeg", "body")


def _values(cells: pd.DataFrame, columns: Columns, column: int) -> NDArray[np.float64]:
    name = columns.headings[column] if columns.are_named else f"signal {column + 1}"
    values = cells[column]
    if values.dtype.kind not in "fiu":
        values = values.fillna("nan")
    return to_numbers(values, f"value of {name}")


def _events(cells: pd.DataFrame, columns: Columns, is_sample: NDArray[np.bool_]) -> list[Event]:
    """Make an event of each run of rows with one marker, at the first sample from there on."""
    samples_before: NDArray[np.intp] = np.cumsum(is_sample) - is_sample
    n_samples = is_sample.sum()
    events = []
    for column in columns.of("marker"):
        names = cells[column].map(marker_name).to_numpy()
        names = np.where(names == columns.headings[column], "", names)  # The header may repeat.
        starts = starts_of_runs(names)
        for start, stop in zip(starts, [*starts[1:], len(names)], strict=True):
            if names[start] and samples_before[start] < n_samples:
                length = int(is_sample[start:stop].sum())
                events.append(
                    Event(samples_before[start], length if length > 1 else 0, names[start])
                )
    return events


def _set_unit(matrix: Matrix, headings: list[str], preamble: str) -> None:
    """Take the first unit that a heading gives, and convert the other columns to it."""
    units = [unit_of(heading) for heading in headings]
    matrix.unit = next((unit for unit in units if unit in VOLTS), stated_unit(preamble))
    for row, unit in enumerate(units):
        if matrix.unit and unit in VOLTS:
            matrix.data[row] *= VOLTS[unit] / VOLTS[matrix.unit]


def _mark_missing(matrix: Matrix, headings: list[str], is_eeg: NDArray[np.bool_]) -> None:
    """Mark as bad the EEG channels that are mostly empty, and the rows that lack other values."""
    missing = ~np.isfinite(matrix.data) & is_eeg[:, np.newaxis]
    is_empty = missing.mean(axis=1) > _MAX_MISSING_SHARE
    matrix.bad_channels = np.flatnonzero(is_empty).tolist()
    if is_empty.any():
        names = listing(headings[row] for row in matrix.bad_channels)
        matrix.note(f"These columns are mostly empty, and are marked bad: {names}.")
    is_incomplete = missing[~is_empty].any(axis=0)
    edges = np.flatnonzero(np.diff(is_incomplete, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        matrix.events.append(Event(start, stop - start, "BAD_missing"))
    if is_incomplete.any():
        matrix.note(
            f"Values are missing in {is_incomplete.sum()} of the rows, first in data row "
            f"{edges[0] + 1}. Those rows are marked bad, and no epoch holds one."
        )
