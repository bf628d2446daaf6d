"""Read a trial's rows quickly when they are laid out byte for byte as published.

All but the values is then known in advance, so it is compared and not parsed. Anything else,
sound or damaged, is left to the general parser, which can say what is wrong.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...channels import UCI_CHANNELS
from ._trial import N_TIMES

_LINE_START_BYTES = 24  # This many bytes hold the fixed start of any line.
_VALUE_BYTES = len("-999.999")
_DECIMAL_POINT_COLUMN = 4
# What a digit in each column of a right-aligned value is worth, in thousandths.
_PLACE_VALUES = {7: 1, 6: 10, 5: 100, 3: 1000, 2: 10_000, 1: 100_000, 0: 1_000_000}


class _ExpectedLines(NamedTuple):
    """What is known in advance of each line of a published trial."""

    starts: NDArray[np.uint8]  # (line, byte), with "?" for each digit of the trial's number
    is_fixed: NDArray[np.bool_]  # (line, byte), true where the byte is the same in every trial
    lengths: NDArray[np.intp]  # without the value
    is_sample: NDArray[np.bool_]  # false for the comment above each channel


def read_published(body: bytes, number: int) -> NDArray[np.float64] | None:
    """Return (channel, time) microvolts from the rows of trial ``number``, or None.

    ``body`` starts at the first row of samples.
    """
    digits = str(number).encode()
    expected = _expected_lines(len(digits))
    is_sample = expected.is_sample
    ends = np.flatnonzero(np.frombuffer(body, dtype=np.uint8) == ord("\n"))
    if len(ends) != len(is_sample) or ends[-1] != len(body) - 1:
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    value_widths = ends - starts - expected.lengths
    if value_widths[~is_sample].any():
        return None
    heads = _windows(body + bytes(_LINE_START_BYTES), starts, _LINE_START_BYTES)
    if any(((heads[:, i] != digit) & is_sample).any() for i, digit in enumerate(digits)):
        return None
    if ((heads != expected.starts) & expected.is_fixed).any():
        return None
    tails = _windows(body, ends[is_sample] - _VALUE_BYTES, _VALUE_BYTES)
    values = _values(tails, value_widths[is_sample])
    return None if values is None else values.reshape(len(UCI_CHANNELS), N_TIMES)


@lru_cache(maxsize=4)
def _expected_lines(n_digits: int) -> _ExpectedLines:
    """Lay out the lines of a trial whose number has so many digits."""
    lines = []
    for index, name in enumerate(UCI_CHANNELS):
        lines.append(f"# {name} chan {index}")
        lines += [f"{'?' * n_digits} {name} {time} " for time in range(N_TIMES)]
    del lines[0]  # The first channel's comment counts as part of the header.
    starts = np.array(lines, dtype=f"S{_LINE_START_BYTES}").view(np.uint8).reshape(len(lines), -1)
    return _ExpectedLines(
        starts=starts,
        is_fixed=(starts != 0) & (starts != ord("?")),
        lengths=np.count_nonzero(starts, axis=1),
        is_sample=starts[:, 0] != ord("#"),
    )


def _windows(data: bytes, starts: NDArray[np.intp], width: int) -> NDArray[np.uint8]:
    """Return the ``width`` bytes from each start, as rows."""
    # Indexing whole records is several times faster than indexing a sliding window view.
    records = np.ndarray(len(data) - width + 1, dtype=f"V{width}", buffer=data, strides=(1,))
    return records[starts].view(np.uint8).reshape(-1, width)


def _values(tails: NDArray[np.uint8], widths: NDArray[np.intp]) -> NDArray[np.float64] | None:
    """Read numbers with three decimals, each the last ``widths`` bytes of its row."""
    if widths.min() < len("0.000") or widths.max() > _VALUE_BYTES:
        return None
    if (tails[:, _DECIMAL_POINT_COLUMN] != ord(".")).any():
        return None
    negative = tails[np.arange(len(tails)), _VALUE_BYTES - widths] == ord("-")
    first_digit = (_VALUE_BYTES - widths + negative).astype(np.uint8)
    thousandths = np.zeros(len(tails), dtype=np.int32)
    for column, place in _PLACE_VALUES.items():
        in_number = column >= first_digit
        digits = (tails[:, column] - np.uint8(ord("0"))) * in_number
        if digits.max() > 9:  # Characters below "0" wrap around.
            return None
        thousandths += digits * np.int32(place)
    return thousandths / np.where(negative, -1000.0, 1000.0)
