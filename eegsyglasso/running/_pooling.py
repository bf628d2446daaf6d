"""Join each person's recordings of one group and condition, so that they are fitted as one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from statistics import median

import data_loaders
from data_loaders import Note, Recording, Source

from ._entry import Entry, Reader

# Below this many trials, a fit gains much from more of them.
_FEW_TRIALS = 30


def pool(entries: list[Entry]) -> tuple[list[Entry], list[Note]]:
    """Return one entry for each person, group and condition, named after them."""
    groups_of = defaultdict(set)
    for entry in entries:
        groups_of[entry.person].add(entry.group)
    pooled = [entry for entry in entries if entry.person is None]
    for same in _by_person_and_cell(entries):
        pooled.append(_joined(same, name_the_group=len(groups_of[same[0].person]) > 1))

    if can_pool(entries):
        text = (
            "Each person's recordings of one group and condition were joined before fitting. No "
            "filter or epoch spans two files."
        )
        return pooled, [Note(text, "footing")]
    if all(entry.person is not None for entry in entries):
        text = "Nothing was pooled, since nobody has several recordings of one group and condition."
        return pooled, [Note(text, "footing")]
    text = (
        "Nothing was pooled, since nobody is known to have several recordings of one group and "
        "condition. Say whose each file is, with {person} in the pattern or in a table."
    )
    return pooled, [Note(text, "people")]


def can_pool(entries: Iterable[Entry]) -> bool:
    """Tell whether anyone has several recordings of one group and condition."""
    return any(len(same) > 1 or same[0].sessions for same in _by_person_and_cell(entries))


def advice_to_pool(entries: Iterable[Entry], n_trials: Mapping[str, int]) -> list[Note]:
    """Suggest pooling if people have several short recordings, given each subject's trials."""
    counted = [entry for entry in entries if entry.subject in n_trials]
    several = [same for same in _by_person_and_cell(counted) if len(same) > 1]
    if not several:
        return []
    alone = median(n_trials[entry.subject] for same in several for entry in same)
    if alone >= _FEW_TRIALS:
        return []
    together = median(sum(n_trials[entry.subject] for entry in same) for same in several)
    text = (
        f"Each of a person's recordings is fitted alone, on about {alone:.0f} trials. To fit them "
        f"together, on about {together:.0f}, add --pool."
    )
    return [Note(text, "confound")]


def sessions_of(source: Source, part: str | None = None) -> dict[str, Reader]:
    """Return how to read each session of a BIDS participant, or of one of its `parts`.

    There are none unless the files differ in their session and in nothing else.
    """
    sessions, tasks = {}, set()
    for occasion in source.occasions:
        entities = occasion.split("_")
        labels = [entity.partition("-")[2] for entity in entities]
        if part is None or part in entities or part in labels:
            sessions[f"{source.subject}_{occasion}"] = partial(source.read_part, occasion)
            tasks.add(tuple(entity for entity in entities if not entity.startswith("ses-")))
    return dict(sessions) if len(sessions) > 1 and len(tasks) == 1 else {}


def _by_person_and_cell(entries: Iterable[Entry]) -> list[list[Entry]]:
    cells = defaultdict(list)
    for entry in entries:
        if entry.person is not None:
            cells[entry.person, entry.group, entry.condition].append(entry)
    return list(cells.values())


def _joined(entries: list[Entry], name_the_group: bool) -> Entry:
    first = entries[0]
    name = str(first.person)
    if name_the_group and first.group:
        name += f"_{first.group}"
    subject = name if first.condition is None else f"{name}_{first.condition}"
    # Two conditions that are chosen from the same files share one reading of them.
    reading = name if first.selects_trials else subject

    readers: dict[str, Reader] = {}
    for entry in entries:
        readers |= entry.sessions or {entry.reading: entry.read}
    return replace(
        first,
        subject=subject,
        recordings=tuple(name for entry in entries for name in entry.recordings),
        reading=reading,
        read=partial(_read_and_join, readers, reading, first.group, first.person),
        sessions={},
    )


def _read_and_join(
    readers: Mapping[str, Reader], subject: str, group: str | None, person: str | None
) -> Recording:
    """Read a person's recordings and join them, without copies. This runs in a worker."""
    recordings = {name: read() for name, read in readers.items()}
    if len(recordings) == 1:
        return next(iter(recordings.values()))
    excerpts = {name: data_loaders.excerpt_of(found) for name, found in recordings.items()}
    copies = data_loaders.find_copies(excerpts)
    for _, *others in copies:
        for name in others:
            del recordings[name]
    joined = data_loaders.join_recordings(
        list(recordings.values()), subject=subject, group=group, person=person
    )
    if copies:
        joined.notes.append(data_loaders.copies_note(copies))
    return joined
