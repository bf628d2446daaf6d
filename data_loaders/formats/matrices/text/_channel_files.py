"""Read a recording that is a folder with one text file for each channel, such as Fp1.txt."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .... import _limits
from ...._errors import UnreadableError
from ...._text import SPREADSHEET_ERRORS, decode, to_numbers
from ....channels import clean_labels, split_electrode
from ..._archives import read_all, read_head
from .._layout import Layout
from .._matrix import FEWEST_SAMPLES, Matrix
from ._columns import sort_columns
from ._dialect import COMMENT_MARKS, NUMBER
from ._headings import channel_name, role_of
from ._read import SUFFIXES, to_matrix
from ._sheet import MISSING_WORDS, Sheet

ONE_CHANNEL = (
    "it holds a single channel. A recording may be a folder with one such file for each channel, "
    "named after it, as Fp1.txt or ch1.txt"
)
_SUFFIX = re.compile("(" + "|".join(map(re.escape, (*SUFFIXES, ".dat"))) + ")$", re.IGNORECASE)
_NUMBERED_CHANNEL = re.compile(r"(ch|chan|channel|eeg|electrode)[ _]?\d+", re.IGNORECASE)
_PADDING = " \t\"',;"
_NO_VALUE = {*MISSING_WORDS, *SPREADSHEET_ERRORS} - {""}
_HEAD_BYTES = 4096
_MAX_TITLE_LINES = 5

# The file of each channel of one recording, by the channel's name.
ChannelFiles = dict[str, Path]


def find_channel_files(paths: Iterable[Path]) -> list[ChannelFiles]:
    """Find the recordings among the files of one folder that each hold a channel.

    Their names differ only in the channel: Fp1.txt and Cz.txt, or s01_Fp1.txt and s01_Cz.txt.
    """
    by_pattern: dict[tuple[str, str], ChannelFiles] = defaultdict(dict)
    for path in paths:
        for before, channel, after in _channels_in_name(path.name):
            by_pattern[before, after][channel] = path
    recordings: list[ChannelFiles] = []
    taken: set[Path] = set()
    for files in sorted(by_pattern.values(), key=len, reverse=True):
        if not _are_a_cap(files) or taken.intersection(files.values()):
            continue
        # A damaged file still belongs to its recording, which must not be read without it.
        if sum(map(_holds_one_channel, files.values())) > len(files) / 2:
            recordings.append({name: files[name] for name in sorted(files, key=_natural_order)})
            taken.update(files.values())
    return recordings


def read_channel_files(folder: Path, layout: Layout) -> Matrix:
    """Read the one recording of a folder. Files named as times or markers are those."""
    recordings = find_channel_files(
        path for path in folder.iterdir() if not path.name.startswith(".")
    )
    if len(recordings) != 1:
        raise UnreadableError("it no longer holds one file for each channel of one recording")
    files = recordings[0]
    values: dict[str, NDArray[np.float64]] = {}
    for name, path in files.items():
        values[name] = _read_values(path)
        _limits.check_tensor_size(str(folder), len(files), len(values[name]))
    shortest, *_, longest = sorted(files, key=lambda name: len(values[name]))
    if len(values[shortest]) != len(values[longest]):
        raise UnreadableError(
            f"its channels differ in length: {files[shortest].name} has {len(values[shortest])} "
            f"values and {files[longest].name} has {len(values[longest])}. Copy the shorter file "
            "again, or remove it"
        )
    sheet = Sheet(pd.DataFrame(dict(enumerate(values.values()))), names=list(files))
    return to_matrix(sheet, sort_columns(sheet, layout), layout)


def holds_one_channel(head: bytes) -> bool:
    """Tell from its start whether a file is one column or one row of numbers."""
    cells = _cells(decode(head))[:-1]  # The last one may be cut off.
    n_numbers = sum(NUMBER.fullmatch(cell) is not None for cell in cells)
    return n_numbers >= max(FEWEST_SAMPLES, len(cells) / 2)


def _holds_one_channel(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return holds_one_channel(read_head(stream, _HEAD_BYTES))
    except (OSError, UnreadableError):
        return False


def _channels_in_name(name: str) -> Iterator[tuple[str, str, str]]:
    """Yield each way to read a file's name as a channel, with what comes before and after it."""
    if not _SUFFIX.search(name):
        return
    stem = _SUFFIX.sub("", name)
    words = {(0, len(stem))} | {match.span() for match in re.finditer(r"[^\W_]+", stem)}
    for start, stop in sorted(words):
        if role_of(stem[start:stop]) not in (None, "subject"):
            yield name[:start], stem[start:stop], name[stop:].lower()


def _are_a_cap(files: ChannelFiles) -> bool:
    """Tell channels from people: C1, C2 and C3 could be controls, but not beside O1."""
    labels = clean_labels([channel_name(name) for name in files])
    rows = {parts[0] for label in labels if (parts := split_electrode(label))}
    return len(rows) > 1 or sum(_NUMBERED_CHANNEL.fullmatch(name) is not None for name in files) > 1


def _natural_order(name: str) -> list[str]:
    """Sort ch2 before ch10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())]


def _cells(text: str) -> list[str]:
    """Return the cells of a column, or of a row, without comments and titles."""
    lines = [line.strip(_PADDING) for line in text.replace("−", "-").split("\n")]
    lines = ["nan" if line in _NO_VALUE else line for line in lines]
    lines = [line for line in lines if line and not line.startswith(COMMENT_MARKS)]
    if len(lines) == 1:
        delimiter = next((mark for mark in ";\t" if mark in lines[0]), None)
        cells = lines[0].split(delimiter) if delimiter else re.split(r",\s*|\s+", lines[0])
        lines = [cell.strip(_PADDING) for cell in cells]
    n_titles = 0
    while n_titles < min(_MAX_TITLE_LINES, len(lines)) and _is_title(lines[n_titles]):
        n_titles += 1
    return lines[n_titles:]


def _is_title(line: str) -> bool:
    return not NUMBER.fullmatch(line) and re.search(r"[^\W\d]", line) is not None


def _read_values(path: Path) -> NDArray[np.float64]:
    try:
        with path.open("rb") as stream:
            cells = _cells(decode(read_all(stream, _limits.MAX_TABLE_BYTES)))
        return to_numbers(pd.Series(cells, dtype=object), "value")
    except UnreadableError as error:
        raise UnreadableError(f"{path.name}: {error}") from error
    except OSError as error:
        raise UnreadableError(f"{path.name} cannot be opened: {error.strerror}") from error
