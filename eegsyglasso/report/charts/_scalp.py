"""Edges between electrodes, or a value at each, on a head seen from above with the nose up."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from data_loaders import electrodes

from ... import plotting
from ..._types import Array
from ...subject import Pairs
from .._templates import render
from ._colours import EFFECT_COLOURS, paler
from ._key import Key, KeyEntry, lay_out_key, shortened

_WIDTH = 440
_HEAD_RADIUS = 194
_CENTRE = np.array([_WIDTH / 2, 224])
_THINNEST, _THICKEST = 1.1, 5.0
_LARGEST_LABEL = 12
_OUTER_LABEL, _OUTER_LABEL_WIDTH = 9, 70  # of electrodes on a circle
_MOST_COVERED = 0.13  # the share of the head's area that edges may cover
_ARROW_LENGTH = 9
_DARK = 0.7  # Beyond this share of the colour scale, a disc is too dark for a black label.


@dataclass(frozen=True)
class Edges:
    """Edges of one colour.

    Attributes
    ----------
    label : str
        What they mean, for the key.
    colour : str
    pairs : ndarray of int
        Their places in the order of `Pairs`.
    values : ndarray
        Their widths follow the absolute values.
    dashed : bool
    arrows : bool
        Point from a pair's source to its target where the value is positive, and otherwise back.
    """

    label: str
    colour: str
    pairs: NDArray[np.intp]
    values: Array
    dashed: bool = False
    arrows: bool = False

    @property
    def key_entry(self) -> KeyEntry:
        """The line of the key that explains these edges."""
        if self.arrows:
            return KeyEntry(self.label, self.colour, "arrow")
        return KeyEntry(self.label, self.colour, "dashed" if self.dashed else "line")


@dataclass(frozen=True)
class Disc:
    """An electrode as it is drawn, in pixels."""

    label: str
    x: float
    y: float
    font_size: float
    fill: str
    ink: str = "#1a1a1a"
    marked: bool = False


@dataclass(frozen=True)
class Line:
    """An edge as it is drawn, with SVG paths for its curve and for any arrowhead."""

    pair: int
    curve: str
    arrowhead: str | None
    width: float
    length: float
    colour: str
    dashed: bool


@dataclass(frozen=True, eq=False)
class Cap:
    """The electrodes of a subject or a study, with their places in a chart."""

    labels: Sequence[str]
    positions: Array
    simulated: bool

    @cached_property
    def _layout(self) -> "plotting.ScalpLayout":
        return plotting.scalp_layout(self.positions)

    @cached_property
    def points(self) -> Array:
        """The centres of the discs in pixels, shape (n_nodes, 2)."""
        return _to_pixels(self._layout.points)

    @property
    def radius(self) -> float:
        """The radius of a disc in pixels."""
        return _HEAD_RADIUS * self._layout.radius

    @property
    def on_head(self) -> bool:
        """Whether the electrodes have positions. If not, they lie on a circle."""
        return self._layout.has_head

    @property
    def height(self) -> float:
        """The pixels down to the neck, or to the lowest row of electrodes without a position."""
        return float(max(_CENTRE[1] + _HEAD_RADIUS, self.points[:, 1].max() + self.radius) + 10)

    def curves(self, pairs: NDArray[np.intp]) -> Array:
        """Return each pair's quadratic curve as (start, control point, end), shape (n, 3, 2)."""
        if not len(pairs):
            return np.empty((0, 3, 2))
        sources, targets = Pairs(self.labels).ends[:, pairs]
        controls = _to_pixels(plotting.control_points(self._layout, sources, targets))
        return np.stack([self.points[sources], controls, self.points[targets]], axis=1)

    def paths(self, pairs: NDArray[np.intp]) -> list[str]:
        """Return each pair's curve as an SVG path."""
        return [_path(curve) for curve in self.curves(pairs)]

    def disc(self, node: int, fill: str, ink: str = Disc.ink, marked: bool = False) -> Disc:
        """Return one electrode, with its label as large as fits."""
        label, (x, y) = self.labels[node], self.points[node]
        if not self.on_head:  # The labels stand beside the small discs, and point outwards.
            size = min(_OUTER_LABEL, 2.2 * self.radius)
            return Disc(shortened(label, _OUTER_LABEL_WIDTH), x, y, size, fill, marked=marked)
        size = min(_LARGEST_LABEL, self.radius * min(0.9, 2.9 / max(len(label), 1)))
        return Disc(label, x, y, size, fill, ink, marked)


def graph_chart(
    cap: Cap,
    edges: Sequence[Edges],
    description: str,
    *,
    regions: bool = False,
    width_label: str | None = None,
    largest: float | None = None,
) -> Markup:
    """Draw edges on the head, the strongest on top.

    With `regions` the electrodes are coloured by lobe. `width_label` says what widths show.
    `largest` is the value of the widest line, by default the largest among these edges.
    """
    if largest is None:
        largest = max((np.abs(own.values).max(initial=0) for own in edges), default=0)
    lines = _thinned([line for own in edges for line in _lines(cap, own, largest)])
    entries = [own.key_entry for own in edges]
    if width_label is not None and lines:
        entries.append(KeyEntry(f"width: {width_label}, up to {largest:.2g}", "none", "none"))
    fills, region_entries = ["#ffffff"] * len(cap.labels), list[KeyEntry]()
    if regions and cap.on_head:
        fills, region_entries = _region_colours(cap)
    return _render(
        cap,
        description,
        [cap.disc(node, fill) for node, fill in enumerate(fills)],
        lines=sorted(lines, key=lambda line: line.width),
        key=lay_out_key(_WIDTH, entries, region_entries),
    )


