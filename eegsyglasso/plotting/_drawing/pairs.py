"""A value for every pair of electrodes: some of them on the scalp, beside the matrix of all."""

from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from ..._types import Array
from .cap import Cap, draw_cap
from .edges import draw_arrows, draw_edges
from .matrix import draw_matrix
from .scales import (
    EFFECT_EDGE_MAP,
    EFFECT_MAP,
    MAGNITUDE_EDGE_MAP,
    MAGNITUDE_MAP,
    colour_bar,
    largest,
)

# More edges than this would hide one another.
MAX_EDGES = 60


@dataclass(frozen=True, kw_only=True)
class PairValues:
    """The values of all pairs, drawn on one scale in both panels.

    Attributes
    ----------
    cap : Cap
    values : ndarray, shape (n_nodes, n_nodes)
    signed : bool
        Whether values can be negative, which calls for two colours.
    directed : bool
        Whether the sign says which end is ahead in phase, which calls for arrows.
    """

    cap: Cap
    values: Array
    signed: bool
    directed: bool

    @property
    def norm(self) -> Normalize:
        """The scale that just holds all the values."""
        limit = largest(self.values)
        return Normalize(-limit if self.signed else 0, limit)

    def draw_on_scalp(self, ax: Axes, chosen: Array, dotted: bool = False) -> None:
        """Draw a (node, node) graph that holds some of the values."""
        cmap = EFFECT_EDGE_MAP if self.signed else MAGNITUDE_EDGE_MAP
        draw = draw_arrows if self.directed else draw_edges
        draw(ax, draw_cap(ax, self.cap), chosen, cmap, self.norm, dotted)

    def draw_matrix(self, ax: Axes, label: str) -> None:
        """Draw all the values, with a colour bar that has this label."""
        cmap = EFFECT_MAP if self.signed else MAGNITUDE_MAP
        draw_matrix(ax, self.cap, self.values, cmap, self.norm)
        colour_bar(ax, cmap, self.norm, label)
