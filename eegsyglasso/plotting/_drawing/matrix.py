"""A value for every pair of electrodes, as a matrix that is sorted by region."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize

from ..._types import Array
from .cap import Cap
from .layout import matrix_order, region_ranks
from .text import literal

# More names than this along one side would overlap.
_MAX_NAMES = 64
# The names along one side share this length, in points.
_SIDE_POINTS = 330


def draw_matrix(ax: Axes, cap: Cap, values: Array, cmap: Colormap, norm: Normalize) -> None:
    """Draw (node, node) values, with the electrodes' names and lines between the regions."""
    order = matrix_order(cap.labels, cap.positions)
    _name_electrodes(ax, [cap.labels[node] for node in order])
    ranks = region_ranks(cap.labels, cap.positions)[order]
    for boundary in np.flatnonzero(np.diff(ranks)) + 0.5:
        ax.axhline(boundary, color="0.3", linewidth=0.5)
        ax.axvline(boundary, color="0.3", linewidth=0.5)
    ax.imshow(values[np.ix_(order, order)], cmap=cmap, norm=norm, interpolation="none")


def mark_cells(ax: Axes, cap: Cap, marked: np.ndarray) -> None:
    """Put a dot in the cells of a drawn matrix that a (node, node) mask names."""
    order = matrix_order(cap.labels, cap.positions)
    rows, columns = np.nonzero(marked[np.ix_(order, order)])
    # A dot's area, in square points, shrinks with that of a cell.
    area = min(30, 4000 / marked.size + 1.5)
    ax.scatter(columns, rows, s=area, c="white", edgecolors="black", linewidths=0.4)


def _name_electrodes(ax: Axes, labels: list[str]) -> None:
    ticks = range(0, len(labels), math.ceil(len(labels) / _MAX_NAMES))
    names = [literal(labels[tick]) for tick in ticks]
    fontsize = min(9, _SIDE_POINTS / len(ticks))
    ax.set_xticks(ticks, names, fontsize=fontsize, rotation=90)
    ax.set_yticks(ticks, names, fontsize=fontsize)
    ax.tick_params(length=0)
