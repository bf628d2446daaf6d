"""A head with its electrodes."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import EllipseCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Ellipse, Polygon
from matplotlib.text import Text

from data_loaders import electrodes

from ..._types import Array
from .colours import OUTLINE_COLOUR, REGION_STYLES, region_legend
from .layout import ScalpLayout, scalp_layout
from .text import literal

# This is the size of a figure that holds one head, in inches.
HEAD_WIDTH, HEAD_HEIGHT = 7.6, 7.2
# The nose and the ears end within this distance from the centre, in head radii.
_REACH = 1.15
_ROOM_FOR_LEGEND = 0.17
_LARGEST_LABEL_POINTS = 11.0


class Cap(Protocol):
    """Anything that names and places electrodes, such as a result, a group or a comparison."""

    @property
    def labels(self) -> list[str]:
        """The electrodes' names."""

    @property
    def positions(self) -> Array:
        """The electrodes' positions in metres, shape (n_nodes, 3); NaN where unknown."""


def draw_cap(ax: Axes, cap: Cap) -> ScalpLayout:
    """Draw a head and its electrodes, coloured by region, and return where they are."""
    layout = scalp_layout(cap.positions)
    regions = electrodes.regions(cap.labels, cap.positions)
    _draw_discs(ax, layout, regions)
    make_label = _label_in_disc if layout.has_head else _label_outside_circle
    for (x, y), name in zip(layout.points, cap.labels, strict=True):
        ax.add_artist(make_label(x, y, name, layout.radius))
    _add_region_legend(ax, regions)
    if layout.has_head:
        _draw_head(ax)

    lowest = min(-1.05, layout.points[:, 1].min() - 1.5 * layout.radius)
    ax.set(xlim=(-_REACH, _REACH), ylim=(lowest - _ROOM_FOR_LEGEND, _REACH), aspect="equal")
    ax.set_axis_off()
    # Matplotlib still measures the ticks of an axis that is off, unless it is also invisible.
    ax.xaxis.set_visible(False)
    ax.yaxis.set_visible(False)
    return layout


def _draw_head(ax: Axes) -> None:
    nose = Polygon([(-0.11, 0.99), (0, 1.13), (0.11, 0.99)])
    ears = [Ellipse((x, 0), width=0.14, height=0.34) for x in (-1.02, 1.02)]
    scalp = Circle((0, 0), radius=1)
    for part in (nose, *ears, scalp):
        part.set(facecolor="white", edgecolor=OUTLINE_COLOUR, linewidth=1.3, zorder=1)
        # `add_patch` would search the curves for the axes' limits, which are set anyway.
        ax.add_artist(part)
    for x, side in ((-1.05, "L"), (1.05, "R")):
        ax.text(x, 0.27, side, ha="center", va="center", color=OUTLINE_COLOUR)


def _draw_discs(ax: Axes, layout: ScalpLayout, regions: Sequence[str]) -> None:
    discs = EllipseCollection(
        widths=2 * layout.radius,
        heights=2 * layout.radius,
        angles=0,
        units="xy",
        offsets=layout.points,
        offset_transform=ax.transData,
        facecolors=[REGION_STYLES[region].colour for region in regions],
        edgecolors=OUTLINE_COLOUR,
        linewidths=0.7,
        zorder=3,
    )
    ax.add_collection(discs, autolim=False)


def _add_region_legend(ax: Axes, regions: Sequence[str]) -> None:
    dots = region_dots(regions, size=9)
    ax.legend(
        handles=dots,
        loc="lower center",
        ncols=len(dots),
        frameon=False,
        fontsize=8,
        columnspacing=1,
        handletextpad=0.1,
        borderaxespad=0,
    )


def region_dots(regions: Sequence[str], size: float) -> list[Line2D]:
    """Return a legend's entry for each colour of region, as a dot of a size in points."""
    style: dict[str, Any] = {"linestyle": "", "marker": "o", "markeredgecolor": OUTLINE_COLOUR}
    return [
        Line2D([], [], label=label, markerfacecolor=colour, markersize=size, **style)
        for label, colour in region_legend(regions).items()
    ]


class _ElectrodeLabel(Text):
    """Text whose height is given in data units, so that it fits its disc on axes of any size."""

    def __init__(self, x: float, y: float, name: str, height: float, **style: Any) -> None:
        super().__init__(x, y, literal(name), verticalalignment="center_baseline", **style)
        self.set(zorder=4, in_layout=False, clip_on=False)
        self._height = height

    def draw(self, renderer: RendererBase) -> None:
        (_, bottom), (_, top) = self.get_transform().transform([(0, 0), (0, self._height)])
        points = (top - bottom) / renderer.points_to_pixels(1)
        self.set_fontsize(min(_LARGEST_LABEL_POINTS, points))
        super().draw(renderer)


def _label_in_disc(x: float, y: float, name: str, radius: float) -> Text:
    # A name of more than three letters shrinks until it fits the disc's width.
    height = radius * min(0.86, 2.7 / len(name))
    return _ElectrodeLabel(x, y, name, height, horizontalalignment="center")


def _label_outside_circle(x: float, y: float, name: str, radius: float) -> Text:
    # A name shrinks until it clears its neighbours and ends within the axes.
    height = min(0.055, 2 * radius, 0.42 / len(name))
    angle, alignment = np.degrees(np.arctan2(y, x)), "left"
    if round(x, 9) < 0:
        # On the left half, the names are turned round so that they are not upside down.
        angle, alignment = angle + 180, "right"
    label = _ElectrodeLabel(1.07 * x, 1.07 * y, name, height, horizontalalignment=alignment)
    label.set(rotation=angle, rotation_mode="anchor")
    return label
