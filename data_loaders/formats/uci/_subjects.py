"""Tell whose trials a UCI file holds, and gather a subject's trials into epochs."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple

import mne
import numpy as np
import pandas as pd

from ... import _limits
from ..._contents import Contents
from ..._errors import InputError, UnreadableError, listing
from ..._notes import Note
from ..._text import decode, is_web_page
from ...channels import UCI_CHANNELS, UCI_OTHER_CHANNELS, set_types
from ...signals import eeg_info, make_epochs
from .._archives import ARCHIVE_SUFFIX, Location, read_all, read_head, walk
from ._csv import find_csv_header, parse_csv, subjects_in_csv
from ._text_format import parse_text, subject_in_header
from ._trial import N_TIMES, SFREQ, SUBJECT_ID, Trial

_HEAD_BYTES = 4096
_PLAUSIBLE_MICROVOLTS = 2000
_CLUTTER = re.compile(
    r"\.[^.]|__MACOSX$|~\$|(readme|licen[cs]e|changes)(\.\w+)?$|(thumbs\.db|desktop\.ini)$",
    re.IGNORECASE,
)


class _Found(NamedTuple):
    """A trial, and the file that it came from."""

    where: Location
    trial: Trial


def is_clutter(name: str) -> bool:
    """Tell whether a file or folder is one that systems and publishers add beside data."""
    return _CLUTTER.match(name) is not None


def is_data_member(where: Location) -> bool:
    """Tell whether an archive's member is worth opening."""
    return not any(is_clutter(part) for part in where.members[-1].split("/"))


def subject_of_archive(name: str) -> str | None:
    """Return the subject of an archive that is named as UCI names those of one subject."""
    match = re.fullmatch(rf"(?:[ac]_[1mn]_)?({SUBJECT_ID}){ARCHIVE_SUFFIX.pattern}", name.lower())
    return match[1] if match else None


def subjects_in(where: Location, stream: IO[bytes]) -> set[str]:
    """Return whose trials a file holds, or raise UnreadableError if it is nobody's."""
    # A damaged trial still belongs to the subject in its name, and is reported with it.
    named = re.match(rf"({SUBJECT_ID})\.rd\b", where.name.lower())
    try:
        head = read_head(stream, _HEAD_BYTES)
    except UnreadableError:
        if named:
            return {named[1]}
        raise
    text = decode(head)
    if subject := subject_in_header(text):
        return {subject}
    if find_csv_header(text):
        return subjects_in_csv(decode(read_all(stream, _limits.MAX_TABLE_BYTES)))
    if named:
        return {named[1]}
    if is_web_page(head):
        raise UnreadableError("a web page, not EEG data")
    raise UnreadableError("not EEG data in a known format" if head else "empty file")


def read_subject(subject: str, locations: Sequence[Location]) -> Contents:
    """Read a subject's trials from files, members of archives, and whole archives."""
    origin = _common_folder(locations)
    skipped: list[tuple[str, str]] = []
    found: list[_Found] = []
    for where, stream in _open_all(locations):
        for outcome in _parse(stream, subject):
            if isinstance(outcome, UnreadableError):
                skipped.append((str(where), Note(str(outcome), "reading")))
            else:
                found.append(_Found(where, outcome))
                _limits.check_tensor_size(origin, *outcome.microvolts.shape, len(found))
    if not found:
        causes = listing((f"{file}: {reason}" for file, reason in sorted(skipped)), 3, "; ")
        raise InputError(f"Subject {subject} has no readable trial. {causes or origin}.")
    found.sort(key=lambda item: (item.trial.number, item.where))
    found = _drop_incomplete(found, skipped)
    found = _drop_duplicates(found, skipped)
    _check_samples(found)
    return Contents(_as_epochs(found), origin, _oddities([item.trial for item in found]), skipped)


def _as_epochs(found: list[_Found]) -> mne.EpochsArray:
    trials = [trial for _, trial in found]
    table = pd.DataFrame(
        [(trial.number, trial.condition, trial.error, str(where)) for where, trial in found],
        columns=["trial", "condition", "error", "file"],
    )
    volts = np.stack([trial.microvolts for trial in trials])
    volts *= 1e-6
    volts += 0.0  # Spreadsheets drop the sign of -0.000, which must not change the fingerprint.
    info = eeg_info(trials[0].ch_names, SFREQ)
    epochs = make_epochs(volts, info, table["condition"].tolist(), metadata=table)
    set_types(epochs, dict.fromkeys(UCI_OTHER_CHANNELS & set(epochs.ch_names), "misc"))
    return epochs


def _common_folder(locations: Sequence[Location]) -> str:
    try:
        return os.path.commonpath([where.path for where in locations])
    except ValueError:  # The files lie on different Windows drives.
        return str(locations[0].path)


