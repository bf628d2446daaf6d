"""Read text and tables as editors and spreadsheets save them."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._errors import UnreadableError

LEGACY_ENCODING = "cp1252"
DELIMITERS = ",;\t|"
SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BYTES_TO_TELL_UTF16 = 8
_LINES_ABOVE_HEADER = 50
_DOS_END_OF_FILE = "\x1a"


class Header(NamedTuple):
    """A table's header row."""

    names: list[str]
    columns: list[str]  # the names, folded
    delimiter: str
    line: int  # counted from 1
    end: int  # where in the text the next line starts


def detect_encoding(data: bytes) -> str:
    """Name the encoding: as marked, else UTF-16 or UTF-8 if it is, else Windows' Western one."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of Latin text is zero.
    start = data[:_BYTES_TO_TELL_UTF16]
    if len(start) == _BYTES_TO_TELL_UTF16 and not (any(start[::2]) and any(start[1::2])):
        return "utf-16-le" if data[0] else "utf-16-be"
    try:
        # The decoder is incremental because `data` may stop within a character.
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return LEGACY_ENCODING
    return "utf-8"


def decode(data: bytes) -> str:
    """Decode text, with plain line ends and spaces, and without marks of start and end."""
    text = data.decode(detect_encoding(data), errors="replace")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    if not text.isascii():
        text = text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
    return text.removesuffix(_DOS_END_OF_FILE)


def is_web_page(head: bytes) -> bool:
    """Tell whether a file is the page that a server sent in place of a download."""
    return re.match(r"\s*<(!doctype|html|head|body|\?xml)", decode(head), re.IGNORECASE) is not None


def split_line(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line, without quotation marks and padding, or raise csv.Error."""
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def fold(name: str) -> str:
    """Reduce a column name to lower-case words: ``Sensor_Value`` gives ``sensor value``."""
    return " ".join(re.sub(r"[_.-]", " ", name).casefold().split())


def find_header(
    text: str, accepts: Callable[[list[str]], bool], delimiters: str = DELIMITERS
) -> Header | None:
    """Find the first row, under any title rows, whose folded names pass ``accepts``."""
    for number, line in enumerate(islice(re.finditer(r"(.*)\n?", text), _LINES_ABOVE_HEADER), 1):
        for delimiter in delimiters:
            try:
                cells = split_line(line[1], delimiter)
            except csv.Error:
                continue
            columns = [fold(cell) for cell in cells]
            if accepts(columns):
                return Header(cells, columns, delimiter, number, line.end())
    return None


def split_rows(text: str, header: Header) -> dict[int, list[str]]:
    """Return the cells of each row below the header that has any, by line number."""
    reader = csv.reader(
        io.StringIO(text[header.end :]), delimiter=header.delimiter, skipinitialspace=True
    )
    try:
        rows = [(header.line + reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise UnreadableError(f"line {header.line + reader.line_num}: {error}") from error
    if text.count('"', header.end) % 2 and any("\n" in cell for cell in rows[-1][1]):
        raise UnreadableError("a quotation mark is never closed. Close or remove it")
    return {line: cells for line, cells in rows if any(cells)}


def to_numbers(cells: pd.Series, what: str) -> NDArray[np.float64]:
    """Convert a column, with decimal points or decimal commas but not both."""
    if cells.dtype.kind in "fiu":
        return cells.to_numpy(dtype=np.float64)
    words = [str(cell).strip().replace("−", "-") for cell in cells]
    comma = next((word for word in words if "," in word), None)
    point = next((word for word in words if "." in word), None)
    if comma and point:
        raise UnreadableError(
            f"the {what} is written both as {point!r} and as {comma!r}; save it with one "
            "decimal mark and no thousands separator"
        )
    numbers = np.empty(len(words))
    for row, word in enumerate(words):
        try:
            # Python would read 1_000 as a number, which no spreadsheet means by it.
            numbers[row] = float(word.replace(",", ".").replace("_", "?"))
        except ValueError:
            problem = f"is {word[:30]!r}, not a number" if word else "is missing"
            raise UnreadableError(
                f"cut off or corrupt: the {what} in data row {row + 1} {problem}"
            ) from None
    return numbers
