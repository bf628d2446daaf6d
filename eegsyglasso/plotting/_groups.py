"""Subjects and groups side by side."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError

from ..groups import Comparison, GroupGraph, to_show
from ..subject import MEASURES, Result
from ._scalp import SHARE_LABEL, SIZE, draw_consensus, draw_graph, draw_subject
from ._style import (
    NOISE,
    SERIES,
    SHARE,
    SIGNED,
    WEIGHT_LABEL,
    canvas,
    colour_bar,
    figure_of,
    largest,
    literal,
    new_figure,
)
from ._temporal import draw_support_with_noise
from ._topomap import UNITS, draw_topomaps

_COLUMNS = 6


def plot_pair(
    first: Result | GroupGraph, second: Result | GroupGraph, kind: str = "scalp"
) -> Figure:
    """Draw two subjects, or two groups, side by side on one scale.

    Parameters
    ----------
    first, second : Result or GroupGraph
    kind : {"scalp", "temporal", "degree", "strength"}
        For groups, "scalp" is the consensus; for their time graphs see `plot_lag_profile`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure = new_figure(*{"scalp": (13, 6.9), "temporal": (12, 7.6)}.get(kind, (9.5, 4.8)))
    axes = list(figure.subplots(1, 2))
    subjects = [item for item in (first, second) if isinstance(item, Result)]
    groups = [item for item in (first, second) if isinstance(item, GroupGraph)]
    if kind in UNITS:
        draw_topomaps(axes, [first, second], kind)
        for ax, item in zip(axes, (first, second), strict=True):
            ax.set_title(literal(item.title, 40), fontsize=11)
    elif kind == "scalp" and len(groups) == 2:
        for ax, group in zip(axes, groups, strict=True):
            draw_consensus(ax, group, 0.5)
        colour_bar(axes, SHARE, Normalize(0.5, 1), SHARE_LABEL)
    elif kind == "scalp" and len(subjects) == 2:
        limit = largest(*(subject.graph() for subject in subjects))
        for ax, subject in zip(axes, subjects, strict=True):
            draw_subject(ax, subject, Normalize(-limit, limit))
        colour_bar(axes, SIGNED, Normalize(-limit, limit), WEIGHT_LABEL)
    elif kind == "temporal" and len(subjects) == 2:
        for ax, subject in zip(axes, subjects, strict=True):
            draw_support_with_noise(ax, subject)
    else:
        raise InputError(
            f"Cannot draw {kind!r} for this pair. Two subjects or two groups allow scalp, degree "
            "and strength; two subjects also allow temporal."
        )
    return figure


