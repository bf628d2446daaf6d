"""Degree and strength as maps over the scalp."""

import mne
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError

from ..groups import GroupGraph
from ..subject import Result
from ._layout import layout
from ._style import SERIES, canvas, colour_bar, figure_of, largest, literal, new_figure, pin

UNITS = {"degree": "Degree (edges)", "strength": "Strength (sum of |weight|)"}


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
    if measure not in (None, *UNITS):
        raise InputError(f"measure must be 'degree' or 'strength'; got {measure!r}.")
    if measure is None and ax is None:
        figure = new_figure(9.5, 4.6)
        figure.suptitle(literal(result.title, 90))
        for name, panel in zip(UNITS, figure.subplots(1, 2), strict=True):
            draw_topomaps([panel], [result], name)
        if layout(result.positions).on_head.any():
            heads = [(left, 0.01, 0.405, 0.92) for left in (0.005, 0.495)]
            pin(figure, result.title, *heads, *((left, 0.125, 0.06, 0.7) for left in (0.42, 0.91)))
        return figure
    ax = canvas(ax, 5.2, 4.6)
    draw_topomaps([ax], [result], measure or "degree")
    ax.set_title(literal(result.title, 45), fontsize=11)
    return figure_of(ax)


def draw_topomaps(axes: list[Axes], results: list[Result | GroupGraph], measure: str) -> None:
    """Draw one measure of several subjects or groups on one scale."""
    columns = [result.nodes()[measure].to_numpy(dtype=float) for result in results]
    top, mapped = largest(*columns), []
    for ax, result, values in zip(axes, results, columns, strict=True):
        places = layout(result.positions)
        if not places.on_head.any():
            ax.barh(range(len(values)), values, color=SERIES[1])
            names = [literal(label) for label in result.labels]
            ax.set_yticks(range(len(values)), names, fontsize=min(8, 230 / len(values)))
            ax.set(xlabel=UNITS[measure], xlim=(0, 1.05 * top), ylim=(len(values), -1))
            continue
        mne.viz.plot_topomap(
            values[places.on_head],
            0.1 * places.points[places.on_head],  # MNE expects metres
            sphere=0.1,
            axes=ax,
            cmap="viridis",
            vlim=(0, top),
            contours=0,
            res=128,
            extrapolate="head",
            show=False,
        )
        mapped.append(ax)
    if mapped:
        colour_bar(mapped, colormaps["viridis"], Normalize(0, top), UNITS[measure], aspect=20)
