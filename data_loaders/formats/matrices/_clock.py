"""Read the sampling rate and the gaps from a column of times."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._gaps import find_gaps, suspect_gaps

Times = NDArray[np.float64]

SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
# The rates of EEG span a factor of 1000, so that only one unit of time can give such a rate.
SLOWEST_RATE = 16.0
_RANGE_OF_RATES = 1000
# Where the rate is known, the range starts this many times below it, which centres it.
_BELOW_KNOWN_RATE = 30
_EARLIEST_UNIX_TIME, _LATEST_UNIX_TIME = 5e8, 4e9  # These are the years 1985 and 2096.
_LONGEST_STEP_SECONDS = 60
_MIN_SHARE_NOT_FALLING = 0.9

_USUAL_RATES = np.outer([100, 125, 128, 150, 160], [0.5, 1, 2, 4, 8, 16, 32]).ravel()
# A measured rate is taken for a usual one within the error of a device's clock, or within some
# standard errors of the measurement, but never by half the way from 125 Hz to 128 Hz.
RATE_TOLERANCE = 0.02  # A measured rate within this share of a stated one agrees with it.
_CLOCK_ERROR = 0.003
_STANDARD_ERRORS = 4
_MAX_RATE_ERROR = 0.011
_WHOLE_RATE_ERROR = 3e-4
_RATE_ERROR_WORTH_A_NOTE = 5e-4

_MIN_TIMES = 3
# Stamps show the rate if they change this often, or in a short file at this share of the samples.
_MIN_TICKS, _MIN_TICKS_PER_SAMPLE = 50, 0.25
# A step is a gap for sure if it is this many times that from one packet to the next.
_OBVIOUS_GAP = 3
_PACKET_STEP_QUANTILE = 0.9
# The step over a long run is the median over spans of this many samples, or of a third of a file.
_LONG_RUN, _MIN_LONG_RUNS = 1024, 3
# Times that lie within this share of a step of their lines are computed, and have no jitter.
_EXACT = 1e-3
_MAX_ROUNDS, _STEP_CONVERGED = 3, 1e-3


@dataclass
class Clock:
    """What a column of times says; `sfreq` is None where it does not say the rate."""

    sfreq: float | None = None
    start: float = 0.0  # seconds
    breaks: list[int] = field(default_factory=list)  # the first sample after each
    remark: str | None = None


class _Pace(NamedTuple):
    """One explanation of a column of times: an even step, and the breaks that it leaves."""

    step: float
    breaks: list[int]
    relative_error: float  # of the step
    scatter: float  # the standard deviation of the times around their lines, in steps


def read_clock(times: Times, seconds_per_unit: float | None, sfreq: float | None) -> Clock:
    """Read the time of each sample, in a unit that may be unknown.

    Times may be rounded, jittered, or shared by the samples of a packet. `sfreq` is the rate if
    it is known otherwise.
    """
    known = np.isfinite(times)
    if known.sum() < _MIN_TIMES:
        return Clock()
    first = times[known][0]
    # Some devices stamp only the first sample of a packet.
    elapsed = pd.Series(times - first).where(known).ffill().bfill().to_numpy()
    usual_step = _usual_step(elapsed)
    n_ticks = np.count_nonzero(np.diff(elapsed))
    if not usual_step > 0 or n_ticks < min(_MIN_TICKS, _MIN_TICKS_PER_SAMPLE * len(elapsed)):
        return Clock(remark="The time column is too coarse to show the rate or any gap.")
    # The usual step is misled by packets that come unevenly, and that over long runs by many gaps.
    suspected = [suspect.sample for suspect in suspect_gaps(elapsed, usual_step)]
    paces = [_find_pace(elapsed, _fit_pace(elapsed, suspected, usual_step).step)]
    if paces[0].breaks and (long_step := _long_run_step(elapsed)) > 0:
        paces.append(_find_pace(elapsed, long_step))

    guessed_unit = None
    if seconds_per_unit is None:
        guessed_unit = _guess_unit(first, paces[0].step, sfreq)
        if guessed_unit is None:
            return Clock(breaks=paces[0].breaks)
        seconds_per_unit = SECONDS[guessed_unit]
    pace = _choose_pace(paces, seconds_per_unit, sfreq)
    measured = 1 / (pace.step * seconds_per_unit)
    rate = _nominal_rate(measured, pace.relative_error)
    if sfreq and math.isclose(measured, sfreq, rel_tol=RATE_TOLERANCE):
        rate = sfreq
    if _is_unix_time(first * seconds_per_unit):
        guessed_unit = None  # The size of such times leaves no doubt about their unit.
    remark = _remark(rate, measured, guessed_unit)
    return Clock(rate, first * seconds_per_unit, pace.breaks, remark)


def are_unix_times(values: Times) -> bool:
    """Tell whether values are rising times since 1970, in any unit."""
    values = values[np.isfinite(values)]
    if len(values) < _MIN_TIMES or np.mean(np.diff(values) >= 0) < _MIN_SHARE_NOT_FALLING:
        return False
    typical = float(np.median(values))
    in_range = any(_is_unix_time(typical * seconds) for seconds in SECONDS.values())
    return in_range and bool((np.diff(values) > 0).any())


def _is_unix_time(seconds: float) -> bool:
    return _EARLIEST_UNIX_TIME < seconds < _LATEST_UNIX_TIME


def _find_pace(times: Times, step: float) -> _Pace:
    """Refine a step: it shows the gaps, and the stretches between them show it more exactly."""
    for _ in range(_MAX_ROUNDS):
        pace = _fit_pace(times, find_gaps(times, step), step)
        if math.isclose(pace.step, step, rel_tol=_STEP_CONVERGED):
            break
        step = pace.step
    # A clock that wanders far from an even pace also slips by less, without losing a sample.
    jumps = np.abs(np.diff(times) / pace.step - 1)
    breaks = [sample for sample in pace.breaks if jumps[sample - 1] > pace.scatter]
    return pace if breaks == pace.breaks else _fit_pace(times, breaks, pace.step)


def _choose_pace(paces: list[_Pace], seconds_per_unit: float, sfreq: float | None) -> _Pace:
    """Prefer a pace at the stated or a usual rate, then an exact one, then fewer breaks."""

    def faults(pace: _Pace) -> tuple[bool, bool, int]:
        rate = 1 / (pace.step * seconds_per_unit)
        expected = sfreq or _nearest_usual_rate(rate)
        is_expected = math.isclose(rate, expected, rel_tol=_CLOCK_ERROR)
        return not is_expected, pace.scatter > _EXACT, len(pace.breaks)

    return min(paces, key=faults)


def _long_run_step(times: Times) -> float:
    span = min(_LONG_RUN, len(times) // _MIN_LONG_RUNS)
    return float(np.median(times[span:] - times[:-span]) / span)


def _usual_step(times: Times) -> float:
    """Return the mean step, leaving out those far beyond the step from packet to packet."""
    steps = np.diff(times)
    if not (steps > 0).any():
        return 0.0
    packet_step = np.quantile(steps[steps > 0], _PACKET_STEP_QUANTILE)
    return float(steps[np.abs(steps) <= _OBVIOUS_GAP * packet_step].mean())


def _fit_pace(times: Times, breaks: list[int], step: float) -> _Pace:
    """Fit lines of one slope to all stretches. If they do not rise, the given step stays."""
    stretches = np.split(times, breaks)
    x = np.concatenate([np.arange(len(part)) - (len(part) - 1) / 2 for part in stretches])
    y = np.concatenate([part - part.mean() for part in stretches])
    if not x @ y > 0:
        return _Pace(step, breaks, relative_error=0.0, scatter=0.0)
    step = float(x @ y / (x @ x))
    scatter = float(np.std(y - step * x)) / step
    # The samples that share a stamp err together, and so count as one.
    samples_per_stamp = len(times) / np.count_nonzero(np.diff(times))
    relative_error = scatter * math.sqrt(samples_per_stamp / (x @ x))
    return _Pace(step, breaks, relative_error, scatter)


def _guess_unit(first: float, step: float, sfreq: float | None) -> str | None:
    """Return the unit in which the times are Unix times, or else give a rate of EEG."""
    for unit, seconds in SECONDS.items():
        if _is_unix_time(first * seconds) and step * seconds < _LONGEST_STEP_SECONDS:
            return unit
    # Steps of 1 may be milliseconds at 1000 Hz, or a count of samples.
    if math.isclose(step, 1.0, rel_tol=1e-6):
        return "ms" if sfreq == 1000 else None
    slowest = sfreq / _BELOW_KNOWN_RATE if sfreq else SLOWEST_RATE
    for unit, seconds in SECONDS.items():
        if slowest <= 1 / step / seconds < slowest * _RANGE_OF_RATES:
            return unit
    return None


def _nearest_usual_rate(rate: float) -> float:
    return float(_USUAL_RATES[np.abs(_USUAL_RATES - rate).argmin()])


def _nominal_rate(measured: float, relative_error: float) -> float:
    """Return the rate that was set, if the measured one differs from it as clocks do."""
    uncertainty = _STANDARD_ERRORS * relative_error
    usual = _nearest_usual_rate(measured)
    if math.isclose(measured, usual, rel_tol=min(max(_CLOCK_ERROR, uncertainty), _MAX_RATE_ERROR)):
        return usual
    whole = round(measured)
    if whole and math.isclose(measured, whole, rel_tol=max(_WHOLE_RATE_ERROR, uncertainty)):
        return float(whole)
    return float(f"{measured:.6g}")


def _remark(rate: float, measured: float, guessed_unit: str | None) -> str | None:
    remarks = []
    if guessed_unit not in (None, "s"):
        remarks.append(
            f"The time column gives no unit, and is read as {guessed_unit}: {rate:g} Hz."
        )
    if not math.isclose(rate, measured, rel_tol=_RATE_ERROR_WORTH_A_NOTE):
        remarks.append(f"The times run at {measured:.2f} Hz, which is taken for {rate:g} Hz.")
    return " ".join(remarks) or None
