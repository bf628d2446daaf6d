"""Electrodes' names, which are most of the text that a cohort's figures hold."""

from functools import lru_cache
from typing import Any, cast

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from .text import literal

_LARGEST_POINTS = 11.0
# The middle of a capital letter lies this far above the baseline, in font sizes.
_HALF_CAPITAL = 0.365


def label_in_disc(x: float, y: float, name: str, radius: float) -> Text:
    """Return an electrode's name, centred in its disc."""
    text = literal(name)
    # A name of more than three letters shrinks until it fits the disc's width.
    height = radius * min(0.86, 2.7 / len(text))
    return _DiscLabel(x, y, text, height, horizontalalignment="center")


def label_outside_circle(x: float, y: float, name: str, radius: float) -> Text:
    """Return the name of an electrode on the circle, pointing away from the centre."""
    text = literal(name)
    # A name shrinks until it clears its neighbours and ends within the axes.
    height = min(0.055, 2 * radius, 0.42 / len(text))
    angle, alignment = np.degrees(np.arctan2(y, x)), "left"
    if round(x, 9) < 0:
        # On the left half, the names are turned round so that they are not upside down.
        angle, alignment = angle + 180, "right"
    label = _ScaledLabel(1.07 * x, 1.07 * y, text, height, horizontalalignment=alignment)
    label.set(rotation=angle, rotation_mode="anchor")
    return label


class _ScaledLabel(Text):
    """Text whose height is given in data units, so that it fits its disc on axes of any size."""

    def __init__(self, x: float, y: float, text: str, height: float, **style: Any) -> None:
        super().__init__(x, y, text, verticalalignment="center_baseline", zorder=4, **style)
        self.set_in_layout(False)
        self.set_clip_on(False)
        self._height = height

    def draw(self, renderer: RendererBase) -> None:
        self.set_fontsize(self._size_in_pixels(renderer) / _pixels_per_point(renderer))
        super().draw(renderer)

    def _size_in_pixels(self, renderer: RendererBase) -> float:
        (_, bottom), (_, top) = self.get_transform().transform([(0, 0), (0, self._height)])
        return float(min(top - bottom, _LARGEST_POINTS * _pixels_per_point(renderer)))


class _DiscLabel(_ScaledLabel):
    """A centred label that a bitmap gets as a stored outline, since every subject repeats it.

    SVG and PDF files get real text.
    """

    def draw(self, renderer: RendererBase) -> None:
        if not (isinstance(renderer, RendererAgg) and self.get_visible() and self.get_text()):
            super().draw(renderer)
            return
        outline = _centred_outline(self.get_text(), self.get_fontproperties().copy())
        centre = self.get_transform().transform(self.get_position())
        placement = Affine2D().scale(self._size_in_pixels(renderer)).translate(*centre)
        pen = renderer.new_gc()
        pen.set_linewidth(0)
        pen.set_snap(False)
        renderer.draw_path(pen, outline, placement, to_rgba(self.get_color()))


def _pixels_per_point(renderer: RendererBase) -> float:
    return cast(float, renderer.points_to_pixels(1))


@lru_cache(maxsize=1024)
def _centred_outline(text: str, font: FontProperties) -> Path:
    """Return the shape of a text at a font size of 1, around the origin."""
    outline = TextPath((0, 0), text, size=1, prop=font, usetex=False)
    x = np.asarray(outline.vertices)[outline.codes != Path.CLOSEPOLY, 0]
    return outline.transformed(Affine2D().translate(-(x.min() + x.max()) / 2, -_HALF_CAPITAL))
