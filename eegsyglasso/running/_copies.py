"""Count once the recordings that hold the same samples."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from data_loaders import Excerpt, Note, copies_note, find_copies, listing

from ._entry import Entry


@dataclass(frozen=True)
class Copies:
    """The subjects that are left out since others have the same samples."""

    subjects: list[str]
    notes: list[Note]


def find_copied_subjects(entries: Iterable[Entry], excerpts: Mapping[str, Excerpt]) -> Copies:
    """Return the copies among the entries, given an excerpt of each reading by its name."""
    # Of two copies that are equally plausible the first is kept, so those with a group go first.
    entries = sorted(entries, key=lambda entry: (entry.group is None, entry.subject))
    by_reading = {entry.reading: entry for entry in entries}
    sets = find_copies({reading: excerpts[reading] for reading in by_reading})
    if not sets:
        return Copies([], [])

    notes = [copies_note(sets)]
    at_odds = [same for same in sets if _disagree([by_reading[reading] for reading in same])]
    if at_odds:
        names = listing((" and ".join(same) for same in at_odds), 3, "; ")
        text = (
            f"Files of different groups or conditions hold the same samples: {names}. Only the "
            "first is used. Check which is right, and remove the other."
        )
        notes.insert(0, Note(text, "people"))
    unused = {reading for same in sets for reading in same[1:]}
    return Copies([entry.subject for entry in entries if entry.reading in unused], notes)


def _disagree(entries: list[Entry]) -> bool:
    """Tell whether the copies of one recording are filed under different groups or conditions."""
    groups = {entry.group for entry in entries if entry.group}
    conditions = {entry.condition for entry in entries if not entry.selects_trials}
    return len(groups) > 1 or len(conditions) > 1
