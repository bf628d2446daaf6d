"""Read Neuroelectrics' .easy files, with the .info file beside each.

A row has the channels in nV, perhaps three of acceleration and one of an additional sensor, a
marker, and a Unix time in milliseconds.
"""

import re
from pathlib import Path
from typing import NamedTuple

from ...._errors import UnreadableError
from ...._text import decode
from ..._archives import read_table_bytes
from .._layout import Layout, unit_named
from .._matrix import Matrix
from ._cells import is_mostly_text
from ._columns import Columns
from ._headings import Role
from ._preamble import Stated
from ._read import read_sheet, to_matrix

_CHANNEL_COUNTS = (8, 20, 32, 64)
# The columns between the channels and the marker, by their number.
_SENSORS = {
    0: [],
    1: ["additional sensor"],
    3: ["acceleration x", "acceleration y", "acceleration z"],
    4: ["acceleration x", "acceleration y", "acceleration z", "additional sensor"],
}
_LAST_COLUMNS: dict[str, Role] = {"marker": "marker", "time (ms)": "time"}


class _Info(NamedTuple):
    """What an .info file says. Channels count from 1."""

    fields: dict[str, str]
    names: dict[int, str]
    stimulating: set[int]

    def number(self, key: str) -> float | None:
        match = re.match(r"\d+(\.\d+)?", self.fields.get(key, ""))
        return float(match[0]) if match else None


def read_easy(path: Path, layout: Layout) -> Matrix:
    """Read an .easy file. Without its .info, the channels have no names."""
    sheet, info_path = read_sheet(path), _find_info(path)
    if is_mostly_text(sheet.cells.iloc[:, -1]):
        # A spreadsheet's thousands separators would also make the samples a thousand times smaller.
        raise UnreadableError(
            "its last column holds no plain numbers, where it should have times. Use the file as "
            "it was recorded, or save it without thousands separators"
        )
    info = _read_info(info_path) if info_path else _Info({}, {}, set())
    matrix = to_matrix(sheet, _describe_columns(info, width=sheet.cells.shape[1]), layout)
    n_channels, n_times = matrix.data.shape
    if info_path is None:
        matrix.note(f"No .info file lies beside it. By its width, it has {n_channels} channels.")
    if (n_records := info.number("number of records of eeg") or 0) > n_times:
        matrix.note(f"It has {n_times} of the {n_records:.0f} samples that its .info counts.")
    if n_lost := info.number("number of packets lost"):
        matrix.note(
            f"Its .info counts {n_lost:.0f} lost packets. They are breaks only where the times "
            "show them."
        )
    return matrix


def _describe_columns(info: _Info, width: int) -> Columns:
    n_channels = _count_channels(info, width)
    columns: list[tuple[str, Role]] = []
    for number in range(1, n_channels + 1):
        name = info.names.get(number, f"ch{number}")
        columns.append((name, "other" if number in info.stimulating else "eeg"))
    columns += [(name, "other") for name in _SENSORS[width - n_channels - len(_LAST_COLUMNS)]]
    columns += _LAST_COLUMNS.items()
    unit = unit_named(info.fields.get("eeg units", "")) or "nV"
    return Columns(
        headings=[heading for heading, _ in columns],
        roles=[role for _, role in columns],
        are_named=True,
        stated=Stated(sfreq=info.number("eeg sampling rate"), unit=unit),
    )


def _find_info(path: Path) -> Path | None:
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return next(filter(Path.is_file, map(plain.with_suffix, (".info", ".INFO"))), None)


def _read_info(path: Path) -> _Info:
    try:
        text = decode(read_table_bytes(path))
    except UnreadableError as error:
        raise UnreadableError(f"{path.name} cannot be read: {error}") from error
    info, channel = _Info({}, {}, set()), 0
    for line in text.splitlines():
        key, _, value = (part.strip() for part in line.partition(":"))
        key = " ".join(key.lower().split())
        if match := re.fullmatch(r"channel (\d+)", key):
            channel = int(match[1])
        # A stimulator lists a channel's position and its use on lines of their own.
        if channel and value and (match or key == "position"):
            info.names.setdefault(channel, value)
        elif channel and key == "type" and "eeg" not in value.lower():
            info.stimulating.add(channel)
        else:
            info.fields.setdefault(key, value)
    return info


def _count_channels(info: _Info, width: int) -> int:
    """Return the number of channels that the .info states, or else that fits the width."""
    stated = info.number("total number of channels") or info.number("number of eeg channels")
    stated = stated or max(info.names, default=0)
    for count in [int(stated)] if stated else _CHANNEL_COUNTS:
        if width - count - len(_LAST_COLUMNS) in _SENSORS:
            return count
    if stated:
        raise UnreadableError(
            f"its .info says {stated:g} channels, which do not fit its {width} columns. Check that "
            "the two files are of one recording"
        )
    raise UnreadableError(
        f"its {width} columns fit no Neuroelectrics device. Put the recording's .info beside it"
    )
