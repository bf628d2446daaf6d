"""Find the column of a table that says whose each recording is, whatever it is called."""

import re
from collections import Counter
from collections.abc import Mapping

from .._errors import InputError, listing
from .._notes import Note
from .._text import fold
from ._cells import blank_missing, is_numeric
from ._read import Table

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
    r"operator|technician|device|batch)s?\b"
)
# A column "patient" with two values says whether someone is one, and not who.
_YES_OR_NO = {"0", "1", "yes", "no", "y", "n", "true", "false", "t", "f", "patient", "control"}
# An unknown column looks like people if it has this many values, and this share of them repeat.
_FEWEST_PEOPLE = 4
_SHARE_REPEATED = 0.75


def find_person_column(
    table: Table, id_column: str, own_rows: Mapping[str, list[int]], known: Mapping[str, str]
) -> tuple[str | None, list[Note]]:
    """Return the column of persons, if there is one, and notes.

    A column counts if the user names it, if its heading means a person, or if it looks like
    people and the recordings' names agree. One that only looks like people gets a warning.

    Parameters
    ----------
    table : Table
    id_column : str
    own_rows : mapping
        The rows of each recording that the table lists under its own name.
    known : mapping
        Each recording's person as far as it is known without the table, or else empty text.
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
    if _has_repeats([person for person in known.values() if person]):
        return None, []  # The pattern has said who has several recordings.

    columns = {
        name: _by_recording(cells, own_rows)
        for name, cells in table.columns.items()
        if name != id_column and cells is not table.groups
    }
    columns = {name: cells for name, cells in columns.items() if _has_repeats([*cells.values()])}
    for is_persons in (_is_headed_as_persons, _is_evidently_persons):
        for name, cells in columns.items():
            if is_persons(name, cells):
                return name, [_note_on_choice(table, name, cells, id_column)]
    for name, cells in columns.items():
        if _looks_like_people(name, cells):
            return None, [_warning(name, cells)]
    return None, []


def _by_recording(cells: list[str], own_rows: Mapping[str, list[int]]) -> dict[str, str]:
    cells = blank_missing(cells, are_names=True)
    first = {recording: cells[rows[0]].casefold() for recording, rows in own_rows.items()}
    return {recording: cell for recording, cell in first.items() if cell}


def _has_repeats(values: list[str]) -> bool:
    return len(set(values)) < len(values)


def _is_headed_as_persons(name: str, cells: Mapping[str, str]) -> bool:
    return bool(_MEANS_A_PERSON.fullmatch(fold(name))) and not set(cells.values()) <= _YES_OR_NO


def _is_evidently_persons(name: str, cells: Mapping[str, str]) -> bool:
    if not _looks_like_people(name, cells):
        return False
    in_file_names = all(cell in recording.casefold() for recording, cell in cells.items())
    return in_file_names or bool(_MAY_MEAN_A_PERSON.fullmatch(fold(name)))


def _looks_like_people(name: str, cells: Mapping[str, str]) -> bool:
    """Tell whether a column has many values, each for a few recordings."""
    counts = Counter(cells.values())
    if _MEANS_SOMETHING_ELSE.search(fold(name)) or len(counts) < _FEWEST_PEOPLE:
        return False
    repeats = [count for count in counts.values() if count > 1]
    if len(repeats) < _SHARE_REPEATED * len(counts) or max(repeats) > len(counts):
        return False
    if is_numeric(counts) and not _MAY_MEAN_A_PERSON.fullmatch(fold(name)):
        # Scores repeat too, but not equally often.
        usual = Counter(repeats).most_common(1)[0][1]
        return all(value.isdigit() for value in counts) and usual >= _SHARE_REPEATED * len(counts)
    return True


def _note_on_choice(table: Table, name: str, cells: Mapping[str, str], id_column: str) -> Note:
    return Note(
        f"Column {name!r} of {table.origin} is taken to say whose each recording is: "
        f"{len(cells)} recordings are of {len(set(cells.values()))} people. If each is of "
        f"another person, give --person-column {id_column!r}.",
        "groups",
    )


def _warning(name: str, cells: Mapping[str, str]) -> Note:
    return Note(
        f"The table's column {name!r} may say whose each recording is, so the {len(cells)} people "
        f"counted may be only {len(set(cells.values()))}. If so, give --person-column {name!r}.",
        "people",
    )
