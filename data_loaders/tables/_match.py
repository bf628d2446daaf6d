"""Match a table's rows to recordings and persons."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import unquote

from .._errors import InputError, listing
from .._notes import Note
from .._text import LEGACY_ENCODING, fold
from ._cells import blank_missing, one_spelling, tidy
from ._person_column import person_column_of
from ._read import ID_COLUMNS, Table

Column = dict[str, str]  # each subject's cell, which is empty where it is missing
Rows = Mapping[str, list[int]]  # the numbers of the rows that belong to each subject

_FILE_SUFFIX = re.compile(r"\.[a-z]\w{1,3}(\.gz)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Matched:
    """A table's cells by subject."""

    columns: dict[str, Column]
    persons: Column
    groups: Column | None
    notes: list[str]
    unlisted: list[str]  # the subjects that have no row
    unknown_ids: list[str]  # the rows that belong to no subject


def match(table: Table, persons: Column) -> Matched:
    """Give each subject the cells of its own row, and where those are empty, of its person's.

    `persons` has every subject, with its person as far as that is known without the table.
    """
    origin, notes = table.origin, list(table.notes)
    recordings = _Index({subject: subject for subject in persons}, origin)
    id_column = _id_column(table, recordings, _Index(persons, origin), notes)
    ids = [tidy(cell) for cell in table.columns[id_column]]
    if ids and not any(ids):
        raise InputError(f"{origin} lists no subjects. Give each a row with its ID and its group.")
    own_rows = _rows_of(ids, recordings)

    named: Column = {}
    person_column, notes_on_persons = person_column_of(table, id_column, own_rows, persons)
    notes += notes_on_persons
    if person_column is not None:
        named = _names(table.columns[person_column], "person", persons, [own_rows], origin, notes)
    if person_column == id_column:  # It says nothing new of those whose person is known.
        named = {subject: name for subject, name in named.items() if not persons[subject]}
    rows = [own_rows, _rows_of_persons(ids, own_rows, persons, named, origin)]

    columns = {}
    for name, cells in table.columns.items():
        # The cohort's own columns of these names hold the persons and the groups.
        if fold(name) == "person" or (cells is table.groups and fold(name) == "group"):
            continue
        columns[name], conflicts = _cells_by_subject(blank_missing(cells), persons, rows)
        if conflicts and name != id_column:
            text = (
                f"{origin} has rows that disagree on {name!r} for {listing(conflicts)}, so "
                "it counts as missing there."
            )
            notes.append(Note(text, "groups"))
    groups = None
    if table.groups is not None:
        groups = _names(table.groups, "group", persons, rows, origin, notes)

    used = {row for by_subject in rows for found in by_subject.values() for row in found}
    return Matched(
        columns=columns,
        persons=named,
        groups=groups,
        notes=notes,
        unlisted=[subject for subject in persons if not any(subject in found for found in rows)],
        unknown_ids=[name or "(no ID)" for row, name in enumerate(ids) if row not in used],
    )


def _rows_of_persons(
    ids: list[str], own_rows: Rows, known: Column, named: Column, origin: str
) -> Rows:
    """Return the rows whose ID is that of each subject's person."""
    persons = {subject: named.get(subject) or person for subject, person in known.items()}
    # Recording 2 need not be person 2's, if the table gives it a person.
    taken = {row for subject, rows in own_rows.items() if named.get(subject) for row in rows}
    free_ids = ["" if row in taken else name for row, name in enumerate(ids)]
    return _rows_of(free_ids, _Index(persons, origin))


def _names(
    cells: list[str],
    what: str,
    subjects: Iterable[str],
    rows: Sequence[Rows],
    origin: str,
    notes: list[str],
) -> Column:
    """Return each subject's group or person, of which it cannot have two."""
    cells = one_spelling(blank_missing(cells, are_names=True), what, origin, notes)
    column, conflicts = _cells_by_subject(cells, subjects, rows)
    if conflicts:
        subject, names = next(iter(conflicts.items()))
        raise InputError(
            f"{origin} puts {subject} in both {names[0]!r} and {names[1]!r} as its {what}. "
            "Keep one row, or give each recording a row under its own ID."
        )
    return column


