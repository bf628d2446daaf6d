"""Sort a table's columns into signals, time and markers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._clock import are_unix_times
from .._layout import Layout
from .._matrix import names_electrodes
from ._cells import as_numbers, as_seconds, is_mostly_text
from ._devices import brainflow_headings, is_marker, numbered, openbci_headings
from ._headings import Role, channel_name, role_of
from ._preamble import Stated, is_openbci, read_preamble
from ._sheet import Sheet

_ROWS_JUDGED = 1000
_MAX_MARKER_CODES = 256  # A column with more values is an analogue signal.
# Without a header, so many leading columns may be counts or times. Those rise in nearly every
# row, and a count mostly by one.
_MAX_LEADING_COLUMNS = 2
_MIN_SHARE_RISING, _MIN_SHARE_COUNTING = 0.98, 0.9


@dataclass(frozen=True)
class Columns:
    """The heading and the role of each of a table's columns."""

    headings: list[str]
    roles: list[Role]
    are_named: bool  # False where the headings are made up, and the axes still open.
    stated: Stated
    program: str | None = None  # the recording software, where the table has its layout
    named_by_user: bool = False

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
    columns = _as_the_file_shows(sheet, layout)
    # The user's names may be those of all columns, time and markers included.
    are_generic = not sheet.names or all(map(role_of, columns.headings))
    if len(given) == len(columns.headings) and are_generic and not columns.name_electrodes:
        roles = [_role_of_given_name(name) for name in given]
        return replace(columns, headings=given, roles=roles, are_named=True, named_by_user=True)
    return _with_stated_count(columns)


def _as_the_file_shows(sheet: Sheet, layout: Layout) -> Columns:
    stated, n_given = read_preamble(sheet.preamble), len(layout.ch_names or ())
    headings, program = sheet.names, None
    if is_openbci(sheet.preamble):
        headings, program = headings or openbci_headings(sheet, stated.n_channels), "OpenBCI's GUI"
    elif not headings and not sheet.is_wide:
        headings = brainflow_headings(sheet.cells, stated.n_channels or n_given)
        program = "BrainFlow" if headings else None
    if program and not layout.unit:
        stated = stated._replace(unit=stated.unit or "µV")
    are_named = bool(headings)
    headings = headings or _made_up_headings(sheet.cells, stated.n_channels or n_given)
    return Columns(headings, _roles(headings, sheet.cells), are_named, stated, program)


def _with_stated_count(columns: Columns) -> Columns:
    """Believe a header's number of channels: numbered columns beyond it are no EEG."""
    count = columns.stated.n_channels
    if not count or columns.name_electrodes:
        return columns
    surplus = columns.of("eeg")[count:]
    roles: list[Role] = [
        "other" if at in surplus else role for at, role in enumerate(columns.roles)
    ]
    return replace(columns, roles=roles)


def has_several_subjects(cells: pd.DataFrame, columns: Columns) -> bool:
    """Tell whether a column names more than one subject."""
    return any(cells[column].nunique() > 1 for column in columns.of("subject"))


def _role_of_given_name(name: str) -> Role:
    """Return the role of a column that the user named, which is read even if it is no EEG."""
    role = role_of(name) or "eeg"
    return "body" if role == "other" else role


def _made_up_headings(cells: pd.DataFrame, n_given: int) -> list[str]:
    """Head the columns of a table without a header by what they hold."""
    headings = numbered("ch", cells.shape[1])
    n_spare = len(headings) - max(n_given, 2)
    for column in range(min(_MAX_LEADING_COLUMNS, n_spare)):
        headings[column] = _heading_by_content(cells[column]) or headings[column]
    # At the other end, only a clock's times are unmistakable. Markers may follow them.
    last = len(headings) - 1
    if n_spare > 0 and are_unix_times(as_numbers(cells[last])):
        headings[last] = "time"
    elif n_spare > 1 and are_unix_times(as_numbers(cells[last - 1])) and is_marker(cells[last]):
        headings[last - 1 :] = ["time", "marker"]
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
