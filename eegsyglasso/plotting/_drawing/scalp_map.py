"""A value for each electrode, as a map over the scalp or, without positions, as bars."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize
from matplotlib.path import Path
from scipy.interpolate import RBFInterpolator
from scipy.spatial import ConvexHull

from ..._types import Array
from .canvas import Panel, open_frame
from .cap import Cap, draw_head, frame_head
from .colours import OUTLINE_COLOUR
from .labels import label_in_disc
from .layout import ScalpLayout, scalp_layout
from .scales import BAR_ROOM
from .text import literal, text_width

_MAP = Panel(width=3.8, height=3.7)
_GRID = np.linspace(-1, 1, 81)
# The number is even, so that zero divides two colours on a symmetric scale.
_N_COLOURS = 32
# A map reaches this far beyond the outermost electrodes, in head radii.
_REACH = 0.5
# The map is rounded within about this distance of an electrode, in head radii.
_ROUNDING = 0.12


def map_panel(cap: Cap, *, has_bar: bool = False) -> Panel:
    """Return the panel for a map of this cap, with a margin for a colour bar if it has one."""
    panel = replace(_MAP, right=BAR_ROOM) if has_bar else _MAP
    if scalp_layout(cap.positions).has_head:
        return panel
    longest = max(text_width(literal(label), _name_points(cap)) for label in cap.labels)
    return replace(panel, left=longest + 0.3, bottom=0.35, right=max(panel.right, 0.25))


def draw_scalp_map(
    ax: Axes,
    cap: Cap,
    values: Array,
    cmap: Colormap,
    norm: Normalize,
    marked: np.ndarray | None = None,
) -> None:
    """Draw a value for each electrode, with a white dot on those that are `marked`."""
    layout = scalp_layout(cap.positions)
    if marked is None:
        marked = np.zeros(len(values), dtype=bool)
    if not layout.has_head:
        _draw_bars(ax, cap, values, cmap, norm)
        _mark(ax, np.column_stack([values[marked], np.flatnonzero(marked)]))
        return
    draw_head(ax)
    _fill(ax, layout.points[layout.on_head], values[layout.on_head], cmap, norm)
    ax.plot(*layout.points[layout.on_head].T, "o", color="black", markersize=1.2, zorder=3)
    if not layout.on_head.all():
        _draw_unplaced(ax, cap, layout, cmap(norm(values)))
    _mark(ax, layout.points[marked])
    frame_head(ax, layout, room_below=0 if layout.on_head.all() else layout.radius)


def _mark(ax: Axes, points: Array) -> None:
    x, y = points.T
    ax.scatter(x, y, s=34, c="white", edgecolors="black", linewidths=1, zorder=4, clip_on=False)


def _fill(ax: Axes, points: Array, values: Array, cmap: Colormap, norm: Normalize) -> None:
    # Multiquadrics pass through every value, and level off beyond the outermost electrodes.
    surface = RBFInterpolator(points, values, kernel="multiquadric", epsilon=1 / _ROUNDING)
    x, y = np.meshgrid(_GRID, _GRID)
    heights = surface(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
    # The map must not show more, or less, than any electrode has.
    heights = heights.clip(values.min(), values.max())
    levels = np.asarray(norm.inverse(np.linspace(0, 1, _N_COLOURS + 1)))
    bands = ax.contourf(x, y, heights, levels, cmap=cmap, norm=norm, extend="both", zorder=2)
    # PDF viewers show seams between the bands, unless each has an outline of its own colour.
    bands.set(edgecolor="face", linewidth=0.3)
    bands.set_clip_path(_covered_area(points), ax.transData)


def _covered_area(points: Array) -> Path:
    """Return the part of the head that the electrodes cover, so that no more of it is coloured."""
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    ring = _REACH * np.column_stack([np.cos(angles), np.sin(angles)])
    reached = (points[:, np.newaxis] + ring).reshape(-1, 2)
    distances = np.linalg.norm(reached, axis=1, keepdims=True)
    within_head = reached / np.maximum(distances, 1)
    return Path(within_head[ConvexHull(within_head).vertices])


def _draw_unplaced(ax: Axes, cap: Cap, layout: ScalpLayout, colours: np.ndarray) -> None:
    """Show the electrodes that have no position as coloured dots below the head."""
    unplaced = ~layout.on_head
    x, y = layout.points[unplaced].T
    ax.scatter(x, y, s=120, c=colours[unplaced], edgecolors=OUTLINE_COLOUR)
    ax.text(-1.12, -1.0, "no position:", fontsize=8, color=OUTLINE_COLOUR)
    for node in np.flatnonzero(unplaced):
        x, y = layout.points[node]
        ax.add_artist(label_in_disc(x, y - 1.25 * layout.radius, cap.labels[node], layout.radius))


def _draw_bars(ax: Axes, cap: Cap, values: Array, cmap: Colormap, norm: Normalize) -> None:
    rows = range(len(values))
    ax.barh(rows, values, color=cmap(norm(values)), edgecolor=OUTLINE_COLOUR, linewidth=0.3)
    open_frame(ax)
    ax.set_yticks(rows, [literal(label) for label in cap.labels], fontsize=_name_points(cap))
    low, high = np.asarray(norm.inverse([0, 1]))
    ax.set(xlim=(1.05 * min(low, 0), 1.05 * max(high, 0)), ylim=(len(values), -1))


def _name_points(cap: Cap) -> float:
    return min(8, 230 / len(cap.labels))
