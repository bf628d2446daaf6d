"""The edges in which the drawn graphs of two groups differ."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError

from ..groups import Comparison
from ..stats import SIGNIFICANCE_LEVEL
from ._drawing.canvas import axes_or_new, figure_of
from ._drawing.cap import HEAD_HEIGHT, HEAD_WIDTH, draw_cap
from ._drawing.edges import draw_edges
from ._drawing.scales import EFFECT_EDGE_MAP, colour_bar
from ._drawing.text import literal

_ROUNDING = 1e-9


def plot_difference(
    comparison: Comparison, min_difference: float = 0.3, *, ax: Axes | None = None
) -> Figure:
    """Draw the edges that are more common in one group than in the other.

    An edge is solid only if its test passes the control of the false discovery rate.

    Parameters
    ----------
    comparison : Comparison
    min_difference : float
        Of the edges that do not pass, draw those whose share of subjects differs this much.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    if len(comparison.contrast) != 2:
        raise InputError("A difference graph needs a contrast of two groups.")
    first, second = (comparison.groups[name] for name in comparison.contrast)
    tests = comparison.edge_tests
    difference = first.prevalence - second.prevalence
    passes = np.zeros(difference.shape, dtype=bool)
    for edge in tests[tests["p_adjusted"] <= SIGNIFICANCE_LEVEL].itertuples():
        passes[first.labels.index(edge.source), first.labels.index(edge.target)] = True
    graph = np.where(np.abs(difference) >= min_difference - _ROUNDING, difference, 0)
    # An edge that everyone has can pass by its strength, and must not be taken for no edge.
    graph = np.where(passes, difference + _ROUNDING, graph)

    ax = axes_or_new(ax, HEAD_WIDTH, HEAD_HEIGHT)
    norm = Normalize(-1, 1)
    draw_edges(ax, draw_cap(ax, first), graph, EFFECT_EDGE_MAP, norm, dotted=~passes)
    verdict = "not tested"
    if len(tests):
        verdict = f"solid: FDR ≤ {SIGNIFICANCE_LEVEL:g} ({passes.sum()} of {len(tests)})"
    ax.set_title(
        f"{literal(f'{first.title} minus {second.title}', 70)}\n"
        f"dotted: differs by {min_difference:g} or more, descriptive only; {verdict}",
        fontsize=10,
    )
    colour_bar(ax, EFFECT_EDGE_MAP, norm, "Difference in the share of subjects with the edge")
    return figure_of(ax)
