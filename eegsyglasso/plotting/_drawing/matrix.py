"""A value for every pair of electrodes, as a matrix that is sorted by region."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize
from matplotlib.transforms import offset_copy

from ..._types import Array
from .canvas import Panel, figure_of
from .cap import HEAD, Cap
from .layout import matrix_order, region_ranks
from .text import literal, text_width

# More names than this along one side would overlap.
_MAX_NAMES = 64
# The names along one side share this length, in points.
_SIDE_POINTS = 330


def pair_matrix(
    table: pd.DataFrame, column: str, labels: list[str], antisymmetric: bool = False
) -> Array:
    """Return a column of a table of pairs as a (node, node) matrix that is zero elsewhere."""
    index = pd.Index(labels)
    sources, targets = index.get_indexer(table["source"]), index.get_indexer(table["target"])
    matrix = np.zeros((len(labels), len(labels)))
    matrix[sources, targets] = table[column].fillna(0)
    return matrix - matrix.T if antisymmetric else matrix + matrix.T


def matrix_panel(cap: Cap) -> Panel:
    """Return a panel that is as high as a head's, with margins for the electrodes' names."""
    longest = max(text_width(literal(label), _name_points(len(cap.labels))) for label in cap.labels)
    margin = longest + 0.15
    side = max(HEAD.height - margin, HEAD.height / 2)
    return Panel(width=side, height=side, left=margin + 0.2, bottom=margin)


def draw_matrix(ax: Axes, cap: Cap, values: Array, cmap: Colormap, norm: Normalize) -> None:
    """Draw (node, node) values, with the electrodes' names and lines between the regions."""
    order = matrix_order(cap.labels, cap.positions)
    _name_electrodes(ax, [cap.labels[node] for node in order])
    ranks = region_ranks(cap.labels, cap.positions)[order]
    boundaries = np.flatnonzero(np.diff(ranks)) + 0.5
    ax.hlines(boundaries, -0.5, len(order) - 0.5, color="0.3", linewidth=0.5)
    ax.vlines(boundaries, -0.5, len(order) - 0.5, color="0.3", linewidth=0.5)
    ax.imshow(values[np.ix_(order, order)], cmap=cmap, norm=norm, interpolation="none")
    ax.set(xlim=(-0.5, len(order) - 0.5), ylim=(len(order) - 0.5, -0.5))


def mark_cells(ax: Axes, cap: Cap, marked: np.ndarray) -> None:
    """Put a dot in the cells of a drawn matrix that a (node, node) mask names."""
    order = matrix_order(cap.labels, cap.positions)
    rows, columns = np.nonzero(marked[np.ix_(order, order)])
    # A dot's area, in square points, shrinks with that of a cell.
    area = min(30, 4000 / marked.size + 1.5)
    ax.scatter(columns, rows, s=area, c="white", edgecolors="black", linewidths=0.4)


def _name_electrodes(ax: Axes, labels: list[str]) -> None:
    """Write the names as plain text, which costs a quarter of what as many ticks would."""
    ax.set(xticks=[], yticks=[])
    below = offset_copy(ax.get_xaxis_transform(), figure_of(ax), y=-3, units="points")
    beside = offset_copy(ax.get_yaxis_transform(), figure_of(ax), x=-3, units="points")
    size = _name_points(len(labels))
    for place in range(0, len(labels), math.ceil(len(labels) / _MAX_NAMES)):
        name = literal(labels[place])
        ax.text(place, 0, name, transform=below, size=size, ha="center", va="top", rotation=90)
        ax.text(0, place, name, transform=beside, size=size, ha="right", va="center_baseline")


def _name_points(n_nodes: int) -> float:
    return min(9, _SIDE_POINTS / min(n_nodes, _MAX_NAMES))
