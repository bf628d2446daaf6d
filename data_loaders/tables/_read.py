"""Read a table with a row for each recording or person."""

from dataclasses import dataclass, field
from pathlib import Path

from .._errors import InputError, UnreadableError, listing
from .._notes import Note
from .._text import (
    DELIMITERS,
    LEGACY_ENCODING,
    Header,
    decode,
    detect_encoding,
    find_header,
    fold,
    split_rows,
)
from ..formats import read_table_bytes

ID_COLUMNS = (
    *("subject", "participant id", "subject id", "participant", "id", "name"),
    *("recording", "file", "filename", "file name", "person"),
)


@dataclass
class Table:
    """Cells as text, by column. The column of groups is also there as `groups`."""

    origin: str
    columns: dict[str, list[str]]
    groups: list[str] | None
    notes: list[str] = field(default_factory=list)


def read_table(path: Path, group_column: str | None) -> Table:
    """Read a table, which must have a column of groups only if one is named."""
    try:
        data = read_table_bytes(path)
        text = decode(data).replace("\0", "")  # Fixed-width exports pad with zero bytes.
        if not text.strip():
            raise InputError(f"{path} is empty. It needs the columns 'subject' and 'group'.")
        header = _find_columns(text, group_column, path)
        rows = split_rows(text, header)
    except UnreadableError as error:
        raise InputError(f"{path}: the table cannot be read: {error}.") from error
    width = len(header.columns)
    rows = {n: row for n, row in rows.items() if [fold(c) for c in row[:width]] != header.columns}
    for line, row in rows.items():
        if any(row[width:]):
            raise InputError(
                f"{path}, line {line}: the row has more fields than the header. Put quotes "
                f"around values that contain {header.delimiter!r}."
            )
    if not rows:
        raise InputError(f"{path} lists no subjects. Give each a row with its ID and its group.")

    table = Table(str(path), {}, None)
    for at, name in enumerate(header.names):
        cells = [row[at] if at < len(row) else "" for row in rows.values()]
        if fold(name) == fold(group_column or "group"):
            table.groups = cells
        if not name or name in table.columns:
            name = f"{name or 'column'} {at + 1}"
        if any(cells) or header.names[at]:
            table.columns[name] = cells
    n_named = max(at for at, name in enumerate(header.names, 1) if name)
    if short := [line for line, row in rows.items() if len(row) < n_named]:
        text = (
            f"{path} has fewer fields than its header in line {listing(short)}. The last columns "
            "count as empty there; check that no value has slipped into another's column."
        )
        table.notes.append(Note(text, "groups"))
    if detect_encoding(data) == LEGACY_ENCODING:
        text = (
            f"{path} is not UTF-8 and was read as Windows-1252. If accents look wrong, save it "
            "as UTF-8."
        )
        table.notes.append(Note(text, "groups"))
    return table


def has_groups(path: Path) -> bool:
    """Tell whether a table, even a damaged one, may have a column of groups."""
    try:
        text = decode(read_table_bytes(path))
    except UnreadableError:
        return True
    return find_header(text, lambda columns: "group" in columns, DELIMITERS + " ") is not None


def missing_column(origin: object, column: str, present: list[str]) -> InputError:
    """Say that a table lacks the column of groups."""
    return InputError(
        f"{origin} has no column {column!r} beside a column of subjects. Columns present: "
        f"{listing((repr(name) for name in present), 30) or 'none'}. Name the column that holds "
        "the groups with --group-column, or add a header row."
    )


def _find_columns(text: str, group_column: str | None, path: Path) -> Header:
    column = group_column or "group"

    def has_group(columns: list[str]) -> bool:
        return fold(column) in columns and len(columns) > 1

    def has_id(columns: list[str]) -> bool:
        return not set(columns).isdisjoint(ID_COLUMNS)

    def is_full(columns: list[str]) -> bool:
        return sum(map(bool, columns)) > 1

    # A title such as "Subject group list" splits at spaces too, so those are tried last.
    other = find_header(text, lambda columns: has_id(columns) and is_full(columns))
    header = (
        find_header(text, lambda columns: has_group(columns) and has_id(columns))
        or find_header(text, has_group)
        or (not other and find_header(text, lambda c: has_group(c) and has_id(c), " "))
    )
    if not header:
        other = other or find_header(text, is_full) or find_header(text, has_id, ", ")
        if group_column or other is None:
            raise missing_column(path, column, other.names if other else [])
        return other
    if header.columns.count(fold(column)) > 1:
        raise InputError(f"{path} has more than one column {column!r}. Keep one.")
    return header
