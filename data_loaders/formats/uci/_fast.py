"""Read a trial's rows quickly when they are laid out byte for byte as published.

All but the values is then known in advance, so it is compared and not parsed. Anything else,
sound or damaged, is left to the general parser, which can say what is wrong.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...channels import UCI_CHANNELS
from ._trial import N_TIMES

_HEAD = 24  # bytes that hold the fixed start of any line
_TAIL = len("-999.999")
_PLACES = {7: 1, 6: 10, 5: 100, 3: 1000, 2: 10_000, 1: 100_000, 0: 1_000_000}


def read_published(body: bytes, number: int) -> NDArray[np.float64] | None:
    """Return (channel, time) microvolts from the rows of trial ``number``, or None.

    ``body`` starts at the first row of samples.
    """
    digits = str(number).encode()
    template, is_fixed, n_fixed, is_sample = _layout(len(digits))
    ends = np.flatnonzero(np.frombuffer(body, dtype=np.uint8) == ord("\n"))
    if len(ends) != len(template) or ends[-1] != len(body) - 1:
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    widths = ends - starts - n_fixed
    if widths[~is_sample].any():
        return None
    heads = _windows(body + bytes(_HEAD), starts, _HEAD)
    if any(((heads[:, i] != digit) & is_sample).any() for i, digit in enumerate(digits)):
        return None
    if ((heads != template) & is_fixed).any():
        return None
    values = _values(_windows(body, ends[is_sample] - _TAIL, _TAIL), widths[is_sample])
    return None if values is None else values.reshape(len(UCI_CHANNELS), N_TIMES)


@lru_cache(maxsize=4)
def _layout(
    n_digits: int,
) -> tuple[NDArray[np.uint8], NDArray[np.bool_], NDArray[np.intp], NDArray[np.bool_]]:
    """Return how each line starts, which of those bytes are fixed, how many, and its kind."""
    lines = []
    for index, name in enumerate(UCI_CHANNELS):
        lines.append(f"# {name} chan {index}")
        lines += [f"{'?' * n_digits} {name} {time} " for time in range(N_TIMES)]
    del lines[0]
    template = np.array(lines, dtype=f"S{_HEAD}").view(np.uint8).reshape(-1, _HEAD)
    is_fixed = (template != 0) & (template != ord("?"))
    return template, is_fixed, np.count_nonzero(template, axis=1), template[:, 0] != ord("#")


def _windows(data: bytes, starts: NDArray[np.intp], width: int) -> NDArray[np.uint8]:
    """Return the ``width`` bytes from each start, as rows."""
    # Indexing whole records is several times faster than indexing a sliding window view.
    records = np.ndarray(len(data) - width + 1, dtype=f"V{width}", buffer=data, strides=(1,))
    return records[starts].view(np.uint8).reshape(-1, width)


def _values(tails: NDArray[np.uint8], widths: NDArray[np.intp]) -> NDArray[np.float64] | None:
    """Read numbers with three decimals, each the last ``widths`` bytes of its row."""
    if widths.min() < len("0.000") or widths.max() > _TAIL or (tails[:, -4] != ord(".")).any():
        return None
    negative = tails[np.arange(len(tails)), _TAIL - widths] == ord("-")
    first_digit = (_TAIL - widths + negative).astype(np.uint8)
    thousandths = np.zeros(len(tails), dtype=np.int32)
    for column, place in _PLACES.items():
        digits = (tails[:, column] - np.uint8(ord("0"))) * (column >= first_digit)
        if digits.max() > 9:  # Characters below "0" wrap around.
            return None
        thousandths += digits * np.int32(place)
    return thousandths / np.where(negative, -1000.0, 1000.0)
