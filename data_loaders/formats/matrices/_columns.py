"""Sort a table's columns into signals, time and markers."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ... import _limits
from ..._errors import UnreadableError, listing
from ..._text import decode, to_numbers
from .._archives import read_all, read_head
from ..uci import find_csv_header
from ._clock import SLOWEST, Clock, counter_breaks, read_clock
from ._delimited import Sheet, parse
from ._headings import Role, channel_name, role_of, seconds_of, unit_of
from ._layout import VOLTS, Layout, unit_named
from ._matrix import FEWEST_SAMPLES, RATE_TOLERANCE, Evidence, Matrix, judge_shape, names_electrodes

_HEAD_BYTES = 2**16
_RATE = re.compile(
    r"(?:(?:\bsampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|\b(?:sampling|srate|sfreq|fs)|^\W*rate)\b"
    r"(?: ?[(\[]hz[)\]])?[\s\"',;:=]+(?:eeg_)?|\btime:(?=\d+ ?hz))(\d+(?:\.\d+)?) ?(khz)?",
    re.IGNORECASE | re.MULTILINE,
)
_UNIT = re.compile(r"\bunits?[\s\"',;:=]+(\w+)|EEG data in (\w+)", re.IGNORECASE)
_NOT_SAMPLES = "a table, but not of EEG samples"


def screen_table(path: Path, layout: Layout) -> Evidence:
    """Judge from its start whether a table holds a recording."""
    with path.open("rb") as stream:
        head = read_head(stream, _HEAD_BYTES)
    if find_csv_header(decode(head[:4096])):  # a damaged table of Kaggle's, whose reader says why
        raise UnreadableError
    whole = len(head) < _HEAD_BYTES
    try:
        sheet = parse(head, whole)
    except UnreadableError as error:
        # A damaged recording is a subject that fails, and says why. One with a row for each
        # channel may have a header that is longer than what was read.
        words = re.findall(r"\w+", decode(head).partition("\n")[0])
        is_header = all(map(role_of, words[1:64])) and len(words) > 1000
        if is_header or names_electrodes(words[:256]):
            return Evidence.LIKELY
        raise UnreadableError from error
    if whole and (len(sheet.cells) if sheet.names else max(sheet.cells.shape)) < FEWEST_SAMPLES:
        raise UnreadableError(_NOT_SAMPLES)
    if sheet.is_wide and not whole:  # Its first few rows tell no more.
        return Evidence.LIKELY
    columns = _Columns(sheet, layout)
    eeg = columns.of("eeg")
    if len(eeg) < 2 or any(sheet.cells[at].nunique() > 1 for at in columns.of("subject")):
        raise UnreadableError(_NOT_SAMPLES)
    headings = [columns.headings[at] for at in eeg]
    timed = columns.of("time") or _RATE.search(sheet.preamble)
    if sheet.names and names_electrodes(list(map(channel_name, headings))):
        return Evidence.SURE if timed else Evidence.LIKELY
    roles = [role_of(name) for name in sheet.names or ()]
    if roles.count(None) >= roles.count("eeg") and None in roles:
        fits = len(eeg) == len(layout.ch_names or ())
        return Evidence.POSSIBLE if fits else Evidence.DOUBTFUL
    return judge_shape((len(eeg), len(sheet.cells) if whole else _HEAD_BYTES), layout)


def read_table(path: Path, layout: Layout) -> Matrix:
    """Read a recording from a table of text."""
    with path.open("rb") as stream:
        sheet = parse(read_all(stream, _limits.MAX_TABLE_BYTES))
    _limits.check_tensor_size(str(path), *sheet.cells.shape)
    return _Columns(sheet, layout).matrix()


class _Columns:
    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._cells, self._layout, self._preamble = sheet.cells, layout, sheet.preamble
        given, width = list(layout.ch_names or ()), sheet.cells.shape[1]
        self._named, self._is_wide = sheet.names is not None, sheet.is_wide
        self.headings = sheet.names or self._unnamed(len(given))
        self._roles = self._sort()
        # The user's names may be those of all columns, time and markers included.
        numbered = all(map(role_of, self.headings)) and not self._names_electrodes()
        if len(given) == width and numbered:
            self.headings, self._named = given, True
            self._roles = [role_of(name) or "eeg" for name in given]
            self._roles = [r if r != "other" else "body" for r in self._roles]

    def of(self, *roles: Role) -> list[int]:
        """Return the columns of some roles."""
        return [at for at, role in enumerate(self._roles) if role in roles]

    def matrix(self) -> Matrix:
        """Read the samples, with the rate, breaks and events that the other columns give."""
        if not self.of("eeg"):
            raise UnreadableError(f"none of its columns is EEG: {listing(self.headings)}")
        is_sample, events = self._samples_and_events()
        signals = self.of("eeg", "body")
        if len(self._layout.ch_names or ()) == len(self.of("eeg")) and not self._names_electrodes():
            signals = self.of("eeg")
        cells = self._cells[is_sample]
        if any(cells[at].nunique() > 1 for at in self.of("subject")):
            raise UnreadableError("it holds several subjects. Save each in a file of its own")
        data = np.array([self._numbers(cells[at], at) for at in signals])
        matrix = Matrix(data, events=events)
        if self._named or len(self._layout.ch_names or ()) == len(signals) != len(cells):
            matrix.axes = ("channel", "time")
        elif self._layout.axes:  # They describe the file, whose rows are long or many.
            matrix.data = data if self._is_wide else data.T
        if self._named:
            matrix.ch_names = [channel_name(self.headings[at]) for at in signals]
        self._set_unit(matrix, signals)
        self._set_timing(matrix, cells, is_sample)
        if matrix.axes == ("channel", "time"):
            self._mark_missing(matrix, signals)
        unread = sorted({*self.of("other", "body")} - {*signals})
        if unread:
            names = listing(self.headings[at] or f"number {at + 1}" for at in unread)
            matrix.note(f"These columns are no EEG, and are not read: {names}.")
        return matrix

    def _names_electrodes(self) -> bool:
        return names_electrodes([channel_name(heading) for heading in self.headings])

    def _unnamed(self, n_given: int) -> list[str]:
        """Make up headings for a table without any, by what its columns hold."""
        headings = [f"ch{at + 1}" for at in self._cells]
        if self._preamble.startswith("%OpenBCI"):
            n_eeg = max((n for n in (4, 8, 16) if n < len(headings) - 3), default=len(headings) - 1)
            rest = [f"aux{at + 1}" for at in range(len(headings) - n_eeg - 1)]
            self._named = True
            return ["index", *headings[:n_eeg], *rest]
        for at in range(min(2, len(headings) - max(n_given, 2))):
            values = _coerce(self._cells[at]).to_numpy()
            if np.isnan(values).mean() > 0.5:
                headings[at] = "time" if np.isfinite(_stamps(self._cells[at])).any() else "note"
            elif np.mean(np.diff(values) > 0) > 0.98 and np.mean(np.diff(values) == 1) > 0.9:
                headings[at] = "index"
            elif np.mean(np.diff(values) > 0) > 0.98:
                headings[at] = "time"
        return headings

    def _sort(self) -> list[Role]:
        said = [role_of(heading) for heading in self.headings]
        # Beside electrodes, a column of unknown meaning is no channel.
        unknown: Role = "other" if said.count("eeg") >= 2 else "eeg"
        roles: list[Role] = []
        for at, role in enumerate(said):
            column = self._cells[at].iloc[:1000].dropna()
            words = len(column) and _coerce(column).isna().mean() > 0.5
            if role is None and words:
                role = "subject" if at == 0 and column.is_unique else "other"
            elif role == "count" and not self.headings[at] and (at or words):
                role = "marker" if words and at else "other"
            elif role == "marker" and column.nunique() > 256:  # an analogue signal
                role = "other"
            roles.append(role or unknown)
        return roles

    def _numbers(self, column: pd.Series, at: int) -> NDArray[np.float64]:
        what = f"value of {self.headings[at]}" if self._named else f"value of signal {at + 1}"
        return to_numbers(column if column.dtype.kind in "fiu" else column.fillna("nan"), what)

    def _samples_and_events(self) -> tuple[NDArray[np.bool_], list[tuple[int, int, str]]]:
        """Tell samples from rows that hold only a marker, nothing, or the header again."""
        eeg = self._cells[self.of("eeg")]
        is_sample = np.any([_coerce(eeg[at]).notna() for at in eeg], axis=0)
        if is_sample.sum() < 2:
            raise UnreadableError("its EEG columns hold no numbers")
        before = np.cumsum(is_sample) - is_sample
        events = []
        for at in self.of("marker"):
            labels = self._cells[at].map(_label).to_numpy()
            labels = np.where(labels == self.headings[at], "", labels)
            starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
            for start, stop in zip(starts, [*starts[1:], len(labels)], strict=True):
                if labels[start] and before[start] < is_sample.sum():
                    length = is_sample[start:stop].sum()
                    events.append((before[start], length if length > 1 else 0, labels[start]))
        return is_sample, events

    def _mark_missing(self, matrix: Matrix, signals: list[int]) -> None:
        missing = ~np.isfinite(matrix.data) & np.isin(signals, self.of("eeg"))[:, np.newaxis]
        dead = missing.mean(axis=1) > 0.5
        matrix.bad_channels = np.flatnonzero(dead).tolist()
        lacking = missing[~dead].any(axis=0)
        edges = np.flatnonzero(np.diff(lacking, prepend=False, append=False))
        matrix.events += [(a, b - a, "BAD_missing") for a, b in edges.reshape(-1, 2)]
        if dead.any():
            names = listing(self.headings[signals[row]] for row in matrix.bad_channels)
            matrix.note(f"These columns are mostly empty, and are marked bad: {names}.")
        if lacking.any():
            matrix.note(
                f"Values are missing in {lacking.sum()} of the rows, first in data row "
                f"{edges[0] + 1}. Those rows are marked bad, and no epoch holds one."
            )

    def _set_unit(self, matrix: Matrix, signals: list[int]) -> None:
        declared = _UNIT.search(self._preamble)
        usual = unit_named(declared[1] or declared[2]) if declared else None
        if self._preamble.startswith("%OpenBCI"):
            usual = "µV"
        units = [unit_of(self.headings[at]) for at in signals]
        matrix.unit = next((unit for unit in units if unit in VOLTS), usual)
        for row, unit in enumerate(units):
            if matrix.unit and unit in VOLTS:
                matrix.data[row] *= VOLTS[unit] / VOLTS[matrix.unit]

    def _set_timing(
        self, matrix: Matrix, cells: pd.DataFrame, is_sample: NDArray[np.bool_]
    ) -> None:
        if declared := _RATE.search(self._preamble):
            rate = float(declared[1]) * (1000 if declared[2] else 1)
            matrix.sfreq = rate if rate >= SLOWEST else None
        clock = self._clock(cells, matrix.sfreq or self._layout.sfreq)
        if clock and clock.sfreq and clock.sfreq < SLOWEST:
            if not self._layout.sfreq:
                raise UnreadableError(
                    f"its times give {clock.sfreq:.3g} rows a second, too few for EEG. Export the "
                    "raw signal, or if the times are wrong, give --sfreq"
                )
            matrix.note(f"The times give {clock.sfreq:.3g} rows a second, and are not used.")
            clock = None
        if clock and clock.sfreq and matrix.sfreq:
            rates = (matrix.sfreq, clock.sfreq)
            if not math.isclose(*rates, rel_tol=RATE_TOLERANCE):
                if not self._layout.sfreq:
                    raise UnreadableError(
                        f"its header says {rates[0]:g} Hz, but its times give {rates[1]:g} Hz. Say "
                        "which is right with --sfreq"
                    )
                matrix.sfreq = min(rates, key=lambda rate: abs(rate - (self._layout.sfreq or 0)))
        if self._cut_trials(matrix, cells, clock):
            return
        for at in self.of("count")[:1]:
            matrix.breaks += counter_breaks(_coerce(cells[at]).to_numpy())
        if clock is None and not self.of("count"):
            # Only a clock can tell whether a row without samples stands for lost time.
            empty = ~is_sample & self._cells[self.of("marker")].isna().all(axis=1).to_numpy()
            matrix.breaks += np.cumsum(is_sample)[empty].tolist()
        matrix.follow(clock or Clock())

    def _clock(self, cells: pd.DataFrame, sfreq: float | None) -> Clock | None:
        clocks = []
        for at in self.of("time"):
            times, second = _coerce(cells[at]).to_numpy(), seconds_of(self.headings[at])
            if np.isfinite(times).sum() < cells[at].count() / 2:
                times, second = _stamps(cells[at]), 1.0
            clocks.append(read_clock(times, second, sfreq))
            if clocks[-1].sfreq:
                return clocks[-1]
        return clocks[0] if clocks else None

    def _cut_trials(self, matrix: Matrix, cells: pd.DataFrame, clock: Clock | None) -> bool:
        """Make epochs if a column numbers trials of one length, and else mark their ends."""
        if not self.of("trial") or (clock and not clock.breaks):
            return False
        numbers = cells[self.of("trial")[0]].astype(str).to_numpy()
        starts = np.flatnonzero(np.r_[True, numbers[1:] != numbers[:-1]])
        lengths = set(np.diff([*starts, len(numbers)]).tolist())
        if len(starts) < 2 or len(lengths) > 1 or (clock and clock.breaks != starts[1:].tolist()):
            matrix.breaks += starts[1:].tolist()
            return False
        matrix.data = matrix.data.reshape(len(matrix.data), len(starts), -1)
        matrix.axes = ("channel", "trial", "time")
        if clock:
            matrix.sfreq = matrix.sfreq or clock.sfreq
            matrix.tmin = clock.start if abs(clock.start) < 60 else 0.0
        for at in self.of("marker")[:1]:
            labels = cells[at].to_numpy().reshape(len(starts), -1)
            matrix.conditions = [next(filter(None, map(_label, row)), "trial") for row in labels]
        return True


def _coerce(column: pd.Series) -> pd.Series:
    """Return a column's numbers, with NaN for any other cell."""
    if column.dtype.kind not in "fiu":
        column = pd.to_numeric(column.astype(str).str.replace(",", "."), errors="coerce")
    return column.astype(np.float64)


def _stamps(column: pd.Series) -> NDArray[np.float64]:
    """Return dates or times of day as seconds; only the time of day is read."""
    clock = r"(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?)"
    parts = column.astype(str).str.extract(clock).apply(_coerce)
    seconds = (parts[0].fillna(0) * 3600 + parts[1] * 60 + parts[2]).to_numpy(copy=True)
    known = np.isfinite(seconds)
    # Midnight and noon pass, and so does the hour where a spreadsheet shows only minutes.
    seconds[known] = np.unwrap(seconds[known], period=12 * 3600 if parts[0].any() else 3600)
    return seconds


def _label(cell: object) -> str:
    """Return a marker's name; nothing and zero are no marker."""
    text = "" if pd.isna(cell) else re.sub(r"^(-?\d+)[.,]0*$", r"\1", str(cell).strip())
    return "" if text == "0" else text
