"""List what there is to analyse, and refuse a design that is bound to fail."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from data_loaders import (
    Cohort,
    InputError,
    Recording,
    Source,
    kind_of,
    listing,
    repeats_note,
    with_person_column,
)

from .._settings import Settings
from ..groups import RECORDING_COVARIATES, Plan, Question, plan, read_variables, rows_for
from ..report import skipped_files
from ._entry import Entry
from ._options import RunOptions
from ._pairing import pair_conditions
from ._pooling import pool, sessions_of


@dataclass(frozen=True)
class Roster:
    """Who takes part in a run, and what is asked about them."""

    entries: Mapping[str, Entry]  # by subject
    question: Question
    variables: pd.DataFrame  # the covariates and the predictor, by subject
    notes: tuple[str, ...]

    def plans(self, subjects: Iterable[str]) -> list[Plan]:
        """Return how these subjects would be tested, as far as that is known before any fit."""
        subjects = list(subjects)
        variables, predictor = self.variables.loc[subjects], self.question.predictor
        if predictor is not None and predictor not in variables:
            # Only the fits will give its values, and any that differ lead to the same design.
            stand_ins = np.random.default_rng(0).random(len(subjects))
            variables = variables.assign(**{predictor: stand_ins})
        question = _about_only(self.question, list(variables))
        table = _subject_table([self.entries[subject] for subject in subjects])
        return plan(table, variables[list(question.variables)].reset_index(drop=True), question)


def enrol(
    cohort: Mapping[str, Recording], question: Question, options: RunOptions, settings: Settings
) -> Roster:
    """Return the subjects of a run, without reading any samples.

    Raises
    ------
    InputError
        If the question does not suit the cohort.
    """
    if not cohort:
        raise InputError("The cohort has no subjects.")
    as_loaded = [_entry(cohort, name) for name in cohort]
    columns, notes_on_table = _known_columns(cohort, as_loaded, options.table)
    entries = as_loaded
    if "person" in columns:
        entries = [_with_person(entry, columns.loc[entry.subject, "person"]) for entry in entries]
    notes = _notes_on_cohort(cohort, entries, table_gave_persons=entries != as_loaded)
    notes += notes_on_table

    with _doubts_added_to_errors(notes):
        if question.within is not None:
            pairing = pair_conditions(cohort, entries, columns, question, settings)
            entries, question = pairing.entries, pairing.question
            notes += pairing.notes
        if options.pool:
            entries, notes_on_pooling = pool(entries)
            notes += notes_on_pooling
        _refuse_equal_names(entries)
        variables = _variables(entries, columns, question)
        by_subject = {entry.subject: entry for entry in entries}
        roster = Roster(by_subject, question, variables, tuple(notes))
        # Planning the tests now refuses a hopeless design before any work is done.
        roster.plans(by_subject)
    return roster


@contextmanager
def _doubts_added_to_errors(notes: Sequence[str]) -> Iterator[None]:
    """Add any doubt about who is who to a refusal, since it is the likely cause."""
    try:
        yield
    except InputError as error:
        doubts = [note for note in notes if kind_of(note) == "people"]
        if not doubts:
            raise
        raise InputError(" ".join([str(error), *doubts])) from error


def _entry(cohort: Mapping[str, Recording], name: str) -> Entry:
    origin: Source | Recording
    if isinstance(cohort, Cohort):
        origin = cohort.source(name)
        read, sessions = origin.read, sessions_of(origin)
    else:
        origin = cohort[name]
        read, sessions = partial(_already_read, origin), {}
    return Entry(
        subject=name,
        recordings=(name,),
        reading=name,
        read=read,
        group=origin.group,
        person=origin.person,
        sessions=sessions,
    )


def _already_read(recording: Recording) -> Recording:
    return recording


def _with_person(entry: Entry, person: object) -> Entry:
    """Give an entry the person that a table names, unless it has one."""
    if entry.person or pd.isna(person):
        return entry
    return replace(entry, person=str(person))


def _known_columns(
    cohort: Mapping[str, Recording], entries: Sequence[Entry], table: pd.DataFrame | None
) -> tuple[pd.DataFrame, Sequence[str]]:
    """Return a row for each recording, from the user's table and else the cohort's, and notes."""
    subjects = _subject_table(entries).set_axis([entry.subject for entry in entries])
    columns = rows_for(table, subjects)
    notes: Sequence[str] = []
    if not any(entry.person for entry in entries):
        columns, notes = with_person_column(columns)
    if isinstance(cohort, Cohort):
        columns = columns.combine_first(rows_for(cohort.table, subjects))
    return columns.loc[subjects.index], notes


def _subject_table(entries: Sequence[Entry]) -> pd.DataFrame:
    """Return the table of subjects as far as it is known, supposing that every fit converges."""
    rows = [(entry.subject, entry.group, entry.person, entry.condition) for entry in entries]
    table = pd.DataFrame(rows, columns=["subject", "group", "person", "condition"])
    return table.assign(converged=True)


def _refuse_equal_names(entries: Sequence[Entry]) -> None:
    counts = Counter(entry.subject for entry in entries)
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"Two subjects would be named {listing(repeated)}. Rename a recording.")


def _variables(entries: Sequence[Entry], columns: pd.DataFrame, question: Question) -> pd.DataFrame:
    """Return each subject's covariates and predictor, except those that the fits will give."""
    from_fits = set(RECORDING_COVARIATES).difference(columns)
    names = [name for name in question.variables if name not in from_fits]
    groups = {recording: entry.group for entry in entries for recording in entry.recordings}
    columns = columns.loc[list(groups)].assign(group=groups)
    by_recording = read_variables(_about_only(question, names), columns)
    values = {
        name: [_pooled_value(column[list(entry.recordings)]) for entry in entries]
        for name, column in by_recording.items()
    }
    subjects = [entry.subject for entry in entries]
    return pd.DataFrame(values, index=subjects).astype(by_recording.dtypes)


def _pooled_value(values: pd.Series) -> object:
    """Return the one value of a subject's recordings: a mean, or a category that all share."""
    distinct = values.dropna().unique()
    if len(distinct) == 1:
        return distinct[0]
    return values.mean() if values.dtype.kind == "f" else None


def _about_only(question: Question, names: Collection[str]) -> Question:
    """Return the question without the variables that are not among the names."""
    covariates = [name for name in question.covariates if name in names]
    predictor = question.predictor if question.predictor in names else None
    return replace(question, covariates=covariates, predictor=predictor)


def skipped_files_notes(cohort: Cohort) -> list[str]:
    """Say which files were skipped. A report may be shared, so it does not name their folders."""
    return skipped_files((Path(row.file).name, row.reason) for row in cohort.skipped.itertuples())


def _notes_on_cohort(
    cohort: Mapping[str, Recording], entries: Sequence[Entry], table_gave_persons: bool
) -> list[str]:
    """Return any doubt about who is who, and what was noticed while the files were found."""
    if not isinstance(cohort, Cohort):
        names = [entry.person or entry.subject for entry in entries]
        doubt = repeats_note(names, [entry.group for entry in entries])
        return [] if doubt is None else [doubt]
    notes = cohort.notes + skipped_files_notes(cohort)
    if table_gave_persons:  # That settles what loading could only suspect.
        return [note for note in notes if kind_of(note) != "people"]
    return notes
