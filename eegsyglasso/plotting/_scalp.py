"""Graphs drawn on a head."""

from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Ellipse, Polygon
from matplotlib.text import Text
from scipy.spatial import KDTree

from data_loaders import electrodes

from ..groups import GroupGraph
from ..models import n_edges
from ..subject import Result
from ._layout import Array, Layout, layout
from ._style import (
    REGIONS,
    SHARE,
    SIGNED,
    WEIGHT_LABEL,
    canvas,
    colour_bar,
    figure_of,
    largest,
    literal,
    pin,
)

SIZE = (7.6, 7.2)
SHARE_LABEL = "Share of subjects with the edge"
_DOTS = (0, (0.6, 0.7))  # fine enough that the shortest edge does not look solid
_BOWS = np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5])  # in radii of a disc, the best first


class Nodes(Protocol):
    """Anything that names and places electrodes, such as a result or a group."""

    @property
    def labels(self) -> list[str]: ...

    @property
    def positions(self) -> Array: ...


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
    new, ax, limit = ax is None, canvas(ax, *SIZE), largest(result.graph())
    norm = Normalize(-limit, limit)
    draw_subject(ax, result, norm)
    colour_bar(ax, SIGNED, norm, WEIGHT_LABEL)
    if new and layout(result.positions).on_head.any():
        pin(figure_of(ax), result.title, (0.005, 0.006, 0.85, 0.925), (0.87, 0.12, 0.13, 0.7))
    return figure_of(ax)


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
    ax = canvas(ax, *SIZE)
    draw_consensus(ax, group, min_share)
    colour_bar(ax, SHARE, Normalize(min_share, 1), SHARE_LABEL)
    return figure_of(ax)


def draw_subject(ax: Axes, result: Result, norm: Normalize) -> None:
    """Draw a subject's node graph with its title."""
    draw_graph(ax, result.graph(), result, SIGNED, norm)
    ax.set_title(f"{literal(result.title)}\nΨ_node: {edge_count(result, 'node')}", fontsize=11)


def draw_consensus(ax: Axes, group: GroupGraph, min_share: float) -> None:
    """Draw a group's consensus graph with its title."""
    graph = np.where(group.prevalence >= min_share, group.prevalence, 0)
    draw_graph(ax, graph, group, SHARE, Normalize(min_share, 1))
    count = f"{np.count_nonzero(graph) // 2} edges in at least {min_share:.0%} of subjects"
    ax.set_title(f"{literal(group.title)}\n{count}", fontsize=11)


def edge_count(result: Result, mode: str) -> str:
    """Say how many edges are drawn, and whether that is short of the density."""
    graph, density = result.graph(mode), result.density[mode]
    count, wanted = np.count_nonzero(graph) // 2, n_edges(len(graph), density)
    short = f"only {count} of {wanted}" if count < wanted else count
    return f"{short} edges ({100 * density:.3g}% density)"


def draw_graph(
    ax: Axes,
    graph: Array,
    nodes: Nodes,
    cmap: Colormap,
    norm: Normalize,
    dotted: np.ndarray | None = None,
) -> Layout:
    """Draw a head, its electrodes by region, and the edges of `graph`; return its layout."""
    places = draw_cap(ax, nodes)
    i, j = np.nonzero(np.triu(graph, 1))
    order = np.argsort(np.abs(graph[i, j]), kind="stable")  # the strongest on top
    i, j = i[order], j[order]
    edges = LineCollection(
        list(arcs(places, i, j)),
        colors=cmap(norm(graph[i, j])),
        linewidths=0.8 + 3.7 * np.abs(graph[i, j]) / (norm.vmax or 1),
        linestyles=[
            _DOTS if dotted is not None and dotted[e] else "-" for e in zip(i, j, strict=True)
        ]
        or "-",
        zorder=2,
    )
    ax.add_collection(edges, autolim=False)
    return places


def draw_cap(ax: Axes, nodes: Nodes) -> Layout:
    """Draw a head and its electrodes by region; return where they are."""
    places = layout(nodes.positions)
    _draw_nodes(ax, places, nodes)
    if places.on_head.any():
        _draw_head(ax)
    bottom = min(-1.05, places.points[:, 1].min() - 1.5 * places.radius)
    ax.set(xlim=(-1.15, 1.15), ylim=(bottom - 0.17, 1.15), aspect="equal")
    ax.set_axis_off()
    for axis in (ax.xaxis, ax.yaxis):  # or every pass of the layout would still measure its ticks
        axis.set_visible(False)
    return places


