"""Where a design's effect lies: on the scalp, and as a matrix of every pair."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from data_loaders import InputError

from ..groups import Comparison
from ..stats import SIGNIFICANCE_LEVEL
from ..subject import VIEWS, View
from ._drawing.canvas import figure_of, new_panels, set_heading, set_title
from ._drawing.cap import HEAD
from ._drawing.edges import keep_strongest
from ._drawing.matrix import mark_cells, matrix_panel, pair_matrix
from ._drawing.pairs import MAX_EDGES, PairValues
from ._drawing.settings import figure_function
from ._drawing.text import sentence_case
from ._titles import (
    ARROW_CAVEAT,
    design_title,
    effect_size_label,
    effect_sizes,
    has_sign,
    positive_effect,
)

_N_EDGES_IF_NONE_PASS = 8
# Beyond power, each of these columns stands in for its plain counterpart.
_BEYOND_POWER = {
    "t": "t_beyond_power",
    "effect_size": "effect_size_beyond_power",
    "p_adjusted": "p_beyond_power",
}


@figure_function
def plot_coupling_tests(
    comparison: Comparison, view: str = "direct", *, beyond_power: bool = False
) -> Figure:
    """Draw the effect size of every pair of electrodes, and the pairs that pass on the scalp.

    Parameters
    ----------
    comparison : Comparison
        Or its ``interaction``.
    view : str
        One of ``comparison.coupling_tests["view"]``. A view whose sign says which end is ahead
        in phase gets arrows, whose direction is ambiguous by half a cycle.
    beyond_power : bool
        Draw the effects and the tests that are adjusted for band power.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the view was not tested, or not beyond power.
    """
    tests = _tests_of(comparison, view, beyond_power)
    directed = VIEWS[view].antisymmetric and has_sign(comparison)
    effects = PairValues(
        cap=comparison,
        values=pair_matrix(tests, "effect_size", comparison.labels, directed),
        signed=has_sign(comparison),
        directed=directed,
    )
    passing = tests[tests["p_adjusted"] <= SIGNIFICANCE_LEVEL]
    passes = pair_matrix(passing, "t", comparison.labels) != 0

    scalp, matrix = new_panels([HEAD, matrix_panel(comparison)])
    _draw_on_scalp(scalp, comparison, effects, passes)
    _draw_every_pair(matrix, comparison, effects, passes)
    figure = figure_of(scalp)
    set_heading(figure, _heading(comparison, VIEWS[view], beyond_power))
    return figure


def _tests_of(comparison: Comparison, view: str, beyond_power: bool) -> pd.DataFrame:
    """Return one view's tests, with those that are asked for under the plain columns' names."""
    tests = comparison.coupling_tests
    tested_views = list(tests["view"].unique())
    if view not in tested_views:
        raise InputError(
            f"The {view!r} view was not tested. Tested: {', '.join(tested_views) or 'none'}."
        )
    tests = tests[tests["view"] == view]
    if beyond_power:
        if tests["p_beyond_power"].isna().all():
            raise InputError(
                f"The {view!r} view was not tested beyond power. The comparison's notes say why."
            )
        tests = tests.assign(**{plain: tests[column] for plain, column in _BEYOND_POWER.items()})
    return tests.assign(effect_size=effect_sizes(tests))


def _draw_on_scalp(
    ax: Axes, comparison: Comparison, effects: PairValues, passes: np.ndarray
) -> None:
    n_passing = np.count_nonzero(passes) // 2
    n_pairs = len(passes) * (len(passes) - 1) // 2
    rate = f"a false discovery rate of {SIGNIFICANCE_LEVEL:.0%}"
    lines = [f"{n_passing} of {n_pairs} pairs pass {rate}"]
    if n_passing:
        effects.draw_on_scalp(ax, keep_strongest(np.where(passes, effects.values, 0), MAX_EDGES))
    else:
        largest = keep_strongest(effects.values, _N_EDGES_IF_NONE_PASS)
        effects.draw_on_scalp(ax, largest, dotted=True)
        lines.append("dotted: the largest effects, descriptive only")
    if n_passing > MAX_EDGES:
        lines.append(f"the {MAX_EDGES} largest are drawn")
    if effects.directed:
        lines.append(f"an arrow's start is {positive_effect(comparison, 'further ahead')}")
        lines.append(ARROW_CAVEAT)
    set_title(ax, "\n".join(lines))


def _draw_every_pair(
    ax: Axes, comparison: Comparison, effects: PairValues, passes: np.ndarray
) -> None:
    effects.draw_matrix(ax, effect_size_label(comparison))
    mark_cells(ax, comparison, passes)
    title = "Every pair; a dot marks those that pass"
    if effects.directed:
        title += f"\norange: the row is {positive_effect(comparison, 'further ahead in phase')}"
    elif effects.signed:
        title += f"\norange: {positive_effect(comparison, 'higher')}"
    set_title(ax, title)


def _heading(comparison: Comparison, view: View, beyond_power: bool) -> str:
    what, p_column = sentence_case(view.label), "p_adjusted"
    if beyond_power:
        what, p_column = f"{what} beyond band power", _BEYOND_POWER[p_column]
    p_value = comparison.global_tests.set_index("view").loc[view.name, p_column]
    return f"{what}: {design_title(comparison)}\nwhole graph: adjusted p = {p_value:.2g}"
