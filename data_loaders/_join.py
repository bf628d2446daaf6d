"""Join a person's recordings into one."""

import math
from collections.abc import Sequence
from pathlib import PurePath

import mne

from ._contents import Contents
from ._errors import InputError, listing
from ._notes import Note, kind_of
from ._recording import Recording, montage_of, recording_from, signals_of
from .channels import MIXED, SCALP_TYPES, set_types
from .formats import lab
from .signals import trigger_events


def join_recordings(
    recordings: Sequence[Recording],
    *,
    subject: str,
    group: str | None = None,
    person: str | None = None,
) -> Recording:
    """Join recordings, with a break between each two, on the channels that all of them have.

    Channels are matched by label. Events are kept, and long continuous data stays in its files.
    Recordings that differ in rate or in how they are cut raise InputError.
    """
    first = recordings[0]
    for other in recordings[1:]:
        _check_joinable(first, other)
    names = _shared_channels(recordings)
    origin = listing((recording.origin for recording in recordings), most=3, separator=" + ")
    contents = lab.join_contents([_restrict(each, names) for each in recordings], origin)
    set_types(contents.inst, _types_other_than_eeg(recordings, names))
    if first.continuous:
        _annotate_triggers(contents.inst, recordings)
    joined = recording_from(
        contents,
        subject=subject,
        group=group or first.group,
        person=person or first.person,
        montage=montage_of(first),
    )
    references = {recording.reference for recording in recordings} - {None}
    joined.reference = MIXED if len(references) > 1 else next(iter(references), None)
    joined.simulated = any(recording.simulated for recording in recordings)
    joined.notes = list(dict.fromkeys([*_notes(recordings, names), *joined.notes]))
    return joined


def _check_joinable(first: Recording, other: Recording) -> None:
    if not math.isclose(first.sfreq, other.sfreq):
        difference = f"sampling rate ({first.sfreq:g} Hz and {other.sfreq:g} Hz)"
    elif _how_cut(first) != _how_cut(other):
        difference = f"how they are cut ({_how_cut(first)}, and {_how_cut(other)})"
    else:
        return
    raise InputError(
        f"{first.origin} and {other.origin} differ in {difference}, so they cannot be joined. "
        "Leave one of them out."
    )


def _how_cut(recording: Recording) -> str:
    if recording.continuous:
        return "continuous"
    times = signals_of(recording).inst.times
    return f"trials of {len(times)} samples from {times[0]:g} s"


def _shared_channels(recordings: Sequence[Recording]) -> dict[str, str]:
    """Return the first recording's name for each label that all have.

    Trigger channels of continuous data are left out, since a seam would look like a step in them.
    """
    first = recordings[0]
    labels = set(first.labels).intersection(*(recording.labels for recording in recordings))
    names = {
        label: name
        for label, name in zip(first.labels, first.ch_names, strict=True)
        if label in labels and name not in signals_of(first).triggers
    }
    if all(name in first.excluded for name in names.values()):
        raise InputError(
            f"{listing(recording.origin for recording in recordings)} have no EEG channel in "
            "common, so they cannot be joined. Leave out the files that are of another cap."
        )
    return names


def _restrict(recording: Recording, names: dict[str, str]) -> Contents:
    """Return a recording's shared channels, under their shared names. It is not changed."""
    signals = signals_of(recording)
    own_name = dict(zip(recording.labels, recording.ch_names, strict=True))
    renamed = {own_name[label]: name for label, name in names.items()}
    inst = signals.inst
    if inst.ch_names != list(names.values()) or list(renamed) != inst.ch_names:
        with mne.use_log_level("error"):
            inst = inst.copy().pick(list(renamed)).rename_channels(renamed)
    rates = {
        renamed[name]: rate for name, rate in recording.stored_sfreq.items() if name in renamed
    }
    return Contents(
        inst,
        recording.origin,
        skipped=list(recording.skipped.itertuples(index=False, name=None)),
        stored_sfreq=rates,
        unit_known=recording.unit_known,
        onsets=signals.onsets,
    )


def _types_other_than_eeg(recordings: Sequence[Recording], names: dict[str, str]) -> dict[str, str]:
    """Return the type of each shared channel that any of the files does not take for EEG."""
    return {
        names[label]: kind
        for recording in recordings
        for label, kind in zip(recording.labels, signals_of(recording).types, strict=True)
        if label in names and kind not in SCALP_TYPES
    }


def _annotate_triggers(joined: mne.io.BaseRaw, recordings: Sequence[Recording]) -> None:
    """Keep the events of each recording's trigger channels, as annotations."""
    onsets, codes, n_before = [], [], 0
    for signals in map(signals_of, recordings):
        for sample, code in trigger_events(signals.triggers):
            onsets.append((n_before + sample) / signals.sfreq)
            codes.append(code)
        n_before += signals.n_times
    joined.annotations.append(onsets, [0] * len(onsets), codes)


def _notes(recordings: Sequence[Recording], names: dict[str, str]) -> list[str]:
    files = [PurePath(recording.origin).name for recording in recordings]
    text = (
        f"{len(recordings)} recordings are joined: {listing(files)}. No trial spans two, and a "
        "channel that is bad in one is left out of all."
    )
    notes: list[str] = [Note(text, "reading")]
    unshared = {
        label: None
        for recording in recordings
        for label, name in zip(recording.labels, recording.ch_names, strict=True)
        if label not in names and name not in recording.excluded
    }
    if unshared:
        text = f"Not all of the joined recordings have {listing(unshared)}, which are left out."
        notes.append(Note(text, "channels"))
    if len(references := {each.reference for each in recordings if each.reference}) > 1:
        text = (
            f"The joined recordings have different references: {listing(sorted(references))}. "
            "An average reference makes them alike."
        )
        notes.append(Note(text, "quality"))
    for file, recording in zip(files, recordings, strict=True):
        for note in recording.notes:
            needs_file = file not in note and not all(note in each.notes for each in recordings)
            notes.append(Note(f"{file}: {note}", kind_of(note)) if needs_file else note)
    return notes
