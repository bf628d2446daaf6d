"""Read a table of numbers from text, as devices, scripts and spreadsheets write it."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from ..._errors import UnreadableError
from ..._text import SPREADSHEET_ERRORS, decode
from ...channels import is_electrode
from ._headings import channel_name, unit_spelled
from ._matrix import FEWEST_SAMPLES, names_electrodes

_NUMBER = re.compile(r"[-+−]?((\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?|nan|inf)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,' ]\d{3})+([.,]\d+)?")
_DELIMITERS = ("\t", ";", "|", ",", " ")
_COMMENT = "#%"
_MOST_LINES = 300
_MOST_CHARACTERS = 8192
_MISSING = ["", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "null", "NULL", "None"]


@dataclass
class Sheet:
    """A table of samples. With `names`, each column is one signal; without, the axes are open."""

    cells: pd.DataFrame
    names: list[str] | None
    preamble: str
    is_wide: bool = False  # The file has a row for each of these columns.


def parse(data: bytes, whole: bool = True) -> Sheet:
    """Parse a file, or if not `whole`, as much of a table as its start shows."""
    text = decode(data).rstrip("\0")
    if "\0" in text:  # pandas would end the number there, without complaint
        raise UnreadableError("it holds zero bytes, so it is corrupt or no text")
    if not whole:
        text = text[: text.rfind("\n")] if text.count("\n") > 3 else text[:-40].partition("\n")[0]
    if "−" in text:
        text = text.replace("−", "-")
    if "#" in text:  # At the start of a line, one of these would pass for a comment.
        text = re.sub("|".join(map(re.escape, SPREADSHEET_ERRORS)), "nan", text)
    if text.startswith("%OpenBCI") and re.search(r", -?\d+,\d+, ", text[:_MOST_CHARACTERS]):
        text = text.replace(", ", ";")  # Its GUI wrote decimal commas between commas.
    lines = text.split("\n", _MOST_LINES)[:_MOST_LINES]
    delimiter, first = _find_samples(lines)
    rows = [_split(line, delimiter) for line in lines[first : first + 50]]
    decimal = _decimal_mark([cell for row in rows for cell in row])
    width = len(_split(lines[first], delimiter, None))
    names = _find_names(lines[:first], delimiter, width)
    if names and len(names) == width - 1 and _counts_up(pd.Series([r[0] for r in rows if r])):
        names = ["", *names]  # R gives its column of row numbers no name.
    body = text[sum(len(line) + 1 for line in lines[:first]) :]
    preamble = "\n".join(lines[:first])
    heads = [row[0] for row in rows if row]
    is_wide = width > 4 * (body.count("\n") + 1) or sum(map(is_electrode, heads)) > len(heads) / 2
    if is_wide and width >= FEWEST_SAMPLES and not _are_words(names):
        return _read_rows(body, delimiter, decimal, preamble)
    cells = _read_columns(body, delimiter, decimal, len(names) if names else width, first)
    if names is None and _counts_up(cells.iloc[0]):  # pandas' default header
        names, cells = [""] * cells.shape[1], cells.iloc[1:].reset_index(drop=True)
    if names:
        names += [""] * (cells.shape[1] - len(names))
    keep = [bool(names and names[at]) or cells[at].notna().any() for at in cells]
    names = names and [name for name, kept in zip(names, keep, strict=True) if kept]
    cells = cells.loc[:, keep].set_axis(range(sum(keep)), axis=1)
    return Sheet(cells, names if names and any(names) else None, preamble)


def _split(line: str, delimiter: str, most: int | None = _MOST_CHARACTERS) -> list[str]:
    line = line[:most].strip() if delimiter == " " else line[:most]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _share_of_numbers(line: str, delimiter: str) -> float:
    cells = list(filter(None, _split(line, delimiter)))
    count = sum(bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell)) for cell in cells)
    return count / len(cells) if count >= 2 and line.lstrip()[0] not in _COMMENT else 0.0


def _find_samples(lines: list[str]) -> tuple[str, int]:
    """Return the delimiter, and the index of the first line of samples."""
    last = [line for line in lines if line.strip()][-8:]
    score = {d: sum(_share_of_numbers(line, d) for line in last) for d in _DELIMITERS}
    delimiter = max(score, key=score.__getitem__)
    widths = [len(_split(line, delimiter)) for line in last if _share_of_numbers(line, delimiter)]
    for index, line in enumerate(lines):
        # A line of settings, such as "rate,256,channels,8", is narrower than the table.
        wide = widths and len(_split(line, delimiter)) >= np.median(widths) / 2
        if wide and _share_of_numbers(line, delimiter) > 0.5 - 0.1 * (index > 0):
            return delimiter, index
    raise UnreadableError("it holds no table of numbers")


def _decimal_mark(cells: list[str]) -> str:
    commas = [cell for cell in cells if "," in cell and _NUMBER.fullmatch(cell)]
    points = [cell for cell in cells if "." in cell and _NUMBER.fullmatch(cell)]
    return "," if len(commas) > len(points) else "."


def _find_names(above: list[str], delimiter: str, width: int) -> list[str] | None:
    """Find the header among the lines above the samples, and add a row of units to it."""
    rows = []
    for line in reversed(above):
        comment = line.lstrip()[:1] in tuple(_COMMENT)
        line = line.lstrip(f" {_COMMENT}") if comment else line
        if labels := re.search(r"\blabels:([^,]+)", line):  # Emotiv's TestBench
            return labels[1].split()
        cells = _split(line, delimiter, None)
        full = sum(map(bool, cells)) >= max(2, width / 2)
        if comment:
            fits = len(cells) == width and "=" not in line
        else:  # A title has fewer cells, or if spaces divide them, more.
            fits = len(cells) >= width - 1 and (delimiter != " " or len(cells) <= width)
            fits = fits or names_electrodes(cells)
        if full and fits:
            rows.append(cells)
    if not rows:
        return None
    names, below = rows[0], []
    if len(rows) > 1 and not names_electrodes(list(map(channel_name, names))):
        units = [unit_spelled(cell.strip("()[]")) for cell in names]
        if names_electrodes(rows[1]) or sum(map(bool, units)) > 1:
            names, below = rows[1], units
    pairs = zip_longest(names, below[: len(names)])
    return [f"{name} ({unit})" if unit else name for name, unit in pairs]


def _are_words(names: list[str] | None) -> bool:
    """Tell a header of channels from one of samples, such as R's V1 … V7680."""
    return bool(names and len(names) <= 512 and len({re.sub(r"\d", "", n) for n in names}) > 3)


