"""List what there is to analyse, and refuse a design that is bound to fail."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from data_loaders import Cohort, InputError, Recording, listing

from .._settings import Settings
from ..groups import Question, plan, read_variables, rows_for
from ..report.quality import skipped_files
from ._entry import Entry
from ._pairing import pair_conditions

# These columns of subjects.tsv can be covariates, though only the fits will tell their values.
_COLUMNS_FROM_FITS = (
    "n_trials",
    "n_rejected",
    "n_interpolated",
    "recorded_seconds",
    "recorded_sfreq",
)


@dataclass(frozen=True)
class Roster:
    """Who takes part in a run, and what is asked about them."""

    entries: Mapping[str, Entry]  # by subject
    question: Question
    variables: pd.DataFrame  # the covariates and the predictor, by subject
    notes: tuple[str, ...]


def enrol(
    cohort: Mapping[str, Recording],
    question: Question,
    table: pd.DataFrame | None,
    settings: Settings,
) -> Roster:
    """Return the subjects of a run, without reading any samples.

    Raises
    ------
    InputError
        If the question does not suit the cohort.
    """
    if not cohort:
        raise InputError("The cohort has no subjects.")
    entries = [_entry(cohort, name) for name in cohort]
    columns = _known_columns(cohort, entries, table)
    if "person" in columns:
        entries = [_with_person(entry, columns.loc[entry.recording, "person"]) for entry in entries]

    notes: list[str] = []
    if question.within is not None:
        pairing = pair_conditions(cohort, entries, columns, question, settings)
        entries, question, notes = pairing.entries, pairing.question, pairing.notes
    _refuse_equal_names(entries)

    variables = _checked_variables(entries, columns, question)
    by_subject = {entry.subject: entry for entry in entries}
    return Roster(by_subject, question, variables, (*notes, *_loading_notes(cohort)))


def _entry(cohort: Mapping[str, Recording], name: str) -> Entry:
    if isinstance(cohort, Cohort):
        source = cohort.source(name)
        read, group, person = source.read, source.group, source.person
    else:
        recording = cohort[name]
        read = partial(_already_read, recording)
        group, person = recording.group, recording.person
    return Entry(subject=name, recording=name, reading=name, read=read, group=group, person=person)


def _already_read(recording: Recording) -> Recording:
    return recording


def _with_person(entry: Entry, person: object) -> Entry:
    """Give an entry the person that a table names, unless it has one."""
    if entry.person or pd.isna(person):
        return entry
    return replace(entry, person=str(person))


def _known_columns(
    cohort: Mapping[str, Recording], entries: Sequence[Entry], table: pd.DataFrame | None
) -> pd.DataFrame:
    """Return a row for each recording, from the user's table and else from the cohort's."""
    subjects = _subject_table(entries)
    columns = rows_for(table, subjects)
    if isinstance(cohort, Cohort):
        columns = columns.combine_first(rows_for(cohort.table, subjects))
    return columns.set_axis([entry.recording for entry in entries])


def _subject_table(entries: Sequence[Entry]) -> pd.DataFrame:
    """Return the table of subjects as far as it is known, supposing that every fit converges."""
    rows = [(entry.subject, entry.group, entry.person, entry.condition) for entry in entries]
    table = pd.DataFrame(rows, columns=["subject", "group", "person", "condition"])
    return table.assign(converged=True)


def _refuse_equal_names(entries: Sequence[Entry]) -> None:
    counts = Counter(entry.subject for entry in entries)
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"Two subjects would be named {listing(repeated)}. Rename a recording.")


def _checked_variables(
    entries: Sequence[Entry], columns: pd.DataFrame, question: Question
) -> pd.DataFrame:
    """Return each subject's covariates and predictor, after a trial of the design with them."""
    subjects = _subject_table(entries)
    columns = columns.loc[[entry.recording for entry in entries]].reset_index(drop=True)
    columns = columns.assign(group=subjects["group"])
    not_yet_known = set(_COLUMNS_FROM_FITS).difference(columns)

    if question.predictor in not_yet_known:
        testable_now = replace(question, predictor=None, covariates=())
    else:
        covariates = [name for name in question.covariates if name not in not_yet_known]
        testable_now = replace(question, covariates=covariates)
    plan(subjects, read_variables(testable_now, columns), testable_now)

    known_now = [name for name in question.variables if name not in not_yet_known]
    variables = read_variables(Question(covariates=known_now), columns)
    return variables.set_axis(subjects["subject"].tolist())


def _loading_notes(cohort: Mapping[str, Recording]) -> list[str]:
    """Return what was noticed while the cohort's files were searched for."""
    if not isinstance(cohort, Cohort):
        return []
    skipped = [(Path(row.file).name, row.reason) for row in cohort.skipped.itertuples()]
    return cohort.notes + skipped_files(skipped)
