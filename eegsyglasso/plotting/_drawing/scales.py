"""Colour scales: which colour a value gets, and the bar that explains it."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from .canvas import SHORT_NUMBERS, add_axes, box_of, figure_of, grow, has_panels
from .text import text_height, wrapped

# This map shows an amount on the scalp, such as power.
AMOUNT_MAP = colormaps["viridis"]
# These two fill areas. One is for values with a sign, and one for values without.
EFFECT_MAP = colormaps["PuOr_r"]
MAGNITUDE_MAP = colormaps["magma_r"]

# The maps for lines leave out the pale part, in which a weak edge would vanish.
_WITHOUT_MIDDLE = np.concatenate([np.linspace(0, 0.3, 128), np.linspace(0.7, 1, 128)])
WEIGHT_EDGE_MAP = ListedColormap(colormaps["PuOr"](_WITHOUT_MIDDLE))
EFFECT_EDGE_MAP = WEIGHT_EDGE_MAP.reversed()
MAGNITUDE_EDGE_MAP = ListedColormap(colormaps["magma"](np.linspace(0.85, 0.05, 256)))

WEIGHT_LABEL = "Weight in Ψ (no unit; negative is a positive coupling)"

# A colour bar with its ticks and a label of one line needs this margin, in inches.
BAR_ROOM = 1.0
_BAR_GAP, _BAR_WIDTH = 0.12, 0.15
# A bar is this share of the height of the axes beside it.
_BAR_LENGTH = 0.8
_LABEL_POINTS = 9


def largest(*arrays: np.ndarray) -> float:
    """Return the largest absolute value, or 1 if all are zero."""
    return max(float(np.abs(array).max(initial=0)) for array in arrays) or 1.0


def symmetric_scale(*arrays: np.ndarray) -> Normalize:
    """Return the scale that has zero in its middle and just holds all the values."""
    limit = largest(*arrays)
    return Normalize(-limit, limit)


def colour_bar(axes: Axes | Sequence[Axes], cmap: Colormap, norm: Normalize, label: str) -> None:
    """Add a colour bar on the right of one axes or several. The label may hold users' names."""
    last = axes if isinstance(axes, Axes) else axes[-1]
    figure, beside = figure_of(last), box_of(last)
    label = wrapped(label, beside.height, _LABEL_POINTS)
    colours = ScalarMappable(norm, cmap)
    ticks = MaxNLocator(nbins=6, steps=[1, 2, 5, 10])
    if has_panels(figure):
        further_lines = label.partition("\n")[2]
        grow(figure, width=beside.x1 + BAR_ROOM + text_height(further_lines, _LABEL_POINTS))
        length = _BAR_LENGTH * beside.height
        bottom = beside.y0 + (beside.height - length) / 2
        place = Bbox.from_bounds(beside.x1 + _BAR_GAP, bottom, _BAR_WIDTH, length)
        bar = figure.colorbar(colours, cax=add_axes(figure, place), ticks=ticks)
    else:
        bar = last.figure.colorbar(
            colours, ax=axes, ticks=ticks, shrink=_BAR_LENGTH, aspect=30, pad=0.02
        )
    bar.ax.ticklabel_format(axis="y", scilimits=SHORT_NUMBERS)
    bar.set_label(label, fontsize=_LABEL_POINTS)
    bar.ax.tick_params(labelsize=8)
