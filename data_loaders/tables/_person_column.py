"""Find the column of a table that says whose each recording is, whatever it is called."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from .._errors import InputError, listing
from .._notes import Note
from .._text import fold
from ._cells import blank_missing, is_numeric, tidy
from ._read import Table
from ._repeats import is_run_label

_IDENTIFIER = r"(id|ids|code|number|num|no|nr|name|label|key|#)"
_PERSON = (
    r"(person|participant|subject|subj|sub|sbj|patient|pat|pt|pp|ppt|individual|volunteer|child|"
    r"infant|student|user|animal|proband|versuchsperson|vp|teilnehmer|sujet|sujeto|paciente|who)s?"
)
_MEANS_A_PERSON = re.compile(rf"({_IDENTIFIER} ?)?{_PERSON}( ?{_IDENTIFIER})?|[ps]id")
_MAY_MEAN_A_PERSON = re.compile(rf"((study|case|full) ?)?{_IDENTIFIER}|case|initials")
_MEANS_SOMETHING_ELSE = re.compile(
    r"\b(age|sex|gender|site|cent(re|er)|hospital|clinic|lab|school|class|date|year|family|pair|"
    r"match|matched|run|session|visit|block|trial|task|condition|group|diagnosis|score|education|"
    r"operator|technician|device|batch|order|list|dose|drug|medication|room|icd)s?\b"
)
_CODE = re.compile(r"[a-z]+[-_ ]?\d+")  # such as K12
# A column "patient" with two values says whether someone is one, and not who.
_YES_OR_NO = {"0", "1", "yes", "no", "y", "n", "true", "false", "t", "f", "patient", "control"}
# An unknown column looks like people if it has this many values, and this share of them repeat.
_FEWEST_PEOPLE = 4
_SHARE_REPEATED = 0.75

Cells = Mapping[str, str]  # one column, by recording


@dataclass(frozen=True)
class PersonColumn:
    """A column that says, or may say, whose each recording is."""

    name: str
    is_certain: bool  # If not, it only looks like people, and must not be used unasked.
    n_recordings: int
    n_people: int

    def note(self, advice: str) -> Note:
        """Say that the column is used, or else warn that it is not; end with the advice."""
        if self.is_certain:
            text = (
                f"The table's column {self.name!r} is taken to say whose each recording is, so "
                f"{self.n_recordings} recordings are of {self.n_people} people. If not, {advice}."
            )
            return Note(text, "groups")
        text = (
            f"The table's column {self.name!r} may say whose each recording is, so the "
            f"{self.n_recordings} people counted may be only {self.n_people}. If so, {advice}."
        )
        return Note(text, "people")


def person_column_of(
    table: Table, id_column: str, own_rows: Mapping[str, list[int]], known: Cells
) -> tuple[str | None, list[Note]]:
    """Return the name of a file's column of persons, if it has one, and notes.

    `own_rows` are the rows of each recording that the table lists under its own name, and `known`
    is each recording's person as far as that is known without the table.
    """
    wanted = table.person_column or "person"
    named = next((name for name in table.columns if fold(name) == fold(wanted)), None)
    if named is not None:
        return named, []
    if table.person_column:
        raise InputError(
            f"{table.origin} has no column {wanted!r}. Columns present: "
            f"{listing(map(repr, table.columns), 30)}."
        )
    if table.lists_people or _has_repeats(known):
        return None, []

    columns = {
        name: {recording: cells[rows[0]] for recording, rows in own_rows.items()}
        for name, cells in table.columns.items()
        if name != id_column and cells is not table.groups
    }
    found = _find(columns)
    if found is None:
        return None, []
    if found.is_certain:
        return found.name, [found.note(f"give --person-column {id_column!r}")]
    return None, [found.note(f"give --person-column {found.name!r}")]


def with_person_column(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Give a table that is indexed by recording a column ``person``, if another one is that."""
    if "person" in table:
        return table, []
    found = _find({str(name): column.map(tidy).to_dict() for name, column in table.items()})
    if found is None:
        return table, []
    if found.is_certain:
        return table.assign(person=table[found.name]), [found.note("leave it out")]
    return table, [found.note("call it 'person'")]


def _find(columns: Mapping[str, Cells]) -> PersonColumn | None:
    """Return the likeliest column of persons. Only one in which some value repeats matters."""
    candidates = {name: _present(cells) for name, cells in columns.items()}
    candidates = {name: cells for name, cells in candidates.items() if _has_repeats(cells)}
    for suits in (_is_headed_as_persons, _is_evidently_persons, _may_be_persons):
        for name, cells in candidates.items():
            if suits(name, cells):
                is_certain = suits is not _may_be_persons
                return PersonColumn(name, is_certain, len(cells), len(set(cells.values())))
    return None


def _present(cells: Cells) -> Cells:
    """Return the cells that are not missing, in lower case, and with 7.0 as 7."""
    values = blank_missing(cells.values(), are_names=True)
    return {
        recording: value.casefold().removesuffix(".0")
        for recording, value in zip(cells, values, strict=True)
        if value
    }


def _has_repeats(cells: Cells) -> bool:
    values = [value for value in cells.values() if value]
    return len(set(values)) < len(values)


def _is_headed_as_persons(name: str, cells: Cells) -> bool:
    return bool(_MEANS_A_PERSON.fullmatch(fold(name))) and not set(cells.values()) <= _YES_OR_NO


def _is_evidently_persons(name: str, cells: Cells) -> bool:
    """Tell whether a column looks like people, and its heading or the files' names agree."""
    if not _looks_like_people(name, cells):
        return False
    if _MAY_MEAN_A_PERSON.fullmatch(fold(name)):
        return True
    # The number of a run is in a file's name too.
    may_be_runs = is_numeric(cells.values()) or any(map(is_run_label, cells.values()))
    in_file_names = all(value in str(recording).casefold() for recording, value in cells.items())
    return in_file_names and not may_be_runs


def _may_be_persons(name: str, cells: Cells) -> bool:
    """Tell whether a column looks like people, and unlike a score or a category."""
    if not _looks_like_people(name, cells):
        return False
    counts = Counter(cells.values())
    if all(_CODE.fullmatch(value) for value in counts):
        return True
    if is_numeric(counts) and not all(value.isdigit() for value in counts):
        return False
    # Scores and categories repeat too, but seldom equally often.
    ((_, n_equally_often),) = Counter(counts.values()).most_common(1)
    return n_equally_often >= _SHARE_REPEATED * len(counts)


def _looks_like_people(name: str, cells: Cells) -> bool:
    """Tell whether a column has many values, each for a few recordings."""
    counts = Counter(cells.values())
    if _MEANS_SOMETHING_ELSE.search(fold(name)) or len(counts) < _FEWEST_PEOPLE:
        return False
    repeats = [count for count in counts.values() if count > 1]
    return len(repeats) >= _SHARE_REPEATED * len(counts) and max(repeats) <= len(counts)
