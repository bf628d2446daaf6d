"""Open a file with the reader of its format, and say why if that fails."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import mne

from ..._contents import Contents
from ..._errors import InputError, UnreadableError, describe_error
from ..._limits import check_tensor_size
from ..._notes import Note
from ..._text import is_web_page
from . import systems
from ._marks import mark_breaks
from ._onsets import true_onsets
from ._opened import OpenedFile, require
from ._paths import lab_suffix
from ._segments import cut_segments, marked_segments
from ._units import settle_units

# The functions of `systems` are given by name, so that only the one in use is imported.
_OPENERS = {
    ".edf": "open_edf",
    ".bdf": "open_edf",
    ".gdf": "open_gdf",
    ".vhdr": "open_brainvision",
    ".ahdr": "open_brainvision",
    ".set": "open_eeglab",
    ".fif": "open_fif",
    ".fif.gz": "open_fif",
    ".cnt": "open_cnt",
    ".cdt": "open_curry",
    ".dap": "open_curry",
    ".mff": "open_mff",
    ".raw": "open_simple_binary",
    ".eeg": "open_nihon",
    ".lay": "open_persyst",
}
_NEEDED_PACKAGES = {".nedf": ("defusedxml", "NEDF files"), ".mefd": ("pymef", "MEF3 files")}


def read_file(path: Path) -> Contents:
    """Open one recording, epoched or continuous."""
    return finish(open_file(path))


def open_file(path: Path, units: Mapping[str, str] | None = None) -> OpenedFile:
    """Open a file, in volts. ``units`` are those of the channels whose own are unknown."""
    suffix = lab_suffix(path.name, named=True) or ""
    remarks: list[str] = []
    with _reading(path, remarks):
        opener = getattr(systems, _OPENERS[suffix]) if suffix in _OPENERS else _open_with_mne
        opened = opener(path)
        settle_units(opened, units or {})
    opened.notes += remarks
    return opened


def finish(opened: OpenedFile) -> Contents:
    """Mark the breaks of continuous data, or cut it if it is in segments."""
    inst, onsets = opened.inst, None
    with _reading(opened.path, opened.notes):
        if isinstance(inst, mne.io.BaseRaw):
            notes_on_breaks = mark_breaks(inst)
            if segments := opened.segments or marked_segments(inst):
                inst = cut_segments(opened, segments)
            else:
                for text in notes_on_breaks:
                    opened.note(text)
        elif ".fif" in opened.path.name.lower():  # Other formats do not keep their epochs' times.
            check_tensor_size(
                str(opened.path), len(inst.ch_names), len(inst.times), len(inst.events)
            )
            onsets = true_onsets(inst)
    return Contents(
        inst,
        str(opened.path),
        opened.notes,
        stored_sfreq=opened.stored_sfreq,
        reference=opened.reference,
        unit_known=opened.unit_known,
        onsets=onsets,
    )


def adopt(raw: mne.io.BaseRaw) -> tuple[list[str], dict[str, float]]:
    """Mark the breaks of a Raw that MNE opened, in place; return notes and its slow channels."""
    notes, stored_sfreq = [], systems.stored_rates(raw)
    if stored_sfreq:
        raw.load_data(verbose="error")  # MNE upsamples them rightly only all at once.
    if systems.hides_gaps(raw):
        text = (
            f"{raw.filenames[0]} has gaps (EDF+D), which MNE ignores: trials may span them, and "
            "later events lie on the wrong samples. Open it with data_loaders.load instead."
        )
        notes.append(Note(text, "quality"))
    return [*mark_breaks(raw), *notes], stored_sfreq


def _open_with_mne(path: Path) -> OpenedFile:
    suffix = path.suffix.lower()
    if suffix in _NEEDED_PACKAGES:
        require(*_NEEDED_PACKAGES[suffix])
    if suffix == ".dat":
        with path.open("rb") as stream:
            if not stream.read(16).startswith((b"BCI2000", b"HeaderLen")):
                raise UnreadableError(
                    "it is no BCI2000 file, and no header lies beside it: BrainVision's .vhdr, "
                    "Curry's .dap or Persyst's .lay. Keep a recording's files in one folder."
                )
        return OpenedFile(path, mne.io.read_raw_bci2k(path))
    return OpenedFile(path, mne.io.read_raw(path))


@contextmanager
def _reading(path: Path, notes: list[str]) -> Iterator[None]:
    """Turn a reader's warnings into notes, and its failures into InputError.

    The openers that check a format for themselves silence MNE, most of whose warnings are about
    dates, names and filter settings.
    """
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            yield
        except Exception as error:  # MNE's readers fail in many ways on a damaged file.
            if type(error) is InputError:
                raise
            raise InputError(f"{path}: {_diagnose(path, error)}") from error
    for warning in caught:
        message = " ".join(str(warning.message).split())
        note = Note(f"While reading {path.name}: {message}", "reading")
        if issubclass(warning.category, RuntimeWarning | UserWarning) and note not in notes:
            notes.append(note)


def _diagnose(path: Path, error: Exception) -> str:
    """Say why a file could not be read, and what to do, in words that follow its name."""
    detail = describe_error(error)
    if not path.exists():
        return "the file is missing, or is a link to content that was not downloaded."
    if isinstance(error, PermissionError):
        return f"permission to read it is denied ({detail})."
    if path.is_file():
        with path.open("rb") as stream:
            head = stream.read(1024)
        if not head:
            return "the file is empty. Download or copy it again."
        if head.startswith((b"version https://git-lfs", b"/annex/objects/")):
            return "this is a pointer to content that was not downloaded. Get the file itself."
        if is_web_page(head):
            return "this is a web page, not EEG data. Download the file itself."
    if isinstance(error, UnreadableError):
        return str(error)
    if isinstance(error, FileNotFoundError):
        return f"its data file is missing ({detail}). Keep a recording's files in one folder."
    if isinstance(error, EOFError):
        return f"it is cut off ({detail}). Download or copy it again."
    if isinstance(error, ImportError):
        return f"MNE needs another package for this format ({detail}). Install or upgrade it."
    return (
        f"MNE cannot read it ({detail}). Check that it is what its suffix says, or export it "
        "again, as EDF+, BrainVision or FIF."
    )