def _open_all(locations: Sequence[Location]) -> Iterator[tuple[Location, IO[bytes]]]:
    """Open the given members and all within them, passing once through each file on disk."""
    targets: dict[Path, set[tuple[str, ...]]] = defaultdict(set)
    for path, members in locations:
        targets[path].add(members)
    on_the_way = {
        Location(path, members[:depth])
        for path, members in locations
        for depth in range(1, len(members) + 1)
    }

    def wanted(where: Location) -> bool:
        inside = any(where.members[:n] in targets[where.path] for n in range(len(where.members)))
        return where in on_the_way or (inside and is_data_member(where))

    for path in targets:
        yield from walk(path, wanted)


def _parse(stream: IO[bytes], subject: str) -> Iterator[Trial | UnreadableError]:
    try:
        head = decode(read_head(stream, _HEAD_BYTES))
        if not subject_in_header(head) and find_csv_header(head):
            yield from parse_csv(decode(read_all(stream, _limits.MAX_TABLE_BYTES)), subject)
            return
        trial = parse_text(decode(read_all(stream, _limits.MAX_TRIAL_BYTES)))
        if trial.subject != subject:
            raise UnreadableError(f"a trial of {trial.subject} in the archive of {subject}")
        yield trial
    except UnreadableError as error:
        yield error


def _drop_incomplete(found: list[_Found], skipped: list[tuple[str, str]]) -> list[_Found]:
    """Skip trials that lack channels: a table cut off between two looks whole by itself."""
    fullest, reference = max(found, key=lambda item: len(item.trial.ch_names))
    kept = []
    for where, trial in found:
        if foreign := sorted(set(trial.ch_names) - set(reference.ch_names)):
            raise InputError(
                f"{where} has channels that {fullest} lacks: {listing(foreign)}. All trials of "
                "a subject need the same channels; remove one of the files."
            )
        if missing := [name for name in reference.ch_names if name not in trial.ch_names]:
            reason = f"cut off: trial {trial.number} lacks {listing(missing)}"
            skipped.append((str(where), Note(reason, "reading")))
        else:
            kept.append(_Found(where, trial))
    return kept


def _drop_duplicates(found: list[_Found], skipped: list[tuple[str, str]]) -> list[_Found]:
    kept: dict[int, _Found] = {}
    for where, trial in found:
        first_place, first = kept.setdefault(trial.number, _Found(where, trial))
        if first is trial:
            continue
        same_labels = first.condition == trial.condition and first.error == trial.error
        if not (same_labels and np.array_equal(first.microvolts, trial.microvolts, equal_nan=True)):
            raise InputError(
                f"{first_place} and {where} are both trial {trial.number} of {trial.subject}, "
                "but they differ. Remove the wrong one."
            )
        reason = f"duplicate: trial {trial.number}, identical to {first_place}"
        skipped.append((str(where), Note(reason, "duplicate")))
    return list(kept.values())


def _check_samples(found: list[_Found]) -> None:
    longest, reference = max(found, key=lambda item: item.trial.microvolts.shape[1])
    for where, trial in found:
        if trial.microvolts.shape != reference.microvolts.shape:
            raise InputError(
                f"Trials of unequal length: {where} has {trial.microvolts.shape[1]} samples and "
                f"{longest} has {reference.microvolts.shape[1]}. Remove the wrong one."
            )
        for row, time in np.argwhere(~np.isfinite(trial.microvolts)):
            if trial.ch_names[row] not in UCI_OTHER_CHANNELS:
                raise InputError(
                    f"{where}: sample {time} of channel {trial.ch_names[row]} in trial "
                    f"{trial.number} is NaN or infinite. Repair or remove the file."
                )


def _oddities(trials: list[Trial]) -> list[str]:
    notes = []
    n_channels, n_times = trials[0].microvolts.shape
    if (n_channels, n_times) != (len(UCI_CHANNELS), N_TIMES):
        notes.append(
            f"The trials have {n_channels} channels and {n_times} samples, where the published "
            f"ones have {len(UCI_CHANNELS)} and {N_TIMES}. They are read as {SFREQ:g} Hz."
        )
    if huge := [t.number for t in trials if np.abs(t.microvolts).max() > _PLAUSIBLE_MICROVOLTS]:
        notes.append(
            f"Trials {listing(huge)} exceed {_PLAUSIBLE_MICROVOLTS} µV. If a spreadsheet saved "
            "them, check that it did not take decimal points for thousands separators."
        )
    numbers = defaultdict(list)
    for trial in trials:
        numbers[trial.microvolts.tobytes()].append(trial.number)
    notes += [
        f"Trials {listing(same)} have identical samples. Their numbers differ, so all are kept."
        for same in numbers.values()
        if len(same) > 1
    ]
    return [Note(text, "reading") for text in notes]
