"""Turn the files that a search found into subjects, each with an ID and a reader."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ._cohort import Source
from ._contents import Contents
from ._errors import InputError, listing, printable
from ._search import Inventory
from .formats import bids, lab, matrices, uci


def find_sources(inventory: Inventory, layout: matrices.Layout) -> tuple[list[Source], list[str]]:
    """Return how to read each subject, and notes on files that share a name."""
    lab_sources, lab_notes = _lab_sources(inventory)
    matrix_sources, matrix_notes = _matrix_sources(inventory, layout)
    sources = [*_uci_sources(inventory), *_bids_sources(inventory), *lab_sources, *matrix_sources]
    sources = [replace(source, subject=_clean_id(source.subject)) for source in sources]
    _refuse_equal_ids(sources)
    return sources, lab_notes + matrix_notes


def participant_tables(inventory: Inventory) -> dict[Path, list[str]]:
    """Return the subjects of each BIDS dataset, by the path of its participants.tsv."""
    subjects = defaultdict(list)
    for root, subject in sorted(inventory.bids):
        subjects[root / "participants.tsv"].append(_clean_id(subject))
    return subjects


def _uci_sources(inventory: Inventory) -> list[Source]:
    return [
        Source(
            subject,
            reader=partial(uci.read_subject, subject, tuple(places)),
            group=uci.group_of(subject),
            files=places,
        )
        for subject, places in inventory.uci.items()
    ]


def _bids_sources(inventory: Inventory) -> list[Source]:
    sources = []
    for (_, subject), runs in inventory.bids.items():
        occasions = _by_occasion(runs)
        source = Source(
            subject,
            reader=partial(bids.read_participant, tuple(runs)),
            person=_clean_id(subject),
            parts=_bids_readers(bids.parts_of(runs)),
            occasions=_bids_readers(occasions) if len(occasions) > 1 else {},
            files=runs,
        )
        sources.append(source)
    return sources


def _bids_readers(runs: Mapping[str, Sequence[Path]]) -> dict[str, Callable[[], Contents]]:
    return {name: partial(bids.read_participant, tuple(own)) for name, own in runs.items()}


def _by_occasion(runs: Sequence[Path]) -> dict[str, list[Path]]:
    """Sort a BIDS participant's files by what their names say apart from the run."""
    occasions = defaultdict(list)
    for path in runs:
        entities = path.name.split("_")[1:-1]
        kept = [entity for entity in entities if not entity.startswith(("run-", "split-"))]
        occasions["_".join(kept)].append(path)
    return occasions


def _lab_sources(inventory: Inventory) -> tuple[list[Source], list[str]]:
    names, notes = lab.name_subjects(inventory.lab)
    sources = [
        Source(name, partial(lab.read_file, path), files=[path]) for path, name in names.items()
    ]
    return sources, notes


def _matrix_sources(
    inventory: Inventory, layout: matrices.Layout
) -> tuple[list[Source], list[str]]:
    unzipped = {
        path: path.with_suffix("") if path.suffix.lower() == ".gz" else path
        for path in inventory.matrices
    }
    # A matrix gives way to a recording of the same name in a format of its own, whose ID stays.
    names, _ = lab.name_subjects([*inventory.lab, *unzipped.values()])
    _, notes = lab.name_subjects(list(unzipped.values()))
    sources = [
        Source(names[plain], partial(matrices.read_file, path, layout), files=[path])
        for path, plain in unzipped.items()
    ]
    return sources, notes


def _refuse_equal_ids(sources: list[Source]) -> None:
    # IDs become folder names, and some file systems ignore case.
    by_id = defaultdict(list)
    for source in sources:
        by_id[source.subject.casefold()].append(source)
    for same in by_id.values():
        if len(same) > 1:
            files = listing((source.files[0] for source in same), separator=" and ")
            raise InputError(
                f"{files} would all be subject {same[0].subject!r}. Rename one, or load them "
                "separately."
            )


def _clean_id(name: str) -> str:
    """Write control characters as a web address does, so that a tab becomes %09."""
    return re.sub(r"[\x00-\x1f\x7f]", lambda found: f"%{ord(found[0]):02X}", printable(name))
