"""What the head alone would give, what is left, and what it cannot make."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError

from ..models import strongest_edges
from ..subject import Result
from ._layout import Array, Layout
from ._scalp import SIZE, arcs, draw_cap, draw_graph
from ._style import (
    SHARE,
    SIGNED,
    WEIGHT_LABEL,
    canvas,
    colour_bar,
    figure_of,
    largest,
    literal,
    new_figure,
)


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
    graph, head = result.graph(), result.graph("conduction") != 0
    figure, norm = new_figure(11.5, 6.4), Normalize(-largest(graph), largest(graph))
    figure.suptitle(literal(result.title, 100), fontsize=11)
    left, right = figure.subplots(1, 2)
    places = draw_graph(left, graph * head, result, SIGNED, norm)
    lacking = arcs(places, *np.nonzero(np.triu(head & (graph == 0))))
    lines = LineCollection(list(lacking), colors="0.6", linewidths=0.8, zorder=1.5)
    left.add_collection(lines, autolim=False)
    draw_graph(right, graph * ~head, result, SIGNED, norm)
    total, shared = np.count_nonzero(graph) // 2, np.count_nonzero(graph[head]) // 2
    left.set_title(
        f"The head alone would give {shared} of the {total} edges\n"
        f"grey: {len(lacking)} more that it gives and the subject lacks",
        fontsize=10,
    )
    right.set_title(
        f"{total - shared} left\nno proof of coupling: a sphere is a rough head", fontsize=10
    )
    colour_bar([left, right], SIGNED, norm, WEIGHT_LABEL)
    return figure


def plot_lagged(result: Result, max_arrows: int = 60, *, ax: Axes | None = None) -> Figure:
    """Draw the pairs with significant lagged coupling, as arrows from the electrode that leads.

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
    i, j = strongest_edges(graph, max_arrows)
    i, j = np.where(graph[i, j] > 0, [i, j], [j, i])
    ax, total = canvas(ax, *SIZE), np.count_nonzero(graph) // 2
    places = draw_cap(ax, result)
    verdict = f"{total or 'no'} pair{'s pass' if total > 1 else ' passes'} the family-wise 5% test"
    if total > len(i):
        verdict += f"; the strongest {len(i)} are drawn"
    hint = "\narrows point from the electrode that leads in phase" * bool(total)
    ax.set_title(f"{literal(result.title)}\nLagged coupling: {verdict}{hint}", fontsize=10)
    if total:
        norm = Normalize(0, largest(graph))
        draw_arrows(ax, places, arcs(places, i, j), np.asarray(norm(graph[i, j])))
        colour_bar(ax, SHARE, norm, "Lagged coupling (no unit; at most 1)")
    return figure_of(ax)


def draw_arrows(ax: Axes, places: Layout, curves: Array, strength: Array) -> None:
    """Draw curves that end in a head at the rim of their last disc; `strength` is at most 1."""
    order = np.argsort(strength, kind="stable")  # the strongest on top
    curves, strength = curves[order], strength[order]
    shafts, heads, radius = [], [], places.radius
    for curve, share in zip(curves, strength, strict=True):
        left = np.linalg.norm(curve - curve[-1], axis=1)  # falls along the curve
        # Between close discs, a head takes no more room than there is.
        size = min(0.035 + 0.025 * share, max(left[0] - 2.1 * radius, 0.4 * radius))
        tip, base = (
            np.array([np.interp(-distance, -left, column) for column in curve.T])
            for distance in (radius, radius + size)
        )
        across = 0.42 * (tip - base)[::-1] * [-1, 1]
        shafts.append(np.vstack([curve[left > radius + size], (3 * base + tip) / 4]))
        heads.append([tip, base + across, base - across])
    colours = SHARE(strength)
    lines = LineCollection(shafts, colors=colours, linewidths=0.6 + 1.8 * strength, zorder=2)
    tips = PolyCollection(heads, facecolors=colours, edgecolors="white", lw=0.4, zorder=3.5)
    ax.add_collection(lines, autolim=False)
    ax.add_collection(tips, autolim=False)
