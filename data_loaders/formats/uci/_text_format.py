"""Parse the UCI EEG Database's own text format, one trial a file."""

import csv
import io
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import UnreadableError
from ..._text import to_numbers
from ...channels import UCI_CHANNELS
from ._fast import read_published
from ._trial import SUBJECT_ID, Trial, arrange, parse_condition

_HEADER_CHARACTERS = 4096
_FLAGS = re.IGNORECASE | re.MULTILINE | re.ASCII
_SUBJECT = re.compile(rf"^[ \t]*#\s*({SUBJECT_ID})\.rd\b", _FLAGS)
_N_CHANNELS = re.compile(r"\b(\d{1,4})\s+chans\b", _FLAGS)
_UNITS = re.compile(r"#\s*3[.,]906\d*\s+msecs\s+[uµμ]V\b", _FLAGS)
_TRIAL = re.compile(r"#([^#\n]{1,80}?)\btrial\s+(\d{1,9})\s*$", _FLAGS)
_FIRST_DATA_ROW = re.compile(r"^[ \t]*\d", _FLAGS)


def subject_in_header(text: str) -> str | None:
    """Return the subject that a trial's header names, or None for any other text."""
    match = _SUBJECT.search(text, 0, _HEADER_CHARACTERS)
    return match[1].lower() if match else None


def parse_text(text: str) -> Trial:
    """Parse a trial, or raise UnreadableError."""
    start = _SUBJECT.search(text, 0, _HEADER_CHARACTERS)
    if not start:
        raise UnreadableError("corrupt: it lacks a UCI header" if text.strip() else "empty file")
    first_row = _FIRST_DATA_ROW.search(text, start.end())
    if not first_row:
        raise UnreadableError("header only: it holds no samples")
    header = text[start.end() : first_row.start()]
    declared, title = _N_CHANNELS.search(header), _TRIAL.search(header)
    if not (declared and title and _UNITS.search(header)):
        raise UnreadableError(
            "corrupt: the header must give the number of channels, '3.906 msecs uV', the "
            "condition and the trial number"
        )
    condition, error = parse_condition(title[1])
    number = int(title[2])

    body = text[first_row.start() :]
    ch_names: tuple[str, ...] = UCI_CHANNELS
    microvolts = read_published(body.encode(), number)
    if microvolts is None:
        ch_names, microvolts = _read_any_layout(body, number)
    if len(ch_names) != int(declared[1]):
        raise UnreadableError(
            f"cut off or corrupt: it has {len(ch_names)} of {declared[1]} channels"
        )
    return Trial(start[1].lower(), number, condition, error, ch_names, microvolts)


def _read_any_layout(body: str, number: int) -> tuple[tuple[str, ...], NDArray[np.float64]]:
    rows = _read_rows(body)
    if (to_numbers(rows["trial"], "trial number") != number).any():
        raise UnreadableError(f"corrupt: the header says trial {number}, but not every row does")
    arranged = arrange(rows["channel"], rows["sample"], rows["value"])
    # Values have three decimals, which tells a missing line end from a missing digit.
    if not re.search(r"(\s|[.,]\d{3,})\Z", body[-30:]):
        raise UnreadableError("cut off in the last value")
    return arranged


def _read_rows(body: str) -> pd.DataFrame:
    if "\0" in body:  # pandas would end the number there, without complaint.
        raise UnreadableError("corrupt: it holds zero bytes")
    if " #" in body or "\t#" in body:
        body = re.sub(r"(?m)^[ \t]+", "", body)
    try:
        rows = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+",
            comment="#",
            header=None,
            dtype={1: "category"},
            quoting=csv.QUOTE_NONE,
            na_filter=False,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        raise UnreadableError("corrupt: its rows do not all have four fields") from error
    if rows.shape[1] != 4:
        raise UnreadableError("cut off or corrupt: its rows do not have four fields")
    return rows.set_axis(["trial", "channel", "sample", "value"], axis=1)
