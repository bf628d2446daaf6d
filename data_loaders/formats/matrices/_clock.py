"""Read the sampling rate and the gaps from a column of times."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._gaps import find_gaps

Times = NDArray[np.float64]

SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
# The rates of EEG span a factor of 1000, so that only one unit of time can give such a rate.
SLOWEST_RATE = 16.0
_RANGE_OF_RATES = 1000
# Where the rate is known, the range starts this many times below it, which centres it.
_BELOW_KNOWN_RATE = 30
_EARLIEST_UNIX_TIME, _LATEST_UNIX_TIME = 5e8, 4e9  # These are the years 1985 and 2096.
_LONGEST_STEP_SECONDS = 60

_USUAL_RATES = np.outer([100, 125, 128, 150, 160], [0.5, 1, 2, 4, 8, 16, 32]).ravel()
# A measured rate is taken for a usual one within the error of a device's clock, or within some
# standard errors of the measurement, but never by half the way from 125 Hz to 128 Hz.
_CLOCK_ERROR = 0.003
_STANDARD_ERRORS = 4
_MAX_RATE_ERROR = 0.011
_WHOLE_RATE_ERROR = 1e-4
_RATE_ERROR_WORTH_A_NOTE = 5e-4

_MIN_TIMES = 3
# Stamps show the rate if they change this often, or in a short file at this share of the samples.
_MIN_TICKS, _MIN_TICKS_PER_SAMPLE = 50, 0.25
# A step is a gap for sure if it is this many times that from one packet to the next.
_OBVIOUS_GAP = 3
_PACKET_STEP_QUANTILE = 0.9
_MAX_ROUNDS, _STEP_CONVERGED = 3, 1e-3


@dataclass
class Clock:
    """What a column of times says; `sfreq` is None where it does not say the rate."""

    sfreq: float | None = None
    start: float = 0.0  # seconds
    breaks: list[int] = field(default_factory=list)  # the first sample after each
    remark: str | None = None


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
    step = _rough_step(elapsed)
    n_ticks = np.count_nonzero(np.diff(elapsed))
    if not step > 0 or n_ticks < min(_MIN_TICKS, _MIN_TICKS_PER_SAMPLE * len(elapsed)):
        return Clock(remark="The time column is too coarse to show the rate or any gap.")
    # The step shows the gaps, and the stretches between the gaps show the step more exactly.
    for _ in range(_MAX_ROUNDS):
        breaks, previous = find_gaps(elapsed, step), step
        step, error = _fit_step(elapsed, breaks, step)
        if math.isclose(step, previous, rel_tol=_STEP_CONVERGED):
            break

    guessed_unit = None
    if seconds_per_unit is None:
        guessed_unit = _guess_unit(first, step, sfreq)
        if guessed_unit is None:
            return Clock(breaks=breaks)
        seconds_per_unit = SECONDS[guessed_unit]
    measured = 1 / (step * seconds_per_unit)
    rate = _nominal_rate(measured, error)
    return Clock(rate, first * seconds_per_unit, breaks, _remark(rate, measured, guessed_unit))


def _rough_step(times: Times) -> float:
    """Return the mean step, leaving out those far beyond the step from packet to packet."""
    steps = np.diff(times)
    if not (steps > 0).any():
        return 0.0
    packet_step = np.quantile(steps[steps > 0], _PACKET_STEP_QUANTILE)
    return float(steps[np.abs(steps) <= _OBVIOUS_GAP * packet_step].mean())


def _fit_step(times: Times, breaks: list[int], fallback: float) -> tuple[float, float]:
    """Fit lines of one slope to all stretches; return it, and its relative standard error."""
    stretches = np.split(times, breaks)
    x = np.concatenate([np.arange(len(part)) - (len(part) - 1) / 2 for part in stretches])
    y = np.concatenate([part - part.mean() for part in stretches])
    if not x @ y > 0:
        return fallback, 0.0
    step = x @ y / (x @ x)
    # The samples that share a stamp err together, and so count as one.
    samples_per_stamp = len(times) / np.count_nonzero(np.diff(times))
    standard_error = np.std(y - step * x) * np.sqrt(samples_per_stamp / (x @ x))
    return float(step), float(standard_error / step)


def _guess_unit(first: float, step: float, sfreq: float | None) -> str | None:
    """Return the unit in which the times are Unix times, or else give a rate of EEG."""
    for unit, seconds in SECONDS.items():
        is_unix_time = _EARLIEST_UNIX_TIME < first * seconds < _LATEST_UNIX_TIME
        if is_unix_time and step * seconds < _LONGEST_STEP_SECONDS:
            return unit
    # Steps of 1 may be milliseconds at 1000 Hz, or a count of samples.
    if math.isclose(step, 1.0, rel_tol=1e-6):
        return "ms" if sfreq == 1000 else None
    slowest = sfreq / _BELOW_KNOWN_RATE if sfreq else SLOWEST_RATE
    for unit, seconds in SECONDS.items():
        if slowest <= 1 / step / seconds < slowest * _RANGE_OF_RATES:
            return unit
    return None


def _nominal_rate(measured: float, relative_error: float) -> float:
    """Return the rate that was set, if the measured one differs from it as clocks do."""
    uncertainty = _STANDARD_ERRORS * relative_error
    usual = _USUAL_RATES[np.abs(_USUAL_RATES - measured).argmin()]
    if math.isclose(measured, usual, rel_tol=min(max(_CLOCK_ERROR, uncertainty), _MAX_RATE_ERROR)):
        return float(usual)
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
