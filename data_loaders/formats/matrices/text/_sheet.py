"""Read a table of numbers from text, as devices, scripts and spreadsheets write it."""

import io
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...._errors import UnreadableError
from ...._text import SPREADSHEET_ERRORS, decode
from ....channels import is_electrode
from .._matrix import FEWEST_SAMPLES
from ._dialect import (
    CHARACTERS_JUDGED,
    COMMENT_MARKS,
    NUMBER,
    cells_of,
    decimal_mark,
    find_names,
    find_samples,
    first_cells_of,
)
from ._preamble import is_openbci

_LINES_JUDGED, _ROWS_JUDGED = 300, 50
# The start of a file ends at its last whole line, unless the lines are so long that it has few.
# Then only the first is used, without the last characters, in which a cell may be cut.
_MIN_WHOLE_LINES, _LONGEST_CELL = 4, 40
# A table with this many times more columns than rows has a row for each channel.
_WIDE_RATIO = 4
# A header of channels has no more names than this, and they differ in more than their numbers.
_MAX_CHANNELS, _MIN_DISTINCT_STEMS = 512, 4
MISSING_WORDS = ["", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "null", "NULL", "None"]


@dataclass
class Sheet:
    """A table of samples. With `names`, each column is one signal; without, the axes are open."""

    cells: pd.DataFrame
    names: list[str] | None
    preamble: str = ""
    is_wide: bool = False  # The file has a row for each of these columns.


def parse(data: bytes, is_whole: bool = True) -> Sheet:
    """Parse a file, or if only its start is given, as much of a table as that shows."""
    text = _plain_text(data, is_whole)
    lines = text.split("\n", _LINES_JUDGED)[:_LINES_JUDGED]
    delimiter, first = find_samples(lines)
    preamble = "\n".join(lines[:first])
    body = text[sum(len(line) + 1 for line in lines[:first]) :]
    rows = [first_cells_of(line, delimiter) for line in lines[first : first + _ROWS_JUDGED]]
    decimal = decimal_mark([cell for row in rows for cell in row])
    first_column = [row[0] for row in rows if row]
    width = len(cells_of(lines[first], delimiter))
    names = find_names(lines[:first], delimiter, width)
    if names and len(names) == width - 1 and _counts_up(pd.Series(first_column)):
        names = ["", *names]  # R gives its column of row numbers no name.

    has_long_rows = width > _WIDE_RATIO * (body.count("\n") + 1)
    rows_are_electrodes = sum(map(is_electrode, first_column)) > len(first_column) / 2
    if (
        (has_long_rows or rows_are_electrodes)
        and width >= FEWEST_SAMPLES
        and not _are_channels(names)
    ):
        return _read_rows(body, delimiter, decimal, preamble)
    cells = _read_columns(body, delimiter, decimal, len(names) if names else width, first)
    if names is None and _counts_up(cells.iloc[0]):  # This is pandas' default header.
        cells = cells.iloc[1:].reset_index(drop=True)
    return _without_empty_columns(cells, names or [], preamble)


def _plain_text(data: bytes, is_whole: bool) -> str:
    """Decode a table, and respell what pandas would misread."""
    text = decode(data).rstrip("\0")
    if "\0" in text:  # pandas would end the number there, without complaint.
        raise UnreadableError("it holds zero bytes, so it is corrupt or no text")
    if not is_whole and text.count("\n") >= _MIN_WHOLE_LINES:
        text = text[: text.rfind("\n")]
    elif not is_whole:
        text = text[:-_LONGEST_CELL].partition("\n")[0]
    text = text.replace("−", "-")
    if "#" in text:  # At the start of a line, one of these would pass for a comment.
        text = re.sub("|".join(map(re.escape, SPREADSHEET_ERRORS)), "nan", text)
    if is_openbci(text) and re.search(r", -?\d+,\d+, ", text[:CHARACTERS_JUDGED]):
        text = text.replace(", ", ";")  # Its GUI wrote decimal commas between commas.
    return text


