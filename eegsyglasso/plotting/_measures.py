"""The measures that sum up each person's graphs, by group or against a predictor."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from data_loaders import InputError

from ..groups import Comparison, to_show
from ..subject import MEASURES
from ._drawing.canvas import figure_of, new_figure
from ._drawing.colours import NOISE_COLOUR, group_colour
from ._drawing.settings import figure_function
from ._drawing.text import literal

_MAX_COLUMNS = 6
_GOLDEN_RATIO = 0.618034
# These two are shares of the distance between neighbouring groups.
_WIDTH_OF_DOTS = 0.56
_WIDTH_OF_MEAN = 0.7


@figure_function
def plot_measures(
    comparison: Comparison, measure: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw measures by group or against the predictor, with a dot for every person.

    Parameters
    ----------
    comparison : Comparison
    measure : str, optional
        One of ``comparison.tests["measure"]``; by default all, each in a panel.
    ax : matplotlib.axes.Axes, optional
        Needs a `measure`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    names = comparison.tests["measure"].tolist()
    if measure is None and ax is None:
        return _all_measures(comparison, names)
    if measure is None or measure not in names:
        raise InputError(f"measure must be one of {', '.join(names)}; got {measure!r}.")
    ax = ax or new_figure(3.6, 4).subplots()
    _draw_measure(ax, comparison, measure)
    return figure_of(ax)


def _all_measures(comparison: Comparison, names: list[str]) -> Figure:
    n_rows = math.ceil(len(names) / _MAX_COLUMNS)
    n_columns = math.ceil(len(names) / n_rows)
    panel_width = max(2.6, 0.72 * len(comparison.groups))
    figure = new_figure(n_columns * panel_width, n_rows * 3.6)
    for number, name in enumerate(names, start=1):
        _draw_measure(figure.add_subplot(n_rows, n_columns, number), comparison, name)
    marks = "A dot for each person"
    if comparison.design != "predictor":
        marks += " and a bar at the mean"
    figure.suptitle(f"{marks}; p-values are Holm-adjusted")
    return figure


def _draw_measure(ax: Axes, comparison: Comparison, name: str) -> None:
    level = "condition" if comparison.within else "group"
    table = to_show(comparison.subjects, level)
    table = table.assign(level=table[level], person=table["person"].fillna(table["subject"]))
    if comparison.design == "predictor":
        _draw_against_predictor(ax, comparison, table, name)
    else:
        _draw_by_group(ax, comparison, table, name)
    title, unit = MEASURES[name]
    if comparison.predictor and comparison.within:
        unit = f"change in {unit}"
    ax.set_title(f"{title}\n{_verdict(comparison, name)}", fontsize=10)
    ax.set_ylabel(unit)
    ax.spines[["top", "right"]].set_visible(False)


def _verdict(comparison: Comparison, name: str) -> str:
    p_value = comparison.tests.set_index("measure").loc[name, "p_adjusted"]
    if pd.isna(p_value):
        return "not tested"
    if len(comparison.groups) > 2 and comparison.contrast:
        return f"{literal(' – '.join(comparison.contrast), 30)}: p = {p_value:.2g}"
    return f"p = {p_value:.2g}"


def _draw_by_group(ax: Axes, comparison: Comparison, table: pd.DataFrame, name: str) -> None:
    groups = {group: table[table["level"] == group] for group in comparison.groups}
    groups = groups or {"all": table}
    labels, dots = [], []
    for place, (group, members) in enumerate(groups.items()):
        values = members.groupby("person")[name].mean().dropna()
        dots.append(pd.DataFrame({"x": place + _sideways_offsets(values), "y": values}))
        _draw_people(ax, dots[-1], group_colour(place))
        ends = [place - _WIDTH_OF_MEAN / 2, place + _WIDTH_OF_MEAN / 2]
        ax.plot(ends, [values.mean(), values.mean()], color="black", zorder=3)
        label = f"{literal(group, 14)}\nn = {len(values)}"
        if members["simulated"].any():
            label += "\nsimulated"
        labels.append(label)
    if comparison.design in ("paired", "repeated"):
        lines = [own_dots.to_numpy() for _, own_dots in pd.concat(dots).groupby("person")]
        ax.add_collection(LineCollection(lines, colors="0.8", linewidths=0.6, zorder=1))
    if f"noise_{name}" in table:
        _draw_noise_level(ax, table[f"noise_{name}"].mean())
    ax.set_xticks(range(len(groups)), labels, fontsize=9)
    ax.set_xlim(-0.6, len(groups) - 0.4)


def _draw_against_predictor(
    ax: Axes, comparison: Comparison, table: pd.DataFrame, name: str
) -> None:
    predictor = str(comparison.predictor)
    table = table.assign(x=comparison.variables[predictor], y=table[name])
    if comparison.within:
        first, second = (_mean_dots(table[table["level"] == level]) for level in comparison.within)
        dots = (first - second).dropna()
        if not dots["x"].any():
            # A predictor that is the same in both conditions is tested as it is.
            dots["x"] = first["x"]
    else:
        dots = _mean_dots(table)
    _draw_people(ax, dots, group_colour(1))
    label = literal(predictor, 24)
    if table["simulated"].any():
        label += " (simulated)"
    ax.set_xlabel(label)


def _mean_dots(table: pd.DataFrame) -> pd.DataFrame:
    return table.groupby("person")[["x", "y"]].mean()


def _draw_people(ax: Axes, dots: pd.DataFrame, colour: str) -> None:
    ax.scatter(
        dots["x"], dots["y"], s=24, c=colour, alpha=0.8, edgecolors="white", lw=0.4, zorder=2
    )


def _draw_noise_level(ax: Axes, value: float) -> None:
    ax.axhline(value, color=NOISE_COLOUR, linestyle="--", linewidth=1, label="White noise")
    ax.margins(y=0.25)
    ax.legend(frameon=False, fontsize=8, loc="upper center", borderaxespad=0)


def _sideways_offsets(values: pd.Series) -> np.ndarray:
    """Return offsets that keep the dots of equal and near values apart."""
    ranks = values.rank(method="first").to_numpy() - 1
    # Multiples of the golden ratio fill an interval evenly, and successive ones lie far apart.
    return _WIDTH_OF_DOTS * ((ranks * _GOLDEN_RATIO + 0.5) % 1 - 0.5)
