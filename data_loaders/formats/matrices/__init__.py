"""Bare matrices of samples, whose rate, names and unit the user may have to give."""

from ._layout import Layout
from ._matrix import Evidence
from ._read import is_array_file, is_matrix, read_file, screen

__all__ = ["Evidence", "Layout", "is_array_file", "is_matrix", "read_file", "screen"]
