"""FIF: continuous data or epochs, in one file or several."""

from pathlib import Path

import mne
from mne.io.constants import FIFF

from ...._errors import UnreadableError
from .._fif_parts import chain
from .._opened import OpenedFile

_CONTINUOUS = {FIFF.FIFFB_RAW_DATA, FIFF.FIFFB_CONTINUOUS_DATA, FIFF.FIFFB_IAS_RAW_DATA}


def open_fif(path: Path) -> OpenedFile:
    """Open a FIF file with all its parts."""
    parts = []
    for part, found in chain(path):
        if found is None:
            raise UnreadableError(
                f"it is split, and its part {part.name} is missing. Keep the parts in one folder, "
                "under the names with which they were saved."
            )
        if found.ends_in_samples:
            raise UnreadableError(f"{part.name} is cut off. Download or copy it again.")
        parts.append(found)
    blocks = parts[0].blocks
    if blocks & _CONTINUOUS or not blocks:  # MNE says what is wrong with a file that is no FIF.
        opened = OpenedFile(path, mne.io.read_raw_fif(path, verbose="error"))
    elif FIFF.FIFFB_MNE_EPOCHS in blocks:
        opened = OpenedFile(path, mne.read_epochs(path, proj=False, preload=False, verbose="error"))
    elif not parts[0].closed:
        raise UnreadableError("it is cut off before its samples. Download or copy it again.")
    else:
        raise UnreadableError("it holds neither continuous data nor epochs. Give the recording.")
    if parts[0].has_earlier_part:
        opened.note("it is a later part of a split recording, and is read without the earlier.")
    if not parts[-1].closed:
        opened.note("it was never closed or is cut off. The samples that are there are used.")
    return opened
