"""Match a table's rows to recordings and persons."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from urllib.parse import unquote

from .._errors import InputError, listing
from .._notes import Note
from .._text import LEGACY_ENCODING, fold
from ._cells import blank_missing, one_spelling, tidy
from ._read import ID_COLUMNS, Table

Column = dict[str, str]  # each subject's cell; empty where missing


@dataclass
class Matched:
    """A table's cells by subject."""

    columns: dict[str, Column]
    persons: Column
    groups: Column | None
    notes: list[str]
    unlisted: list[str]  # subjects without a row
    strangers: list[str]  # rows without a subject


def match(table: Table, persons: Column) -> Matched:
    """Give each subject the cells of its own row, and where those are empty, of its person's."""
    origin, notes = table.origin, list(table.notes)
    recordings = _Index({subject: subject for subject in persons}, origin)
    id_column = _id_column(table, recordings, _Index(persons, origin), notes)
    ids = [tidy(cell) for cell in table.columns[id_column]]
    if ids and not any(ids):
        raise InputError(f"{origin} lists no subjects. Give each a row with its ID and its group.")
    own_rows = _rows_of(ids, recordings)

    def names(cells: list[str], what: str, *rows: Mapping[str, list[int]]) -> Column:
        cells = one_spelling(blank_missing(cells, names=True), what, origin, notes)
        column, conflicts = _pick(cells, persons, rows)
        for subject, (first, second, *_) in conflicts.items():
            raise InputError(
                f"{origin} puts {subject} in both {first!r} and {second!r} as its {what}. "
                "Keep one row, or give each recording a row under its own ID."
            )
        return column

    person_column = next((name for name in table.columns if fold(name) == "person"), None)
    named = names(table.columns[person_column], "person", own_rows) if person_column else {}
    if person_column == id_column:  # It says nothing new of those whose person is known.
        named = {subject: name for subject, name in named.items() if not persons[subject]}
    people = {subject: named.get(subject) or person for subject, person in persons.items()}
    # Recording 2 need not be person 2's, if the table gives it a person.
    taken = {row for s, rows in own_rows.items() for row in rows if named.get(s)}
    others = ["" if row in taken else name for row, name in enumerate(ids)]
    rows = (own_rows, _rows_of(others, _Index(people, origin)))

    columns = {}
    for name, cells in table.columns.items():
        if name != person_column and not (cells is table.groups and fold(name) == "group"):
            columns[name], conflicts = _pick(blank_missing(cells), persons, rows)
            if conflicts and name != id_column:
                text = (
                    f"{origin} has rows that disagree on {name!r} for {listing(conflicts)}, so "
                    "it counts as missing there."
                )
                notes.append(Note(text, "groups"))
    used = {row for level in rows for found in level.values() for row in found}
    return Matched(
        columns,
        named,
        None if table.groups is None else names(table.groups, "group", *rows),
        notes,
        [subject for subject in persons if not any(subject in level for level in rows)],
        [name or "(no ID)" for row, name in enumerate(ids) if row not in used],
    )


class _Index:
    """Finds the subjects that go by a name, however a table spells it."""

    def __init__(self, names: Column, origin: str) -> None:
        self._origin = origin
        self._by_key: dict[str, dict[str, list[str]]] = defaultdict(dict)
        for subject, name in names.items():
            if name:
                self._by_key[_key(name)].setdefault(name, []).append(subject)

    def __contains__(self, name: str) -> bool:
        return bool(self._candidates(name))

    def find(self, name: str) -> list[str]:
        found = self._candidates(name)
        if name in found:
            return found[name]
        if len(found) > 1:
            raise InputError(
                f"{self._origin}: {name!r} could be {listing(found)}. Give the whole ID."
            )
        return next(iter(found.values()), [])

    def _candidates(self, name: str) -> dict[str, list[str]]:
        stem = re.sub(r"\.[a-z]\w{1,3}(\.gz)?$", "", tidy(name), flags=re.IGNORECASE)
        return self._by_key.get(_key(name)) or self._by_key.get(_key(stem), {})


def _id_column(table: Table, recordings: _Index, persons: _Index, notes: list[str]) -> str:
    """Choose the column of IDs: by its name, and among several by what it matches."""
    others = [name for name, cells in table.columns.items() if cells is not table.groups]
    known = [name for usual in ID_COLUMNS for name in others if fold(name) == usual]
    if not others:
        raise InputError(f"{table.origin} has no column of subjects. Add one named 'subject'.")
    # A column without a name is an index if there is a named one, as R and pandas write it.
    first = sorted(others[:2], key=lambda name: name == "column 1")
    matching = (
        name
        for candidates in (known, first)
        for index in (recordings, persons)
        for name in candidates
        if any(cell in index for cell in table.columns[name])
    )
    chosen = next(matching, (known or first)[0])
    if chosen not in known:
        number = list(table.columns).index(chosen) + 1
        cause = f"finds no subject in {known[0]!r}" if known else "has no column 'subject'"
        notes.append(Note(f"{table.origin} {cause}; column {number} is read as the IDs.", "groups"))
    return chosen


def _rows_of(ids: list[str], index: _Index) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(ids):
        for subject in index.find(name):
            rows.setdefault(subject, []).append(row)
    return rows


def _pick(
    cells: list[str], subjects: Iterable[str], levels: tuple[Mapping[str, list[int]], ...]
) -> tuple[Column, dict[str, list[str]]]:
    """Return each subject's cell from the first level that has one, and the contradictions."""
    column, conflicts = {}, {}
    for subject in subjects:
        found = ([cells[row] for row in rows.get(subject, ()) if cells[row]] for rows in levels)
        values = list(dict.fromkeys(next(filter(None, found), [""])))
        column[subject] = values[0] if len(values) == 1 else ""
        if len(values) > 1:
            conflicts[subject] = values
    return column, conflicts


def _key(name: str) -> str:
    """Reduce an ID to what survives file-naming conventions and spreadsheets."""
    key = tidy(unquote(name, LEGACY_ENCODING)).casefold()
    key = re.sub(r"^sub-|[-_](epo|raw|eeg)$", "", key)
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", key)
