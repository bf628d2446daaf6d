"""Find how a table is written: its delimiter, decimal mark, header and first samples."""

import csv
import re
from itertools import zip_longest

import numpy as np

from ...._errors import UnreadableError
from ...._text import split_line
from .._matrix import names_electrodes
from ._headings import channel_name, unit_spelled

NUMBER = re.compile(r"[-+−]?((\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?|nan|inf)", re.IGNORECASE)
COMMENT_MARKS = ("#", "%")
CHARACTERS_JUDGED = 8192  # of a line, which with a row for each channel can be very long

_WITH_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,' ]\d{3})+([.,]\d+)?")
_DELIMITERS = ("\t", ";", "|", ",", " ")
_LAST_LINES_JUDGED = 8
# A line of samples has more than this share of numbers. The very first line needs more, since a
# header may number half of its columns.
_MIN_SHARE_OF_NUMBERS, _MIN_SHARE_IN_FIRST_LINE = 0.4, 0.5


def cells_of(line: str, delimiter: str) -> list[str]:
    """Return the cells of a line, or none if it cannot be split."""
    try:
        return split_line(line.strip() if delimiter == " " else line, delimiter)
    except csv.Error:
        return []


def first_cells_of(line: str, delimiter: str) -> list[str]:
    """Return as many of a line's cells as are needed to judge it."""
    return cells_of(line[:CHARACTERS_JUDGED], delimiter)


def find_samples(lines: list[str]) -> tuple[str, int]:
    """Return the delimiter, and the index of the first line of samples."""
    last = [line for line in lines if line.strip()][-_LAST_LINES_JUDGED:]
    delimiter = max(_DELIMITERS, key=lambda mark: sum(_share_of_numbers(ln, mark) for ln in last))
    numeric = [line for line in last if _share_of_numbers(line, delimiter)]
    if numeric:
        width = np.median([len(first_cells_of(line, delimiter)) for line in numeric])
        for index, line in enumerate(lines):
            # A line of settings, such as "rate,256,channels,8", is narrower than the table.
            is_wide_enough = len(first_cells_of(line, delimiter)) >= width / 2
            needed = _MIN_SHARE_OF_NUMBERS if index else _MIN_SHARE_IN_FIRST_LINE
            if is_wide_enough and _share_of_numbers(line, delimiter) > needed:
                return delimiter, index
    raise UnreadableError("it holds no table of numbers")


def decimal_mark(cells: list[str]) -> str:
    """Return the mark that more of the numbers among these cells have."""
    numbers = [cell for cell in cells if NUMBER.fullmatch(cell)]
    n_commas, n_points = (sum(mark in number for number in numbers) for mark in ",.")
    return "," if n_commas > n_points else "."


def find_names(above: list[str], delimiter: str, width: int) -> list[str] | None:
    """Find the header among the lines above the samples, and add a row of units to it."""
    candidates = []  # The nearest to the samples comes first.
    for line in reversed(above):
        if labels := re.search(r"\blabels:([^,]+)", line):  # Emotiv's TestBench lists them so.
            return labels[1].split()
        if cells := _cells_of_header(line, delimiter, width):
            candidates.append(cells)
    if not candidates:
        return None
    nearest = candidates[0]
    if len(candidates) == 1 or names_electrodes(list(map(channel_name, nearest))):
        return nearest
    names, units = candidates[1], [unit_spelled(cell.strip("()[]")) for cell in nearest]
    if not names_electrodes(names) and sum(map(bool, units)) < 2:
        return nearest
    pairs = zip_longest(names, units[: len(names)])
    return [f"{name} ({unit})" if unit else name for name, unit in pairs]


def _share_of_numbers(line: str, delimiter: str) -> float:
    """Return the share of a line's filled cells that are numbers; 0 unless there are two."""
    cells = [cell for cell in first_cells_of(line, delimiter) if cell]
    count = sum(bool(NUMBER.fullmatch(cell) or _WITH_THOUSANDS.fullmatch(cell)) for cell in cells)
    if count < 2 or line.lstrip().startswith(COMMENT_MARKS):
        return 0.0
    return count / len(cells)


def _cells_of_header(line: str, delimiter: str, width: int) -> list[str] | None:
    """Return a line's cells if they could head a table of this width."""
    if line.lstrip().startswith(COMMENT_MARKS):
        cells = cells_of(line.lstrip(" " + "".join(COMMENT_MARKS)), delimiter)
        fits = len(cells) == width and "=" not in line
    else:
        cells = cells_of(line, delimiter)
        # A title has fewer cells than the table, or if spaces divide them, more.
        is_title = len(cells) < width - 1 or (delimiter == " " and len(cells) > width)
        fits = not is_title or names_electrodes(cells)
    is_filled = sum(map(bool, cells)) >= max(2, width / 2)
    return cells if fits and is_filled else None
