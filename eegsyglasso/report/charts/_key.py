"""The key below a chart, which says what its colours mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

_ROW_HEIGHT = 18
_SAMPLE_WIDTH = 26  # the line or disc before an entry's words
_GAP = 14
_LETTER_WIDTH = 6.2  # A generous mean for the key's font, since only a browser can measure text.


@dataclass(frozen=True)
class KeyEntry:
    """A colour with its meaning."""

    label: str
    colour: str
    shape: Literal["line", "dashed", "arrow", "disc", "none"] = "line"


@dataclass(frozen=True)
class PlacedEntry:
    """An entry with its place in the key, and its words shortened to fit the chart."""

    entry: KeyEntry
    text: str
    x: float
    y: float


@dataclass(frozen=True)
class Key:
    """Entries in centred rows."""

    entries: list[PlacedEntry]
    height: float


def lay_out_key(width: float, *groups: Sequence[KeyEntry]) -> Key:
    """Fill rows of this width with the entries in their order. Each group starts a new row."""
    rows = [row for entries in groups for row in _wrapped(entries, width)]
    placed = []
    for number, row in enumerate(rows):
        x = (width - _row_width(row, width)) / 2
        for entry in row:
            text = shortened(entry.label, width - _SAMPLE_WIDTH)
            placed.append(PlacedEntry(entry, text, x, (number + 0.5) * _ROW_HEIGHT))
            x += _row_width([entry], width) + _GAP
    return Key(placed, len(rows) * _ROW_HEIGHT + 4)


def shortened(text: str, width: float) -> str:
    """Cut the middle from a text that is too wide, since names often differ only at their end."""
    most = int(width / _LETTER_WIDTH)
    if len(text) <= most:
        return text
    half = (most - 1) // 2
    return f"{text[:half]}…{text[-half:]}"


def _wrapped(entries: Sequence[KeyEntry], width: float) -> list[list[KeyEntry]]:
    rows: list[list[KeyEntry]] = []
    for entry in entries:
        if rows and _row_width([*rows[-1], entry], width) <= width:
            rows[-1].append(entry)
        else:
            rows.append([entry])
    return rows


def _row_width(row: Sequence[KeyEntry], width: float) -> float:
    letters = sum(len(shortened(entry.label, width - _SAMPLE_WIDTH)) for entry in row)
    return letters * _LETTER_WIDTH + len(row) * _SAMPLE_WIDTH + (len(row) - 1) * _GAP