def _counts_up(row: pd.Series) -> bool:
    values = pd.to_numeric(row.iloc[1:], errors="coerce").dropna().to_numpy(dtype=float)
    return len(values) >= max(2, len(row) - 2) and values[0] <= 2 and (np.diff(values) == 1).all()


def _read_columns(body: str, delimiter: str, decimal: str, width: int, first: int) -> pd.DataFrame:
    if any(f"\n{mark}" in body for mark in _COMMENT):
        body = re.sub(rf"(?m)^[{_COMMENT}].*", "", body)
    advice = "If its numbers have decimal commas, save it with semicolons or tabs between them"
    leading = _split(body[: body.find("\n")], delimiter, None)
    if any(leading[width + 1 :]):  # pandas would drop the surplus of every row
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
            na_values=_MISSING,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        for number, line in enumerate(body.split("\n"), first + 1):
            if len(_split(line, delimiter, None)) > width + 1:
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
    rows = [_split(line.rstrip(f" {delimiter}"), delimiter, None) for line in lines]
    rows = [row for row in rows if row and row[0][:1] not in tuple(_COMMENT)]
    if len(lengths := {len(row) for row in rows}) > 1:
        raise UnreadableError(
            f"cut off or corrupt: its rows have from {min(lengths)} to {max(lengths)} fields"
        )
    heads = [row[0] for row in rows]
    named = any(head and not _NUMBER.fullmatch(head) for head in heads)
    if named and re.fullmatch(r"|(ch(annel)?|label|electrode|name)s?", heads[0].casefold()):
        heads[0] = "time"  # The header has each sample's time or number.
    if not named and _counts_up(pd.Series(rows[0])):  # pandas' default header, and its index
        rows = [row[not heads[0] :] for row in rows[1:]]
    text = "\n".join("\t".join(sample) for sample in list(zip(*rows, strict=True))[named:])
    cells = _read_columns(text, "\t", decimal, len(rows), 0).iloc[:, :-1]
    return Sheet(cells, heads if named else None, preamble, is_wide=True)
