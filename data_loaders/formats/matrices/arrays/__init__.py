"""Arrays of samples in NumPy's and MATLAB's files."""

from ._read import SUFFIXES, read_arrays, screen_arrays

__all__ = ["SUFFIXES", "read_arrays", "screen_arrays"]
