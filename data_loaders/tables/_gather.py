"""Combine what IDs, participants.tsv, the pattern and the user's table say of each subject."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from .._cohort import Source
from .._errors import InputError, listing
from .._notes import Note
from ._cells import as_text, is_numeric, one_spelling, tidy, typed
from ._match import Column, Matched, match
from ._read import Table, has_groups, missing_column, read_table

# These columns hold names, even where the names are numbers.
_NAME_COLUMNS = ("group", "person")


def gather(
    sources: Sequence[Source],
    participants: Mapping[Path, Sequence[str]],
    fields: Mapping[str, Column],
    groups: Path | Mapping[str, str | None] | None,
    group_column: str | None,
    person_column: str | None,
) -> tuple[pd.DataFrame, list[str]]:
    """Return the cohort's table, and notes.

    `participants` has the subjects of each BIDS dataset by its participants.tsv, and `fields`
    the pattern's values by field and subject.
    """
    has_table = isinstance(groups, Path) or (groups is None and bool(participants))
    if group_column and not has_table:
        raise InputError(f"There is no table to take column {group_column!r} from. Give one.")
    if person_column and not isinstance(groups, Path):
        raise InputError(f"There is no table to take column {person_column!r} from. Give one.")
    known = _CohortTable(sources, fields, group_column)
    for path, subjects in participants.items():
        column = group_column if groups is None else None
        if column or path.exists():
            known.add_participants(path, subjects, column, replaced=groups is not None)
    if isinstance(groups, Path):
        known.add_table(read_table(groups, group_column, person_column))
    elif groups is not None:
        cells = [tidy(group) for group in groups.values()]
        known.add_mapping(Table("The groups mapping", {"subject": list(map(tidy, groups))}, cells))
    return known.frame(), known.notes


class _CohortTable:
    """The columns known so far, as text."""

    def __init__(
        self, sources: Sequence[Source], fields: Mapping[str, Column], group_column: str | None
    ) -> None:
        self.notes: list[str] = []
        self._fields, self._group_column = fields, group_column
        sources = sorted(sources, key=lambda source: source.subject)
        self.columns: dict[str, Column] = {
            "group": {source.subject: source.group or "" for source in sources},
            "person": {source.subject: source.person or "" for source in sources},
        }
        self._subjects = list(self.columns["group"])
        for name, column in fields.items():
            cells = list(column.values())
            if name in _NAME_COLUMNS:
                cells = one_spelling(cells, name, "The pattern", self.notes)
            self._put(name, dict(zip(column, cells, strict=True)))

    def add_participants(
        self, path: Path, subjects: Sequence[str], column: str | None, replaced: bool
    ) -> None:
        """Add a BIDS dataset's participants.tsv, whose groups the user's may have `replaced`."""
        try:
            persons = {subject: self.columns["person"][subject] for subject in sorted(subjects)}
            found = match(replace(read_table(path, column), lists_people=True), persons)
        except InputError as error:
            if column or (not replaced and has_groups(path)):
                raise
            self._note(f"{error} Its columns are not used.")
            return
        if replaced and found.groups:
            # The user's groups will replace these, so no note is due on whoever has none here.
            if "group" not in self._fields:
                self._put("group", found.groups)
            found = replace(found, groups=None)
        self._add(found, str(path))

    def add_mapping(self, table: Table) -> None:
        """Add groups, and nothing else."""
        self._add(replace(match(table, self.columns["person"]), columns={}), table.origin)

    def add_table(self, table: Table) -> None:
        """Add the user's table, of groups or only of covariates."""
        found = match(table, self.columns["person"])
        self._add(found, table.origin)
        if found.groups is not None:
            return
        if not any(self.columns["group"].values()):
            # With no groups at all, only a predictor or the persons can be what it is for.
            has_numbers = any(is_numeric(column.values()) for column in found.columns.values())
            if not found.persons and not has_numbers:
                raise missing_column(table.origin, "group", list(table.columns))
            self._note(
                f"{table.origin} has no column 'group', so no subject has a group. If one of "
                f"{listing(map(repr, table.columns), 30)} holds them, name it with --group-column."
            )
        if found.unlisted:
            self._note(f"{table.origin} has no row for {listing(found.unlisted, 30)}.")
        self._note_unknown_ids(found, table.origin)

    def frame(self) -> pd.DataFrame:
        """Return the columns with their types."""
        columns = {
            name: as_text(cells) if name in _NAME_COLUMNS else typed(name, cells, self.notes)
            for name, cells in self.columns.items()
        }
        return pd.DataFrame(columns)

    def _add(self, found: Matched, origin: str) -> None:
        self.notes += found.notes
        persons = {subject: person for subject, person in found.persons.items() if person}
        if differ := self._disagreeing("person", persons):
            self._note(
                f"{origin} and the pattern give {differ} different persons; the table's count."
            )
        self._put("person", persons)
        for name, column in found.columns.items():
            self._put(f"table_{name}" if name in ("group", *self._fields) else name, column)
        if found.groups is not None:
            self._add_groups(found.groups, origin)
            self._note_unknown_ids(found, origin)

    def _add_groups(self, groups: Column, origin: str) -> None:
        differ = self._disagreeing("group", groups)
        if "group" in self._fields and not self._group_column:
            if differ:
                self._put("table_group", groups)
                self._note(
                    f"{origin} and the pattern give {differ} different groups. The pattern's "
                    "count, and the table's are the column 'table_group'. To compare the "
                    "table's, give --group-column group."
                )
            return
        if differ:
            self._put("pattern_group", self._fields["group"])
            self._note(
                f"The groups are column {self._group_column!r} of {origin}. Those of the pattern "
                "are the column 'pattern_group'."
            )
        self._put("group", groups)
        if without := [subject for subject, group in groups.items() if not group]:
            self._note(f"{origin} gives no group for {listing(without, 30)}.")
        names = {group.casefold() for group in groups.values() if group}
        if "na" in names and len(names) > 2:
            self._note(
                f"In {origin}, NA is read as the name of a group. If it means that the group is "
                "not known, empty those cells or write n/a."
            )

    def _disagreeing(self, field: str, cells: Column) -> str:
        """List the subjects for which the pattern says something else."""
        from_pattern = self._fields.get(field, {})
        subjects = [
            subject
            for subject, cell in cells.items()
            if cell and from_pattern.get(subject, cell).casefold() != cell.casefold()
        ]
        return listing(subjects, 5)

    def _put(self, name: str, cells: Column) -> None:
        self.columns.setdefault(name, dict.fromkeys(self._subjects, "")).update(cells)

    def _note_unknown_ids(self, found: Matched, origin: str) -> None:
        if unknown := listing(found.unknown_ids, 30):
            self._note(f"{origin} lists subjects that are not in the data: {unknown}.")

    def _note(self, text: str) -> None:
        self.notes.append(Note(text, "groups"))
