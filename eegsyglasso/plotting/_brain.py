"""The node graph around nilearn's glass brain. The nodes are sensors, not sources."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from data_loaders import InputError, electrodes

from .._types import Array
from ..subject import Result
from ._drawing.canvas import axes_or_new, figure_of
from ._drawing.cap import region_dots
from ._drawing.colours import OUTLINE_COLOUR, REGION_STYLES
from ._drawing.layout import has_position
from ._drawing.scales import WEIGHT_EDGE_MAP, WEIGHT_LABEL, colour_bar, symmetric_scale
from ._drawing.text import literal
from ._titles import edge_count

if TYPE_CHECKING:
    from nilearn.plotting.html_connectome import ConnectomeView

_CAVEAT = "Sensor positions, not brain sources"
_MARGIN_MM = 8
# nilearn names a panel by the axis along which it looks, and the panel shows the other two.
_AXES_SHOWN = {"x": [1, 2], "y": [0, 2], "z": [0, 1]}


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
    # nilearn takes seconds to import.
    from nilearn.plotting import plot_connectome

    sensors = _placed_sensors(result)
    norm = symmetric_scale(sensors.graph)
    ax = axes_or_new(ax, 12, 4.8)
    ax.set_axis_off()
    ax.set_title(_title(result, sensors), fontsize=11)
    dots = region_dots(sensors.regions, size=6)
    ax.legend(handles=dots, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    colour_bar(ax, WEIGHT_EDGE_MAP, norm, WEIGHT_LABEL, shrink=0.95)

    # nilearn puts axes of its own over the area of `ax`, so that area is settled first.
    figure = figure_of(ax)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    display = plot_connectome(
        sensors.graph,
        sensors.coordinates,
        node_color=sensors.colours,
        node_size=36,
        node_kwargs={"edgecolors": OUTLINE_COLOUR, "linewidths": 0.6},
        edge_cmap=WEIGHT_EDGE_MAP,
        edge_vmin=norm.vmin,
        edge_vmax=norm.vmax,
        figure=figure,
        axes=ax.get_position().bounds,
        colorbar=False,
    )
    for direction, shown in _AXES_SHOWN.items():
        _widen_to_scalp(display.axes[direction].ax, sensors.coordinates[:, shown])
    return figure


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
    title = f"{literal(result.title)}: {edge_count(result, 'node')}\n{_CAVEAT}"
    n_unplaced = len(result.labels) - len(sensors.labels)
    if n_unplaced:
        title += f"; {n_unplaced} unplaced channels not shown"
    return title


def _widen_to_scalp(panel: Axes, points: Array) -> None:
    """Make room for the sensors in a panel that nilearn has fitted to the brain."""
    corners = np.column_stack([panel.get_xlim(), panel.get_ylim()])
    everything = np.vstack([points, corners])
    left, bottom = everything.min(axis=0) - _MARGIN_MM
    right, top = everything.max(axis=0) + _MARGIN_MM
    panel.set(xlim=(left, right), ylim=(bottom, top))


def _without_markup(name: str) -> str:
    """Keep only plain characters of a name, which lands in a script and in Plotly's markup."""
    return re.sub(r"[^\w ().,+-]", "_", name)
