"""The files of EEG systems and toolboxes, which MNE reads."""

from ._edf import holds_no_signals
from ._read import lab_suffix, main_file, mark_breaks, name_subjects, read_file, reading

__all__ = [
    "holds_no_signals",
    "lab_suffix",
    "main_file",
    "mark_breaks",
    "name_subjects",
    "read_file",
    "reading",
]
