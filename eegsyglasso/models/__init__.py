"""Sparse graphical models of tensors. Nothing here knows of EEG, files or figures."""

import lazy_loader

# The stub also offers names to the package's other parts; only these are public.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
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
