"""Edges and arrows between the electrodes of a drawn cap."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Colormap, Normalize

from ..._types import Array
from ...models import strongest_edges
from .curves import edge_curves, perpendicular
from .layout import ScalpLayout

# The dots are so fine that even the shortest edge does not look solid.
_DOT_AND_GAP_POINTS = (1.6, 2.0)


def draw_edges(
    ax: Axes,
    layout: ScalpLayout,
    graph: Array,
    cmap: Colormap,
    norm: Normalize,
    dotted: np.ndarray | bool = False,
) -> None:
    """Draw the edges of a (node, node) graph; `dotted` holds for all of them or is a mask."""
    sources, targets = weakest_first(graph, np.triu(graph, 1) != 0)
    weights = graph[sources, targets]
    is_dotted = np.broadcast_to(dotted, graph.shape)[sources, targets]
    widths = edge_widths(weights, norm)
    styles = [_line_style(width, flag) for width, flag in zip(widths, is_dotted, strict=True)]
    lines = LineCollection(
        list(edge_curves(layout, sources, targets)),
        colors=cmap(norm(weights)),
        linewidths=widths,
        linestyles=styles or "solid",
        zorder=2,
    )
    ax.add_collection(lines, autolim=False)


def draw_grey_edges(ax: Axes, layout: ScalpLayout, edges: np.ndarray) -> None:
    """Draw the edges of a (node, node) mask as thin grey lines, below all others."""
    sources, targets = np.nonzero(np.triu(edges, 1))
    curves = edge_curves(layout, sources, targets)
    lines = LineCollection(list(curves), colors="0.6", linewidths=0.8, zorder=1.5)
    ax.add_collection(lines, autolim=False)


def draw_arrows(
    ax: Axes,
    layout: ScalpLayout,
    graph: Array,
    cmap: Colormap,
    norm: Normalize,
    dotted: bool = False,
) -> None:
    """Draw an arrow from i to j wherever ``graph[i, j]`` is positive."""
    sources, targets = weakest_first(graph, graph > 0)
    weights = graph[sources, targets]
    strengths = weights / (norm.vmax or 1)
    shafts, heads = [], []
    for curve, strength in zip(edge_curves(layout, sources, targets), strengths, strict=True):
        shaft, head = _arrow(curve, strength, layout.radius)
        shafts.append(shaft)
        heads.append(head)
    colours = cmap(norm(weights))
    widths = 0.6 + 1.8 * strengths
    styles = [_line_style(width, dotted) for width in widths]
    lines = LineCollection(
        shafts, colors=colours, linewidths=widths, linestyles=styles or "solid", zorder=2
    )
    tips = PolyCollection(heads, facecolors=colours, edgecolors="white", linewidths=0.4, zorder=3.5)
    ax.add_collection(lines, autolim=False)
    ax.add_collection(tips, autolim=False)


def edge_widths(weights: Array, norm: Normalize) -> Array:
    """Return line widths in points, which grow with the size of the weights."""
    return 0.8 + 3.7 * np.abs(weights) / (norm.vmax or 1)


def keep_strongest(graph: Array, n_edges: int) -> Array:
    """Return a (node, node) graph with all but its strongest edges set to zero."""
    sources, targets = strongest_edges(graph, n_edges)
    kept = np.zeros(graph.shape, dtype=bool)
    kept[sources, targets] = kept[targets, sources] = True
    return np.where(kept, graph, 0)


def weakest_first(graph: Array, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends of the chosen edges in the order that draws the strongest on top."""
    sources, targets = np.nonzero(chosen)
    order = np.argsort(np.abs(graph[sources, targets]), kind="stable")
    return sources[order], targets[order]


def _line_style(width: float, dotted: bool) -> Any:
    """Return a style whose dots have one length, so that even a thin line does not look solid."""
    if not dotted:
        return "solid"
    # Matplotlib multiplies the pattern by the line's width.
    return 0, [length / width for length in _DOT_AND_GAP_POINTS]


def _arrow(curve: Array, strength: float, radius: float) -> tuple[Array, Array]:
    """Return the shaft and the triangular head of an arrow that ends at its target's rim."""
    to_target = np.linalg.norm(curve - curve[-1], axis=1)
    # Between close discs, a head takes no more room than there is.
    room = max(to_target[0] - 2.1 * radius, 0.4 * radius)
    head_length = min(0.035 + 0.025 * strength, room)

    def point_at(distance: float) -> Array:
        # Interpolation needs rising distances, so the curve is walked from its end.
        return np.array([np.interp(distance, to_target[::-1], axis[::-1]) for axis in curve.T])

    tip, base = point_at(radius), point_at(radius + head_length)
    half_width = 0.42 * perpendicular(tip - base)
    # The shaft reaches a little into the head, so that no gap shows between them.
    shaft = np.vstack([curve[to_target > radius + head_length], (3 * base + tip) / 4])
    return shaft, np.array([tip, base + half_width, base - half_width])