def plot_difference(
    comparison: Comparison, min_difference: float = 0.3, *, ax: Axes | None = None
) -> Figure:
    """Draw the edges that are more common in one group than in the other.

    An edge is solid only if its test passes the false discovery rate of 5%.

    Parameters
    ----------
    comparison : Comparison
    min_difference : float
        Of the edges that do not pass, draw those whose share of subjects differs this much.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    if len(comparison.contrast) != 2:
        raise InputError("A difference graph needs a contrast of two groups.")
    a, b = (comparison.groups[name] for name in comparison.contrast)
    tests, passed = comparison.edge_tests, np.zeros((len(a.labels),) * 2, dtype=bool)
    for source, target in tests.loc[tests["p_adjusted"] <= 0.05, ["source", "target"]].to_numpy():
        passed[a.labels.index(source), a.labels.index(target)] = True
    difference = a.prevalence - b.prevalence
    graph = np.where(np.abs(difference) >= min_difference - 1e-9, difference, 0)
    graph = np.where(passed, difference + 1e-9, graph)  # strength alone can make an edge pass
    ax, norm = canvas(ax, *SIZE), Normalize(-1, 1)
    draw_graph(ax, graph, a, SIGNED.reversed(), norm, dotted=~passed)
    verdict = f"solid: FDR ≤ 0.05 ({passed.sum()} of {len(tests)})" if len(tests) else "not tested"
    ax.set_title(
        f"{literal(f'{a.title} minus {b.title}', 70)}\n"
        f"dotted: differs by {min_difference:g} or more, descriptive only; {verdict}",
        fontsize=10,
    )
    colour_bar(ax, SIGNED.reversed(), norm, "Difference in the share of subjects with the edge")
    return figure_of(ax)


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
    if measure is not None or ax is not None:
        if measure not in names:
            raise InputError(f"measure must be one of {', '.join(names)}; got {measure!r}.")
        ax = canvas(ax, 3.6, 4)
        _draw_measure(ax, comparison, str(measure))
        return figure_of(ax)
    n_rows = math.ceil(len(names) / _COLUMNS)
    n_columns = math.ceil(len(names) / n_rows)
    width = n_columns * max(2.6, 0.72 * len(comparison.groups))
    figure = new_figure(width, 3.6 * n_rows)
    for k, name in enumerate(names, 1):
        _draw_measure(figure.add_subplot(n_rows, n_columns, k), comparison, name)
    bar = " and a bar at the mean" * (comparison.design != "predictor")
    figure.suptitle(f"A dot for each person{bar}; p-values are Holm-adjusted")
    return figure


def _draw_measure(ax: Axes, comparison: Comparison, name: str) -> None:
    table = to_show(comparison.subjects, "condition" if comparison.within else "group")
    table = table.assign(person=table["person"].fillna(table["subject"]))
    pair = ""
    if comparison.design == "predictor":
        _draw_against_predictor(ax, comparison, table, name)
    else:
        _draw_by_group(ax, comparison, table, name)
        if len(comparison.groups) > 2 and comparison.contrast:
            pair = f"{literal(' – '.join(comparison.contrast), 30)}: "
    (title, unit), p = MEASURES[name], comparison.tests.set_index("measure").loc[name, "p_adjusted"]
    ax.set_title(f"{title}\n{pair}p = {p:.2g}" if p == p else f"{title}\nnot tested", fontsize=10)
    ax.set_ylabel(f"change in {unit}" if comparison.predictor and comparison.within else unit)
    ax.spines[["top", "right"]].set_visible(False)


def _draw_by_group(ax: Axes, comparison: Comparison, table: pd.DataFrame, name: str) -> None:
    column = table["condition" if comparison.within else "group"]
    groups = {group: table[column == group] for group in comparison.groups} or {"all": table}
    labels, dots = [], []
    for k, (group, members) in enumerate(groups.items()):
        values = members.groupby("person")[name].mean().dropna()
        dots.append(pd.DataFrame({"x": k + _spread(values), "y": values}))
        colour = SERIES[k % len(SERIES)]
        ax.scatter(
            dots[-1]["x"], values, 24, colour, alpha=0.8, edgecolors="white", lw=0.4, zorder=2
        )
        ax.plot([k - 0.35, k + 0.35], [values.mean()] * 2, color="black", zorder=3)
        simulated = "\nsimulated" * bool(members["simulated"].any())
        labels.append(f"{literal(group, 14)}\nn = {len(values)}{simulated}")
    if comparison.design in ("paired", "repeated"):
        lines = [own.to_numpy() for _, own in pd.concat(dots).groupby(level=0)]
        ax.add_collection(LineCollection(lines, colors="0.8", linewidths=0.6, zorder=1))
    if f"noise_{name}" in table:
        ax.axhline(table[f"noise_{name}"].mean(), color=NOISE, ls="--", lw=1, label="White noise")
        ax.margins(y=0.25)
        ax.legend(frameon=False, fontsize=8, loc="upper center", borderaxespad=0)
    ax.set_xticks(range(len(groups)), labels, fontsize=9)
    ax.set_xlim(-0.6, len(groups) - 0.4)


def _draw_against_predictor(
    ax: Axes, comparison: Comparison, table: pd.DataFrame, name: str
) -> None:
    predictor = str(comparison.predictor)
    values = pd.DataFrame({"x": comparison.variables[predictor], "y": table[name]}).loc[table.index]
    people = values.groupby(table["person"]).mean()
    if comparison.within:
        a, b = (
            values[table["condition"] == c].groupby(table["person"]).mean()
            for c in comparison.within
        )
        change = (a - b).dropna()
        people = change if change["x"].any() else change.assign(x=a["x"])
    ax.scatter(people["x"], people["y"], 24, SERIES[1], alpha=0.8, edgecolors="white", lw=0.4)
    ax.set_xlabel(literal(predictor, 24) + " (simulated)" * bool(table["simulated"].any()))


def _spread(values: pd.Series) -> np.ndarray:
    """Return sideways offsets that keep equal and near values apart."""
    rank = np.argsort(np.argsort(values.to_numpy(), kind="stable"))
    return 0.56 * ((rank * 0.618034 + 0.5) % 1 - 0.5)
