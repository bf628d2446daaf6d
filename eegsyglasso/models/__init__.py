"""Sparse graphical models of tensors. Nothing here knows of EEG, files or figures."""

from . import simulation
from ._base import SparseGraphWarning
from ._comparators import TeraLasso, Tlasso
from ._graph import n_edges, threshold
from ._path import penalty_path
from ._syglasso import SyGlasso

__all__ = [
    "SparseGraphWarning",
    "SyGlasso",
    "TeraLasso",
    "Tlasso",
    "n_edges",
    "penalty_path",
    "simulation",
    "threshold",
]
