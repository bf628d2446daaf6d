"""The trials of the UCI EEG Database, as text or as Kaggle's CSV."""

from ._csv import find_csv_header
from ._subjects import is_clutter, is_data_member, read_subject, subject_of_archive, subjects_in
from ._trial import group_of

__all__ = [
    "find_csv_header",
    "group_of",
    "is_clutter",
    "is_data_member",
    "read_subject",
    "subject_of_archive",
    "subjects_in",
]
