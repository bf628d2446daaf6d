"""The edges in which the drawn graphs of two groups differ."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError

from .._types import Array
from ..groups import Comparison
from ..stats import SIGNIFICANCE_LEVEL
from ._drawing.canvas import axes_or_new, figure_of, set_title
from ._drawing.cap import LARGE_HEAD, draw_cap
from ._drawing.edges import draw_edges, draw_grey_edges
from ._drawing.matrix import pair_matrix
from ._drawing.scales import EFFECT_EDGE_MAP, colour_bar, symmetric_scale
from ._drawing.settings import figure_function
from ._titles import design_title, positive_effect, tests_change

# An edge that is the same within each group has a huge t, which would pale all the others.
_LARGEST_T = 10


@figure_function
def plot_difference(
    comparison: Comparison, min_difference: float = 0.3, *, ax: Axes | None = None
) -> Figure:
    """Draw the edges of the subjects' graphs that differ between two groups.

    An edge's colour and width show its t statistic, which tests its share of a subject's total
    weight. It is solid only if that test passes the control of the false discovery rate. Where
    nothing could be tested, the colour shows the difference in the share of subjects.

    Parameters
    ----------
    comparison : Comparison
        Or its ``interaction``.
    min_difference : float
        Of the edges that do not pass, draw those whose share of subjects differs this much.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    if len(comparison.contrast) != 2:
        raise InputError("A difference graph needs a contrast of two groups.")
    ax = axes_or_new(ax, LARGE_HEAD)
    if comparison.edge_tests.empty:
        verdict = _draw_shares(ax, comparison, min_difference)
    else:
        verdict = _draw_tests(ax, comparison, min_difference)
    set_title(ax, f"Drawn graphs: {design_title(comparison)}\n{verdict}")
    return figure_of(ax)


def _draw_tests(ax: Axes, comparison: Comparison, min_difference: float) -> str:
    """Draw the edges by their tests, and return the words that explain them."""
    tests, labels = comparison.edge_tests, comparison.labels
    passes = tests["p_adjusted"] <= SIGNIFICANCE_LEVEL
    shown = tests[passes | _reaches(tests["share_a"] - tests["share_b"], min_difference)]
    graph = pair_matrix(shown, "t", labels).clip(-_LARGEST_T, _LARGEST_T)
    is_solid = pair_matrix(tests[passes], "t", labels) != 0
    norm = symmetric_scale(graph)
    layout = draw_cap(ax, comparison)
    draw_edges(ax, layout, graph, EFFECT_EDGE_MAP, norm, dotted=~is_solid)
    meaning = f"t statistic; orange: {positive_effect(comparison, 'stronger')}"
    colour_bar(ax, EFFECT_EDGE_MAP, norm, meaning)

    verdict = (
        f"solid: {passes.sum()} of {len(tests)} edges pass a false discovery rate of "
        f"{SIGNIFICANCE_LEVEL:.0%}\n{_meaning_of_dots(min_difference)}"
    )
    is_untested = pair_matrix(tests.assign(tested=1), "tested", labels) == 0
    too_rare = is_untested & _reaches(_share_difference(comparison), min_difference)
    if too_rare.any():
        draw_grey_edges(ax, layout, too_rare)
        verdict += "\ngrey: the same, but too rare to test"
    return verdict


def _draw_shares(ax: Axes, comparison: Comparison, min_difference: float) -> str:
    """Draw the edges of groups that could not be tested, and return the words for them."""
    difference = _share_difference(comparison)
    graph = np.where(_reaches(difference, min_difference), difference, 0)
    norm = Normalize(-1, 1)
    draw_edges(ax, draw_cap(ax, comparison), graph, EFFECT_EDGE_MAP, norm, dotted=True)
    colour_bar(ax, EFFECT_EDGE_MAP, norm, "Difference in the share of subjects with the edge")
    return f"not tested\n{_meaning_of_dots(min_difference)}"


def _share_difference(comparison: Comparison) -> Array:
    """Return by how much more of the first group's subjects have each edge, (node, node)."""
    first, second = (comparison.groups[name] for name in comparison.contrast)
    if tests_change(comparison):
        # These groups' graphs pool both conditions, and so say nothing of a change.
        return np.zeros_like(first.prevalence)
    return first.prevalence - second.prevalence


def _reaches(difference: Array, min_difference: float) -> np.ndarray:
    # Without the rounding, 7 of 10 subjects less 4 of 10 would fall short of 0.3.
    size = np.abs(difference).round(9)
    return (size >= min_difference) & (size > 0)


def _meaning_of_dots(min_difference: float) -> str:
    return f"dotted: the share of subjects differs by {min_difference:g} or more, descriptive only"
