"""The graph over trials."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..subject import Result
from ._drawing.canvas import Panel, axes_or_new, figure_of, set_title
from ._drawing.scales import WEIGHT_EDGE_MAP, WEIGHT_LABEL, colour_bar, symmetric_scale
from ._drawing.settings import figure_function
from ._drawing.text import literal, text_height, text_width
from ._titles import edge_count

# With more conditions than this, their names only fit upright.
_MAX_LEVEL_NAMES = 6
_NAME_POINTS = 8


@figure_function
def plot_trials(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw the graph over trials as a matrix, with the trials sorted by condition.

    Parameters
    ----------
    result : Result
        Fitted with ``trial_graph=True``.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    conditions = np.array(list(result.trials.values()))
    order = np.argsort(conditions, kind="stable")
    graph = result.graph("trial")[np.ix_(order, order)]
    norm = symmetric_scale(graph)
    names, counts = np.unique(conditions, return_counts=True)
    labels = [f"{literal(name, 20)}\n({count})" for name, count in zip(names, counts, strict=True)]
    ax = axes_or_new(ax, _panel(labels))
    edges = np.ma.masked_equal(graph, 0)
    ax.imshow(edges, cmap=WEIGHT_EDGE_MAP, norm=norm, origin="lower", interpolation="none")
    _mark_conditions(ax, labels, counts)
    ax.set_xlabel("Trials by condition (count), in recorded order within each")
    set_title(ax, f"{result.title}\nGraph over trials: {edge_count(result, 'trial')}")
    colour_bar(ax, WEIGHT_EDGE_MAP, norm, WEIGHT_LABEL)
    return figure_of(ax)


def _panel(labels: list[str]) -> Panel:
    """Return a square with margins that hold the conditions' names, level or upright."""
    widest = max(text_width(label, _NAME_POINTS) for label in labels)
    tallest = max(text_height(label, _NAME_POINTS) for label in labels)
    below = widest if len(labels) > _MAX_LEVEL_NAMES else tallest
    return Panel(width=5.4, height=5.4, left=widest + 0.3, bottom=below + 0.5)


def _mark_conditions(ax: Axes, labels: list[str], counts: np.ndarray) -> None:
    """Name each condition at the middle of its trials, and draw lines between conditions."""
    starts = np.cumsum(counts) - counts
    middles = starts + (counts - 1) / 2
    rotation = 90 if len(labels) > _MAX_LEVEL_NAMES else 0
    ax.set_xticks(middles, labels, fontsize=_NAME_POINTS, rotation=rotation)
    ax.set_yticks(middles, labels, fontsize=_NAME_POINTS)
    for boundary in starts[1:] - 0.5:
        ax.axhline(boundary, color="0.6", linewidth=0.7)
        ax.axvline(boundary, color="0.6", linewidth=0.7)
