"""Power on the inflated cortex, and coupled sources in the glass brain, drawn with nilearn."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from .. import stats
from .._types import Array
from ..plotting import (
    EFFECT_MAP,
    MAGNITUDE_MAP,
    NEGATIVE_COLOUR,
    POSITIVE_COLOUR,
    figure_function,
    literal,
    new_figure,
)
from ._atlas import NO_REGION, REGIONS, vertex_regions
from ._cortex import Cortex

_SURFACE_VIEWS = (
    ("left", "lateral"),
    ("left", "medial"),
    ("right", "medial"),
    ("right", "lateral"),
)
# The MNI axes that each of nilearn's glass views shows: from the side, from behind, from above.
_GLASS_VIEWS = {"x": [1, 2], "y": [0, 2], "z": [0, 1]}
_NO_CORTEX_COLOUR = "0.8"
_TEXT_COLOUR = "0.3"
_UNSIGNED_COLOUR = "#0072B2"
# A scale reaches at least this t, or these dB, so that mere noise stays pale.
_LEAST_LIMIT = 4.0
# It also reaches beyond the largest value, whose colour would otherwise hide the black outlines.
_HEADROOM = 1.25

# Sizes in inches.
_WIDTH = 10.0
_HEADING_HEIGHT = 0.55
_ROW_HEIGHT, _ROW_TITLE_HEIGHT = 1.65, 0.3
_BAR_ROOM = 1.0
_GLASS_HEIGHT, _LINE_HEIGHT = 3.3, 0.22


@figure_function
def plot_region_power(cortex: Cortex) -> Figure:
    """Draw each region's band power on the inflated cortex, from the sides and from the middle.

    For a cohort it shows t, for absolute and for relative power, and outlines the regions that
    pass the family-wise test. Otherwise it shows relative power in dB.

    Parameters
    ----------
    cortex : Cortex

    Returns
    -------
    matplotlib.figure.Figure
    """
    if cortex.tested:
        tables = {f"{kind} power": own for kind, own in cortex.power.groupby("kind", sort=False)}
        column, label = "t", "t" if cortex.signed else "√F"
    else:
        tables = {"relative power": cortex.power}
        column, label = "relative_power", "dB against the mean region"
    limit = _HEADROOM * max(cortex.power[column].abs().max(), _LEAST_LIMIT)
    if cortex.signed or not cortex.tested:
        colours, scale = EFFECT_MAP, Normalize(-limit, limit)
    else:
        colours, scale = MAGNITUDE_MAP, Normalize(0, limit)

    step = _ROW_HEIGHT + _ROW_TITLE_HEIGHT
    figure = _headed_figure(f"Power by region: {cortex.title}", len(tables) * step + 0.2)
    for row, (name, table) in enumerate(tables.items()):
        bottom = 0.2 + (len(tables) - 1 - row) * step
        passing = _passing_regions(table)
        title = name.capitalize()
        if cortex.tested:
            title += f": {len(passing)} of {len(table)} regions pass the family-wise test"
        if passing:
            title += " (outlined)"
        _add_text(figure, 0.1, bottom + _ROW_HEIGHT + 0.05, title)
        _draw_surfaces(figure, bottom, table.set_index("region")[column], passing, colours, scale)

    width = (_WIDTH - _BAR_ROOM) / len(_SURFACE_VIEWS)
    for place, (hemisphere, view) in enumerate(_SURFACE_VIEWS):
        _add_text(figure, (place + 0.5) * width, 0.06, f"{hemisphere}, {view}", ha="center", size=8)
    bar_axes = _add_axes(figure, _WIDTH - _BAR_ROOM + 0.15, 0.35, 0.15, len(tables) * step - 0.5)
    bar = figure.colorbar(ScalarMappable(scale, colours), cax=bar_axes)
    bar.set_label(label, fontsize=9)
    bar.ax.tick_params(labelsize=8)
    return figure


def _passing_regions(table: pd.DataFrame) -> list[int]:
    if "p_adjusted" not in table:
        return []
    names = table.loc[table["p_adjusted"] <= stats.SIGNIFICANCE_LEVEL, "region"]
    return [REGIONS.index(name) for name in names]


def _draw_surfaces(
    figure: Figure,
    bottom: float,
    values: pd.Series,
    outlined: list[int],
    colours: Colormap,
    scale: Normalize,
) -> None:
    """Draw one row of views of the inflated cortex, given values by the regions' names."""
    from nilearn.datasets import load_fsaverage  # slow to import
    from nilearn.plotting import plot_surf

    meshes = load_fsaverage("fsaverage5")["inflated"].parts
    region_colours = colours.with_extremes(bad=_NO_CORTEX_COLOUR)(
        scale(np.ma.masked_invalid(values.reindex(REGIONS).to_numpy()))
    )
    width = (_WIDTH - _BAR_ROOM) / len(_SURFACE_VIEWS)
    for place, (hemisphere, view) in enumerate(_SURFACE_VIEWS):
        mesh = meshes[hemisphere]
        points = mesh.coordinates
        normals = _normals(points, mesh.faces)
        seen_from_right = (hemisphere == "right") == (view == "lateral")
        facing = normals[:, 0] if seen_from_right else -normals[:, 0]
        # Leaving out the far side halves the time that Matplotlib takes.
        faces = mesh.faces[facing > 0]
        ax = _add_axes(figure, place * width, bottom, width, _ROW_HEIGHT, projection="3d")
        plot_surf((points, faces), hemi=hemisphere, view=view, axes=ax, colorbar=False)
        ax.set_box_aspect(None, zoom=1.75)
        face_colours = _face_colours(vertex_regions(hemisphere)[faces], region_colours, outlined)
        # Faces that turn away are darker, which shows the shape.
        face_colours[:, :3] *= 0.7 + 0.3 * facing[facing > 0, None]
        ax.collections[0].set(
            facecolor=face_colours, edgecolor="none", clip_on=False, rasterized=True
        )


