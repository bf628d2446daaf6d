"""Assign subjects to groups from a table or a mapping."""

import csv
import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from ._errors import InputError, UnreadableError, listing
from ._limits import MAX_TABLE_BYTES
from ._text import LEGACY_ENCODING, Header, decode, detect_encoding, find_header, fold
from .formats import read_all

_ID_COLUMNS = ("subject", "participant id", "subject id", "participant", "id", "name")
_MISSING = ("", "n/a", "na", "nan", "#n/a", "null")


class MissingColumnError(InputError):
    """A table without the column of groups."""


def read_groups(path: Path, column: str | None) -> tuple[list[tuple[str, str]], list[str]]:
    """Return the (subject, group) rows of a table, and notes."""
    try:
        with path.open("rb") as stream:
            data = read_all(stream, MAX_TABLE_BYTES)
    except (OSError, UnreadableError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: the groups table cannot be read: {cause}.") from error
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a spreadsheet or an archive. Save the table as CSV.")
    text = decode(data).replace("\0", "")  # Fixed-width exports pad with zero bytes.
    if not text.strip():
        raise InputError(f"{path} is empty. It needs the columns 'subject' and 'group'.")
    header = _find_columns(text, column or "group", path)
    group_at = header.columns.index(fold(column or "group"))
    others = [i for i, name in enumerate(header.columns) if name and i != group_at]
    known = [i for name in _ID_COLUMNS for i in others if header.columns[i] == name]
    subject_at = (known or others or [int(group_at == 0)])[0]

    rows = []
    for line, cells in _rows(text, header, path):
        if any(cells[len(header.columns) :]):
            raise InputError(
                f"{path}, line {line}: the row has more fields than the header. Put quotes "
                f"around values that contain {header.delimiter!r}."
            )
        cells += [""] * len(header.columns)
        if [fold(cell) for cell in cells[: len(header.columns)]] != header.columns:
            rows.append((cells[subject_at], cells[group_at]))
    if not any(subject for subject, _ in rows):
        raise InputError(f"{path} lists no subjects. Give each a row with its ID and its group.")
    notes = []
    if not known:
        notes.append(f"{path} has no column 'subject'; column {subject_at + 1} is read as the IDs.")
    if detect_encoding(data) == LEGACY_ENCODING:
        notes.append(
            f"{path} is not UTF-8 and was read as Windows-1252. If accents look wrong, save it "
            "as UTF-8."
        )
    return rows, notes


def assign_groups(
    subjects: Sequence[str], rows: Iterable[tuple[object, object]], origin: str
) -> tuple[dict[str, str | None], list[str]]:
    """Match rows to subjects, and report every row and subject that is left over."""
    by_key = defaultdict(list)
    for subject in subjects:
        by_key[_key(subject)].append(subject)
    groups: dict[str, str | None] = {}
    spellings: dict[str, dict[str, None]] = defaultdict(dict)
    strangers = []
    for cell, value in rows:
        name, group = _tidy(cell), _tidy(value)
        matches = [name] if name in subjects else by_key.get(_key(name), [])
        if len(matches) > 1:
            raise InputError(f"{origin}: {name!r} could be {listing(matches)}. Give the whole ID.")
        if not matches:
            strangers.append(name or "(no ID)")
        elif group.casefold() not in _MISSING:
            spellings[group.casefold()][group] = None
            group = next(iter(spellings[group.casefold()]))
            if groups.setdefault(matches[0], group) != group:
                raise InputError(
                    f"{origin} puts {name} in both {groups[matches[0]]!r} and {group!r}. "
                    "Keep one row."
                )
    notes = [
        f"{origin} spells one group as {listing(map(repr, same))}; the first is used."
        for same in spellings.values()
        if len(same) > 1
    ]
    if without := [subject for subject in subjects if subject not in groups]:
        notes.append(f"{origin} gives no group for {listing(without, 30)}.")
    if strangers:
        notes.append(f"{origin} lists subjects that are not in the data: {listing(strangers, 30)}.")
    return {subject: groups.get(subject) for subject in subjects}, notes


def _find_columns(text: str, column: str, path: Path) -> Header:
    def has_group(columns: list[str]) -> bool:
        return fold(column) in columns and len(columns) > 1

    def has_id(columns: list[str]) -> bool:
        return not set(columns).isdisjoint(_ID_COLUMNS)

    # A title such as "Subject group list" splits at spaces too, so those are tried last.
    header = (
        find_header(text, lambda columns: has_group(columns) and has_id(columns))
        or find_header(text, has_group)
        or find_header(text, lambda columns: has_group(columns) and has_id(columns), " ")
    )
    if header is None:
        other = find_header(text, has_id) or find_header(text, lambda columns: len(columns) > 1)
        present = listing(map(repr, other.columns), 30) if other else "none"
        raise MissingColumnError(
            f"{path} has no column {column!r} beside a column of subjects. Columns present: "
            f"{present}. Name the column that holds the groups, or add a header row."
        )
    if header.columns.count(fold(column)) > 1:
        raise InputError(f"{path} has more than one column {column!r}. Keep one.")
    return header


def _rows(text: str, header: Header, path: Path) -> list[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(text[header.end :]), delimiter=header.delimiter, skipinitialspace=True
    )
    try:
        rows = [(header.line + reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {header.line + reader.line_num}: {error}.") from error
    if text.count('"', header.end) % 2 and any("\n" in cell for cell in rows[-1][1]):
        raise InputError(f"{path}: a quotation mark is never closed. Close or remove it.")
    return [(line, cells) for line, cells in rows if any(cells)]


def _tidy(cell: object) -> str:
    return "" if pd.isna(cell) else unicodedata.normalize("NFC", " ".join(str(cell).split()))


def _key(subject: str) -> str:
    """Reduce an ID to what survives file-naming conventions and spreadsheets."""
    key = re.sub(r"^sub-|[-_](epo|raw|eeg)$", "", _tidy(subject).casefold())
    return key.lstrip("0") if key.isdigit() and int(key) else key
