"""Read channel names from a plain list, or from a table of electrodes."""

import csv
import re
from pathlib import Path

from ..._errors import UnreadableError, listing
from ..._text import DELIMITERS, Header, decode, find_header, split_rows
from ...channels import is_electrode
from .._archives import read_table_bytes

_NAME_COLUMNS = (
    *("labels", "label", "name", "names", "ch name", "ch names", "channel name", "channel names"),
    *("electrode", "electrodes", "site", "channel", "channels"),
)
_NUMBER_COLUMNS = ("number", "no", "nr", "#", "index", "column", "channel number", "channel", "")
_NUMBER = re.compile(r"[-+−]?[\d.,]*\d[.:)]?(e[-+]?\d+)?|n/a|nan", re.IGNORECASE)


def read_names(path: Path) -> list[str]:
    """Return the names in the order of their numbers, or else as the file has them."""
    text = decode(read_table_bytes(path)).rstrip("\0")
    if "\0" in text:
        raise UnreadableError("it is not a text file")
    header = find_header(text, _is_header) or find_header(text, _is_spaced_header, " ")
    rows = _table(text, header) if header else _plain(text)
    if not rows:
        raise UnreadableError("it names no channel")
    numbers = [number.removesuffix(".0") for number, _ in rows]
    names = [name for _, name in rows]
    if not any(map(str.isdecimal, numbers)) or any("." in number for number in numbers):
        return names
    if not all(map(str.isdecimal, numbers)) or len(set(map(int, numbers))) < len(numbers):
        raise UnreadableError(f"its channel numbers repeat or lack some ({listing(numbers, 30)})")
    return [name for _, name in sorted(zip(map(int, numbers), names, strict=True))]


def _is_header(columns: list[str]) -> bool:
    return len(columns) > 1 and not set(columns).isdisjoint(_NAME_COLUMNS)


def _is_spaced_header(columns: list[str]) -> bool:
    # "Channel names of the cap" is a title, and "Channel 1" a name.
    others = set(columns) & {*_NUMBER_COLUMNS, "x", "theta", "type"} - {*_NAME_COLUMNS, "#", ""}
    return _is_header(columns) and bool(others)


def _table(text: str, header: Header) -> list[tuple[str, str]]:
    columns = header.columns
    rows = [row + [""] * len(columns) for row in split_rows(text, header).values()]
    rows = [row for row in rows if row[: len(columns)] != header.names]
    named = [columns.index(name) for name in _NAME_COLUMNS if name in columns]
    words = [at for at in named if not all(_NUMBER.fullmatch(row[at]) for row in rows)]
    if rows and not words:
        return _plain(text)
    numbers = [columns.index(name) for name in _NUMBER_COLUMNS if name in columns]
    numbers = [at for at in numbers if any(row[at][:1].isdecimal() for row in rows)]
    return [(row[numbers[0]] if numbers else "", row[words[0]].strip("'")) for row in rows]


def _plain(text: str) -> list[tuple[str, str]]:
    """Read names one a line, in a row, or each among numbers as in EEGLAB's .locs."""
    lines = [line.strip() for line in text.splitlines()]
    lines = [line for line in lines if line.strip(DELIMITERS + ' "') and line[0] not in "#%"]
    if lines and re.fullmatch(r"sep=.", lines[0]):
        del lines[0]
    if lines and lines[0].strip(DELIMITERS + '":').casefold().replace("_", " ") in _NAME_COLUMNS:
        del lines[0]
    rows = []
    for line in lines:
        cells = _cells(line, alone=len(lines) == 1)
        names = [cell for cell in cells if not _NUMBER.fullmatch(cell)]
        if not names and len(cells) > 1:
            raise UnreadableError(f"the line {line[:40]!r} holds numbers and no name")
        if 0 < len(names) < len(cells) and len(lines) > 1:
            rows.append((cells[0].rstrip(".:)") if cells[0] not in names else "", names[0]))
        else:
            rows += [("", name) for name in cells]
    return rows


def _cells(line: str, alone: bool) -> list[str]:
    line = line.strip("[]{}() ") if line[0] in "[{(" or line[-1] in "]}" else line
    delimiter = next((mark for mark in "\t;,|" if mark in line), None)
    if delimiter:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        words = [word.strip("'\"") for word in line.split()]
        # "EEG Fp1" and "Channel 1" are one name each.
        several = alone or len(words) > 2 or all(map(is_electrode, words))
        cells = words if several or (words and _NUMBER.fullmatch(words[0])) else [line]
    return [name for cell in cells if (name := cell.strip().strip("'\"").strip())]
