"""Read a participant's EEG: each file as outside BIDS, then what its sidecars add."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import mne

from ..._contents import Contents
from ..._errors import InputError, listing
from ..._notes import Note
from ..lab import OpenedFile, finish, is_break, join, join_contents, open_file
from ._channels import apply_channels, put_in_order, stated_units
from ._electrodes import apply_electrodes
from ._events import apply_events, stated_segments
from ._layout import FORMATS, entities, participant_of, root_of
from ._sidecars import MISSING, Sidecars, number


def read_participant(paths: Sequence[Path]) -> Contents:
    """Read a participant's recording, joining its runs."""
    _refuse_several_tasks(paths)
    notes: list[str] = []
    files = _runs(paths, notes)
    runs = [_read_run(splits) for splits in files]
    notes += dict.fromkeys(note for run in runs for note in run.notes)
    if len(runs) == 1:
        return replace(runs[0], notes=notes)
    text = (
        f"{len(runs)} runs are joined: {listing(splits[0].name for splits in files)}. A channel "
        "marked bad in one is left out of all, and positions are those of the first."
    )
    notes.append(Note(text, "reading"))
    _check_alike([(run.origin, run.inst) for run in runs])
    return replace(join_contents(runs, str(paths[0].parent)), notes=notes)


def _refuse_several_tasks(paths: Sequence[Path]) -> None:
    kinds = sorted({re.sub(r"_(run|split)-\d+|_eeg\.\w+$", "", path.name) for path in paths})
    if len(kinds) == 1:
        return
    folder = "sub-*/ses-*/eeg" if "_ses-" in kinds[0] else "sub-*/eeg"
    pattern = f"{root_of(paths[0])}/{folder}/*_{kinds[0].split('_', 1)[-1]}_*"
    in_cohort = "compare two of them, with --within A B"
    if len({re.sub(r"_ses-[^_]+", "", kind) for kind in kinds}) == 1:
        in_cohort += ", or join them, with --pool"
    raise InputError(
        f"{participant_of(paths[0])} has several sessions or tasks: {listing(kinds)}. Give the "
        f"files of one, such as {pattern}. The command cohort can also {in_cohort}."
    )


def _runs(paths: Sequence[Path], notes: list[str]) -> list[list[Path]]:
    """Order the files into runs, each with its splits."""

    def rank(path: Path) -> tuple[list[str], int]:
        found = entities(path.name)
        # Padded with zeros, run 10 sorts after run 9.
        numbers = [found.get(key, "").zfill(12) for key in ("run", "split")]
        return numbers, FORMATS.index(path.suffix[1:].lower())

    runs: dict[str, list[Path]] = defaultdict(list)
    for path in sorted(paths, key=rank):
        splits = runs[re.sub(r"_split-\d+", "", path.stem)]
        if splits and splits[-1].stem == path.stem:
            text = f"{path.name} is not read: {splits[-1].name} is the same run in another format."
            notes.append(Note(text, "duplicate"))
        else:
            splits.append(path)
    # Splits with events of their own each count time from their own start.
    ordered = []
    for splits in runs.values():
        tables = {tuple(Sidecars(path).find("events.tsv")[:1]) for path in splits}
        ordered += [[path] for path in splits] if len(tables) > 1 else [splits]
    return ordered


def _read_run(splits: list[Path]) -> Contents:
    sidecars = Sidecars(splits[0])
    channels = sidecars.table("channels.tsv", "name")
    opened, *later = (open_file(path, stated_units(channels)) for path in splits)
    if later:
        _check_alike([(str(part.path), part.inst) for part in (opened, *later)])
        opened.inst = join([part.inst for part in (opened, *later)], seamless=True)
        opened.notes += [note for part in later for note in part.notes]
        opened.timeline = None
    if channels:
        apply_channels(opened, channels, sidecars)
    apply_electrodes(opened.inst, sidecars)
    about = sidecars.fields(*sidecars.find("eeg.json"))
    if isinstance(reference := about.get("EEGReference"), str) and reference != MISSING:
        opened.reference = reference
    if (mains := number(about.get("PowerLineFrequency"))) > 0:
        opened.inst.info["line_freq"] = mains
    if isinstance(opened.inst, mne.io.BaseRaw):
        if events := sidecars.table("events.tsv", "onset"):
            apply_events(opened, events, sidecars)
        _apply_recording_type(opened, about)
    opened.notes += sidecars.notes
    contents = finish(opened)
    if about.get("RecordingType") == "discontinuous" and _is_seamless(contents.inst):
        opened.note(
            "its eeg.json calls it discontinuous, but neither the file nor events.tsv marks a "
            "break, so trials may span one. Add a row with the trial_type boundary for each.",
            "quality",
        )
    return contents


def _apply_recording_type(opened: OpenedFile, about: dict[str, object]) -> None:
    if about.get("RecordingType") != "epoched" or opened.segments:
        return
    seconds = number(about.get("EpochLength"))
    if 1 <= seconds * opened.inst.info["sfreq"] <= opened.inst.n_times:
        opened.segments = stated_segments(opened, seconds)
    elif _is_seamless(opened.inst):
        raise InputError(
            f"{opened.path}: its eeg.json calls it epoched, but gives no EpochLength that fits "
            "the recording. State the length of a trial in seconds there."
        )


def _is_seamless(inst: mne.io.BaseRaw | mne.BaseEpochs) -> bool:
    if not isinstance(inst, mne.io.BaseRaw):
        return False
    return not any(is_break(t) or t == "BAD_ACQ_SKIP" for t in inst.annotations.description)


def _check_alike(parts: Sequence[tuple[str, mne.io.BaseRaw | mne.BaseEpochs]]) -> None:
    """Refuse recordings that cannot be joined, and order the others' channels alike."""

    def traits(inst: mne.io.BaseRaw | mne.BaseEpochs) -> dict[str, object]:
        trial = None if isinstance(inst, mne.io.BaseRaw) else (inst.tmin, len(inst.times))
        channels = (sorted(inst.ch_names), inst.info["sfreq"])
        return {"channels or sampling rate": channels, "how they are cut into trials": trial}

    name, first = parts[0]
    for other, inst in parts[1:]:
        for what, value in traits(inst).items():
            if value != traits(first)[what]:
                raise InputError(
                    f"{other} and {Path(name).name} differ in {what}, so they cannot be joined. "
                    "Give the files of the runs that agree."
                )
        put_in_order(inst, first.ch_names)
