"""BIDS datasets."""

from ._read import is_root, participant_of, parts_of, read_participant, require_mne_bids, root_of

__all__ = [
    "is_root",
    "participant_of",
    "parts_of",
    "read_participant",
    "require_mne_bids",
    "root_of",
]
