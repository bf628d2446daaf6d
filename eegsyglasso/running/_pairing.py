"""Find the two conditions that are compared within each person."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from data_loaders import Cohort, InputError, Note, Recording, Source, listing

from .._settings import Settings
from ..groups import Question
from ._entry import Entry
from ._pooling import sessions_of


@dataclass(frozen=True)
class Pairing:
    """The entries of the two conditions, and the question as it applies to them."""

    entries: list[Entry]
    question: Question
    notes: list[str]


def pair_conditions(
    cohort: Mapping[str, Recording],
    entries: list[Entry],
    columns: pd.DataFrame,
    question: Question,
    settings: Settings,
) -> Pairing:
    """Look for the conditions as BIDS tasks or sessions, in a column, and among the trials."""
    conditions = list(question.within or ())
    if isinstance(cohort, Cohort) and _are_bids_parts(cohort, conditions):
        paired = _by_bids_part(cohort, entries, conditions)
    elif (column := _column_of(conditions, columns)) is not None:
        paired = _by_column(entries, columns[column], conditions)
        if column == "group":
            # The groups are the conditions, so it is enough to compare the groups as pairs.
            paired = [replace(entry, condition=None) for entry in paired]
            question = replace(question, contrast=conditions, within=None)
    else:
        paired = _by_trials(entries, conditions, settings)
    return Pairing(paired, question, _notes_on_unused(entries, paired, conditions))


def absent_condition_error(condition: str, present: Collection[str]) -> InputError:
    """Refuse a condition that is found nowhere, given the conditions and events that are."""
    return InputError(
        f"No recording has a condition or event {condition!r}. {what_is_present(present)} If the "
        "files' names hold it, give a --pattern with {person} and {condition}, such as "
        "'{person}_{condition}.edf'."
    )


def what_is_present(names: Collection[str]) -> str:
    """List the conditions and events that could be compared."""
    return f"Present: {listing(sorted(names), 40) or 'none'}."


def _one_condition_of(entry: Entry, condition: str) -> Entry:
    return replace(
        entry,
        subject=f"{entry.subject}_{condition}",
        person=entry.person or entry.subject,
        condition=condition,
    )


def _are_bids_parts(cohort: Cohort, conditions: Sequence[str]) -> bool:
    parts = {part for name in cohort for part in _bids_parts(cohort.source(name))}
    return parts.issuperset(conditions)


def _bids_parts(source: Source) -> set[str]:
    """Return the names of a participant's tasks, sessions, and combinations of the two."""
    return {*source.parts, *source.occasions}


def _by_bids_part(cohort: Cohort, entries: list[Entry], conditions: Sequence[str]) -> list[Entry]:
    """Read each of a participant's two tasks or sessions alone."""
    paired = []
    for entry in entries:
        source = cohort.source(entry.subject)
        for condition in conditions:
            if condition in _bids_parts(source):
                part = _one_condition_of(entry, condition)
                read, sessions = (
                    partial(source.read_part, condition),
                    sessions_of(source, condition),
                )
                paired.append(replace(part, reading=part.subject, read=read, sessions=sessions))
    return paired


def _column_of(conditions: Sequence[str], columns: pd.DataFrame) -> str | None:
    """Return the first column that names both conditions."""
    for name in columns.columns.drop("person", errors="ignore"):
        named = {_condition_in(cell, conditions) for cell in columns[name]}
        if named.issuperset(conditions):
            return str(name)
    return None


def _by_column(entries: list[Entry], column: pd.Series, conditions: Sequence[str]) -> list[Entry]:
    """Give each recording the condition that a column names for it."""
    paired = []
    for entry in entries:
        condition = _condition_in(column[entry.subject], conditions)
        if condition is not None:
            paired.append(replace(entry, condition=condition))

    first, second = (
        {entry.person for entry in paired if entry.person and entry.condition == condition}
        for condition in conditions
    )
    if first.isdisjoint(second):
        raise InputError(
            f"Nobody has a recording of both {' and '.join(conditions)}. Say whose each "
            "recording is, with {person} in the pattern or a column 'person'."
        )
    return paired


def _condition_in(cell: object, conditions: Sequence[str]) -> str | None:
    """Return the condition that a table's cell names, if any."""
    for condition in conditions:
        if str(cell) == condition:
            return condition
        # A column of numbers has lost its leading zeros, so the condition "01" is the cell 1.0.
        if isinstance(cell, int | float) and cell == pd.to_numeric(condition, errors="coerce"):
            return condition
    return None


def _by_trials(entries: list[Entry], conditions: Sequence[str], settings: Settings) -> list[Entry]:
    """Split every recording into its trials or events of each condition."""
    chosen = {*(settings.conditions or ()), *(settings.events or ())}
    if others := sorted(chosen.difference(conditions)):
        raise InputError(
            f"Comparing {' and '.join(conditions)} already chooses the trials, so the conditions "
            f"or events {listing(others)} cannot be chosen as well."
        )
    return [
        replace(_one_condition_of(entry, condition), selects_trials=True)
        for entry in entries
        for condition in conditions
    ]


def _notes_on_unused(
    entries: list[Entry], paired: list[Entry], conditions: Sequence[str]
) -> list[str]:
    used = {entry.recordings for entry in paired}
    unused = [entry.subject for entry in entries if entry.recordings not in used]
    if not unused:
        return []
    neither = " nor ".join(conditions)
    text = f"Not analysed, since they are of neither {neither}: {listing(unused, 30)}."
    return [Note(text, "design")]
