"""What the names and places of files say in a BIDS dataset."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

FORMATS = ("edf", "bdf", "vhdr", "set", "fif")
RECORDING = re.compile(rf"(sub-[^_]+_.*)eeg\.({'|'.join(FORMATS)})", re.IGNORECASE)


def is_root(folder: Path) -> bool:
    """Tell whether a folder is the top of a BIDS dataset."""
    return (folder / "dataset_description.json").exists() and any(folder.glob("sub-*/"))


def root_of(path: Path) -> Path | None:
    """Return the dataset in one of whose participants' folders a file lies."""
    for folder in path.parents[:3]:  # A recording lies at most in sub-*/ses-*/eeg.
        if folder.name.startswith("sub-") and (folder.parent / "dataset_description.json").exists():
            return folder.parent
    return None


def participant_of(path: Path) -> str | None:
    """Return the participant of a BIDS EEG recording, or None for any other file."""
    if path.parent.name == "eeg" and RECORDING.fullmatch(path.name):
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
    counts = Counter(labels.values())
    return parts | {label: parts[name] for name, label in labels.items() if counts[label] == 1}


def entities(name: str) -> dict[str, str]:
    """Return the entities of a file's name, with run-01 as run-1."""
    found = dict(re.findall(r"(?:^|_)([a-z]+)-([^_]+)", name))
    return found | {key: found[key].lstrip("0") for key in found.keys() & {"run", "split"}}
