"""Degree and strength as maps over the scalp."""

from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError

from ..groups import GroupGraph
from ..subject import Result
from ._drawing.canvas import axes_or_new, figure_of, new_panels, set_heading, set_title
from ._drawing.scales import AMOUNT_MAP, colour_bar, largest
from ._drawing.scalp_map import draw_scalp_map, map_panel
from ._drawing.settings import figure_function

NODE_MEASURE_LABELS = {"degree": "Degree (edges)", "strength": "Strength (sum of absolute weights)"}


@figure_function
def plot_topomap(
    result: Result | GroupGraph, measure: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Map each electrode's degree or strength; without positions, draw bars.

    Parameters
    ----------
    result : Result or GroupGraph
        A subject, or a group, whose mean is drawn.
    measure : {"degree", "strength"}, optional
        By default both in a new figure, or the degree in `ax`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    if measure is not None and measure not in NODE_MEASURE_LABELS:
        raise InputError(f"measure must be 'degree' or 'strength'; got {measure!r}.")
    if measure is None and ax is None:
        return _both_measures(result)
    ax = axes_or_new(ax, map_panel(result))
    draw_topomaps([ax], [result], measure or "degree")
    set_title(ax, result.title)
    return figure_of(ax)


def draw_topomaps(axes: list[Axes], results: list[Result | GroupGraph], measure: str) -> None:
    """Draw one measure of several subjects or groups on one scale."""
    columns = [result.nodes()[measure].to_numpy(dtype=float) for result in results]
    norm = Normalize(0, largest(*columns))
    for ax, result, values in zip(axes, results, columns, strict=True):
        draw_scalp_map(ax, result, values, AMOUNT_MAP, norm)
    colour_bar(axes, AMOUNT_MAP, norm, NODE_MEASURE_LABELS[measure])


def _both_measures(result: Result | GroupGraph) -> Figure:
    panel = map_panel(result, has_bar=True)
    axes = new_panels([panel, panel])
    for ax, measure in zip(axes, NODE_MEASURE_LABELS, strict=True):
        draw_topomaps([ax], [result], measure)
    figure = figure_of(axes[0])
    set_heading(figure, result.title)
    return figure
