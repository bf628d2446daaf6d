"""Matrices of samples, whose rate, names and unit the user may have to give."""

from ._layout import Layout
from ._matrix import Evidence
from ._read import is_matrix, is_table, read_file, screen
from .text import find_channel_files

__all__ = [
    "Evidence",
    "Layout",
    "find_channel_files",
    "is_matrix",
    "is_table",
    "read_file",
    "screen",
]
