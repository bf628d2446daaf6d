"""Any view of one subject, before a threshold or a test."""

from matplotlib.figure import Figure

from ..models import n_edges
from ..subject import VIEWS, Result
from ._drawing.canvas import figure_of, new_panels, set_heading, set_title
from ._drawing.cap import HEAD
from ._drawing.edges import keep_strongest
from ._drawing.matrix import matrix_panel
from ._drawing.pairs import MAX_EDGES, PairValues
from ._drawing.settings import figure_function
from ._drawing.text import sentence_case
from ._titles import ARROW_CAVEAT, ARROW_MEANING

# The scalp shows this share of the pairs, and at least as many pairs as there are electrodes.
_SHARE_ON_SCALP = 0.1


@figure_function
def plot_coupling(result: Result, view: str = "direct") -> Figure:
    """Draw one view of a subject: its strongest pairs on the scalp, and every pair as a matrix.

    Parameters
    ----------
    result : Result
    view : str
        One of ``result.views``. A view whose sign says which end is ahead in phase gets arrows,
        whose direction is ambiguous by half a cycle.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the result does not have the view.
    """
    values = result.coupling(view)
    label = VIEWS[view].label
    couplings = PairValues(
        cap=result, values=values, signed=bool(values.min() < 0), directed=VIEWS[view].antisymmetric
    )
    n_wanted = max(n_edges(len(values), _SHARE_ON_SCALP), len(values))
    strongest = keep_strongest(values, min(n_wanted, MAX_EDGES))

    scalp, matrix = new_panels([HEAD, matrix_panel(result)])
    couplings.draw_on_scalp(scalp, strongest)
    couplings.draw_matrix(matrix, f"{sentence_case(label)} (no unit)")
    scalp_title = f"The strongest {(strongest != 0).sum() // 2} pairs; none is tested here"
    matrix_title = "Every pair"
    if couplings.directed:
        scalp_title += f"\n{ARROW_MEANING}\n{ARROW_CAVEAT}"
        matrix_title += "\norange: the row is ahead of the column in phase"
    set_title(scalp, scalp_title)
    set_title(matrix, matrix_title)
    figure = figure_of(scalp)
    set_heading(figure, f"{sentence_case(label)}: {result.title}")
    return figure
