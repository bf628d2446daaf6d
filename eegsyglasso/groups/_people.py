"""What the results themselves say about who is who."""

import numpy as np

from data_loaders import Note, listing, repeats_note

from .. import stats
from .._types import Array
from ..subject import VIEWS
from ._collect import Collection
from ._couplings import Couplings
from .planning import Plan, pairing_note

_EVIDENCE_LEVEL = 0.01


def double_counting_notes(collection: Collection) -> list[str]:
    """Warn of names that look like runs of one person, and of results that are copies."""
    subjects = collection.subjects
    people = subjects["person"].fillna(subjects["subject"])
    groups = subjects["group"].astype(object).where(subjects["group"].notna(), None)
    repeats = repeats_note(people, groups)
    notes: list[str] = [] if repeats is None else [repeats]

    owners: dict[bytes, set[str]] = {}
    for person, values in zip(people, collection.values, strict=True):
        couplings = np.concatenate(list(values.couplings.values()))
        if couplings.any():
            owners.setdefault(couplings.tobytes(), set()).add(person)
    copies = [" and ".join(sorted(names)) for names in owners.values() if len(names) > 1]
    if copies:
        text = f"Identical results count as different people: {listing(copies, 4, '; ')}."
        notes.append(Note(f"{text} Keep one of each.", "people"))
    return notes


def plan_notes(plan: Plan, couplings: Couplings) -> list[str]:
    """Return a plan's notes, with its doubt on pairing by name settled where the data can.

    A person's graph is nearly a fingerprint. Where recordings of one name resemble each other,
    the warning would be noise, and becomes a plain remark.
    """
    if plan.design is None or pairing_note(plan) not in plan.notes:
        return list(plan.notes)
    dense = [values for name, values in couplings.values.items() if not VIEWS[name].thresholded]
    first, second, *_ = plan.sides(np.hstack(dense))
    if not _rows_resemble(first, second):
        return list(plan.notes)
    text = (
        f"A name in several groups, such as {plan.people[0]}, is taken to be one person. Those "
        "recordings do resemble each other, unlike those of people who are only numbered alike."
    )
    return [Note(text, "design") if note == pairing_note(plan) else note for note in plan.notes]


def _rows_resemble(first: Array, second: Array) -> bool:
    """Tell whether each row of (person, pair) values is more like its partner than like others."""
    similarity = _directions(first) @ _directions(second).T
    advantage = similarity.diagonal() - similarity.mean(axis=1)
    design = stats.paired(len(advantage))
    [t] = stats.observed_statistics(advantage[:, None], design)
    return bool(t > stats.critical_value(design, _EVIDENCE_LEVEL))


def _directions(values: Array) -> Array:
    """Return how each row departs from the mean row, at unit length."""
    departures = values - values.mean(axis=0)
    lengths = np.linalg.norm(departures, axis=1, keepdims=True)
    return departures / np.where(lengths > 0, lengths, 1)
