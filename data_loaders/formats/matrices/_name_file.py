"""Read channel names from a plain list, or from a table of electrodes."""

import re
from pathlib import Path
from typing import NamedTuple

from ..._errors import UnreadableError, listing
from ..._text import DELIMITERS, Header, decode, find_header, split_line, split_rows
from ...channels import is_electrode
from .._archives import read_table_bytes

_NAME_COLUMNS = (
    *("labels", "label", "name", "names", "ch name", "ch names", "channel name", "channel names"),
    *("electrode", "electrodes", "site", "channel", "channels"),
)
_NUMBER_COLUMNS = ("number", "no", "nr", "#", "index", "column", "channel number", "channel", "")
# With spaces between its cells, a line is a header only if it has one of these beside the names:
# "Channel names of the cap" is a title, and "Channel 1" a name.
_TELLING_COLUMNS = {"number", "no", "nr", "index", "column", "channel number", "x", "theta", "type"}
_NUMBER = re.compile(r"[-+−]?[\d.,]*\d[.:)]?(e[-+]?\d+)?|n/a|nan", re.IGNORECASE)


class _Channel(NamedTuple):
    """A channel's name, and the cell that may hold its number."""

    name: str
    number: str = ""


def read_names(path: Path) -> list[str]:
    """Return the names in the order of their numbers, or else as the file has them."""
    text = decode(read_table_bytes(path)).rstrip("\0")
    if "\0" in text:
        raise UnreadableError("it is not a text file")
    header = find_header(text, _is_header) or find_header(text, _is_spaced_header, " ")
    channels = _read_table(text, header) if header else _read_list(text)
    if not channels:
        raise UnreadableError("it names no channel")
    numbers = [channel.number.removesuffix(".0") for channel in channels]
    names = [channel.name for channel in channels]
    are_coordinates = any("." in number for number in numbers)
    if are_coordinates or not any(map(str.isdecimal, numbers)):
        return names
    if not all(map(str.isdecimal, numbers)) or len(set(map(int, numbers))) < len(numbers):
        raise UnreadableError(f"its channel numbers repeat or lack some ({listing(numbers, 30)})")
    return [name for _, name in sorted(zip(map(int, numbers), names, strict=True))]


def _is_header(columns: list[str]) -> bool:
    return len(columns) > 1 and not set(columns).isdisjoint(_NAME_COLUMNS)


def _is_spaced_header(columns: list[str]) -> bool:
    return _is_header(columns) and not _TELLING_COLUMNS.isdisjoint(columns)


def _read_table(text: str, header: Header) -> list[_Channel]:
    headings = header.columns
    rows = [row + [""] * len(headings) for row in split_rows(text, header).values()]
    rows = [row for row in rows if row[: len(headings)] != header.names]
    if not rows:
        return []

    def columns_headed(wanted: tuple[str, ...]) -> list[list[str]]:
        indices = [headings.index(heading) for heading in wanted if heading in headings]
        return [[row[index] for row in rows] for index in indices]

    # A column headed "channel" may hold names or numbers, so the cells decide.
    of_names = [c for c in columns_headed(_NAME_COLUMNS) if not all(map(_NUMBER.fullmatch, c))]
    of_numbers = [c for c in columns_headed(_NUMBER_COLUMNS) if any(map(_starts_with_digit, c))]
    if not of_names:
        return _read_list(text)
    numbers = of_numbers[0] if of_numbers else [""] * len(rows)
    names = [name.strip("'") for name in of_names[0]]
    return [_Channel(name, number) for name, number in zip(names, numbers, strict=True)]


def _starts_with_digit(cell: str) -> bool:
    return cell[:1].isdecimal()


def _read_list(text: str) -> list[_Channel]:
    """Read names one a line, in a row, or each among numbers as in EEGLAB's .locs."""
    lines = _lines_with_names(text)
    channels = []
    for line in lines:
        cells = _cells(line, is_only_line=len(lines) == 1)
        names = [cell for cell in cells if not _NUMBER.fullmatch(cell)]
        if not names and len(cells) > 1:
            raise UnreadableError(f"the line {line[:40]!r} holds numbers and no name")
        if 0 < len(names) < len(cells) and len(lines) > 1:
            number = "" if cells[0] in names else cells[0].rstrip(".:)")
            channels.append(_Channel(names[0], number))
        else:
            channels += [_Channel(name) for name in cells]
    return channels


def _lines_with_names(text: str) -> list[str]:
    """Leave out blank lines, comments, Excel's line about the delimiter, and a heading."""
    lines = [line.strip() for line in text.splitlines()]
    lines = [line for line in lines if line.strip(DELIMITERS + ' "') and line[0] not in "#%"]
    if lines and re.fullmatch(r"sep=.", lines[0]):
        del lines[0]
    if lines and lines[0].strip(DELIMITERS + '":').casefold().replace("_", " ") in _NAME_COLUMNS:
        del lines[0]
    return lines


def _cells(line: str, is_only_line: bool) -> list[str]:
    if line[0] in "[{(" or line[-1] in "]}":  # It is a list copied from Python or MATLAB.
        line = line.strip("[]{}() ")
    if delimiter := next((mark for mark in "\t;,|" if mark in line), None):
        cells = split_line(line, delimiter)
    else:
        words = [word.strip("'\"") for word in line.split()]
        # "EEG Fp1" and "Channel 1" are one name each.
        are_several = is_only_line or len(words) > 2 or all(map(is_electrode, words))
        cells = words if are_several or _NUMBER.fullmatch(words[0]) else [line]
    names = [cell.strip().strip("'\"").strip() for cell in cells]
    return [name for name in names if name]
