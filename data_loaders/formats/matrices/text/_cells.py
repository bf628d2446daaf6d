"""Read a column's cells as numbers, times of day or markers."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_TIME_OF_DAY = r"(?:(?P<hours>\d\d?):)?(?P<minutes>\d\d?):(?P<seconds>\d\d(?:[.,]\d+)?)"
_HOUR = 3600


def as_numbers(column: pd.Series) -> NDArray[np.float64]:
    """Return a column's numbers, with NaN for any other cell."""
    if column.dtype.kind not in "fiu":
        column = pd.to_numeric(column.astype(str).str.replace(",", "."), errors="coerce")
    return column.to_numpy(dtype=np.float64)


def is_mostly_text(column: pd.Series) -> bool:
    """Tell whether most of a column's cells are no numbers."""
    return len(column) > 0 and bool(np.isnan(as_numbers(column)).mean() > 0.5)


def as_seconds(column: pd.Series) -> NDArray[np.float64]:
    """Return dates or times of day as seconds; only the time of day is read."""
    parts = column.astype(str).str.extract(_TIME_OF_DAY)
    hours = np.nan_to_num(as_numbers(parts["hours"]))
    seconds = hours * _HOUR + as_numbers(parts["minutes"]) * 60 + as_numbers(parts["seconds"])
    known = np.isfinite(seconds)
    # Midnight and noon pass, and so does the hour where a spreadsheet shows only minutes.
    seconds[known] = np.unwrap(seconds[known], period=12 * _HOUR if hours.any() else _HOUR)
    return seconds


def marker_name(cell: object) -> str:
    """Return a marker's name, with 7.0 as 7. An empty cell and zero are no marker."""
    text = "" if pd.isna(cell) else re.sub(r"^(-?\d+)[.,]0*$", r"\1", str(cell).strip())
    return "" if text == "0" else text


def starts_of_runs(values: NDArray[np.generic]) -> NDArray[np.intp]:
    """Return where each run of equal values starts."""
    return np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
