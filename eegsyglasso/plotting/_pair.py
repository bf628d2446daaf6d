"""Two subjects, or two groups, side by side."""

from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError

from ..groups import GroupGraph
from ..subject import Result
from ._drawing.canvas import Panel, figure_of, new_panels, set_title
from ._drawing.cap import HEAD
from ._drawing.scales import (
    MAGNITUDE_EDGE_MAP,
    WEIGHT_EDGE_MAP,
    WEIGHT_LABEL,
    colour_bar,
    symmetric_scale,
)
from ._drawing.scalp_map import map_panel
from ._drawing.settings import figure_function
from ._scalp import SHARE_LABEL, draw_consensus, draw_subject
from ._temporal import draw_support_with_noise
from ._topomap import NODE_MEASURE_LABELS, draw_topomaps

# A group's consensus holds the edges that at least this share of its subjects have.
_MAJORITY = 0.5
_TEMPORAL_PANEL = Panel(width=5, height=5, left=0.8, right=0.2, bottom=0.95)


@figure_function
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
    if kind in NODE_MEASURE_LABELS:
        return _topomaps([first, second], kind)
    if isinstance(first, GroupGraph) and isinstance(second, GroupGraph) and kind == "scalp":
        return _consensus_graphs([first, second])
    if isinstance(first, Result) and isinstance(second, Result):
        if kind == "scalp":
            return _scalp_graphs([first, second])
        if kind == "temporal":
            return _temporal_graphs([first, second])
    raise InputError(
        f"Cannot draw {kind!r} for this pair. Two subjects or two groups allow scalp, degree "
        "and strength; two subjects also allow temporal."
    )


def _topomaps(results: list[Result | GroupGraph], measure: str) -> Figure:
    axes = new_panels([map_panel(result) for result in results])
    draw_topomaps(axes, results, measure)
    for ax, result in zip(axes, results, strict=True):
        set_title(ax, result.title)
    return figure_of(axes[0])


def _consensus_graphs(groups: list[GroupGraph]) -> Figure:
    axes = new_panels([HEAD, HEAD])
    for ax, group in zip(axes, groups, strict=True):
        draw_consensus(ax, group, _MAJORITY)
    colour_bar(axes, MAGNITUDE_EDGE_MAP, Normalize(_MAJORITY, 1), SHARE_LABEL)
    return figure_of(axes[0])


def _scalp_graphs(results: list[Result]) -> Figure:
    axes = new_panels([HEAD, HEAD])
    norm = symmetric_scale(*(result.graph() for result in results))
    for ax, result in zip(axes, results, strict=True):
        draw_subject(ax, result, norm)
    colour_bar(axes, WEIGHT_EDGE_MAP, norm, WEIGHT_LABEL)
    return figure_of(axes[0])


def _temporal_graphs(results: list[Result]) -> Figure:
    axes = new_panels([_TEMPORAL_PANEL, _TEMPORAL_PANEL])
    for ax, result in zip(axes, results, strict=True):
        draw_support_with_noise(ax, result)
    return figure_of(axes[0])
