"""Sparse graphical models of tensors. Nothing here knows of EEG, files or figures."""

from ._base import SparseGraphWarning
from ._graph import n_edges, threshold
from ._syglasso import SyGlasso

__all__ = ["SparseGraphWarning", "SyGlasso", "n_edges", "threshold"]
