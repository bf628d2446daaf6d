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
from ._workbook import is_workbook, read_sheets

# A column of IDs is looked for under these names, in this order.
ID_COLUMNS = (
    "subject",
    "participant id",
    "subject id",
    "participant",
    "id",
    "name",
    "recording",
    "file",
    "filename",
    "file name",
    "person",
)


@dataclass(frozen=True)
class Table:
    """Cells as text, by column. The column of groups is also there as `groups`."""

    origin: str
    columns: dict[str, list[str]]
    groups: list[str] | None
    notes: list[str] = field(default_factory=list)
    person_column: str | None = None  # as the user named it
    lists_people: bool = False  # whether each row is known to be another person


def read_table(path: Path, group_column: str | None, person_column: str | None = None) -> Table:
    """Read a table, which must have a column of groups only if one is named."""
    try:
        text, notes = _sheet_text(path, group_column) if is_workbook(path) else _file_text(path)
        if not text.strip():
            raise InputError(f"{path} is empty. It needs the columns 'subject' and 'group'.")
        header = _find_columns(text, group_column, path)
        rows = split_rows(text, header)
    except UnreadableError as error:
        raise InputError(f"{path}: the table cannot be read: {error}.") from error
    rows = _data_rows(rows, header, path)

    columns: dict[str, list[str]] = {}
    groups = None
    for position, heading in enumerate(header.names):
        cells = [row[position] if position < len(row) else "" for row in rows.values()]
        if fold(heading) == fold(group_column or "group"):
            groups = cells
        name = heading
        if not heading or heading in columns:
            name = f"{heading or 'column'} {position + 1}"
        if heading or any(cells):
            columns[name] = cells

    notes = _notes_on_short_rows(rows, header, path) + notes
    return Table(str(path), columns, groups, notes, person_column)


def _file_text(path: Path) -> tuple[str, list[str]]:
    """Return the content of a text file, and a note if its encoding was guessed."""
    data = read_table_bytes(path)
    text = decode(data).replace("\0", "")  # Fixed-width exports pad with zero bytes.
    if detect_encoding(data) != LEGACY_ENCODING:
        return text, []
    note = (
        f"{path} is not UTF-8 and was read as Windows-1252. If accents look wrong, save it "
        "as UTF-8."
    )
    return text, [Note(note, "groups")]


def _sheet_text(path: Path, group_column: str | None) -> tuple[str, list[str]]:
    """Return the sheet of a workbook that holds the table, and a note if there are others."""
    sheets = read_sheets(path)
    if len(sheets) <= 1:
        return "".join(sheets.values()), []

    def with_column(*names: str) -> list[str]:
        return [
            title
            for title, text in sheets.items()
            if find_header(text, lambda columns: not set(columns).isdisjoint(names))
        ]

    candidates = with_column(fold(group_column or "group")) or with_column(*ID_COLUMNS)
    if len(candidates) > 1:
        raise UnreadableError(
            f"its sheets {listing(map(repr, candidates))} could each be the table. Hide or remove "
            "all but one, or join them in one sheet"
        )
    chosen = (candidates or list(sheets))[0]
    others = listing(repr(title) for title in sheets if title != chosen)
    note = f"Of {path}, the sheet {chosen!r} is read, and not {others}."
    return sheets[chosen], [Note(note, "groups")]


def _data_rows(rows: dict[int, list[str]], header: Header, path: Path) -> dict[int, list[str]]:
    """Return the rows by line number, without repeats of the header."""
    width, kept = len(header.columns), {}
    for line, row in rows.items():
        if [fold(cell) for cell in row[:width]] == header.columns:
            continue
        if any(row[width:]):
            raise InputError(
                f"{path}, line {line}: the row has more fields than the header. Put quotes "
                f"around values that contain {header.delimiter!r}."
            )
        kept[line] = row
    if not kept:
        raise InputError(f"{path} lists no subjects. Give each a row with its ID and its group.")
    return kept


def _notes_on_short_rows(rows: dict[int, list[str]], header: Header, path: Path) -> list[str]:
    last_named = max(number for number, name in enumerate(header.names, 1) if name)
    short = [line for line, row in rows.items() if len(row) < last_named]
    if not short:
        return []
    text = (
        f"{path} has fewer fields than its header in line {listing(short)}. The last columns "
        "count as empty there; check that no value has slipped into another's column."
    )
    return [Note(text, "groups")]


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
    """Find the header row, below any titles, preferring one with IDs and groups."""
    group = group_column or "group"

    def has_several(columns: list[str]) -> bool:
        return len([name for name in columns if name]) > 1

    def has_id(columns: list[str]) -> bool:
        return not set(columns).isdisjoint(ID_COLUMNS)

    def has_group(columns: list[str]) -> bool:
        return fold(group) in columns and len(columns) > 1

    def has_id_and_group(columns: list[str]) -> bool:
        return has_id(columns) and has_group(columns)

    without_groups = find_header(text, lambda columns: has_id(columns) and has_several(columns))
    header = find_header(text, has_id_and_group) or find_header(text, has_group)
    if header is None and without_groups is None:
        # A title such as "Subject group list" splits at spaces too, so those are tried last.
        header = find_header(text, has_id_and_group, " ")
    if header is not None:
        if header.columns.count(fold(group)) > 1:
            raise InputError(f"{path} has more than one column {group!r}. Keep one.")
        return header

    header = without_groups or find_header(text, has_several) or find_header(text, has_id, ", ")
    if group_column or header is None:
        raise missing_column(path, group, header.names if header else [])
    return header