def electrode_chart(
    cap: Cap,
    values: Array,
    label: str,
    *,
    signed: bool,
    marked: Collection[int] = (),
) -> Markup:
    """Colour each electrode by its value, and put a heavy ring around those that are `marked`.

    A `signed` scale is symmetric about zero, and any other runs up from zero.
    """
    largest = float(np.abs(np.nan_to_num(values)).max()) or 1.0
    lowest = -largest if signed else 0.0
    colours = EFFECT_COLOURS if signed else EFFECT_COLOURS[len(EFFECT_COLOURS) // 2 :]
    discs = []
    for node, value in enumerate(np.nan_to_num(values)):
        step = round((value - lowest) / (largest - lowest) * (len(colours) - 1))
        ink = "#ffffff" if abs(value) > _DARK * largest else Disc.ink
        discs.append(cap.disc(node, colours[max(step, 0)], ink, node in marked))
    bar = {"colours": colours, "low": lowest, "high": largest, "label": shortened(label, _WIDTH)}
    return _render(cap, f"{label}, at each electrode", discs, bar=bar)


def line_widths(values: Array, largest: float) -> Array:
    """Return the width in pixels of edges with these values."""
    return _THINNEST + (_THICKEST - _THINNEST) * np.abs(values) / (largest or 1)


def _render(
    cap: Cap,
    description: str,
    discs: Sequence[Disc],
    *,
    lines: Sequence[Line] = (),
    key: Key | None = None,
    bar: dict[str, object] | None = None,
) -> Markup:
    angles = np.degrees(np.arctan2(*(cap.points - _CENTRE).T[::-1]))
    return render(
        "charts/scalp.svg",
        width=_WIDTH,
        centre=_CENTRE,
        head_radius=_HEAD_RADIUS,
        cap=cap,
        description=description,
        discs=discs,
        angles=angles,
        lines=lines,
        key=key or lay_out_key(_WIDTH),
        bar=bar,
    )


def _region_colours(cap: Cap) -> tuple[list[str], list[KeyEntry]]:
    """Return the fill of each electrode, and the key's entries for the regions that occur."""
    regions = electrodes.regions(cap.labels, cap.positions)
    styles = plotting.REGION_STYLES
    names = {
        style.label: paler(style.colour) for region, style in styles.items() if region in regions
    }
    entries = [KeyEntry(name.lower(), colour, "disc") for name, colour in names.items()]
    return [paler(styles[region].colour) for region in regions], entries


def _lines(cap: Cap, edges: Edges, largest: float) -> list[Line]:
    lines = []
    widths = line_widths(edges.values, largest)
    for index, curve in enumerate(cap.curves(edges.pairs)):
        width, arrowhead = float(widths[index]), None
        if edges.arrows or edges.dashed:
            # A thick shaft would swallow its head, and a thick dash would look like a finding.
            width = (width + _THINNEST) / (3 if edges.dashed else 2)
        if edges.arrows:
            forwards = curve if edges.values[index] > 0 else curve[::-1]
            curve, arrowhead = _arrow(forwards, cap.radius)
        lines.append(
            Line(
                pair=int(edges.pairs[index]),
                curve=_path(curve),
                arrowhead=arrowhead,
                width=width,
                length=float(np.linalg.norm(curve[-1] - curve[0])),
                colour=edges.colour,
                dashed=edges.dashed,
            )
        )
    return lines


def _thinned(lines: list[Line]) -> list[Line]:
    """Thin all lines alike, if they are so many and long that they would merge into a blot."""
    covered = sum(line.width * line.length for line in lines) / (np.pi * _HEAD_RADIUS**2)
    if covered <= _MOST_COVERED:
        return lines
    return [replace(line, width=line.width * _MOST_COVERED / covered) for line in lines]


def _arrow(curve: Array, radius: float) -> tuple[Array, str]:
    """Return the shaft of an arrow that ends at the rim of a disc, and the path of its head."""
    start, control, end = curve
    steps = np.linspace(0, 1, 60)[:, None]
    along = (1 - steps) ** 2 * start + 2 * steps * (1 - steps) * control + steps**2 * end
    to_end = np.linalg.norm(along - end, axis=1)
    at_tip = np.abs(to_end - radius).argmin()
    at_base = np.abs(to_end - radius - _ARROW_LENGTH).argmin()
    tip, base = along[at_tip], along[at_base]
    across = 0.45 * np.array([base[1] - tip[1], tip[0] - base[0]])
    # The first part of a quadratic curve is another, whose control point has moved in proportion.
    shaft = np.array([start, start + steps[at_base] * (control - start), base])
    return shaft, f"M{_point(tip)}L{_point(base + across)}L{_point(base - across)}Z"


def _to_pixels(points: Array) -> Array:
    """Go from a head of radius 1 with the nose up to SVG's pixels, which count downwards."""
    return _CENTRE + _HEAD_RADIUS * points * [1, -1]


def _path(curve: Array) -> str:
    start, control, end = map(_point, curve)
    return f"M{start}Q{control} {end}"


def _point(point: Array) -> str:
    return f"{point[0]:.1f} {point[1]:.1f}"