class _Index:
    """Finds the subjects that go by a name, however a table spells it."""

    def __init__(self, names: Column, origin: str) -> None:
        self._origin = origin
        self._by_key: dict[str, dict[str, list[str]]] = defaultdict(dict)
        for subject, name in names.items():
            if name:
                self._by_key[_key(name)].setdefault(name, []).append(subject)

    def __len__(self) -> int:
        return sum(len(names) for names in self._by_key.values())

    def count(self, cells: Iterable[str]) -> int:
        """Return how many different names the cells refer to."""
        return len({name for cell in cells for name in self._candidates(cell)})

    def find(self, name: str) -> list[str]:
        """Return the subjects of that name: one for a recording, perhaps several for a person."""
        found = self._candidates(name)
        if name in found:
            return found[name]
        if len(found) > 1:
            raise InputError(
                f"{self._origin}: {name!r} could be {listing(found)}. Give the whole ID."
            )
        return next(iter(found.values()), [])

    def _candidates(self, name: str) -> dict[str, list[str]]:
        # A file's ID is its stem, after those of its folders that tell it from its namesakes.
        parts = re.split(r"[/\\]", _FILE_SUFFIX.sub("", tidy(name)))
        spellings = [name, *("_".join(parts[first:]) for first in range(len(parts)))]
        for spelling in spellings:
            if found := self._by_key.get(_key(spelling)):
                return found
        return {}


def _id_column(table: Table, recordings: _Index, persons: _Index, notes: list[str]) -> str:
    """Choose the column of IDs: by its name, and among several by what it matches."""
    others = [name for name, cells in table.columns.items() if cells is not table.groups]
    known = [name for usual in ID_COLUMNS for name in others if fold(name) == usual]
    if not others:
        raise InputError(f"{table.origin} has no column of subjects. Add one named 'subject'.")
    # A column without a name is an index if there is a named one, as R and pandas write it.
    first = sorted(others[:2], key=lambda name: name == "column 1")
    # A column further right may hold numbers that are IDs by chance, so it must name everyone.
    complete = [name for name in others if recordings.count(table.columns[name]) == len(recordings)]
    chosen = (
        _best_match(table, known, recordings)
        or _best_match(table, complete, recordings)
        or _best_match(table, known, persons)
        or _best_match(table, first, recordings)
        or _best_match(table, first, persons)
        or (known or first)[0]
    )
    if chosen not in known:
        number = list(table.columns).index(chosen) + 1
        cause = f"finds no subject in {known[0]!r}" if known else "has no column 'subject'"
        notes.append(Note(f"{table.origin} {cause}; column {number} is read as the IDs.", "groups"))
    return chosen


def _best_match(table: Table, columns: list[str], index: _Index) -> str | None:
    """Return the first of the columns that refers to the most names, unless that is none."""
    counts = {name: index.count(table.columns[name]) for name in columns}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _rows_of(ids: list[str], index: _Index) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(ids):
        for subject in index.find(name):
            rows.setdefault(subject, []).append(row)
    return rows


def _cells_by_subject(
    cells: list[str], subjects: Iterable[str], rows: Sequence[Rows]
) -> tuple[Column, dict[str, list[str]]]:
    """Return each subject's cell, and the values of the subjects whose rows disagree."""
    column, conflicts = {}, {}
    for subject in subjects:
        values = _values_of(subject, cells, rows)
        column[subject] = values[0] if len(values) == 1 else ""
        if len(values) > 1:
            conflicts[subject] = values
    return column, conflicts


def _values_of(subject: str, cells: list[str], rows: Sequence[Rows]) -> list[str]:
    """Return the distinct values in the first of the sets of rows that has any for a subject."""
    for by_subject in rows:
        if values := [cells[row] for row in by_subject.get(subject, ()) if cells[row]]:
            return list(dict.fromkeys(values))
    return []


def _key(name: str) -> str:
    """Reduce an ID to what survives file-naming conventions and spreadsheets."""
    key = tidy(unquote(name, LEGACY_ENCODING)).casefold()
    # BIDS adds a prefix, and MNE asks for one of these endings.
    key = re.sub(r"^sub-|[-_](epo|raw|eeg)$", "", key)
    # A spreadsheet turns the ID 007 into 7 or 7.0.
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", key)
