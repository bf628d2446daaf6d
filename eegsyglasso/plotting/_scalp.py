"""The graph over electrodes, of a subject or of a group."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..groups import GroupGraph
from ..subject import Result
from ._drawing.canvas import axes_or_new, figure_of, set_title
from ._drawing.cap import LARGE_HEAD, draw_cap
from ._drawing.edges import draw_edges
from ._drawing.scales import (
    MAGNITUDE_EDGE_MAP,
    WEIGHT_EDGE_MAP,
    WEIGHT_LABEL,
    colour_bar,
    symmetric_scale,
)
from ._drawing.settings import figure_function
from ._titles import edge_count

SHARE_LABEL = "Share of subjects with the edge"


@figure_function
def plot_scalp(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw the graph over electrodes, seen from above with the nose up.

    An edge's width shows its strength, and its colour its weight and sign. Without positions
    the channels lie on a circle.

    Parameters
    ----------
    result : Result
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    ax = axes_or_new(ax, LARGE_HEAD)
    norm = symmetric_scale(result.graph())
    draw_subject(ax, result, norm)
    colour_bar(ax, WEIGHT_EDGE_MAP, norm, WEIGHT_LABEL)
    return figure_of(ax)


@figure_function
def plot_consensus(group: GroupGraph, min_share: float = 0.5, *, ax: Axes | None = None) -> Figure:
    """Draw the edges that a group's subjects have in common.

    Parameters
    ----------
    group : GroupGraph
        One of ``Comparison.groups``.
    min_share : float
        Draw edges that at least this share of the subjects have.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    ax = axes_or_new(ax, LARGE_HEAD)
    draw_consensus(ax, group, min_share)
    colour_bar(ax, MAGNITUDE_EDGE_MAP, Normalize(min_share, 1), SHARE_LABEL)
    return figure_of(ax)


def draw_subject(ax: Axes, result: Result, norm: Normalize) -> None:
    """Draw a subject's graph over electrodes, with its title."""
    layout = draw_cap(ax, result)
    draw_edges(ax, layout, result.graph(), WEIGHT_EDGE_MAP, norm)
    set_title(ax, f"{result.title}\nGraph over electrodes: {edge_count(result, 'node')}")


def draw_consensus(ax: Axes, group: GroupGraph, min_share: float) -> None:
    """Draw a group's consensus graph, with its title."""
    graph = np.where(group.prevalence >= min_share, group.prevalence, 0)
    layout = draw_cap(ax, group)
    draw_edges(ax, layout, graph, MAGNITUDE_EDGE_MAP, Normalize(min_share, 1))
    count = f"{np.count_nonzero(graph) // 2} edges in at least {min_share:.0%} of subjects"
    set_title(ax, f"{group.title}\n{count}")
