"""Charts with axes: curves, intervals, and the graph over time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from ... import plotting
from ..._types import Array
from .._templates import render
from ._colours import NEUTRAL_COLOUR
from ._key import KeyEntry, lay_out_key, shortened

_WIDTH = 440
_LEFT, _RIGHT, _TOP = 58, 14, 18  # margins around the plotting area
_BELOW = 44  # room for the ticks and the label of the horizontal axis
_CURVES_HEIGHT = 250
_ROW_HEIGHT = 30
_ROW_LABEL_WIDTH = 170
_MOST_TICKS = 6
_PADDING = 0.05  # of the range of the values, so that no curve runs along the frame


@dataclass(frozen=True)
class Series:
    """A curve, perhaps with an interval around it."""

    label: str
    colour: str
    x: Array
    y: Array
    interval: tuple[Array, Array] | None = None
    dashed: bool = False


@dataclass(frozen=True)
class Axis:
    """Values from `low` to `high`, laid out between two places in pixels."""

    label: str
    low: float
    high: float
    start: float
    stop: float

    def place(self, value: float | Array) -> Array:
        """Return where values lie, in pixels."""
        share = (np.asarray(value) - self.low) / (self.high - self.low or 1)
        return self.start + share * (self.stop - self.start)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """The places and labels of a few round values."""
        span = self.high - self.low or 1
        magnitude = 10 ** math.floor(math.log10(span / _MOST_TICKS))
        step = next(m * magnitude for m in (1, 2, 5, 10) if span / (m * magnitude) <= _MOST_TICKS)
        multiples = range(math.ceil(self.low / step), math.floor(self.high / step + 1e-9) + 1)
        return [(float(self.place(k * step)), f"{k * step:g}".replace("-", "−")) for k in multiples]


def line_chart(
    curves: Sequence[Series],
    x_label: str,
    y_label: str,
    *,
    simulated: bool,
    band: Sequence[float] | None = None,
) -> Markup:
    """Draw curves, with the analysed `band` shaded behind them."""
    xs = np.concatenate([curve.x for curve in curves])
    ys = np.concatenate([y for curve in curves for y in (curve.y, *(curve.interval or ()))])
    ys = ys[np.isfinite(ys)] if np.isfinite(ys).any() else np.zeros(1)
    padding = _PADDING * np.ptp(ys)
    x = Axis(x_label, xs.min(), xs.max(), _LEFT, _WIDTH - _RIGHT)
    y = Axis(y_label, ys.min() - padding, ys.max() + padding, _TOP + _CURVES_HEIGHT, _TOP)
    entries = [KeyEntry(c.label, c.colour, "dashed" if c.dashed else "line") for c in curves]
    return render(
        "charts/lines.svg",
        width=_WIDTH,
        key_top=y.start + _BELOW,
        x=x,
        y=y,
        curves=[
            (curve, _points(x, y, curve.x, curve.y), _outline(x, y, curve)) for curve in curves
        ],
        band=None if band is None else x.place(np.clip(band, x.low, x.high)),
        key=lay_out_key(_WIDTH, entries),
        simulated=simulated,
    )


def interval_chart(
    names: Sequence[str],
    values: Array,
    intervals: Array,
    label: str,
    *,
    chance: float,
    simulated: bool,
) -> Markup:
    """Draw a score of at most 1 for each name, with (name, 2) `intervals` and a line at chance."""
    lowest = np.nanmin([chance, *values, *intervals.ravel()])
    x = Axis(label, lowest - _PADDING, 1, _ROW_LABEL_WIDTH, _WIDTH - _RIGHT)
    rows = [
        {
            "name": shortened(name, _ROW_LABEL_WIDTH - 8),
            "y": _TOP + (row + 0.5) * _ROW_HEIGHT,
            "value": x.place(values[row]),
            "interval": x.place(np.where(np.isnan(intervals[row]), values[row], intervals[row])),
        }
        for row, name in enumerate(names)
        if np.isfinite(values[row])
    ]
    bottom = _TOP + len(names) * _ROW_HEIGHT
    return render(
        "charts/intervals.svg",
        width=_WIDTH,
        height=bottom + _BELOW,
        top=_TOP,
        bottom=bottom,
        x=x,
        rows=rows,
        chance=x.place(chance),
        simulated=simulated,
    )


def time_graph_chart(graph: Array, noise: Array, times_ms: Array, *, simulated: bool) -> Markup:
    """Draw the edges over time above the diagonal, and those of filtered white noise below it."""
    side = _WIDTH - _LEFT - _RIGHT
    half_sample = (times_ms[1] - times_ms[0]) / 2
    low, high = times_ms[0] - half_sample, times_ms[-1] + half_sample
    layers = [(KeyEntry("this recording", plotting.GROUP_COLOURS[1], "disc"), np.triu(graph))]
    if noise.any():
        entry = KeyEntry("white noise through the same steps", NEUTRAL_COLOUR, "disc")
        layers.append((entry, np.tril(noise)))
    return render(
        "charts/time_graph.svg",
        width=_WIDTH,
        key_top=_TOP + side + _BELOW,
        x=Axis("Time (ms)", low, high, _LEFT, _LEFT + side),
        y=Axis("Time (ms)", low, high, _TOP + side, _TOP),
        cell=side / len(graph),
        layers=[(entry.colour, _cells(matrix)) for entry, matrix in layers],
        key=lay_out_key(_WIDTH, [entry for entry, _ in layers]),
        simulated=simulated,
    )


def _cells(matrix: Array) -> str:
    """Return a path that covers the nonzero entries, with a row's index as x, in runs along y."""
    steps = np.diff((matrix != 0).astype(int), prepend=0, append=0, axis=1)
    rows, starts = np.nonzero(steps == 1)
    _, stops = np.nonzero(steps == -1)
    runs = zip(rows, starts, stops, strict=True)
    return "".join(f"M{row} {start}h1V{stop}h-1z" for row, start, stop in runs)


def _points(x: Axis, y: Axis, xs: Array, ys: Array) -> str:
    known = np.isfinite(ys)
    places = zip(x.place(xs[known]), y.place(ys[known]), strict=True)
    return " ".join(f"{across:.1f},{down:.1f}" for across, down in places)


def _outline(x: Axis, y: Axis, curve: Series) -> str | None:
    """Return the corners of the area between an interval's two limits."""
    if curve.interval is None:
        return None
    low, high = curve.interval
    return _points(x, y, np.r_[curve.x, curve.x[::-1]], np.r_[low, high[::-1]])
