"""Read the sampling rate and the gaps from a column of times or of sample numbers."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
# A factor of 1000 wide, so that only one unit of time can give such a rate.
SLOWEST, _FASTEST = 16.0, 16_000.0
_UNIX_TIMES = (5e8, 4e9)  # seconds; the years 1985 to 2096
_NOMINAL = np.outer([100, 125, 128, 150, 160], [0.5, 1, 2, 4, 8, 16, 32]).ravel()
_CLOCK_ERROR = 0.003
_FEWEST_TICKS = 50


@dataclass
class Clock:
    """What a column of times says; `sfreq` is None where it does not say the rate."""

    sfreq: float | None = None
    start: float = 0.0  # seconds
    breaks: list[int] = field(default_factory=list)  # the first sample after each
    remark: str | None = None


def read_clock(times: NDArray[np.float64], second: float | None, sfreq: float | None) -> Clock:
    """Read times, of which one unit is `second` seconds long, if that is known.

    Times may be rounded, jittered, or shared by the samples of a packet. `sfreq` is the rate if
    it is known otherwise.
    """
    known = np.flatnonzero(np.isfinite(times))
    if len(known) < 3:
        return Clock()
    first = times[known[0]]
    # Some devices stamp only the first sample of a packet.
    times = pd.Series(times - first).where(np.isfinite(times)).ffill().bfill().to_numpy()
    step = _rough_step(times)
    if not step > 0 or np.count_nonzero(np.diff(times)) < min(_FEWEST_TICKS, len(times) / 4):
        return Clock(remark="The time column is too coarse to show the rate or any gap.")
    for _ in range(3):  # The pace shows the gaps, and the stretches between them the pace.
        breaks, rough = _gaps(times, step), step
        step, error = _slope(times, breaks, step)
        if math.isclose(step, rough, rel_tol=1e-3):
            break
    unit = None
    if second is None:
        unit = _unit(first, step, sfreq)
        if unit is None:
            return Clock(breaks=breaks)
        second = SECONDS[unit]
    measured = 1 / (step * second)
    rate, remarks = _nominal(measured, error), []
    if unit not in (None, "s"):
        remarks.append(f"The time column gives no unit, and is read as {unit}: {rate:g} Hz.")
    if not math.isclose(rate, measured, rel_tol=5e-4):
        remarks.append(f"The times run at {measured:.2f} Hz, which is taken for {rate:g} Hz.")
    return Clock(rate, first * second, breaks, " ".join(remarks) or None)


def counter_breaks(counts: NDArray[np.float64]) -> list[int]:
    """Find where a count of samples, which may wrap around, skips."""
    steps = np.diff(counts)
    if len(steps) < 3 or not np.isfinite(steps).all() or (step := np.median(steps)) <= 0:
        return []
    if (steps % step).any():  # rounded times, and no count
        return []
    period = np.ptp(counts) + step
    skips = (steps != step) & (steps + period != step)
    return [] if skips.mean() > 0.1 else (np.flatnonzero(skips) + 1).tolist()


def _rough_step(times: NDArray[np.float64]) -> float:
    """Return the mean step, leaving out those far beyond the step from packet to packet."""
    steps = np.diff(times)
    if not (steps > 0).any():
        return 0.0
    return float(steps[np.abs(steps) <= 3 * np.quantile(steps[steps > 0], 0.9)].mean())


def _gaps(times: NDArray[np.float64], step: float) -> list[int]:
    """Find where the times leave an even pace for good: a late packet catches up, a gap not."""
    jumps = np.diff(times) - step
    packet = len(jumps) / max(int(np.count_nonzero(jumps > -step / 2)), 1)
    sizes = np.abs(jumps)
    # What one packet in ten exceeds; where packets are few, not one of the gaps themselves.
    usual = np.sort(sizes)[-min(max(int(0.1 * len(sizes) / packet), 5), len(sizes))]
    width = int(max(16, 4 * packet, min(16 * usual / step, 64)))
    delay = pd.Series(times - step * np.arange(len(times)))
    before = delay.rolling(width, min_periods=1).min().to_numpy()[:-1]
    after = delay[::-1].rolling(width, min_periods=1).min().to_numpy()[::-1][1:]
    shifts = after - before
    shifts -= np.median(shifts)
    tolerance = np.full(len(jumps), max(step / 2, 0.7 * usual, 12 * np.median(np.abs(shifts))))
    # Near the ends there are too few samples to average the jitter out.
    for end in (slice(width), slice(-width, None)):
        tolerance[end] += 3 * usual
    lasting = (np.abs(shifts) > tolerance) & (jumps * np.sign(shifts) > np.abs(shifts) / 2)
    # Beside a gap the shifts are large too, and ordinary jitter must not take the blame.
    nearby = pd.Series(sizes).rolling(2 * width + 1, min_periods=1, center=True).max().to_numpy()
    lasting &= (sizes > nearby / 2) | (sizes > step / 2 + 3 * usual)
    # A stretch may be shorter than the window, but no jitter explains a jump this large.
    return (np.flatnonzero(lasting | (sizes > 4 * width * step + 3 * usual)) + 1).tolist()


def _slope(times: NDArray[np.float64], breaks: list[int], step: float) -> tuple[float, float]:
    """Fit one pace to all stretches; return it, and its relative standard error."""
    stretches = np.split(times, breaks)
    x = np.concatenate([np.arange(len(part)) - (len(part) - 1) / 2 for part in stretches])
    y = np.concatenate([part - part.mean() for part in stretches])
    if not x @ y > 0:
        return step, 0.0
    step = x @ y / (x @ x)
    sharing = len(times) / np.count_nonzero(np.diff(times))  # Samples of one stamp err together.
    return float(step), float(np.std(y - step * x) * np.sqrt(sharing / (x @ x)) / step)


def _unit(first: float, step: float, sfreq: float | None) -> str | None:
    for unit, second in SECONDS.items():
        if _UNIX_TIMES[0] < first * second < _UNIX_TIMES[1] and step * second < 60:
            return unit
    if math.isclose(step, 1.0, rel_tol=1e-6):  # milliseconds at 1000 Hz, or a count of samples
        return "ms" if sfreq == 1000 else None
    slowest = sfreq / 30 if sfreq else SLOWEST
    fastest = slowest * _FASTEST / SLOWEST
    return next(
        (u for u, second in SECONDS.items() if slowest <= 1 / step / second < fastest), None
    )


def _nominal(rate: float, error: float) -> float:
    """Return the rate that was set, if the measured one differs from it as clocks do."""
    nearest = _NOMINAL[np.abs(_NOMINAL - rate).argmin()]
    if math.isclose(rate, nearest, rel_tol=min(max(_CLOCK_ERROR, 4 * error), 0.011)):
        return float(nearest)
    if round(rate) and math.isclose(rate, round(rate), rel_tol=max(1e-4, 4 * error)):
        return float(round(rate))
    return float(f"{rate:.6g}")
