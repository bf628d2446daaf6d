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
# Too common to be taken for EEG unless the file itself is named.
_VAGUE_SUFFIXES = (".dat", ".data", ".bin", ".raw")
_BRAINVISION = (".vhdr", ".ahdr")
# Curry 8 appends its suffixes to the data file's: x.cdt, x.cdt.dpa.
_HEADERS = {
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
    for suffix in _HEADERS.get(path.suffix.lower(), ()):
        for header in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            if header.is_file():
                return main_file(header)
    return first_part(path)


def name_subjects(paths: Sequence[Path]) -> tuple[dict[Path, str], list[str]]:
    """Name each file's subject by its stem, with folders or suffix where stems collide."""
    by_stem = defaultdict(list)
    for path in paths:
        by_stem[_stem(path).casefold()].append(path)
    names = {}
    notes: list[str] = []
    for same in by_stem.values():
        folders = [path.parent.parts for path in same]
        shared = [len(set(level)) == 1 for level in zip(*folders, strict=False)]
        for path in same:
            own = [p for i, p in enumerate(path.parent.parts) if i >= len(shared) or not shared[i]]
            twins = Counter(other.parent for other in same)[path.parent] > 1
            names[path] = "_".join([*own, path.name.replace(".", "_") if twins else _stem(path)])
        if len(same) > 1:
            text = (
                f"{len(same)} files are named {_stem(same[0])!r}. They are separate subjects: "
                f"{listing(sorted(names[path] for path in same))}."
            )
            notes.append(Note(text, "reading"))
    return names, notes


def _stem(path: Path) -> str:
    return path.name[: -len(lab_suffix(path.name, named=True) or path.suffix)]
