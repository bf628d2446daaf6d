"""Where a design's effect lies: on the scalp, and as a matrix of every pair."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError, electrodes

from ..groups import LEVEL, Comparison
from ._head import draw_arrows
from ._layout import Array
from ._scalp import arcs, draw_cap, draw_graph
from ._style import SHARE, SIGNED, colour_bar, largest, literal, new_figure

_REGIONS = ("frontal", "central", "temporal", "parietal", "occipital", "unknown")
_MOST = 60  # edges that a scalp can show
_IF_NONE = 8


def plot_coupling_tests(comparison: Comparison, view: str = "direct") -> Figure:
    """Draw the effect size of every pair of electrodes, and the pairs that pass on the scalp.

    Parameters
    ----------
    comparison : Comparison
        Or its ``interaction``.
    view : {"direct", "total", "lagged"}

    Returns
    -------
    matplotlib.figure.Figure
    """
    tests = comparison.coupling_tests
    if view not in (present := list(tests["view"].unique())):
        raise InputError(
            f"The {view!r} view was not tested. Tested: {', '.join(present) or 'none'}."
        )
    tests = tests[tests["view"] == view].fillna({"effect_size": 0})
    tests = tests.iloc[np.argsort(-tests["effect_size"].abs().to_numpy(), kind="stable")]
    passed = tests[tests["p_adjusted"] <= LEVEL]
    shown = passed.head(_MOST) if len(passed) else tests.head(_IF_NONE)

    signed, limit = (
        comparison.design not in ("omnibus", "repeated"),
        largest(tests["effect_size"].to_numpy()),
    )
    norm, directed = Normalize(-limit * signed, limit), signed and view == "lagged"
    figure = new_figure(13, 6.6)
    scalp, matrix = figure.subplots(1, 2)
    sizes = _matrix(shown, comparison.labels, directed)
    colours = SIGNED.reversed() if signed else SHARE
    dotted = np.full(sizes.shape, passed.empty)
    nodes: Any = comparison
    if directed and len(passed):
        places, (i, j) = draw_cap(scalp, nodes), np.nonzero(sizes > 0)
        draw_arrows(scalp, places, arcs(places, i, j), sizes[i, j] / limit)
    else:
        draw_graph(scalp, sizes, nodes, colours, norm, dotted)
    scalp.set_title(_caption(len(passed), len(tests), _arrows(comparison) * directed), fontsize=10)
    full = colormaps["PuOr_r" if signed else "magma_r"]
    order = _draw_axes(matrix, comparison)
    cells = np.ix_(order, order)
    matrix.imshow(
        _matrix(tests, comparison.labels, directed)[cells], full, norm, interpolation="none"
    )
    rows, columns = np.nonzero(_matrix(passed, comparison.labels, False)[cells])
    size = min(30, 4000 / len(order) ** 2 + 1.5)
    matrix.scatter(columns, rows, size, "white", edgecolors="black", linewidths=0.4)
    leads = "; positive: the row leads the column more" * directed
    matrix.set_title(f"Every pair; a dot marks those that pass{leads}", fontsize=10)
    colour_bar(matrix, full, norm, literal(_size_label(comparison), 70))
    figure.suptitle(_title(comparison, view))
    return figure


def _matrix(tests: pd.DataFrame, labels: list[str], antisymmetric: bool) -> Array:
    index, matrix = pd.Index(labels), np.zeros((len(labels),) * 2)
    i, j = index.get_indexer(tests["source"]), index.get_indexer(tests["target"])
    matrix[i, j] = tests["effect_size"]
    return matrix - matrix.T if antisymmetric else matrix + matrix.T


def _draw_axes(ax: Axes, comparison: Comparison) -> Any:
    """Name the electrodes by region, each from left to right; return that order."""
    regions = electrodes.regions(comparison.labels, comparison.positions)
    rank = np.array([_REGIONS.index(region) for region in regions])
    order = np.lexsort((np.nan_to_num(comparison.positions[:, 0]), rank))
    step = -(-len(order) // 64)  # more names would overlap
    ticks = np.arange(0, len(order), step)
    names, size = [literal(comparison.labels[i]) for i in order[ticks]], min(9, 330 / len(ticks))
    ax.set_xticks(ticks, names, fontsize=size, rotation=90)
    ax.set_yticks(ticks, names, fontsize=size)
    ax.tick_params(length=0)
    for boundary in np.flatnonzero(np.diff(rank[order])) + 0.5:
        ax.axhline(boundary, color="0.3", linewidth=0.5)
        ax.axvline(boundary, color="0.3", linewidth=0.5)
    return order


def _caption(n_passed: int, n_pairs: int, arrows: str) -> str:
    text = f"{n_passed} of {n_pairs} pairs pass a false discovery rate of {LEVEL:.0%}"
    if not n_passed:
        text += "\ndotted: the largest effects, descriptive only"
    elif n_passed > _MOST:
        text += f"\nthe {_MOST} largest are drawn"
    return text + arrows * (n_passed > 0)


def _arrows(comparison: Comparison) -> str:
    where = (
        f"in {comparison.contrast[0]}"
        if comparison.contrast
        else f"as {comparison.predictor} rises"
    )
    return "\n" + literal(f"an arrow's start leads its end more {where}", 70)


def _size_label(comparison: Comparison) -> str:
    adjusted = ", adjusted for the covariates" * bool(comparison.covariates)
    if comparison.design == "predictor":
        return f"Correlation with {comparison.predictor}{adjusted}"
    if len(comparison.contrast) != 2:
        return f"Share of variance explained (partial η²){adjusted}"
    of = " of the paired differences" * (comparison.design == "paired")
    return f"Hedges' g{of}, {' minus '.join(comparison.contrast)}{adjusted}"


def _title(comparison: Comparison, view: str) -> str:
    joiner = " minus " if len(comparison.contrast) == 2 else ", "
    who = joiner.join(f"{name} (n = {n})" for name, n in comparison.people.items())
    change = comparison.within and comparison.design != "paired"
    of = f", change {' minus '.join(comparison.within)}" * bool(change)
    simulated = " (simulated)" * bool(comparison.subjects["simulated"].any())
    p = comparison.global_tests.set_index("view").loc[view, "p_adjusted"]
    head = literal(f"{view.capitalize()} coupling{of}: {who}{simulated}", 120)
    return f"{head}\nwhole graph: adjusted p = {p:.2g}"
