"""The graph over trials."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..subject import Result
from ._drawing.canvas import axes_or_new, figure_of
from ._drawing.scales import WEIGHT_EDGE_MAP, WEIGHT_LABEL, colour_bar, symmetric_scale
from ._drawing.text import literal
from ._titles import edge_count

# With more conditions than this, their names only fit upright.
_MAX_LEVEL_NAMES = 6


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
    ax = axes_or_new(ax, 7.4, 6.4)
    edges = np.ma.masked_equal(graph, 0)
    ax.imshow(edges, cmap=WEIGHT_EDGE_MAP, norm=norm, origin="lower", interpolation="none")
    _mark_conditions(ax, conditions[order])
    ax.set_xlabel("Trials by condition (count), in recorded order within each")
    ax.set_title(f"{literal(result.title)}\nΨ_trial: {edge_count(result, 'trial')}", fontsize=11)
    colour_bar(ax, WEIGHT_EDGE_MAP, norm, WEIGHT_LABEL)
    return figure_of(ax)


def _mark_conditions(ax: Axes, sorted_conditions: np.ndarray) -> None:
    """Name each condition at the middle of its trials, and draw lines between conditions."""
    names, starts, counts = np.unique(sorted_conditions, return_index=True, return_counts=True)
    middles = starts + (counts - 1) / 2
    labels = [f"{literal(name, 20)}\n({count})" for name, count in zip(names, counts, strict=True)]
    rotation = 90 if len(names) > _MAX_LEVEL_NAMES else 0
    ax.set_xticks(middles, labels, fontsize=8, rotation=rotation)
    ax.set_yticks(middles, labels, fontsize=8)
    for boundary in starts[1:] - 0.5:
        ax.axhline(boundary, color="0.6", linewidth=0.7)
        ax.axvline(boundary, color="0.6", linewidth=0.7)
