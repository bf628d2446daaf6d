"""Tell which files are recordings, which belong together, and whose they are."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..._errors import listing
from ..._notes import Note
from ._fif_parts import first_part

# fmt: off
_SUFFIXES = (
    ".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".fif", ".fif.gz", ".set", ".cnt", ".mff", ".eeg",
    ".cdt", ".dap", ".nedf", ".nxe", ".lay", ".ns3", ".mefd", ".ds", ".sqd", ".con",
)
# fmt: on
# These are too common to be taken for EEG unless the file itself is named.
_VAGUE_SUFFIXES = (".dat", ".data", ".bin", ".raw")
_BRAINVISION = (".vhdr", ".ahdr")
# The suffixes of the files through which a file of each suffix is read. Curry 8 appends its
# suffixes to the data file's (x.cdt, x.cdt.dpa), which an empty one stands for.
_HEADER_SUFFIXES = {
    ".fdt": (".set",),
    ".eeg": _BRAINVISION,
    ".seg": _BRAINVISION,
    ".vmrk": _BRAINVISION,
    ".amrk": _BRAINVISION,
    ".dat": (*_BRAINVISION, ".lay", ".dap"),
    ".rs3": (".dap",),
    ".cef": (".dap", ""),
    ".ceo": (".dap", ""),
    ".dpa": ("",),
    ".dpo": ("",),
    ".21e": (".eeg",),
    ".pnt": (".eeg",),
    ".log": (".pnt", ".21e"),
    ".info": (".easy", ".easy.gz"),
}
_NOT_A_RECORDING = re.compile(r"[-_](ave|cov|eve|ica|trans|fwd|inv|proj|annot|src)\.fif(\.gz)?$")


def lab_suffix(name: str, named: bool = False) -> str | None:
    """Return the suffix of a file that is MNE's to read; ``named`` if the user chose it."""
    name = name.lower()
    if not named and _NOT_A_RECORDING.search(name):
        return None
    suffixes = _SUFFIXES + _VAGUE_SUFFIXES if named else _SUFFIXES
    return next((suffix for suffix in suffixes if name.endswith(suffix)), None)


def main_file(path: Path) -> Path:
    """Return the file through which a data, marker or continuation file is read."""
    for suffix in _HEADER_SUFFIXES.get(path.suffix.lower(), ()):
        for header in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            if header.is_file():
                return main_file(header)
    return first_part(path)


def name_subjects(paths: Sequence[Path]) -> tuple[dict[Path, str], list[str]]:
    """Name each file's subject by its stem, with folders or suffix where stems collide."""
    by_stem = defaultdict(list)
    for path in paths:
        by_stem[_stem(path).casefold()].append(path)
    names: dict[Path, str] = {}
    notes: list[str] = []
    for namesakes in by_stem.values():
        names |= _tell_apart(namesakes)
        if len(namesakes) > 1:
            text = (
                f"{len(namesakes)} files are named {_stem(namesakes[0])!r}. They are separate "
                f"subjects: {listing(sorted(names[path] for path in namesakes))}."
            )
            notes.append(Note(text, "reading"))
    return names, notes


def _tell_apart(namesakes: list[Path]) -> dict[Path, str]:
    """Name files of one stem by the folders in which they differ, and within one by suffix."""
    levels = zip(*(path.parent.parts for path in namesakes), strict=False)
    shared_levels = {level for level, folders in enumerate(levels) if len(set(folders)) == 1}
    files_in_folder = Counter(path.parent for path in namesakes)
    names = {}
    for path in namesakes:
        folders = [
            folder for level, folder in enumerate(path.parent.parts) if level not in shared_levels
        ]
        file = path.name.replace(".", "_") if files_in_folder[path.parent] > 1 else _stem(path)
        names[path] = "_".join([*folders, file])
    return names


def _stem(path: Path) -> str:
    if suffix := lab_suffix(path.name, named=True):
        return path.name[: -len(suffix)]
    return path.name if path.is_dir() else path.stem
