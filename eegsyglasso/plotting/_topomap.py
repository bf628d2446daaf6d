"""Degree and strength as maps over the scalp."""

import mne
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError

from .._types import Array
from ..groups import GroupGraph
from ..subject import Result
from ._drawing.canvas import Box, axes_or_new, figure_of, fix_layout, new_figure
from ._drawing.colours import group_colour
from ._drawing.layout import ScalpLayout, scalp_layout
from ._drawing.scales import colour_bar, largest
from ._drawing.text import literal

NODE_MEASURE_LABELS = {"degree": "Degree (edges)", "strength": "Strength (sum of |weight|)"}
# MNE expects a head's size in metres.
_HEAD_RADIUS = 0.1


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
    ax = axes_or_new(ax, 5.2, 4.6)
    draw_topomaps([ax], [result], measure or "degree")
    ax.set_title(literal(result.title, 45), fontsize=11)
    return figure_of(ax)


def draw_topomaps(axes: list[Axes], results: list[Result | GroupGraph], measure: str) -> None:
    """Draw one measure of several subjects or groups on one scale."""
    columns = [result.nodes()[measure].to_numpy(dtype=float) for result in results]
    top, label = largest(*columns), NODE_MEASURE_LABELS[measure]
    maps = []
    for ax, result, values in zip(axes, results, columns, strict=True):
        layout = scalp_layout(result.positions)
        if layout.has_head:
            _draw_map(ax, layout, values, top)
            maps.append(ax)
        else:
            _draw_bars(ax, result.labels, values)
            ax.set(xlabel=label, xlim=(0, 1.05 * top))
    if maps:
        colour_bar(maps, colormaps["viridis"], Normalize(0, top), label, aspect=20)


def _both_measures(result: Result | GroupGraph) -> Figure:
    figure = new_figure(9.5, 4.6)
    figure.suptitle(literal(result.title, 90))
    for measure, ax in zip(NODE_MEASURE_LABELS, figure.subplots(1, 2), strict=True):
        draw_topomaps([ax], [result], measure)
    if scalp_layout(result.positions).has_head:
        heads = [Box(left, 0.01, 0.405, 0.92) for left in (0.005, 0.495)]
        bars = [Box(left, 0.125, 0.06, 0.7) for left in (0.42, 0.91)]
        fix_layout(figure, result.title, heads + bars)
    return figure


def _draw_map(ax: Axes, layout: ScalpLayout, values: Array, top: float) -> None:
    mne.viz.plot_topomap(
        values[layout.on_head],
        _HEAD_RADIUS * layout.points[layout.on_head],
        sphere=_HEAD_RADIUS,
        axes=ax,
        cmap="viridis",
        vlim=(0, top),
        contours=0,
        res=128,
        extrapolate="head",
        show=False,
    )


def _draw_bars(ax: Axes, labels: list[str], values: Array) -> None:
    rows = range(len(values))
    ax.barh(rows, values, color=group_colour(1))
    ax.set_yticks(rows, [literal(label) for label in labels], fontsize=min(8, 230 / len(values)))
    ax.set_ylim(len(values), -1)
