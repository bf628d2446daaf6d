"""Read a recording from a table: its samples, their unit, and its markers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .... import _limits
from ...._errors import UnreadableError, listing
from ...._text import to_numbers
from ..._archives import read_all
from .._layout import Layout
from .._matrix import Matrix
from ._cells import as_numbers
from ._columns import Columns, has_several_subjects, sort_columns
from ._headings import channel_name, unit_of
from ._markers import add_events
from ._sheet import Sheet, parse
from ._timing import set_timing

SUFFIXES = tuple(f".{kind}{gz}" for kind in ("csv", "tsv", "txt", "asc") for gz in ("", ".gz"))


def read_table(path: Path, layout: Layout) -> Matrix:
    """Read a recording from a table of text."""
    sheet = read_sheet(path)
    return to_matrix(sheet, sort_columns(sheet, layout), layout)


def read_sheet(path: Path) -> Sheet:
    """Read a table's cells, within the limits of size."""
    with path.open("rb") as stream:
        sheet = parse(read_all(stream, _limits.MAX_TABLE_BYTES))
    _limits.check_tensor_size(str(path), *sheet.cells.shape)
    return sheet


def to_matrix(sheet: Sheet, columns: Columns, layout: Layout) -> Matrix:
    """Read the samples, with the rate, breaks and events that the other columns give."""
    # OpenBCI's GUI can start a file with a placeholder.
    starts_with_zeros = columns.program and not np.any(as_numbers(sheet.cells.iloc[0]))
    if starts_with_zeros:
        sheet = replace(sheet, cells=sheet.cells.iloc[1:].reset_index(drop=True))
    is_sample = _are_samples(sheet.cells, columns)
    cells, signals = sheet.cells[is_sample], _signal_columns(columns, layout)
    if has_several_subjects(cells, columns):
        raise UnreadableError("it holds several subjects. Save each in a file of its own")
    data = np.array([_values(cells, columns, column) for column in signals])
    matrix = Matrix(data, unit=columns.stated.unit)
    if starts_with_zeros:
        matrix.note("The first row holds only zeros. It is no sample, and is left out.")
    _note_empty_rows(matrix, sheet, columns, is_sample)
    headings = [columns.headings[column] for column in signals]
    matrix.set_units([unit_of(heading) for heading in headings])
    _set_axes_and_names(matrix, sheet, columns, layout, headings)
    add_events(matrix, sheet.cells, columns, is_sample)
    set_timing(matrix, sheet, columns, is_sample, layout.sfreq)
    if matrix.axes == ("channel", "time"):
        matrix.mark_missing(headings, is_eeg=np.isin(signals, columns.of("eeg")))
    _note_unread_columns(matrix, sheet, columns, signals)
    return matrix


def _note_empty_rows(
    matrix: Matrix, sheet: Sheet, columns: Columns, is_sample: NDArray[np.bool_]
) -> None:
    """Say if samples are missing at the start, where no break could show it."""
    before = sheet.cells.iloc[: np.argmax(is_sample)]
    n_empty = before[columns.of("eeg") + columns.of("marker")].isna().all(axis=1).sum()
    if n_empty:
        matrix.note(
            f"No channel has a value in {n_empty} of the first rows. They are left out, and the "
            f"recording starts at row {len(before) + 1} of the values."
        )


def _note_unread_columns(
    matrix: Matrix, sheet: Sheet, columns: Columns, signals: list[int]
) -> None:
    unread = [column for column in columns.of("other", "body") if column not in signals]
    if columns.program and not sheet.names and not columns.named_by_user:
        matrix.note(
            f"The table has the layout of {columns.program}, so columns {signals[0] + 1} to "
            f"{signals[-1] + 1} are read as EEG. If that is wrong, name all "
            f"{len(columns.headings)} columns with --ch-names."
        )
    elif unread:
        headings = columns.headings if columns.are_named else [""] * len(columns.headings)
        names = listing(headings[column] or f"number {column + 1}" for column in unread)
        matrix.note(f"These columns are not taken for EEG, and are not read: {names}.")


def _set_axes_and_names(
    matrix: Matrix, sheet: Sheet, columns: Columns, layout: Layout, headings: list[str]
) -> None:
    n_signals, n_rows = matrix.data.shape
    names_fit_columns_only = len(layout.ch_names or ()) == n_signals != n_rows
    if columns.are_named or names_fit_columns_only:
        matrix.axes = ("channel", "time")
    elif layout.axes and not sheet.is_wide:
        matrix.data = matrix.data.T  # The user's axes describe the rows and columns of the file.
    if columns.are_named:
        matrix.ch_names = [channel_name(heading) for heading in headings]
        matrix.named_by_user = columns.named_by_user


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
