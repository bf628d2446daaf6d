"""Tables of samples in text, as devices, scripts and spreadsheets write them."""

from ._channel_files import find_channel_files, read_channel_files
from ._neuroelectrics import read_easy
from ._read import SUFFIXES, read_table
from ._screen import screen_table

__all__ = [
    "SUFFIXES",
    "find_channel_files",
    "read_channel_files",
    "read_easy",
    "read_table",
    "screen_table",
]
