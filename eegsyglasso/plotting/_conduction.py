"""The edges that volume conduction alone would give, and those that are left."""

import numpy as np
from matplotlib.figure import Figure

from ..subject import Result
from ._drawing.canvas import figure_of, new_panels, set_heading, set_title
from ._drawing.cap import HEAD, draw_cap
from ._drawing.edges import draw_edges, draw_grey_edges
from ._drawing.scales import WEIGHT_EDGE_MAP, WEIGHT_LABEL, colour_bar, symmetric_scale
from ._drawing.settings import figure_function


@figure_function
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

    left, right = new_panels([HEAD, HEAD])
    norm = symmetric_scale(graph)
    for ax, edges in ((left, shared), (right, remaining)):
        layout = draw_cap(ax, result)
        draw_edges(ax, layout, edges, WEIGHT_EDGE_MAP, norm)
    draw_grey_edges(left, layout, lacking)
    set_title(
        left,
        f"The head alone would give {n_shared} of the {n_shared + n_remaining} edges\n"
        f"grey: {n_lacking} more that it gives and the subject lacks",
    )
    set_title(right, f"{n_remaining} left\nno proof of coupling: a sphere is a rough head")
    colour_bar(right, WEIGHT_EDGE_MAP, norm, WEIGHT_LABEL)
    figure = figure_of(left)
    set_heading(figure, result.title)
    return figure
