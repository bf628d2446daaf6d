"""Tell which axis of a matrix is channel, time and trial."""

import numpy as np
from numpy.typing import NDArray

from ..._errors import UnreadableError
from ._layout import AXES

_SHORTEST_TRIAL = 0.5  # seconds
# Along time, neighbouring values must differ by less than this share of what they do along trials.
_CLEARLY_SMOOTHER = 0.8
_VALUES_COMPARED = 256  # along each axis


def order_axes(
    data: NDArray[np.generic], n_channels: int | None, sfreq: float, axes: tuple[str, ...] | None
) -> tuple[NDArray[np.generic], str | None]:
    """Return a (channel, time) or (trial, channel, time) view, and how it was told if in doubt."""
    remark = None
    shape = " × ".join(map(str, data.shape)) or "1"
    if data.ndim != len(axes or ()) and data.ndim > 2:
        data = data.squeeze()
    if data.ndim not in (2, 3) or not data.size:
        raise UnreadableError(
            f"the matrix is {shape}. Continuous data has two axes and epochs have three, none empty"
        )
    if axes is None:
        axes, remark = _infer_axes(data, n_channels or 0, sfreq, shape)
    if len(axes) != data.ndim:
        raise UnreadableError(f"the matrix is {shape}, but --axes names {len(axes)} axes")
    data = data.transpose([axes.index(axis) for axis in AXES if axis in axes])
    if n_channels not in (None, data.shape[-2]):
        raise UnreadableError(
            f"the matrix ({shape}) has {data.shape[-2]} channels, but {n_channels} are named. "
            "Give one name for each with --ch-names"
        )
    return data, remark


def _infer_axes(
    data: NDArray[np.generic], n_channels: int, sfreq: float, shape: str
) -> tuple[tuple[str, ...], str | None]:
    fitting = [axis for axis, length in enumerate(data.shape) if length == n_channels]
    if not fitting:
        raise UnreadableError(
            f"the matrix is {shape}, and no axis fits the {n_channels} channel names. Give one "
            "name for each channel with --ch-names"
        )
    example = "trial,channel,time" if data.ndim == 3 else "channel,time"
    advice = f"Give the order of its axes with --axes, such as --axes {example}"
    if len(fitting) > 1:
        raise UnreadableError(
            f"the matrix is {shape}, and more than one axis fits the {n_channels} channel names. "
            f"{advice}"
        )
    others = [axis for axis in range(data.ndim) if axis != fitting[0]]
    time = others[0] if data.ndim == 2 else _time_axis(data, others, sfreq)
    if time is None:
        raise UnreadableError(
            f"the matrix is {shape}, and nothing tells its samples from its trials. {advice}"
        )
    known = {fitting[0]: "channel", time: "time"}
    axes = tuple(known.get(axis, "trial") for axis in range(data.ndim))
    if data.ndim == 2:
        return axes, None
    return axes, f"The matrix is read as {' × '.join(axes)}. If that is wrong, give --axes."


def _time_axis(data: NDArray[np.generic], candidates: list[int], sfreq: float) -> int | None:
    """Choose between two axes: EEG changes less from sample to sample than from trial to trial."""
    corner = np.asarray(
        data[:_VALUES_COMPARED, :_VALUES_COMPARED, :_VALUES_COMPARED], dtype=np.float64
    )
    steps = [np.abs(np.diff(corner, axis=axis)).ravel() for axis in candidates]
    if all(np.isfinite(step).any() for step in steps):
        first, second = (np.mean(step[np.isfinite(step)]) for step in steps)
        if min(first, second) < _CLEARLY_SMOOTHER * max(first, second):
            return candidates[0] if first < second else candidates[1]
    long_enough = [axis for axis in candidates if data.shape[axis] >= _SHORTEST_TRIAL * sfreq]
    if len(long_enough) == 1:
        return long_enough[0]
    # MNE has trial × channel × time, and EEGLAB channel × time × trial. In neither is time first.
    usual, other = reversed(candidates) if candidates[0] == 0 else candidates
    return usual if data.shape[usual] > data.shape[other] else None