def _without_empty_columns(cells: pd.DataFrame, names: list[str], preamble: str) -> Sheet:
    names = names + [""] * (cells.shape[1] - len(names))
    kept = [column for column in cells if names[column] or cells[column].notna().any()]
    names = [names[column] for column in kept]
    cells = cells[kept].set_axis(range(len(kept)), axis=1)
    return Sheet(cells, names if any(names) else None, preamble)


def _are_channels(names: list[str] | None) -> bool:
    """Tell a header of channels from one of samples, such as R's V1 … V7680."""
    if not names or len(names) > _MAX_CHANNELS:
        return False
    return len({re.sub(r"\d", "", name) for name in names}) >= _MIN_DISTINCT_STEMS


def _counts_up(cells: pd.Series) -> bool:
    """Tell whether cells number things from 0 or 1. The first and one more may be other things."""
    values = pd.to_numeric(cells.iloc[1:], errors="coerce").dropna().to_numpy(dtype=float)
    if len(values) < max(2, len(cells) - 2):
        return False
    return bool(values[0] <= 2 and (np.diff(values) == 1).all())


def _read_columns(
    body: str, delimiter: str, decimal: str, width: int, n_lines_above: int
) -> pd.DataFrame:
    """Read a table with a column for each signal. It gets one more column than `width`."""
    if any(f"\n{mark}" in body for mark in COMMENT_MARKS):
        body = re.sub(rf"(?m)^[{''.join(COMMENT_MARKS)}].*", "", body)
    advice = "If its numbers have decimal commas, save it with semicolons or tabs between them"
    leading = cells_of(body[: body.find("\n")], delimiter)
    if any(leading[width + 1 :]):  # pandas would drop the surplus of every row.
        raise UnreadableError(f"its rows have more than the header's {width} fields. {advice}")
    try:
        # A spare column takes the markers that some devices append to a row.
        cells = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal=decimal,
            names=range(max(width + 1, len(leading))),
            index_col=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=MISSING_WORDS,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        for number, line in enumerate(body.split("\n"), n_lines_above + 1):
            if len(cells_of(line, delimiter)) > width + 1:
                raise UnreadableError(f"line {number} has more than {width} fields") from error
        raise UnreadableError(f"cut off or corrupt ({str(error).strip()})") from error
    if (surplus := pd.to_numeric(cells[width], errors="coerce").notna()).any():
        raise UnreadableError(
            f"data row {surplus.argmax() + 1} has more than {width} fields. {advice}"
        )
    return cells.iloc[:, : width + 1]


def _read_rows(body: str, delimiter: str, decimal: str, preamble: str) -> Sheet:
    """Read a table with a row for each signal, whose first cell may be its name."""
    lines = [line for line in body.split("\n") if line.strip(f' "{delimiter}')]
    rows = [cells_of(line.rstrip(f" {delimiter}"), delimiter) for line in lines]
    rows = [row for row in rows if row and not row[0].startswith(COMMENT_MARKS)]
    if len(lengths := {len(row) for row in rows}) > 1:
        raise UnreadableError(
            f"cut off or corrupt: its rows have from {min(lengths)} to {max(lengths)} fields"
        )
    names = None
    if any(row[0] and not NUMBER.fullmatch(row[0]) for row in rows):
        names, rows = [row[0] for row in rows], [row[1:] for row in rows]
        if re.fullmatch(r"|(ch(annel)?|label|electrode|name)s?", names[0].casefold()):
            names[0] = "time"  # The header has each sample's time or number.
    elif _counts_up(pd.Series(rows[0])):
        # This is pandas' default header, which starts with an empty cell above an index.
        header, *rows = rows
        if not header[0]:
            rows = [row[1:] for row in rows]
    transposed = "\n".join("\t".join(sample) for sample in zip(*rows, strict=True))
    cells = _read_columns(transposed, "\t", decimal, len(rows), n_lines_above=0)
    return Sheet(cells.iloc[:, :-1], names, preamble, is_wide=True)
