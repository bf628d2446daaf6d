"""The pairs of one subject that pass the test of lagged coupling."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError

from ..stats import SIGNIFICANCE_LEVEL
from ..subject import Result
from ._drawing.canvas import axes_or_new, figure_of, set_title
from ._drawing.cap import LARGE_HEAD, draw_cap
from ._drawing.edges import draw_arrows, keep_strongest
from ._drawing.scales import MAGNITUDE_EDGE_MAP, colour_bar, largest
from ._drawing.settings import figure_function
from ._titles import ARROW_CAVEAT, ARROW_MEANING


@figure_function
def plot_lagged(result: Result, max_arrows: int = 60, *, ax: Axes | None = None) -> Figure:
    """Draw the pairs with significant lagged coupling, as arrows from the end ahead in phase.

    An arrow's direction is ambiguous by half a cycle, since it depends on the polarity of the
    sources and on the reference. It does not show which end drives the other.

    Parameters
    ----------
    result : Result
    max_arrows : int
        Draw only this many of the strongest pairs. The title says how many there are.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the result has no lagged coupling.
    """
    if max_arrows < 1:
        raise InputError(f"max_arrows must be 1 or more; got {max_arrows}.")
    graph = result.graph("lagged")
    n_passing = int(np.count_nonzero(graph)) // 2
    ax = axes_or_new(ax, LARGE_HEAD)
    layout = draw_cap(ax, result)
    set_title(ax, f"{result.title}\n{_caption(n_passing, max_arrows)}")
    if n_passing:
        norm = Normalize(0, largest(graph))
        draw_arrows(ax, layout, keep_strongest(graph, max_arrows), MAGNITUDE_EDGE_MAP, norm)
        colour_bar(ax, MAGNITUDE_EDGE_MAP, norm, "Lagged coupling (no unit; at most 1)")
    return figure_of(ax)


def _caption(n_passing: int, max_arrows: int) -> str:
    test = f"the family-wise {SIGNIFICANCE_LEVEL:.0%} test"
    if not n_passing:
        return f"Lagged coupling: no pair passes {test}"
    pairs_pass = "1 pair passes" if n_passing == 1 else f"{n_passing} pairs pass"
    caption = f"Lagged coupling: {pairs_pass} {test}"
    if n_passing > max_arrows:
        caption += f"; the strongest {max_arrows} are drawn"
    return f"{caption}\n{ARROW_MEANING}\n{ARROW_CAVEAT}"
