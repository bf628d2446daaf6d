"""What a table's cell means: a number, a name, or nothing."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

import pandas as pd

from .._errors import listing
from .._notes import Note
from .._text import SPREADSHEET_ERRORS

_MISSING = {"", "n/a", "na", "nan", "<na>", "null", *map(str.casefold, SPREADSHEET_ERRORS)}
# SPSS, Stata and people put these in a column of numbers where there is no number.
_NO_NUMBER = {".", "-", "–", "—", "?", "none"}
_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_MAY_BE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def tidy(cell: object) -> str:
    """Return a cell as text with single spaces."""
    return "" if pd.isna(cell) else unicodedata.normalize("NFC", " ".join(str(cell).split()))


def blank_missing(cells: Iterable[str], are_names: bool = False) -> list[str]:
    """Empty the cells that say "missing".

    In a column of names of groups or people, "none" and "-" are names. So is "NA", unless the
    other names are numbers.
    """
    cells = [tidy(cell) for cell in cells]
    holds_numbers = is_numeric(c for c in cells if c.casefold() not in _MISSING | _NO_NUMBER)
    missing = _MISSING
    if holds_numbers and not are_names:
        missing = _MISSING | _NO_NUMBER
    elif are_names and not holds_numbers:
        missing = _MISSING - {"na"}
    return ["" if cell.casefold() in missing else cell for cell in cells]


def is_numeric(cells: Iterable[str]) -> bool:
    """Tell whether there are cells that are not empty, and all of them are numbers."""
    present = [cell for cell in cells if cell]
    return bool(present) and all(map(_NUMBER.fullmatch, present))


def typed(name: str, cells: Mapping[str, str], notes: list[str]) -> pd.Series:
    """Return a column as floats if it holds only numbers, and else as text."""
    present = [cell for cell in cells.values() if cell]
    if is_numeric(present):
        commas = [cell for cell in present if "," in cell]
        points = [cell for cell in present if "." in cell]
        if commas and points and (_may_be_thousands(commas) or _may_be_thousands(points)):
            text = (
                f"Column {name!r} is not read as numbers, since it has both {commas[0]} and "
                f"{points[0]}. Use one decimal mark, and no thousands separator."
            )
            notes.append(Note(text, "groups"))
            return as_text(cells)
        if commas and _may_be_thousands(commas):
            text = (
                f"In column {name!r}, the comma of {commas[0]} is read as a decimal mark. If it "
                "separates thousands, remove it."
            )
            notes.append(Note(text, "groups"))
        return pd.Series({subject: _number(cell) for subject, cell in cells.items()})
    words = [cell for cell in present if not _NUMBER.fullmatch(cell)]
    numbers = set(present).difference(words)
    if words and len(numbers) > len(set(words)):
        text = (
            f"Column {name!r} counts as categories, since not all of it is numbers: "
            f"{listing(map(repr, dict.fromkeys(words)), 5)}."
        )
        notes.append(Note(text, "groups"))
    return as_text(cells)


def _may_be_thousands(cells: Iterable[str]) -> bool:
    return all(_MAY_BE_THOUSANDS.fullmatch(cell) for cell in cells)


def _number(cell: str) -> float:
    return float(cell.replace(",", ".").replace("−", "-")) if cell else math.nan


def as_text(cells: Mapping[str, str]) -> pd.Series:
    """Return a column of names, with None where there is none."""
    return pd.Series({subject: cell or None for subject, cell in cells.items()}, dtype=object)


def one_spelling(cells: Iterable[str], what: str, origin: str, notes: list[str]) -> list[str]:
    """Give names that differ only in case their first spelling."""
    cells = list(cells)
    spellings: dict[str, list[str]] = {}
    for cell in dict.fromkeys(cells):
        spellings.setdefault(cell.casefold(), []).append(cell)
    for same in spellings.values():
        if len(same) > 1:
            text = f"{origin} spells one {what} as {listing(map(repr, same))}; the first is used."
            notes.append(Note(text, "groups"))
    return [spellings[cell.casefold()][0] for cell in cells]
