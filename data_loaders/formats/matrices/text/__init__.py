"""Tables of samples in text, as devices, scripts and spreadsheets write them."""

from ._read import read_table
from ._screen import screen_table

__all__ = ["read_table", "screen_table"]
