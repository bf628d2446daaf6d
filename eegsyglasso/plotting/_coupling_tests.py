"""Where a design's effect lies: on the scalp, and as a matrix of every pair."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError

from .._types import Array
from ..groups import Comparison
from ..stats import SIGNIFICANCE_LEVEL
from ..subject import VIEWS, View
from ._drawing.canvas import new_figure
from ._drawing.cap import draw_cap
from ._drawing.edges import draw_arrows, draw_edges
from ._drawing.matrix import draw_matrix, mark_cells
from ._drawing.scales import (
    EFFECT_EDGE_MAP,
    EFFECT_MAP,
    MAGNITUDE_EDGE_MAP,
    MAGNITUDE_MAP,
    colour_bar,
    largest,
)
from ._drawing.text import literal, sentence_case
from ._titles import design_title, effect_size_label, has_sign

# More edges than this would hide one another.
_MAX_EDGES = 60
_N_EDGES_IF_NONE_PASS = 8


def plot_coupling_tests(comparison: Comparison, view: str = "direct") -> Figure:
    """Draw the effect size of every pair of electrodes, and the pairs that pass on the scalp.

    Parameters
    ----------
    comparison : Comparison
        Or its ``interaction``.
    view : str
        One of ``comparison.coupling_tests["view"]``.

    Returns
    -------
    matplotlib.figure.Figure
    """
    tests = _largest_first(comparison, view)
    tests["passes"] = tests["p_adjusted"] <= SIGNIFICANCE_LEVEL
    limit = largest(tests["effect_size"].to_numpy())
    norm = Normalize(-limit if has_sign(comparison) else 0, limit)
    directed = VIEWS[view].antisymmetric and has_sign(comparison)

    figure = new_figure(13, 6.6)
    scalp, matrix = figure.subplots(1, 2)
    _draw_on_scalp(scalp, comparison, tests, norm, directed)
    _draw_every_pair(matrix, comparison, tests, norm, directed)
    figure.suptitle(_title(comparison, VIEWS[view]))
    return figure


def _largest_first(comparison: Comparison, view: str) -> pd.DataFrame:
    """Return one view's tests, sorted by the size of their effect."""
    tests = comparison.coupling_tests
    tested_views = list(tests["view"].unique())
    if view not in tested_views:
        raise InputError(
            f"The {view!r} view was not tested. Tested: {', '.join(tested_views) or 'none'}."
        )
    tests = tests[tests["view"] == view].fillna({"effect_size": 0})
    return tests.sort_values("effect_size", key=abs, ascending=False, kind="stable")


def _draw_on_scalp(
    ax: Axes, comparison: Comparison, tests: pd.DataFrame, norm: Normalize, directed: bool
) -> None:
    passing = tests[tests["passes"]]
    shown = tests.head(_N_EDGES_IF_NONE_PASS) if passing.empty else passing.head(_MAX_EDGES)
    graph = _effect_matrix(shown, comparison.labels, directed)
    caption = _caption(len(passing), len(tests))
    layout = draw_cap(ax, comparison)
    if directed and not passing.empty:
        draw_arrows(ax, layout, graph, Normalize(0, norm.vmax))
        caption += f"\n{_meaning_of_arrows(comparison)}"
    else:
        cmap = EFFECT_EDGE_MAP if has_sign(comparison) else MAGNITUDE_EDGE_MAP
        draw_edges(ax, layout, graph, cmap, norm, dotted=passing.empty)
    ax.set_title(caption, fontsize=10)


def _draw_every_pair(
    ax: Axes, comparison: Comparison, tests: pd.DataFrame, norm: Normalize, directed: bool
) -> None:
    cmap = EFFECT_MAP if has_sign(comparison) else MAGNITUDE_MAP
    draw_matrix(ax, comparison, _effect_matrix(tests, comparison.labels, directed), cmap, norm)
    passing = _effect_matrix(tests[tests["passes"]], comparison.labels, directed)
    mark_cells(ax, comparison, passing != 0)
    caption = "Every pair; a dot marks those that pass"
    if directed:
        caption += "; positive: the row leads the column more"
    ax.set_title(caption, fontsize=10)
    colour_bar(ax, cmap, norm, literal(effect_size_label(comparison), 70))


def _effect_matrix(tests: pd.DataFrame, labels: list[str], directed: bool) -> Array:
    """Return the tests' effect sizes as a (node, node) matrix that is zero elsewhere."""
    index = pd.Index(labels)
    sources, targets = index.get_indexer(tests["source"]), index.get_indexer(tests["target"])
    matrix = np.zeros((len(labels), len(labels)))
    matrix[sources, targets] = tests["effect_size"]
    return matrix - matrix.T if directed else matrix + matrix.T


def _caption(n_passing: int, n_pairs: int) -> str:
    rate = f"a false discovery rate of {SIGNIFICANCE_LEVEL:.0%}"
    caption = f"{n_passing} of {n_pairs} pairs pass {rate}"
    if not n_passing:
        caption += "\ndotted: the largest effects, descriptive only"
    elif n_passing > _MAX_EDGES:
        caption += f"\nthe {_MAX_EDGES} largest are drawn"
    return caption


def _meaning_of_arrows(comparison: Comparison) -> str:
    if comparison.contrast:
        where = f"in {comparison.contrast[0]}"
    else:
        where = f"as {comparison.predictor} rises"
    return literal(f"an arrow's start leads its end more {where}", 70)


def _title(comparison: Comparison, view: View) -> str:
    what = sentence_case(view.label)
    if comparison.within and comparison.design != "paired":
        what += f", change {' minus '.join(comparison.within)}"
    heading = literal(f"{what}: {design_title(comparison)}", 120)
    p_value = comparison.global_tests.set_index("view").loc[view.name, "p_adjusted"]
    return f"{heading}\nwhole graph: adjusted p = {p_value:.2g}"
