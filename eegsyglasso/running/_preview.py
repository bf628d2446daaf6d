"""What a cohort's run would test, worked out without a fit."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from data_loaders import Cohort, Excerpt, Note, listing

from .._settings import Settings
from ..groups import Plan, Question
from ._copies import find_copied_subjects
from ._entry import Entry
from ._options import RunOptions
from ._pairing import absent_condition_error
from ._pooling import advice_to_pool, sessions_of
from ._roster import Roster, enrol, skipped_files_notes


@dataclass(frozen=True)
class RecordingFacts:
    """What one recording was found to hold."""

    excerpt: Excerpt
    n_trials: int
    by_condition: Mapping[str, int]  # its trials or events, by name

    def trials_of(self, entry: Entry) -> int:
        """Return how many of them an entry would be fitted on, before any is rejected."""
        if not entry.selects_trials:
            return self.n_trials
        wanted = str(entry.condition).casefold()
        return sum(n for name, n in self.by_condition.items() if name.casefold() == wanted)


@dataclass(frozen=True)
class DesignPreview:
    """The design of a run, supposing that every recording that can be read is fitted."""

    question: Question
    plans: list[Plan]  # the main one, and perhaps that of a change between groups
    cells: pd.DataFrame  # the people and recordings of each group and condition
    notes: list[str]


def preview_design(
    cohort: Cohort,
    question: Question,
    options: RunOptions,
    facts: Mapping[str, RecordingFacts],
    unreadable: Collection[str],
) -> DesignPreview:
    """Return the design that `run_cohort` would test, or raise what it would raise.

    `facts` and `unreadable` go by the cohort's names. A BIDS participant with several
    tasks or sessions need not be in either.
    """
    unpooled = enrol(cohort, question, replace(options, pool=False), Settings())
    roster = enrol(cohort, question, options, Settings()) if options.pool else unpooled
    known = [entry for entry in unpooled.entries.values() if entry.recordings[0] in facts]
    excerpts = {entry.reading: facts[entry.recordings[0]].excerpt for entry in known}
    copies = find_copied_subjects(known, excerpts)
    unused = {*unreadable, *(unpooled.entries[name].recordings[0] for name in copies.subjects)}

    n_recordings, n_trials = {}, {}
    for subject, entry in roster.entries.items():
        names = [name for name in entry.recordings if name not in unused]
        counts = [facts[name].trials_of(entry) for name in names if name in facts]
        if entry.selects_trials and counts and not any(counts):
            continue  # It lacks the condition.
        if names:
            n_recordings[subject] = len(names)
        if counts:
            n_trials[subject] = sum(counts)
    _refuse_an_absent_condition(roster, n_recordings, facts)

    subjects = list(n_recordings)
    plans = roster.plans(subjects)
    if plans[0].kind != "none":
        subjects = [subjects[row] for row in plans[0].rows]
    about_files = skipped_files_notes(cohort)
    notes = [
        *(note for note in roster.notes if note not in about_files),
        *copies.notes,
        *advice_to_pool(roster.entries.values(), n_trials),
        *_notes_on_several_tasks(cohort, question, options),
        *_notes_of_plans(plans, roster.question),
    ]
    cells = _cells([roster.entries[subject] for subject in subjects], n_recordings)
    return DesignPreview(roster.question, plans, cells, notes)


def _notes_of_plans(plans: list[Plan], question: Question) -> list[str]:
    """Return the plans' notes, in which groups that are paired by name are no cause for alarm.

    Whether recordings of one name are one person's shows only in the fits, where a run checks it.
    """
    notes = [note for plan in plans for note in plan.notes]
    if question.within is None and plans[0].kind in ("paired", "repeated"):
        return [Note(note, "design") for note in notes]
    return notes


def _refuse_an_absent_condition(
    roster: Roster, subjects: Collection[str], facts: Mapping[str, RecordingFacts]
) -> None:
    found = {roster.entries[subject].condition for subject in subjects}
    for condition in roster.question.within or ():
        if condition not in found:
            present = {name for own in facts.values() for name in own.by_condition}
            raise absent_condition_error(condition, present)


def _notes_on_several_tasks(cohort: Cohort, question: Question, options: RunOptions) -> list[Note]:
    """Say what a run needs to know before it can read BIDS participants with several tasks."""
    sources = [cohort.source(name) for name in cohort]
    unclear = [s for s in sources if s.occasions and not (options.pool and sessions_of(s))]
    if not unclear or question.within is not None:
        return []
    occasions = sorted({occasion for source in unclear for occasion in source.occasions})
    text = (
        f"Participants have several tasks or sessions ({listing(occasions, 6)}), and a run needs "
        "a choice. Compare two with --within A B, give only the files of one, or join the "
        "sessions of one task with --pool."
    )
    return [Note(text, "design")]


def _cells(entries: list[Entry], n_recordings: Mapping[str, int]) -> pd.DataFrame:
    rows = [
        (entry.group, entry.condition, entry.person or entry.subject, n_recordings[entry.subject])
        for entry in entries
    ]
    table = pd.DataFrame(rows, columns=["group", "condition", "person", "recordings"])
    by_cell = table.groupby(["group", "condition"], dropna=False)
    cells = by_cell.agg(people=("person", "nunique"), recordings=("recordings", "sum"))
    return cells.reset_index().dropna(axis="columns", how="all")
