"""The node graph around nilearn's glass brain. The nodes are sensors, not sources."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.transforms import Affine2D, Bbox

from data_loaders import InputError, electrodes

from .._types import Array
from ..subject import Result
from ._drawing.brain_outline import PROJECTIONS, brain_outline
from ._drawing.canvas import Panel, axes_or_new, figure_of, hide_axis, set_title
from ._drawing.cap import region_dots
from ._drawing.colours import OUTLINE_COLOUR, REGION_STYLES
from ._drawing.edges import edge_widths, weakest_first
from ._drawing.layout import has_position
from ._drawing.scales import WEIGHT_EDGE_MAP, WEIGHT_LABEL, colour_bar, symmetric_scale
from ._drawing.settings import figure_function
from ._titles import edge_count

if TYPE_CHECKING:
    from nilearn.plotting.html_connectome import ConnectomeView

_CAVEAT = "Sensor positions, not brain sources"
_MARGIN_MM = 8
# The first of the MNI axes runs from the left to the right.
_LEFT_TO_RIGHT = 0
_PANEL = Panel(width=11, height=4.1, bottom=0.45)


class _Sensors(NamedTuple):
    """The electrodes that have a position, in MNI millimetres, and the graph among them."""

    labels: list[str]
    regions: list[str]
    coordinates: Array
    graph: Array

    @property
    def colours(self) -> list[str]:
        return [REGION_STYLES[region].colour for region in self.regions]


def can_draw_brain(result: Result) -> bool:
    """Tell whether enough electrodes have positions."""
    return bool(has_position(result.positions).sum() >= 2)


@figure_function
def plot_glass_brain(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw the node graph at the sensors' MNI positions, from the side, the back and above.

    Parameters
    ----------
    result : Result
        Channels without a position are left out, and counted in the title.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    sensors = _placed_sensors(result)
    norm = symmetric_scale(sensors.graph)
    ax = axes_or_new(ax, _PANEL)
    # The projections stand side by side in one axes, whose unit is the millimetre.
    boxes: list[Bbox] = []
    for projection in PROJECTIONS:
        left = boxes[-1].x1 if boxes else 0
        boxes.append(_draw_projection(ax, projection, sensors, norm, left))
    everything = Bbox.union(boxes)
    ax.set(xlim=everything.intervalx, ylim=everything.intervaly, aspect="equal")
    hide_axis(ax)
    set_title(ax, _title(result, sensors))
    dots = region_dots(sensors.regions, size=6)
    ax.legend(handles=dots, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    colour_bar(ax, WEIGHT_EDGE_MAP, norm, WEIGHT_LABEL)
    return figure_of(ax)


def view_glass_brain(result: Result) -> "ConnectomeView":
    """Return nilearn's interactive 3D view of the node graph at the sensors' positions.

    Parameters
    ----------
    result : Result

    Returns
    -------
    nilearn.plotting.html_connectome.ConnectomeView
        A notebook shows it, and ``save_as_html`` writes it.
    """
    # This import is slow, and only this view needs it.
    from nilearn.plotting import view_connectome

    sensors = _placed_sensors(result)
    if not sensors.graph.any():
        raise InputError(f"{result.subject} has no edges between placed electrodes to show.")
    return view_connectome(
        sensors.graph,
        sensors.coordinates,
        edge_cmap=WEIGHT_EDGE_MAP,
        node_color=sensors.colours,
        node_size=6,
        node_labels=[_without_markup(label) for label in sensors.labels],
        title=f"{_without_markup(result.title)}. {_CAVEAT}. Colour is the weight in Ψ.",
        title_fontsize=14,
        colorbar_fontsize=12,
    )


def _placed_sensors(result: Result) -> _Sensors:
    if not can_draw_brain(result):
        raise InputError(f"{result.subject} has no electrode positions. Give a montage.")
    placed = np.flatnonzero(has_position(result.positions))
    labels = [result.labels[node] for node in placed]
    positions = result.positions[placed]
    return _Sensors(
        labels=labels,
        regions=electrodes.regions(labels, positions),
        coordinates=electrodes.to_mni(positions),
        graph=result.graph()[np.ix_(placed, placed)],
    )


def _title(result: Result, sensors: _Sensors) -> str:
    title = f"{result.title}: {edge_count(result, 'node')}\n{_CAVEAT}"
    n_unplaced = len(result.labels) - len(sensors.labels)
    if n_unplaced:
        title += f"; {n_unplaced} unplaced channels not shown"
    return title


def _draw_projection(
    ax: Axes, projection: str, sensors: _Sensors, norm: Normalize, left: float
) -> Bbox:
    """Draw the brain and the sensors from one side, starting at `left`, and return their box."""
    strokes = brain_outline(projection)
    mni_axes = PROJECTIONS[projection].mni_axes
    points = sensors.coordinates[:, mni_axes]
    everything = np.vstack([points, *(stroke.path.vertices for stroke in strokes)])
    box = Bbox([everything.min(axis=0), everything.max(axis=0)]).padded(_MARGIN_MM)
    middle_height = (box.y0 + box.y1) / 2
    shift = Affine2D().translate(left - box.x0, -middle_height)
    box = box.transformed(shift)

    for stroke in strokes:
        outline = PathPatch(stroke.path.transformed(shift), fill=False, edgecolor=stroke.colour)
        outline.set(linewidth=stroke.width, alpha=0.7, capstyle="round")
        ax.add_artist(outline)
    _draw_graph(ax, shift.transform(points), sensors, norm)
    if mni_axes[0] == _LEFT_TO_RIGHT:
        for x, side in ((box.x0 + _MARGIN_MM, "L"), (box.x1 - _MARGIN_MM, "R")):
            ax.text(x, box.y1 - _MARGIN_MM, side, ha="center", va="top")
    return box


def _draw_graph(ax: Axes, points: Array, sensors: _Sensors, norm: Normalize) -> None:
    sources, targets = weakest_first(sensors.graph, np.triu(sensors.graph, 1) != 0)
    weights = sensors.graph[sources, targets]
    lines = LineCollection(
        list(np.stack([points[sources], points[targets]], axis=1)),
        colors=WEIGHT_EDGE_MAP(norm(weights)),
        linewidths=edge_widths(weights, norm),
    )
    ax.add_collection(lines, autolim=False)
    x, y = points.T
    ax.scatter(x, y, s=36, c=sensors.colours, edgecolors=OUTLINE_COLOUR, linewidths=0.6, zorder=3)


def _without_markup(name: str) -> str:
    """Keep only plain characters of a name, which lands in a script and in Plotly's markup."""
    return re.sub(r"[^\w ().,+-]", "_", name)
