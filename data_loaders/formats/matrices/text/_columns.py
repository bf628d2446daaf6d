"""Sort a table's columns into signals, time and markers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._layout import Layout
from .._matrix import names_electrodes
from ._cells import as_numbers, as_seconds, is_mostly_text
from ._headings import Role, channel_name, role_of
from ._preamble import is_openbci
from ._sheet import Sheet

_ROWS_JUDGED = 1000
_MAX_MARKER_CODES = 256  # A column with more values is an analogue signal.
# Without a header, so many leading columns may be counts or times. Those rise in nearly every
# row, and a count mostly by one.
_MAX_LEADING_COLUMNS = 2
_MIN_SHARE_RISING, _MIN_SHARE_COUNTING = 0.98, 0.9
_OPENBCI_CHANNEL_COUNTS = (4, 8, 16)
_OPENBCI_MOTION_COLUMNS = 3


@dataclass(frozen=True)
class Columns:
    """The heading and the role of each of a table's columns."""

    headings: list[str]
    roles: list[Role]
    are_named: bool  # False where the headings are made up, and the axes still open.

    def of(self, *roles: Role) -> list[int]:
        """Return the columns of some roles."""
        return [column for column, role in enumerate(self.roles) if role in roles]

    @property
    def name_electrodes(self) -> bool:
        """Whether the headings say where on the head their channels lie."""
        return names_electrodes([channel_name(heading) for heading in self.headings])


def sort_columns(sheet: Sheet, layout: Layout) -> Columns:
    """Tell what each column holds, from its heading, its cells, or the user's name for it."""
    given = list(layout.ch_names or ())
    if sheet.names:
        headings, are_named = sheet.names, True
    elif is_openbci(sheet.preamble):
        headings, are_named = _openbci_headings(sheet), True
    else:
        headings, are_named = _made_up_headings(sheet.cells, len(given)), False
    columns = Columns(headings, _roles(headings, sheet.cells), are_named)
    # The user's names may be those of all columns, time and markers included.
    if len(given) == len(headings) and all(map(role_of, headings)) and not columns.name_electrodes:
        return Columns(given, [_role_of_given_name(name) for name in given], are_named=True)
    return columns


def has_several_subjects(cells: pd.DataFrame, columns: Columns) -> bool:
    """Tell whether a column names more than one subject."""
    return any(cells[column].nunique() > 1 for column in columns.of("subject"))


def _role_of_given_name(name: str) -> Role:
    """Return the role of a column that the user named, which is read even if it is no EEG."""
    role = role_of(name) or "eeg"
    return "body" if role == "other" else role


def _openbci_headings(sheet: Sheet) -> list[str]:
    """Head the columns of OpenBCI's older files: a count, the EEG, and then other things."""
    width = sheet.cells.shape[1]
    fitting = [
        count for count in _OPENBCI_CHANNEL_COUNTS if count < width - _OPENBCI_MOTION_COLUMNS
    ]
    n_eeg = max(fitting, default=width - 1)
    eeg = [f"ch{number}" for number in range(1, n_eeg + 1)]
    return ["index", *eeg, *(f"aux{number}" for number in range(1, width - n_eeg))]


def _made_up_headings(cells: pd.DataFrame, n_given: int) -> list[str]:
    """Head the columns of a table without a header by what they hold."""
    headings = [f"ch{column + 1}" for column in cells]
    n_spare = len(headings) - max(n_given, 2)
    for column in range(min(_MAX_LEADING_COLUMNS, n_spare)):
        headings[column] = _heading_by_content(cells[column]) or headings[column]
    return headings


def _heading_by_content(column: pd.Series) -> str | None:
    if is_mostly_text(column):
        return "time" if np.isfinite(as_seconds(column)).any() else "note"
    steps = np.diff(as_numbers(column))
    if np.mean(steps > 0) > _MIN_SHARE_RISING:
        return "index" if np.mean(steps == 1) > _MIN_SHARE_COUNTING else "time"
    return None


def _roles(headings: list[str], cells: pd.DataFrame) -> list[Role]:
    stated = [role_of(heading) for heading in headings]
    # Beside electrodes, a column of unknown meaning is no channel.
    if_unknown: Role = "other" if stated.count("eeg") >= 2 else "eeg"
    roles: list[Role] = []
    for index, role in enumerate(stated):
        column = cells[index].iloc[:_ROWS_JUDGED].dropna()
        is_first, is_text = index == 0, is_mostly_text(column)
        if role is None and is_text:
            role = "subject" if is_first and column.is_unique else "other"
        elif role == "count" and not headings[index]:
            # A column without a heading counts the rows only if it is first and holds numbers.
            if is_text and not is_first:
                role = "marker"
            elif is_text or not is_first:
                role = "other"
        elif role == "marker" and column.nunique() > _MAX_MARKER_CODES:
            role = "other"
        roles.append(role or if_unknown)
    return roles
