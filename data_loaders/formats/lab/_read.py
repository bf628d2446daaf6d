"""Read the formats of EEG systems and toolboxes through MNE."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import mne

from ..._cohort import Contents
from ..._errors import InputError, listing
from ..._text import is_web_page

# fmt: off
_SUFFIXES = (
    ".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".fif", ".fif.gz", ".set", ".cnt", ".mff", ".eeg",
    ".cdt", ".nedf", ".nxe", ".lay", ".ns3", ".mefd", ".ds", ".sqd", ".con",
)
# fmt: on
# Too common to be taken for EEG unless the file itself is named.
_VAGUE_SUFFIXES = (".dat", ".data", ".bin", ".raw")
_BRAINVISION = (".vhdr", ".ahdr")
_HEADERS = {
    ".fdt": (".set",),
    ".eeg": _BRAINVISION,
    ".vmrk": _BRAINVISION,
    ".amrk": _BRAINVISION,
    ".dat": (*_BRAINVISION, ".lay"),
}
_NOT_A_RECORDING = re.compile(r"[-_](ave|cov|eve|ica|trans|fwd|inv|proj|annot|src)\.fif(\.gz)?$")
# Warnings about a file's name, or about what the recording reports in its own words.
_IRRELEVANT = re.compile("naming conventions|Not setting position|has changed from")


def lab_suffix(name: str, named: bool = False) -> str | None:
    """Return the suffix of a file that is MNE's to read; ``named`` if the user chose it."""
    name = name.lower()
    if not named and _NOT_A_RECORDING.search(name):
        return None
    suffixes = _SUFFIXES + _VAGUE_SUFFIXES if named else _SUFFIXES
    return next((suffix for suffix in suffixes if name.endswith(suffix)), None)


def main_file(path: Path) -> Path:
    """Return the file through which a data, marker or continuation file is read."""
    for suffix in _HEADERS.get(path.suffix.lower(), ()):
        for header in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            if header.exists():
                return header
    # MNE splits a large FIF into x_raw.fif, x_raw-1.fif and so on.
    split = re.fullmatch(r"(.*[-_](?:raw|epo|eeg|meg))-\d+\.fif", path.name)
    if split and (first := path.with_name(f"{split[1]}.fif")).exists():
        return first
    return path


def name_subjects(paths: Sequence[Path]) -> tuple[dict[Path, str], list[str]]:
    """Name each file's subject by its stem, with folders or suffix where stems collide."""
    by_stem = defaultdict(list)
    for path in paths:
        by_stem[_stem(path).casefold()].append(path)
    names, notes = {}, []
    for same in by_stem.values():
        folders = [path.parent.parts for path in same]
        shared = [len(set(level)) == 1 for level in zip(*folders, strict=False)]
        for path in same:
            own = [p for i, p in enumerate(path.parent.parts) if i >= len(shared) or not shared[i]]
            twins = Counter(other.parent for other in same)[path.parent] > 1
            names[path] = "_".join([*own, path.name.replace(".", "_") if twins else _stem(path)])
        if len(same) > 1:
            notes.append(
                f"{len(same)} files are named {_stem(same[0])!r}. They are separate subjects: "
                f"{listing(sorted(names[path] for path in same))}."
            )
    return names, notes


def read_file(path: Path) -> Contents:
    """Open one recording, epoched or continuous."""
    notes: list[str] = []
    with reading(path, notes):
        inst = _open(path)
    mark_breaks(inst)
    return Contents(inst, str(path), notes)


@contextmanager
def reading(path: Path, notes: list[str]) -> Iterator[None]:
    """Turn a reader's warnings into notes, and its failures into InputError."""
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # MNE's readers fail in many ways on a damaged file.
            raise InputError(f"{path}: {_diagnose(path, error)}") from error
    for warning in caught:
        message = " ".join(str(warning.message).split())
        note = f"While reading {path.name}: {message}"
        about_data = issubclass(warning.category, RuntimeWarning | UserWarning)
        if about_data and not _IRRELEVANT.search(message) and note not in notes:
            notes.append(note)


def mark_breaks(inst: mne.io.BaseRaw | mne.BaseEpochs) -> None:
    """Annotate EEGLAB's and BrainVision's breaks as MNE does its own, so no epoch spans one."""
    if not isinstance(inst, mne.io.BaseRaw):
        return
    spans = inst.annotations
    breaks = [
        onset
        for onset, name in zip(spans.onset, spans.description, strict=True)
        if (name == "boundary" or name.startswith("New Segment")) and onset > inst.first_time
    ]
    for name in ("BAD boundary", "EDGE boundary"):
        spans.append(breaks, [0.0] * len(breaks), [name] * len(breaks))


def _stem(path: Path) -> str:
    return path.name[: -len(lab_suffix(path.name, named=True) or path.suffix)]


def _open(path: Path) -> mne.io.BaseRaw | mne.BaseEpochs:
    suffix = lab_suffix(path.name, named=True)
    if suffix == ".raw":
        return mne.io.read_raw_egi(path)
    try:
        return mne.io.read_raw(path)
    except (TypeError, ValueError) as error:
        # Only the content tells epochs from continuous data in these two formats.
        if suffix == ".set" and "number of trials" in str(error):
            return mne.read_epochs_eeglab(path)
        if suffix in (".fif", ".fif.gz") and "No raw data" in str(error):
            return mne.read_epochs(path, proj=False, preload=False)
        raise


def _diagnose(path: Path, error: Exception) -> str:
    detail = " ".join(str(error).split()).rstrip(".") or type(error).__name__
    if not path.exists():
        return "the file is missing, or is a link to content that was not downloaded."
    if isinstance(error, PermissionError):
        return f"permission to read it is denied ({detail})."
    if path.is_file():
        with path.open("rb") as stream:
            head = stream.read(1024)
        if not head:
            return "the file is empty. Download or copy it again."
        if is_web_page(head):
            return "this is a web page, not EEG data. Download the file itself."
    if isinstance(error, FileNotFoundError):
        return f"its data file is missing ({detail}). Keep a recording's files in one folder."
    if isinstance(error, ImportError):
        return f"MNE needs another package for this format ({detail})."
    if path.suffix.lower() == ".eeg":
        return "there is no BrainVision .vhdr beside it, and it is not a Nihon Kohden file."
    return f"MNE cannot read it ({detail}). It may be cut off, or not what its suffix says."