def arcs(places: Layout, i: np.ndarray, j: np.ndarray) -> Array:
    """Bow each edge just enough that it does not seem to end at the electrodes that it passes."""
    start, stop = places.points[i], places.points[j]
    chord, middle = stop - start, (start + stop) / 2
    length = np.linalg.norm(chord, axis=1, keepdims=True)
    t = np.linspace(0, 1, 40)[:, None]

    def curves(control: Array) -> Array:
        ends = (1 - t) ** 2 * start[:, None] + t**2 * stop[:, None]
        return ends + 2 * t * (1 - t) * control[..., None, :]

    if not places.on_head.any():
        return curves(middle * (1 - length / 2))
    normal = chord[:, ::-1] * [-1, 1] / length
    normal *= np.where((normal * middle).sum(axis=1, keepdims=True) > 0, -1, 1)  # inwards
    options = curves(middle + normal * places.radius * _BOWS[:, None, None])
    distance, nearest = KDTree(places.points).query(options)
    passed = (nearest != nearest[..., :1]) & (nearest != nearest[..., -1:])
    hidden = (passed * np.maximum(1.3 - distance / places.radius, 0)).sum(axis=-1)
    return options[hidden.argmin(axis=0), np.arange(len(start))]


def _draw_head(ax: Axes) -> None:
    nose = Polygon([(-0.11, 0.99), (0, 1.13), (0.11, 0.99)])
    for part in (
        nose,
        Ellipse((-1.02, 0), 0.14, 0.34),
        Ellipse((1.02, 0), 0.14, 0.34),
        Circle((0, 0), 1),
    ):
        part.set(facecolor="white", edgecolor="0.25", linewidth=1.3, zorder=1)
        ax.add_artist(part)  # add_patch would search its curves for limits that are set anyway
    for x, side in ((-1.05, "L"), (1.05, "R")):
        ax.text(x, 0.27, side, ha="center", va="center", color="0.25")


def _draw_nodes(ax: Axes, places: Layout, nodes: Nodes) -> None:
    regions = electrodes.regions(nodes.labels, nodes.positions)
    discs = EllipseCollection(
        2 * places.radius,
        2 * places.radius,
        0,
        units="xy",
        offsets=places.points,
        offset_transform=ax.transData,
        facecolors=[REGIONS[region][0] for region in regions],
        edgecolors="0.25",
        linewidths=0.7,
        zorder=3,
    )
    ax.add_collection(discs, autolim=False)
    for (x, y), label in zip(places.points, nodes.labels, strict=True):
        ax.add_artist(_label(x, y, label, places))
    entries = {name: colour for region, (colour, name) in REGIONS.items() if region in regions}
    ax.legend(
        [Line2D([], [], ls="", marker="o", ms=9, mfc=c, mec="0.25") for c in entries.values()],
        list(entries),
        loc="lower center",
        ncols=len(entries),
        frameon=False,
        fontsize=8,
        columnspacing=1,
        handletextpad=0.1,
        borderaxespad=0,
    )


class _ScaledText(Text):
    """Text whose size is given in data units, so that it fits its disc on axes of any size."""

    height: float

    def draw(self, renderer) -> None:  # type: ignore[no-untyped-def]
        (_, low), (_, high) = self.get_transform().transform([(0, 0), (0, self.height)])
        self.set_fontsize(min(11.0, (high - low) / renderer.points_to_pixels(1)))
        super().draw(renderer)


def _label(x: float, y: float, label: str, places: Layout) -> Text:
    if places.on_head.any():
        text = _ScaledText(x, y, literal(label), ha="center", va="center_baseline")
        text.height = places.radius * min(0.86, 2.7 / len(label))
    else:  # radiating from the circle
        angle, left = np.degrees(np.arctan2(y, x)), x < -1e-9
        text = _ScaledText(1.07 * x, 1.07 * y, literal(label), va="center_baseline")
        text.set(
            ha="right" if left else "left", rotation=angle + 180 * left, rotation_mode="anchor"
        )
        text.height = min(0.055, 2 * places.radius, 0.42 / len(label))
    text.set(zorder=4, in_layout=False, clip_on=False)
    return text
