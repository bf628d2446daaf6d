"""Empty figures to draw on, and their titles.

Matplotlib's layout engines measure every label twice, which doubles the cost of a figure. Here
each panel has a size and margins in inches, and the figure grows where a title needs more room.
"""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import Affine2D, Bbox

from .fonts import fallback_families
from .settings import REQUIRED_SETTINGS
from .text import text_height, wrapped

# Ticks beyond these powers of ten share an exponent, so that their labels fit the margins.
SHORT_NUMBERS = (-3, 4)

_TITLE_POINTS = 10
_HEADING_POINTS = 12
# This is the space above and below a title together, in inches.
_TITLE_PADDING = 0.14


@dataclass(frozen=True, kw_only=True)
class Panel:
    """The size of one axes and of the margins that hold its labels, in inches.

    Only a panel below another needs a `top` margin for its title.
    """

    width: float
    height: float
    left: float = 0.05
    right: float = 0.05
    bottom: float = 0.05
    top: float = 0.05


class _Figure(Figure):
    """A figure that is safe from the user's settings, and that a notebook shows without pyplot."""

    def draw(self, renderer: RendererBase) -> None:
        # Ticks are only made now, and would take up the settings of this moment.
        with mpl.rc_context(REQUIRED_SETTINGS):
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with mpl.rc_context(REQUIRED_SETTINGS):
            if any(fallback_families(text.get_text()) for text in self.findobj(Text)):
                # Many Chinese and Japanese fonts are not TrueType, and must not be embedded as it.
                mpl.rcParams["pdf.fonttype"] = 3
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of a size in inches, which Matplotlib lays out."""
    figure = _Figure((width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def new_panels(*rows: Sequence[Panel]) -> list[Axes]:
    """Return the axes of a new figure that has these rows of panels, in reading order."""
    width = max(sum(panel.left + panel.width + panel.right for panel in row) for row in rows)
    row_heights = [max(panel.bottom + panel.height + panel.top for panel in row) for row in rows]
    figure = _Figure((width, sum(row_heights)))
    FigureCanvasAgg(figure)

    axes = []
    row_top = sum(row_heights)
    for row, row_height in zip(rows, row_heights, strict=True):
        x = 0.0
        for panel in row:
            bottom = row_top - panel.top - panel.height
            box = Bbox.from_bounds(x + panel.left, bottom, panel.width, panel.height)
            axes.append(add_axes(figure, box))
            x += panel.left + panel.width + panel.right
        row_top -= row_height
    return axes


def axes_or_new(ax: Axes | None, panel: Panel) -> Axes:
    """Return `ax`, or the axes of a new figure that has one panel."""
    return new_panels([panel])[0] if ax is None else ax


def figure_of(ax: Axes) -> Figure:
    """Return the top-level figure that holds `ax`."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def has_panels(figure: Figure) -> bool:
    """Tell whether a figure comes from `new_panels`. Any other is not ours to resize."""
    return isinstance(figure, _Figure) and figure.get_layout_engine() is None


def add_axes(figure: Figure, inches: Bbox) -> Axes:
    """Add axes at a place that is given in inches from the figure's lower left corner."""
    return figure.add_axes(inches.transformed(_to_inches(figure).inverted()).bounds)


def box_of(ax: Axes) -> Bbox:
    """Return the room of an axes, in inches from the figure's lower left corner."""
    return ax.get_position(original=True).transformed(_to_inches(figure_of(ax)))


def grow(figure: Figure, *, width: float = 0, height: float = 0) -> None:
    """Extend a figure to the right and upwards to at least this size, and move no axes."""
    boxes = [box_of(ax) for ax in figure.axes]
    figure.set_size_inches(max(width, figure.get_figwidth()), max(height, figure.get_figheight()))
    to_shares = _to_inches(figure).inverted()
    for ax, box in zip(figure.axes, boxes, strict=True):
        ax.set_position(box.transformed(to_shares))
        # Matplotlib leaves axes that were moved by hand out of a tight bounding box.
        ax.set_in_layout(True)


def set_title(ax: Axes, text: str) -> None:
    """Put text that may hold a user's names above an axes, and make room for it."""
    box = box_of(ax)
    title = wrapped(text, box.width, _TITLE_POINTS)
    # A given height spares Matplotlib from measuring all the ticks to find one.
    ax.set_title(title, fontsize=_TITLE_POINTS, y=1)
    figure = figure_of(ax)
    if has_panels(figure):
        grow(figure, height=box.y1 + text_height(title, _TITLE_POINTS) + _TITLE_PADDING)


def set_heading(figure: Figure, text: str) -> None:
    """Put text that may hold a user's names above all the panels, once they have their titles."""
    heading = wrapped(text, figure.get_figwidth(), _HEADING_POINTS)
    height = figure.get_figheight() + text_height(heading, _HEADING_POINTS) + _TITLE_PADDING
    grow(figure, height=height)
    figure.suptitle(heading, fontsize=_HEADING_POINTS, y=1 - _TITLE_PADDING / 2 / height)


def hide_axis(ax: Axes) -> None:
    """Leave only what is drawn in an axes, without its frame and ticks."""
    ax.set_axis_off()
    # Matplotlib still makes and measures the ticks of an axis that is off.
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks([])
        axis.set_visible(False)


def open_frame(ax: Axes) -> None:
    """Give a chart only its left and lower frame, and few ticks."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.locator_params(axis="y", nbins=5)
    if isinstance(ax.yaxis.get_major_formatter(), ScalarFormatter):
        ax.ticklabel_format(axis="y", scilimits=SHORT_NUMBERS)


def _to_inches(figure: Figure) -> Affine2D:
    return Affine2D().scale(*figure.get_size_inches())
