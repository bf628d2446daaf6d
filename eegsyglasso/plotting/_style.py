"""Colours, canvases and text shared by all figures."""

import io
import textwrap
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure

# Okabe and Ito's colour-blind-safe palette; the regions keep the paper's blue and yellow.
SERIES = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
NOISE = "#555555"
REGIONS = {
    "frontal": ("#56B4E9", "Frontal"),
    "central": ("#DDDDDD", "Central, temporal"),
    "temporal": ("#DDDDDD", "Central, temporal"),
    "parietal": ("#F0E442", "Parietal, occipital"),
    "occipital": ("#F0E442", "Parietal, occipital"),
    "unknown": ("#FFFFFF", "No position"),
}
# Diverging, but without the white middle in which a weak edge would vanish.
SIGNED = ListedColormap(
    colormaps["PuOr"](np.r_[np.linspace(0, 0.3, 128), np.linspace(0.7, 1, 128)])
)
SHARE = ListedColormap(colormaps["magma"](np.linspace(0.85, 0.05, 256)))
WEIGHT_LABEL = "Weight in Ψ (no unit; negative is a positive coupling)"


class _Figure(Figure):
    """A figure that a notebook shows although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of a size in inches."""
    figure = _Figure((width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def pin(figure: Figure, title: str, *boxes: tuple[float, float, float, float]) -> None:
    """Put the axes at (left, bottom, width, height), unless the title may need more lines.

    A cohort draws three figures for each subject, and laying them out took a quarter of that.
    """
    if len(title) <= 60:
        figure.set_layout_engine("none")
        for ax, box in zip(figure.axes, boxes, strict=True):
            ax.set_position(box)


def canvas(ax: Axes | None, width: float, height: float) -> Axes:
    """Return `ax`, or the axes of a new figure."""
    return new_figure(width, height).subplots() if ax is None else ax


def figure_of(ax: Axes) -> Figure:
    """Return the top-level figure that holds `ax`."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def literal(text: str, width: int = 60) -> str:
    """Wrap a user's text, and keep Matplotlib from reading it as mathematics."""
    text = text.encode(errors="backslashreplace").decode()  # of a name that is not UTF-8
    return textwrap.fill(text, width).replace("$", r"\$")


def colour_bar(ax: Any, cmap: Colormap, norm: Normalize, label: str, **options: Any) -> None:
    """Add a colour bar beside one axes or a list of them."""
    first = ax if isinstance(ax, Axes) else ax[0]
    options = {"shrink": 0.75, "aspect": 30, "pad": 0.02} | options
    bar = first.figure.colorbar(ScalarMappable(norm, cmap), ax=ax, **options)
    bar.set_label(label, fontsize=9)
    bar.ax.tick_params(labelsize=8)


def largest(*graphs: np.ndarray) -> float:
    """Return the largest absolute value, or 1 if all are zero."""
    return max(float(np.abs(graph).max()) for graph in graphs) or 1.0
