"""Find a table's rate, breaks and trials, from its preamble and its columns of times and counts."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...._errors import UnreadableError
from .._clock import RATE_TOLERANCE, SLOWEST_RATE, Clock, read_clock
from .._gaps import counter_breaks
from .._matrix import Matrix
from ._cells import as_numbers, as_seconds, marker_name, starts_of_runs
from ._columns import Columns
from ._headings import seconds_of
from ._sheet import Sheet

# Times of trials that start further from zero are a clock's, and do not count from an event.
_MAX_TMIN_SECONDS = 60


def set_timing(
    matrix: Matrix,
    sheet: Sheet,
    columns: Columns,
    is_sample: NDArray[np.bool_],
    given_sfreq: float | None,
) -> None:
    """Give a matrix its rate and breaks, or cut it into the table's trials."""
    cells = sheet.cells[is_sample]
    if (stated := columns.stated.sfreq) and stated >= SLOWEST_RATE:
        matrix.sfreq = stated
    clock = _find_clock(cells, columns, matrix.sfreq or given_sfreq)
    if clock and clock.sfreq and clock.sfreq < SLOWEST_RATE:
        _dismiss_slow_times(matrix, clock.sfreq, given_sfreq)
        clock = None
    if clock and clock.sfreq and matrix.sfreq:
        matrix.sfreq = _settle_rate(matrix.sfreq, clock.sfreq, given_sfreq)
    if _cut_trials(matrix, cells, columns, clock):
        return
    if counts := columns.of("count"):
        matrix.breaks += counter_breaks(as_numbers(cells[counts[0]]))
    elif clock is None:
        # Only a clock or a count could show that a row without samples stands for no lost time.
        has_no_marker = sheet.cells[columns.of("marker")].isna().all(axis=1).to_numpy()
        matrix.breaks += np.cumsum(is_sample)[~is_sample & has_no_marker].tolist()
    matrix.follow(clock or Clock())


def _find_clock(cells: pd.DataFrame, columns: Columns, sfreq: float | None) -> Clock | None:
    """Read the first column of times that shows a rate, or else the first of all."""
    clocks = []
    for column in columns.of("time"):
        times, seconds_per_unit = as_numbers(cells[column]), seconds_of(columns.headings[column])
        if np.isfinite(times).sum() < cells[column].count() / 2:
            times, seconds_per_unit = as_seconds(cells[column]), 1.0
        clock = read_clock(times, seconds_per_unit, sfreq)
        if clock.sfreq:
            return clock
        clocks.append(clock)
    return clocks[0] if clocks else None


def _dismiss_slow_times(matrix: Matrix, measured: float, given: float | None) -> None:
    if not given:
        raise UnreadableError(
            f"its times give {measured:.3g} rows a second, too few for EEG. Export the raw "
            "signal, or if the times are wrong, give --sfreq"
        )
    matrix.note(f"The times give {measured:.3g} rows a second, and are not used.")


def _settle_rate(stated: float, measured: float, given: float | None) -> float:
    """Return the header's rate; where the times contradict it, the one nearer to the user's."""
    if math.isclose(stated, measured, rel_tol=RATE_TOLERANCE):
        return stated
    if not given:
        raise UnreadableError(
            f"its header says {stated:g} Hz, but its times give {measured:g} Hz. Say which is "
            "right with --sfreq"
        )
    return stated if abs(stated - given) <= abs(measured - given) else measured


def _cut_trials(matrix: Matrix, cells: pd.DataFrame, columns: Columns, clock: Clock | None) -> bool:
    """Make epochs if a column numbers trials of one length, and else mark their ends."""
    # Some programs number the blocks of an unbroken recording as epochs.
    if not columns.of("trial") or (clock and not clock.breaks):
        return False
    starts = starts_of_runs(cells[columns.of("trial")[0]].astype(str).to_numpy())
    between_trials = starts[1:].tolist()
    of_one_length = len(set(np.diff([*starts, len(cells)]))) == 1
    if not between_trials or not of_one_length or (clock and clock.breaks != between_trials):
        matrix.breaks += between_trials
        return False
    matrix.data = matrix.data.reshape(len(matrix.data), len(starts), -1)
    matrix.axes = ("channel", "trial", "time")
    if clock:
        matrix.sfreq = matrix.sfreq or clock.sfreq
        matrix.tmin = clock.start if abs(clock.start) < _MAX_TMIN_SECONDS else 0.0
    if markers := columns.of("marker"):
        by_trial = cells[markers[0]].to_numpy().reshape(len(starts), -1)
        matrix.conditions = [_first_marker(trial) or "trial" for trial in by_trial]
    return True


def _first_marker(cells: NDArray[np.generic]) -> str | None:
    return next(filter(None, map(marker_name, cells)), None)
