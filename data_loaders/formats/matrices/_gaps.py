"""Find where samples were lost, from their time stamps or from a count of them.

A sample's delay is how far its stamp lies behind an even pace. Jitter and packets raise the delay
for a moment, and the next samples catch up. A gap raises it for good. So the least delay in a
window before a sample is compared with the least delay in a window after it.
"""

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
# A column that skips more often than this counts something other than samples.
_MAX_SHARE_OF_SKIPS = 0.1
_MIN_COUNTER_STEPS = 3


def find_gaps(times: Times, step: float) -> list[int]:
    """Return the first sample after each place where the times leave an even pace for good."""
    jumps = np.diff(times) - step
    sizes = np.abs(jumps)
    samples_per_packet = len(jumps) / max(int(np.count_nonzero(jumps > -step / 2)), 1)
    n_above = max(int(_JITTER_SHARE * len(sizes) / samples_per_packet), _MIN_JUMPS_ABOVE_JITTER)
    jitter = np.sort(sizes)[-min(n_above, len(sizes))]
    for_jitter = min(_JITTERS_IN_WINDOW * jitter / step, _MAX_WINDOW_FOR_JITTER)
    window = int(max(_MIN_WINDOW, _PACKETS_IN_WINDOW * samples_per_packet, for_jitter))

    shifts = _lasting_shifts(times, step, window)
    is_gap = np.abs(shifts) > _tolerance(shifts, step, jitter, window)
    # The shifts are large all around a gap, which lies at the jump that explains most of them.
    is_gap &= jumps * np.sign(shifts) > np.abs(shifts) / 2
    largest_nearby = pd.Series(sizes).rolling(2 * window + 1, min_periods=1, center=True).max()
    is_gap &= (sizes > largest_nearby.to_numpy() / 2) | (sizes > step / 2 + _BEYOND_JITTER * jitter)
    # A stretch may be shorter than the window, but no jitter explains a jump this large.
    is_gap |= sizes > _WINDOWS_IN_SURE_GAP * window * step + _BEYOND_JITTER * jitter
    return (np.flatnonzero(is_gap) + 1).tolist()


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


def _lasting_shifts(times: Times, step: float, window: int) -> Times:
    """Return, between each two samples, by how much the least delay rises."""
    delays = pd.Series(times - step * np.arange(len(times)))
    before = delays.rolling(window, min_periods=1).min().to_numpy()[:-1]
    after = delays[::-1].rolling(window, min_periods=1).min().to_numpy()[::-1][1:]
    shifts = after - before
    return shifts - np.median(shifts)  # An inexact step shifts the delay evenly everywhere.


def _tolerance(shifts: Times, step: float, jitter: float, window: int) -> Times:
    usual_shift = float(np.median(np.abs(shifts)))
    least = max(step / 2, _MIN_SHIFT_IN_JITTERS * jitter, _MIN_SHIFT_IN_MEDIANS * usual_shift)
    tolerance = np.full(len(shifts), least)
    # Near the ends there are too few samples to average the jitter out.
    tolerance[:window] += _BEYOND_JITTER * jitter
    tolerance[-window:] += _BEYOND_JITTER * jitter
    return tolerance
