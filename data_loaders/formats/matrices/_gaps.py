"""Find where samples were lost, from their time stamps or from a count of them.

A sample's delay is how far its stamp lies behind an even pace. Jitter and packets raise the delay
for a moment, and the next samples catch up. A gap raises it for good. So the least delay in a
window before a sample is compared with the least delay in a window after it, and a suspected gap
is dismissed if the delay comes back later.
"""

from bisect import bisect, insort
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Times = NDArray[np.float64]

# The jitter is the jump that this share of the packets exceeds, but at least a few of them:
# where packets are few, it must not be one of the gaps themselves.
_JITTER_SHARE, _MIN_JUMPS_ABOVE_JITTER = 0.1, 5
# A window holds some samples, some packets, and some times the jitter up to a limit in samples.
_MIN_WINDOW, _PACKETS_IN_WINDOW = 16, 4
_JITTERS_IN_WINDOW, _MAX_WINDOW_FOR_JITTER = 16, 64
# A lasting shift exceeds half a step, this share of the jitter, and this many median shifts.
_MIN_SHIFT_IN_JITTERS, _MIN_SHIFT_IN_MEDIANS = 0.7, 12
_BEYOND_JITTER = 3
_WINDOWS_IN_SURE_GAP = 4
# The delay has this many samples to come back, or this many times its own length.
_MIN_HORIZON, _HORIZON_IN_JUMPS = 512, 4
# Where suspected gaps come back this often, a real one must be larger than nearly all of those.
_MIN_FALSE_SUSPECTS, _MAX_SAMPLES_PER_FALSE_SUSPECT = 5, 600
_FALSE_SUSPECT_QUANTILE = 0.95
_BEYOND_FALSE_SUSPECTS = 1.5
# A column that skips more often than this counts something other than samples.
_MAX_SHARE_OF_SKIPS = 0.1
_MIN_COUNTER_STEPS = 3


class Suspect(NamedTuple):
    """A jump in the delay that lasts for a window, and may be a gap."""

    sample: int  # the first after the jump
    size: float
    tolerance: float  # how much of it must last
    window: int
    horizon: int  # the samples within which the delay may come back


def find_gaps(times: Times, step: float) -> list[int]:
    """Return the first sample after each place where the times leave an even pace for good."""
    delays = times - step * np.arange(len(times))
    suspects = suspect_gaps(times, step)
    edges = [0, len(times)]
    false_sizes = [
        suspect.size
        for suspect in suspects
        if _lasting_shift(delays, suspect, edges) <= suspect.tolerance
    ]
    jitter = 0.0
    if len(false_sizes) >= max(_MIN_FALSE_SUSPECTS, len(times) / _MAX_SAMPLES_PER_FALSE_SUSPECT):
        jitter = float(np.quantile(false_sizes, _FALSE_SUSPECT_QUANTILE))
    # The largest come first, so that each is judged within its own stretch.
    for suspect in sorted(suspects, key=lambda suspect: -suspect.size):
        needed = max(suspect.tolerance, jitter)
        if min(suspect.sample, len(times) - suspect.sample) < _MIN_HORIZON:
            # Near an end the delay has no time to come back, so the jump must outdo all that did.
            needed = max(needed, _BEYOND_FALSE_SUSPECTS * max(false_sizes, default=0))
        if _lasting_shift(delays, suspect, edges) > needed:
            insort(edges, suspect.sample)
    return edges[1:-1]


def suspect_gaps(times: Times, step: float) -> list[Suspect]:
    """Find the jumps that the next few packets do not undo. The step need not be exact."""
    delays = times - step * np.arange(len(times))
    jumps = np.diff(delays)
    sizes = np.abs(jumps)
    samples_per_packet = len(jumps) / max(int(np.count_nonzero(jumps > -step / 2)), 1)
    n_above = max(int(_JITTER_SHARE * len(sizes) / samples_per_packet), _MIN_JUMPS_ABOVE_JITTER)
    jitter = np.sort(sizes)[-min(n_above, len(sizes))]
    for_jitter = min(_JITTERS_IN_WINDOW * jitter / step, _MAX_WINDOW_FOR_JITTER)
    window = int(max(_MIN_WINDOW, _PACKETS_IN_WINDOW * samples_per_packet, for_jitter))

    shifts = _shifts(delays, window)
    tolerance = _tolerance(shifts, step, jitter, window)
    # The shifts are large all around a gap, which lies at the jump that explains most of them.
    suspected = (np.abs(shifts) > tolerance) & (jumps * np.sign(shifts) > np.abs(shifts) / 2)
    largest_nearby = pd.Series(sizes).rolling(2 * window + 1, min_periods=1, center=True).max()
    beyond_jitter = _BEYOND_JITTER * jitter
    suspected &= (sizes > largest_nearby.to_numpy() / 2) | (sizes > step / 2 + beyond_jitter)
    # A stretch may be shorter than the window, which then hides even a very large jump.
    suspected |= sizes > _WINDOWS_IN_SURE_GAP * window * step + beyond_jitter
    horizons = np.maximum(_MIN_HORIZON, _HORIZON_IN_JUMPS * sizes / step)
    return [
        Suspect(index + 1, sizes[index], tolerance[index], window, int(horizons[index]))
        for index in np.flatnonzero(suspected).tolist()
    ]


def counter_breaks(counts: NDArray[np.float64]) -> list[int]:
    """Find where a count of samples, which may wrap around, skips."""
    steps = np.diff(counts)
    if len(steps) < _MIN_COUNTER_STEPS or not np.isfinite(steps).all():
        return []
    step = np.median(steps)
    if step <= 0 or (steps % step).any():  # These are rounded times, and no count.
        return []
    period = np.ptp(counts) + step
    skips = (steps != step) & (steps + period != step)
    return [] if skips.mean() > _MAX_SHARE_OF_SKIPS else (np.flatnonzero(skips) + 1).tolist()


def _shifts(delays: Times, window: int) -> Times:
    """Return, between each two samples, by how much the least delay in a window rises."""
    series = pd.Series(delays)
    before = series.rolling(window, min_periods=1).min().to_numpy()[:-1]
    after = series[::-1].rolling(window, min_periods=1).min().to_numpy()[::-1][1:]
    shifts = after - before
    return shifts - np.median(shifts)  # An inexact step shifts the delay evenly everywhere.


def _lasting_shift(delays: Times, suspect: Suspect, edges: list[int]) -> float:
    """Return how much of a jump remains, between the gaps found so far.

    Of a rise, that is what the later samples never catch up. A fall counts only as far as it goes
    below the earlier delays, since up to there it is the catching up after a stall.
    """
    sample = suspect.sample
    place = bisect(edges, sample)
    start, stop = edges[place - 1], edges[place]

    def least_before(reach: int) -> float:
        return float(delays[max(sample - reach, start) : sample].min())

    def least_after(reach: int) -> float:
        return float(delays[sample : min(sample + reach, stop)].min())

    if delays[sample] > delays[sample - 1]:
        return least_after(suspect.horizon) - least_before(suspect.window)
    return least_before(suspect.horizon) - least_after(suspect.window)


def _tolerance(shifts: Times, step: float, jitter: float, window: int) -> Times:
    usual_shift = float(np.median(np.abs(shifts)))
    least = max(step / 2, _MIN_SHIFT_IN_JITTERS * jitter, _MIN_SHIFT_IN_MEDIANS * usual_shift)
    tolerance = np.full(len(shifts), least)
    # Near the ends there are too few samples to average the jitter out.
    tolerance[:window] += _BEYOND_JITTER * jitter
    tolerance[-window:] += _BEYOND_JITTER * jitter
    return tolerance
