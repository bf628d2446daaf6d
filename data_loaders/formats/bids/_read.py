"""Read the EEG of BIDS datasets through mne-bids."""

import re
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import mne

from ..._cohort import Contents
from ..._errors import InputError, listing
from ..._limits import check_tensor_size
from ..lab import mark_breaks, reading

_RECORDING = re.compile(r"sub-[^_]+_.*eeg\.(edf|bdf|vhdr|set)", re.IGNORECASE)
# Warnings that do not bear on the samples, or that repeat a mismatch with channels.tsv.
_IRRELEVANT = re.compile(
    r"Did not find any events|Unable to map|participants\.tsv|Cannot set channel type"
)


def is_root(folder: Path) -> bool:
    """Tell whether a folder is the top of a BIDS dataset."""
    return (folder / "dataset_description.json").exists() and any(folder.glob("sub-*/"))


def root_of(path: Path) -> Path | None:
    """Return the dataset in one of whose participants' folders a file lies."""
    for folder in path.parents[:3]:
        if folder.name.startswith("sub-") and (folder.parent / "dataset_description.json").exists():
            return folder.parent
    return None


def participant_of(path: Path) -> str | None:
    """Return the participant of a BIDS EEG recording, or None for any other file."""
    if path.parent.name == "eeg" and _RECORDING.fullmatch(path.name):
        return path.name.split("_")[0]
    return None


def parts_of(paths: Sequence[Path]) -> dict[str, tuple[Path, ...]]:
    """Return a participant's files by task and by session, as ``task-rest`` and as ``rest``.

    A label that is both a task's and a session's has only the long spellings.
    """
    parts: dict[str, tuple[Path, ...]] = {}
    for path in paths:
        for name in re.findall(r"_((?:task|ses)-[^_]+)", path.name):
            parts[name] = (*parts.get(name, ()), path)
    labels = {name: name.split("-", 1)[1] for name in parts}
    unique = [name for name, label in labels.items() if list(labels.values()).count(label) == 1]
    return parts | {labels[name]: parts[name] for name in unique}


def require_mne_bids(root: Path) -> None:
    """Say how to install mne-bids if it is missing."""
    if find_spec("mne_bids") is None:
        raise InputError(
            f"{root} is a BIDS dataset, and reading one needs the 'bids' extra: "
            "pip install mne-bids"
        )


def read_participant(paths: Sequence[Path]) -> Contents:
    """Read a participant's recording, joining its runs."""
    kinds = sorted({re.sub(r"_run-\d+|_eeg\.\w+$", "", path.name) for path in paths})
    if len(kinds) > 1:
        folder = "sub-*/ses-*/eeg" if "_ses-" in kinds[0] else "sub-*/eeg"
        pattern = f"{root_of(paths[0])}/{folder}/*_{kinds[0].split('_', 1)[-1]}_*"
        raise InputError(
            f"{participant_of(paths[0])} has several sessions or tasks, which are not pooled: "
            f"{listing(kinds)}. Give the files of one, such as {pattern}"
        )
    # By length first, so that run-10 follows run-9.
    paths = sorted(paths, key=lambda path: (len(path.name), path.name))
    notes: list[str] = []
    runs = [_read_run(path, notes) for path in paths]
    if len(runs) == 1:
        return Contents(runs[0], str(paths[0]), notes)
    notes.append(
        f"{len(runs)} runs are joined: {listing(path.name for path in paths)}. A channel marked "
        "bad in one is left out of all, and positions are those of the first."
    )
    return Contents(_join(runs, paths), str(paths[0].parent), notes)


def _read_run(path: Path, notes: list[str]) -> mne.io.BaseRaw | mne.BaseEpochs:
    found: list[str] = []
    with reading(path, found):
        try:
            # A table that only orders the channels otherwise still says which are bad.
            inst = _open(path, on_mismatch="reorder")
        except ValueError:
            inst = _open(path, on_mismatch="warn")
    mismatch = f"channels.tsv names other channels than {path.name} has. The recording is trusted"
    for note in found:
        if "Skipping channels.tsv" in note:
            notes.append(f"{mismatch}, and the table's types and bad channels are not used.")
        elif "number of channels in the channels.tsv" in note:
            notes.append(f"{mismatch}, and the table applies only to channels that both name.")
        elif not _IRRELEVANT.search(note):
            notes.append(note)
    mark_breaks(inst)
    return inst


def _open(path: Path, on_mismatch: str) -> mne.io.BaseRaw | mne.BaseEpochs:
    import mne_bids

    bids_path = mne_bids.get_bids_path_from_fname(path, check=False)
    bids_path.update(root=root_of(path), datatype="eeg")
    try:
        return mne_bids.read_raw_bids(bids_path, on_ch_mismatch=on_mismatch)
    except (RuntimeError, TypeError) as error:
        if "read_epochs" not in str(error):
            raise
    return mne_bids.read_epochs_bids(bids_path, on_ch_mismatch=on_mismatch)


def _join(
    runs: list[mne.io.BaseRaw | mne.BaseEpochs], paths: Sequence[Path]
) -> mne.io.BaseRaw | mne.BaseEpochs:
    first, folder = runs[0], paths[0].parent
    for run, path in zip(runs, paths, strict=True):
        if (run.ch_names, run.info["sfreq"]) != (first.ch_names, first.info["sfreq"]):
            raise InputError(
                f"{path} and {paths[0].name} differ in channels or sampling rate, so they cannot "
                "be joined. Give the files of the runs that agree."
            )
    if not all(isinstance(run, mne.io.BaseRaw) for run in runs):
        raise InputError(f"{folder}: runs that are already epoched are not joined. Give one.")
    check_tensor_size(str(folder), len(first.ch_names), sum(run.n_times for run in runs))
    info = first.info.copy()
    info["bads"] = sorted({name for run in runs for name in run.info["bads"]})
    # Runs often differ in calibration, which MNE will not join; in volts they do not.
    parts = []
    for run, path in zip(runs, paths, strict=True):
        with reading(path, []):
            part = mne.io.RawArray(run.get_data(), info)
            spans = run.annotations
            onsets = spans.onset - run.first_time
            part.set_annotations(mne.Annotations(onsets, spans.duration, spans.description))
        parts.append(part)
    return mne.concatenate_raws(parts, verbose="error")