def _normals(points: Array, faces: np.ndarray) -> Array:
    first, second, third = points[faces].transpose(1, 0, 2)
    normals = np.cross(second - first, third - first)
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def _face_colours(corner_regions: np.ndarray, region_colours: Array, outlined: list[int]) -> Array:
    """Colour each face by its first corner's region, or black on an outlined region's border."""
    regions = corner_regions[:, 0]
    colours = region_colours[regions]
    colours[regions == NO_REGION] = to_rgba(_NO_CORTEX_COLOUR)
    is_border = np.ptp(corner_regions, axis=1) > 0
    colours[is_border & np.isin(corner_regions, outlined).any(axis=1)] = to_rgba("black")
    return colours


@figure_function
def plot_source_couplings(cortex: Cortex) -> Figure:
    """Draw the located pairs in the glass brain, from the side, from behind and from above.

    A circle shows each end's uncertainty. There are no arrows, since which source leads is not
    known. Patterns that pass but were not located are listed, and not drawn.

    Parameters
    ----------
    cortex : Cortex

    Returns
    -------
    matplotlib.figure.Figure
    """
    from nilearn.plotting import plot_glass_brain  # slow to import

    rows = [row for _, row in cortex.couplings.iterrows()]
    lines = [(_caption(number, row), _colour(row, cortex)) for number, row in enumerate(rows, 1)]
    lines += [(text, _TEXT_COLOUR) for text in _key(cortex)]
    text_height = _LINE_HEIGHT * len(lines) + 0.1
    figure = _headed_figure(f"Coupled sources: {cortex.title}", _GLASS_HEIGHT + text_height)
    for line, (text, colour) in enumerate(lines, 1):
        _add_text(figure, 0.2, text_height - line * _LINE_HEIGHT, text, color=colour, size=9)

    area = _add_axes(figure, 0.2, text_height, _WIDTH - 0.4, _GLASS_HEIGHT)
    display = plot_glass_brain(None, figure=figure, axes=area, colorbar=False)
    for view, shown_axes in _GLASS_VIEWS.items():
        panel = display.axes[view].ax
        panel.set_autoscale_on(False)
        for number, row in enumerate(rows, 1):
            if row["located"]:
                _draw_pair(panel, shown_axes, number, row, _colour(row, cortex))
    return figure


def _draw_pair(ax: Axes, shown_axes: list[int], number: int, row: pd.Series, colour: str) -> None:
    places = np.array([[row[f"{axis}_{end}"] for axis in "xyz"] for end in "ab"])[:, shown_axes]
    for place, end in zip(places, "ab", strict=True):
        ax.add_patch(Circle(place, row[f"radius_{end}"], color=colour, alpha=0.25, linewidth=0))
    ax.plot(*places.T, color=colour, linewidth=2.5, marker="o", markersize=6)
    label_box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": colour}
    x, y = places.mean(axis=0)
    ax.text(x, y, str(number), size=8, ha="center", va="center", bbox=label_box)


def _colour(row: pd.Series, cortex: Cortex) -> str:
    if not row["located"]:
        return _TEXT_COLOUR
    if not cortex.signed:
        return _UNSIGNED_COLOUR
    return POSITIVE_COLOUR if row["t"] > 0 else NEGATIVE_COLOUR


def _caption(number: int, row: pd.Series) -> str:
    if row["located"]:
        what = " and ".join(f"{row[f'region_{end}']} (fit {row[f'fit_{end}']:.2f})" for end in "ab")
    else:
        what = f"not located, since {row['reason']}"
    return f"{number}. {what}; p = {row['p_value']:.2g}"


def _key(cortex: Cortex) -> list[str]:
    if cortex.couplings.empty:
        return ["No pair of coupled sources was found."]
    if not cortex.couplings["located"].any():
        return ["No pair of coupled sources could be located."]
    key = ["Circles show each place's sampling uncertainty. Which source leads is not known."]
    if cortex.signed:
        key.append("Orange is a positive effect on the strength of coupling; purple is negative.")
    return key


def _headed_figure(heading: str, height: float) -> Figure:
    """Return a figure that has a heading, and below it room of some height in inches."""
    text = literal(heading, 110)
    figure = new_figure(_WIDTH, height + _HEADING_HEIGHT + _LINE_HEIGHT * text.count("\n"))
    figure.set_layout_engine("none")
    figure.suptitle(text, fontsize=11, y=1 - 0.1 / figure.get_figheight())
    return figure


def _add_axes(figure: Figure, *box: float, **options: Any) -> Any:
    """Add axes at a left, bottom, width and height in inches."""
    left, bottom, width, height = np.array(box) / np.tile(figure.get_size_inches(), 2)
    return figure.add_axes((left, bottom, width, height), **options)


def _add_text(figure: Figure, x: float, y: float, text: str, **options: Any) -> None:
    """Add text at a place in inches."""
    figure.text(x / figure.get_figwidth(), y / figure.get_figheight(), text, **options)
