"""The edges that volume conduction alone would give, and those that are left."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..subject import Result
from ._drawing.canvas import new_figure
from ._drawing.cap import draw_cap
from ._drawing.curves import edge_curves
from ._drawing.edges import draw_edges
from ._drawing.layout import ScalpLayout
from ._drawing.scales import WEIGHT_EDGE_MAP, WEIGHT_LABEL, colour_bar, symmetric_scale
from ._drawing.text import literal


def plot_conduction(result: Result) -> Figure:
    """Split the graph over electrodes into the edges that the head alone gives, and the rest.

    Thin grey lines are edges of the volume-conduction reference that the subject lacks.

    Parameters
    ----------
    result : Result

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the result has no volume-conduction reference.
    """
    graph = result.graph()
    from_head = result.graph("conduction") != 0
    shared = np.where(from_head, graph, 0)
    remaining = np.where(from_head, 0, graph)
    lacking = from_head & (graph == 0)
    n_shared, n_remaining, n_lacking = (
        np.count_nonzero(edges) // 2 for edges in (shared, remaining, lacking)
    )

    figure = new_figure(11.5, 6.4)
    figure.suptitle(literal(result.title, 100), fontsize=11)
    left, right = figure.subplots(1, 2)
    norm = symmetric_scale(graph)
    for ax, edges in ((left, shared), (right, remaining)):
        layout = draw_cap(ax, result)
        draw_edges(ax, layout, edges, WEIGHT_EDGE_MAP, norm)
    _draw_in_grey(left, layout, lacking)
    left.set_title(
        f"The head alone would give {n_shared} of the {n_shared + n_remaining} edges\n"
        f"grey: {n_lacking} more that it gives and the subject lacks",
        fontsize=10,
    )
    right.set_title(
        f"{n_remaining} left\nno proof of coupling: a sphere is a rough head", fontsize=10
    )
    colour_bar([left, right], WEIGHT_EDGE_MAP, norm, WEIGHT_LABEL)
    return figure


def _draw_in_grey(ax: Axes, layout: ScalpLayout, edges: np.ndarray) -> None:
    sources, targets = np.nonzero(np.triu(edges))
    curves = edge_curves(layout, sources, targets)
    lines = LineCollection(list(curves), colors="0.6", linewidths=0.8, zorder=1.5)
    ax.add_collection(lines, autolim=False)
