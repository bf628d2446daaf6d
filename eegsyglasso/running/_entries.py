"""What there is to analyse: each recording, or each of its two conditions."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from data_loaders import Cohort, InputError, Note, Recording, listing

from .._settings import Settings
from ..groups import Question, plan, read_variables, rows_for

Reader = Callable[[], Recording]

# Columns of subjects.tsv that can be covariates, though only the fits will tell their values.
_FROM_FITS = ("n_trials", "n_rejected", "n_interpolated", "recorded_seconds", "recorded_sfreq")


@dataclass(frozen=True)
class Entry:
    """One subject of the output."""

    subject: str
    recording: str  # the cohort's name for it
    source: str  # entries with one source are read together
    read: Reader
    group: str | None
    person: str | None
    condition: str | None = None
    selects: bool = False  # the condition is some of the recording's trials or events

    def narrow(self, settings: Settings, continuous: bool) -> Settings:
        """Return the settings that choose this entry's trials."""
        if not self.selects:
            return settings
        chosen = [str(self.condition)]
        return (
            replace(settings, events=chosen) if continuous else replace(settings, conditions=chosen)
        )


@dataclass(frozen=True)
class Roster:
    """The entries by subject, the question put to them, and the variables that it names."""

    entries: dict[str, Entry]
    question: Question
    variables: pd.DataFrame
    notes: list[str]


def enrol(
    cohort: Mapping[str, Recording],
    question: Question,
    table: pd.DataFrame | None,
    settings: Settings,
) -> Roster:
    """List what to analyse, and refuse a design that is bound to fail before any work is done."""
    if not cohort:
        raise InputError("The cohort has no subjects.")
    entries = [_entry(cohort, subject) for subject in cohort]
    known = rows_for(table, _who(entries))
    if isinstance(cohort, Cohort):
        known = known.combine_first(rows_for(cohort.table, _who(entries)))
    if "person" in known:
        people = known["person"].map(str, na_action="ignore")
        entries = [
            replace(entry, person=entry.person or (None if pd.isna(person) else person))
            for entry, person in zip(entries, people, strict=True)
        ]
    known.index = pd.Index([entry.recording for entry in entries])
    notes: list[str] = []
    if question.within is not None:
        entries, question, notes = _pair_up(cohort, entries, known, question, settings)
    if twice := [name for name, n in Counter(e.subject for e in entries).items() if n > 1]:
        raise InputError(f"Two subjects would be named {listing(twice)}. Rename a recording.")

    who = _who(entries)
    known = known.loc[[entry.recording for entry in entries]].assign(group=who["group"].to_numpy())
    later = [name for name in question.variables if name in _FROM_FITS and name not in known]
    early = replace(question, covariates=[c for c in question.covariates if c not in later])
    if early.predictor in later:
        early = replace(early, predictor=None, covariates=())
    known = known.reset_index(drop=True)
    plan(who, read_variables(early, known), early)
    named = Question(covariates=[name for name in question.variables if name not in later])
    variables = read_variables(named, known).set_axis(who["subject"].tolist())
    return Roster({entry.subject: entry for entry in entries}, question, variables, notes)


def _entry(cohort: Mapping[str, Recording], subject: str) -> Entry:
    if isinstance(cohort, Cohort):
        source = cohort.source(subject)
        return Entry(subject, subject, subject, source.read, source.group, source.person)
    recording = cohort[subject]
    read = partial({subject: recording}.__getitem__, subject)
    return Entry(subject, subject, subject, read, recording.group, recording.person)


def _who(entries: Sequence[Entry]) -> pd.DataFrame:
    columns = ["subject", "group", "person", "condition"]
    rows = [[getattr(entry, name) for name in columns] for entry in entries]
    return pd.DataFrame(rows, columns=columns).assign(converged=True)


def _pair_up(
    cohort: Mapping[str, Recording],
    entries: list[Entry],
    known: pd.DataFrame,
    question: Question,
    settings: Settings,
) -> tuple[list[Entry], Question, list[str]]:
    """Find the two conditions: as BIDS tasks or sessions, in a column, or among the trials."""
    within = list(question.within or ())

    def half(entry: Entry, name: str) -> Entry:
        person = entry.person or entry.subject
        return replace(entry, subject=f"{entry.subject}_{name}", person=person, condition=name)

    sources = {s: cohort.source(s) for s in cohort} if isinstance(cohort, Cohort) else {}
    parts = {name for source in sources.values() for name in source.parts}
    if parts >= set(within):
        halves = [
            replace(
                half(e, name),
                source=f"{e.subject}_{name}",
                read=replace(own, reader=own.parts[name]).read,
            )
            for e in entries
            for name in within
            if name in (own := sources[e.recording]).parts
        ]
        return halves, question, _passed_over(entries, halves, within)

    for column in known.columns.drop("person", errors="ignore"):
        values = known[column].map(lambda value: _level(value, within))
        if set(values) >= set(within):
            halves = [
                replace(e, condition=v) for e, v in zip(entries, values, strict=True) if pd.notna(v)
            ]
            people = [{e.person for e in halves if e.condition == name} - {None} for name in within]
            if not people[0] & people[1]:
                raise InputError(
                    f"Nobody has a recording of both {' and '.join(within)}. Say whose each "
                    "recording is, with {person} in the pattern or a column 'person'."
                )
            if column == "group":  # the groups are the pairs, and nothing lies between them
                halves = [replace(entry, condition=None) for entry in halves]
                question = replace(question, contrast=within, within=None)
            return halves, question, _passed_over(entries, halves, within)

    chosen = {*(settings.conditions or ()), *(settings.events or ())}
    if not chosen <= set(within):
        raise InputError(
            f"Comparing {' and '.join(within)} already chooses the trials, so the conditions or "
            f"events {listing(sorted(chosen - set(within)))} cannot be chosen as well."
        )
    return [replace(half(e, name), selects=True) for e in entries for name in within], question, []


def _level(value: object, within: Sequence[str]) -> str | None:
    """Return the condition that a cell names; a column of numbers has lost its leading zeros."""
    for name in within:
        number = pd.to_numeric(pd.Series([name]), errors="coerce")[0]
        if str(value) == name or (isinstance(value, int | float) and value == number):
            return name
    return None


def _passed_over(entries: list[Entry], halves: list[Entry], within: Sequence[str]) -> list[str]:
    used = {entry.recording for entry in halves}
    others = [entry.subject for entry in entries if entry.recording not in used]
    text = f"Not analysed, since they are of neither {' nor '.join(within)}: {listing(others, 30)}."
    return [Note(text, "design")] * bool(others)
