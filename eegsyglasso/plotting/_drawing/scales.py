"""Colour scales: which colour a value gets, and the bar that explains it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize

# These two fill areas. One is for values with a sign, and one for values without.
EFFECT_MAP = colormaps["PuOr_r"]
MAGNITUDE_MAP = colormaps["magma_r"]

# The maps for lines leave out the pale part, in which a weak edge would vanish.
_WITHOUT_MIDDLE = np.concatenate([np.linspace(0, 0.3, 128), np.linspace(0.7, 1, 128)])
WEIGHT_EDGE_MAP = ListedColormap(colormaps["PuOr"](_WITHOUT_MIDDLE))
EFFECT_EDGE_MAP = WEIGHT_EDGE_MAP.reversed()
MAGNITUDE_EDGE_MAP = ListedColormap(colormaps["magma"](np.linspace(0.85, 0.05, 256)))

WEIGHT_LABEL = "Weight in Ψ (no unit; negative is a positive coupling)"


def largest(*arrays: np.ndarray) -> float:
    """Return the largest absolute value, or 1 if all are zero."""
    return max(float(np.abs(array).max()) for array in arrays) or 1.0


def symmetric_scale(*arrays: np.ndarray) -> Normalize:
    """Return the scale that has zero in its middle and just holds all the values."""
    limit = largest(*arrays)
    return Normalize(-limit, limit)


def colour_bar(
    axes: Axes | Sequence[Axes], cmap: Colormap, norm: Normalize, label: str, **options: Any
) -> None:
    """Add a colour bar beside one axes or several; `options` go to ``Figure.colorbar``."""
    first = axes if isinstance(axes, Axes) else axes[0]
    options = {"shrink": 0.75, "aspect": 30, "pad": 0.02} | options
    bar = first.figure.colorbar(ScalarMappable(norm, cmap), ax=axes, **options)
    bar.set_label(label, fontsize=9)
    bar.ax.tick_params(labelsize=8)
