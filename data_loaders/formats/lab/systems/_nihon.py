"""Nihon Kohden: blocks, the log's encoding, and the electrodes of the midline."""

from pathlib import Path

import mne

from ...._errors import UnreadableError
from ....channels import set_types, standard_names
from .._marks import breaks_of
from .._opened import OpenedFile, decode_label
from .._views import in_blocks


def open_nihon(path: Path) -> OpenedFile:
    """Open an .eeg file that has no BrainVision header."""
    with path.open("rb") as stream:
        head = stream.read(16)
    if head.startswith(b"Version"):
        raise UnreadableError(
            "it holds Neuroscan's epochs, which MNE does not read. Give the .cnt file, or save "
            "the epochs from EEGLAB."
        )
    if not head.startswith((b"EEG-", b"QI-", b"DAE-")):
        raise UnreadableError(
            "there is no BrainVision .vhdr beside it, and it is not a Nihon Kohden file."
        )
    raw = mne.io.read_raw_nihon(path, encoding="latin-1")
    texts = raw.annotations.description
    raw.annotations.rename({text: decode_label(text.encode("latin-1")) for text in texts})
    # MNE takes any name with a capital Z, such as CZ, for the Z electrode of the amplifier.
    named = zip(raw.ch_names, standard_names(raw.ch_names), strict=True)
    midline = {name: "eeg" for name, electrode in named if electrode and name.endswith("Z")}
    set_types(raw, midline)
    # MNE misreads a span that starts within one block and ends in another.
    breaks = breaks_of(raw).tolist()
    return OpenedFile(path, in_blocks(raw, breaks) if breaks else raw)
