"""The node graph around nilearn's glass brain. The nodes are sensors, not sources."""

import re
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from data_loaders import InputError, electrodes

from ..subject import Result
from ._scalp import edge_count
from ._style import REGIONS, SIGNED, WEIGHT_LABEL, canvas, colour_bar, figure_of, largest, literal

if TYPE_CHECKING:
    from nilearn.plotting.html_connectome import ConnectomeView

_CAVEAT = "Sensor positions, not brain sources"
_MARGIN = 8  # mm around the outermost electrode


def can_draw_brain(result: Result) -> bool:
    """Tell whether enough electrodes have positions."""
    return bool(np.isfinite(result.positions).all(axis=1).sum() >= 2)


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
    from nilearn.plotting import plot_connectome  # slow to import

    graph, coordinates, _, regions = _placed(result)
    ax, limit = canvas(ax, 12, 4.8), largest(graph)
    ax.set_axis_off()
    unplaced = len(result.labels) - len(graph)
    caveat = _CAVEAT + (f"; {unplaced} unplaced channels not shown" if unplaced else "")
    ax.set_title(f"{literal(result.title)}: {edge_count(result, 'node')}\n{caveat}", fontsize=11)
    entries = {name: colour for region, (colour, name) in REGIONS.items() if region in regions}
    dots = [Line2D([], [], ls="", marker="o", mfc=c, mec="0.25") for c in entries.values()]
    ax.legend(
        dots, list(entries), loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False
    )
    colour_bar(ax, SIGNED, Normalize(-limit, limit), WEIGHT_LABEL, shrink=0.95)
    figure = figure_of(ax)
    figure.draw_without_rendering()  # nilearn takes over the area that `ax` has now
    figure.set_layout_engine("none")
    display = plot_connectome(
        graph,
        coordinates,
        node_color=[REGIONS[region][0] for region in regions],
        node_size=36,
        node_kwargs={"edgecolors": "0.25", "linewidths": 0.6},
        edge_cmap=SIGNED,
        edge_vmin=-limit,
        edge_vmax=limit,
        figure=figure,
        axes=ax.get_position().bounds,
        colorbar=False,
    )
    for view, columns in {"x": [1, 2], "y": [0, 2], "z": [0, 1]}.items():
        panel = display.axes[view].ax  # fitted to the brain, which would clip the scalp
        corners = np.vstack([coordinates[:, columns], np.c_[panel.get_xlim(), panel.get_ylim()]])
        (left, bottom), (right, top) = corners.min(axis=0) - _MARGIN, corners.max(axis=0) + _MARGIN
        panel.set(xlim=(left, right), ylim=(bottom, top))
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

    graph, coordinates, labels, regions = _placed(result)
    if not graph.any():
        raise InputError(f"{result.subject} has no edges between placed electrodes to show.")
    # The names land in a script and in Plotly's own markup, so only plain characters pass.
    title, *labels = (re.sub(r"[^\w ().,+-]", "_", text) for text in (result.title, *labels))
    return view_connectome(
        graph,
        coordinates,
        edge_cmap=SIGNED,
        node_color=[REGIONS[region][0] for region in regions],
        node_size=6,
        node_labels=labels,
        title=f"{title}. {_CAVEAT}. Colour is the weight in Ψ.",
        title_fontsize=14,
        colorbar_fontsize=12,
    )


def _placed(result: Result) -> tuple[np.ndarray, np.ndarray, list[str], list[str]]:
    """Return the graph, MNI millimetres, labels and regions of the placed electrodes."""
    if not can_draw_brain(result):
        raise InputError(f"{result.subject} has no electrode positions. Give a montage.")
    placed = np.flatnonzero(np.isfinite(result.positions).all(axis=1))
    labels, positions = [result.labels[i] for i in placed], result.positions[placed]
    graph = result.graph()[np.ix_(placed, placed)]
    return graph, electrodes.to_mni(positions), labels, electrodes.regions(labels, positions)
