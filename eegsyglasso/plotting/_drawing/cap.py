"""A head with its electrodes."""

from collections.abc import Sequence
from typing import Any, Protocol

from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Ellipse, Polygon

from data_loaders import electrodes

from ..._types import Array
from .canvas import Panel, hide_axis
from .colours import OUTLINE_COLOUR, REGION_STYLES, region_legend
from .labels import label_in_disc, label_outside_circle
from .layout import ScalpLayout, scalp_layout

# A head is large if it is alone in its figure, and smaller beside another panel.
LARGE_HEAD = Panel(width=6.4, height=6.6)
HEAD = Panel(width=5.6, height=5.8)
# The nose and the ears end within this distance from the centre, in head radii.
_REACH = 1.15
_ROOM_FOR_LEGEND = 0.17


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
    make_label = label_in_disc if layout.has_head else label_outside_circle
    for (x, y), name in zip(layout.points, cap.labels, strict=True):
        ax.add_artist(make_label(x, y, name, layout.radius))
    _add_region_legend(ax, regions)
    if layout.has_head:
        draw_head(ax)
        for x, side in ((-1.05, "L"), (1.05, "R")):
            ax.text(x, 0.27, side, ha="center", va="center", color=OUTLINE_COLOUR)
    frame_head(ax, layout, room_below=_ROOM_FOR_LEGEND)
    return layout


def frame_head(ax: Axes, layout: ScalpLayout, room_below: float = 0) -> None:
    """Fit an axes to a head and any electrodes below it. `room_below` is in head radii."""
    lowest = min(-1.05, layout.points[:, 1].min() - 1.5 * layout.radius)
    ax.set(xlim=(-_REACH, _REACH), ylim=(lowest - room_below, _REACH), aspect="equal")
    hide_axis(ax)


def draw_head(ax: Axes) -> None:
    """Draw a head of radius 1 from above, with the nose up."""
    nose = Polygon([(-0.11, 0.99), (0, 1.13), (0.11, 0.99)])
    ears = [Ellipse((x, 0), width=0.14, height=0.34) for x in (-1.02, 1.02)]
    scalp = Circle((0, 0), radius=1)
    for part in (nose, *ears, scalp):
        part.set(facecolor="white", edgecolor=OUTLINE_COLOUR, linewidth=1.3, zorder=1)
        # `add_patch` would search the curves for the axes' limits, which are set anyway.
        ax.add_artist(part)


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
