"""Empty figures to draw on."""

import io
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

_LONGEST_ONE_LINE_TITLE = 60


class Box(NamedTuple):
    """A place in a figure, in shares of its width and height."""

    left: float
    bottom: float
    width: float
    height: float


class _NotebookFigure(Figure):
    """A figure that a notebook shows although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of a size in inches."""
    figure = _NotebookFigure((width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def fix_layout(figure: Figure, title: str, boxes: Sequence[Box]) -> None:
    """Put each axes in its box, unless the title may need more than one line.

    A cohort draws three figures for each subject, and laying them out took a quarter of that.
    """
    if len(title) <= _LONGEST_ONE_LINE_TITLE:
        figure.set_layout_engine("none")
        for ax, box in zip(figure.axes, boxes, strict=True):
            ax.set_position(box)


def axes_or_new(ax: Axes | None, width: float, height: float) -> Axes:
    """Return `ax`, or the axes of a new figure of a size in inches."""
    return new_figure(width, height).subplots() if ax is None else ax


def figure_of(ax: Axes) -> Figure:
    """Return the top-level figure that holds `ax`."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure
