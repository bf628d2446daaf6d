"""The measures that sum up each person's graphs, by group or against a predictor."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from data_loaders import InputError

from .._types import Array
from ..groups import Comparison
from ..subject import MEASURES
from ._drawing.canvas import (
    Panel,
    axes_or_new,
    figure_of,
    new_panels,
    open_frame,
    set_heading,
    set_title,
)
from ._drawing.colours import NOISE_COLOUR, group_colour
from ._drawing.settings import figure_function
from ._drawing.text import literal, text_height
from ._people import level_colour, measures_to_show, values_against_predictor, values_by_level
from ._titles import adjusted_for, design_title, predictor_label, tests_change

# A row holds as many panels as fit in this width, in inches.
_ROW_WIDTH = 14
_LABEL_POINTS = 9
_GOLDEN_RATIO = 0.618034
# These two are shares of the distance between neighbouring groups.
_WIDTH_OF_DOTS = 0.56
_WIDTH_OF_MEAN = 0.7


@figure_function
def plot_measures(
    comparison: Comparison, measure: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw measures by group or against the predictor, with a dot for every person.

    The dots are the values that were tested: adjusted for any covariates, and a person's change
    if changes were compared.

    Parameters
    ----------
    comparison : Comparison
    measure : str, optional
        One of ``comparison.tests["measure"]``; by default, all that mean something on this cap.
    ax : matplotlib.axes.Axes, optional
        Needs a `measure`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if measure is None and ax is None:
        return _all_measures(comparison)
    names = comparison.tests["measure"].tolist()
    if measure is None or measure not in names:
        raise InputError(f"measure must be one of {', '.join(names)}; got {measure!r}.")
    ax = axes_or_new(ax, _panel(comparison, min_width=2.8))
    _draw_measure(ax, comparison, measure)
    return figure_of(ax)


def _all_measures(comparison: Comparison) -> Figure:
    names = measures_to_show(comparison)
    if not names:
        raise InputError("No measure has a value for these subjects, so there is none to draw.")
    panel = _panel(comparison, min_width=1.8)
    most_in_row = max(1, int(_ROW_WIDTH / (panel.left + panel.width + panel.right)))
    rows = np.array_split(names, math.ceil(len(names) / most_in_row))
    axes = new_panels(*([panel for _ in row] for row in rows))
    for ax, name in zip(axes, names, strict=True):
        _draw_measure(ax, comparison, name)
    marks = (
        "a line for the tested slope" if comparison.design == "predictor" else "a bar at the mean"
    )
    figure = figure_of(axes[0])
    set_heading(
        figure,
        f"Measures: {design_title(comparison)}\n"
        f"a dot for each person and {marks}; p-values are Holm-adjusted",
    )
    return figure


def _panel(comparison: Comparison, min_width: float) -> Panel:
    """Return a panel with room for every group, and for the names below and above it."""
    if comparison.design == "predictor":
        width, labels = min_width, [_predictor_axis_label(comparison)]
    else:
        width = max(min_width, 0.9 * len(comparison.groups))
        labels = [_level_label(comparison, name, 0) for name in comparison.groups or ["all"]]
    below = max(text_height(label, _LABEL_POINTS) for label in labels)
    return Panel(width=width, height=2.3, left=0.85, right=0.1, bottom=below + 0.35, top=0.6)


def _draw_measure(ax: Axes, comparison: Comparison, name: str) -> None:
    values = comparison.subjects[[name]].to_numpy(dtype=float)
    if comparison.design == "predictor":
        _draw_against_predictor(ax, comparison, values)
    else:
        _draw_by_level(ax, comparison, values)
    title, unit = MEASURES[name]
    noise = f"noise_{name}"
    if tests_change(comparison):
        unit = f"change in {unit}"
    elif noise in comparison.subjects:
        _draw_noise_level(ax, comparison.subjects[noise].mean())
    if adjusted_for(comparison):
        unit += ", adjusted"
    set_title(ax, f"{title}\n{_verdict(comparison, name)}")
    ax.set_ylabel(unit, fontsize=_LABEL_POINTS)
    open_frame(ax)


def _verdict(comparison: Comparison, name: str) -> str:
    p_value = comparison.tests.set_index("measure").loc[name, "p_adjusted"]
    return "not tested" if pd.isna(p_value) else f"p = {p_value:.2g}"


def _draw_by_level(ax: Axes, comparison: Comparison, values: Array) -> None:
    levels = values_by_level(comparison, values)
    labels, dots = [], {}
    for place, (level, people) in enumerate(levels.items()):
        heights = people[:, 0]
        dots[level] = np.column_stack([place + _sideways_offsets(heights), heights])
        present = dots[level][np.isfinite(heights)]
        _draw_people(ax, present, level_colour(comparison, level))
        if len(present):
            mean = present[:, 1].mean()
            ends = [place - _WIDTH_OF_MEAN / 2, place + _WIDTH_OF_MEAN / 2]
            ax.plot(ends, [mean, mean], color="black", zorder=3)
        labels.append(_level_label(comparison, level, len(present)))
    if comparison.design in ("paired", "repeated"):
        _join_own_dots(ax, [own for level, own in dots.items() if level in comparison.people])
    ax.set_xticks(range(len(levels)), labels, fontsize=_LABEL_POINTS)
    ax.set_xlim(-0.6, len(levels) - 0.4)


def _level_label(comparison: Comparison, level: str, n_people: int) -> str:
    lines = [literal(level, 11), f"n = {n_people}"]
    if comparison.people and level not in comparison.people:
        lines.append("not tested")
    if comparison.subjects["simulated"].any():
        lines.append("simulated")
    return "\n".join(lines)


def _join_own_dots(ax: Axes, dots_by_level: list[Array]) -> None:
    """Draw a line through each person's dots, given (person, 2) points for each level."""
    lines = list(np.stack(dots_by_level, axis=1))
    ax.add_collection(LineCollection(lines, colors="0.8", linewidths=0.6, zorder=1), autolim=False)


def _draw_against_predictor(ax: Axes, comparison: Comparison, values: Array) -> None:
    predictor, heights = values_against_predictor(comparison, values)
    dots = np.column_stack([predictor, heights])
    dots = dots[np.isfinite(dots).all(axis=1)]
    _draw_people(ax, dots, group_colour(1))
    x, y = dots.T
    if len(np.unique(x)) > 1:
        ends = np.array([x.min(), x.max()])
        ax.plot(ends, np.polynomial.Polynomial.fit(x, y, deg=1)(ends), color="black", zorder=3)
    ax.set_xlabel(_predictor_axis_label(comparison), fontsize=_LABEL_POINTS)
    ax.locator_params(axis="x", nbins=4)


def _predictor_axis_label(comparison: Comparison) -> str:
    label = predictor_label(comparison)
    if comparison.subjects["simulated"].any():
        label += " (simulated)"
    return literal(label, 24)


def _draw_people(ax: Axes, dots: Array, colour: str) -> None:
    x, y = dots.T
    ax.scatter(x, y, s=24, c=colour, alpha=0.8, edgecolors="white", linewidths=0.4, zorder=2)


def _draw_noise_level(ax: Axes, value: float) -> None:
    ax.axhline(value, color=NOISE_COLOUR, linestyle="--", linewidth=1, label="White noise")
    ax.margins(y=0.25)
    ax.legend(frameon=False, fontsize=8, loc="upper center", borderaxespad=0)


def _sideways_offsets(values: Array) -> Array:
    """Return offsets that keep the dots of equal and near values apart."""
    ranks = np.argsort(np.argsort(values, kind="stable"))
    # Multiples of the golden ratio fill an interval evenly, and successive ones lie far apart.
    return _WIDTH_OF_DOTS * ((ranks * _GOLDEN_RATIO + 0.5) % 1 - 0.5)
