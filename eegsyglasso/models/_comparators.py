"""The paper's comparators: graphical lassos with a Kronecker-sum or Kronecker-product precision."""

from typing import Any

from ._base import TensorGraph
from .likelihood import KroneckerProduct, SplitKroneckerSum


class TeraLasso(TensorGraph):
    """Tensor graphical lasso, after Greenewald, Zhou and Hero: the precision is ``Ω = ⊕Ψ_k``.

    Over N observations x, minimizes::

        -log det Ω / 2  +  Σ xᵀΩx / 2N  +  Σ_k α_k Σ_{i<j} |Ψ_k[i, j]|

    With one mode this is scikit-learn's graphical lasso at the same `alpha`. Parameters and
    attributes are those of `SyGlasso`, less `loss` and `solver`.
    """

    def _solver(self) -> Any:
        return SplitKroneckerSum


class Tlasso(TensorGraph):
    """Tensor lasso, after Lyu and others: the precision is ``Ω = ⊗Ψ_k``.

    The loss is that of `TeraLasso`, and is not jointly convex. A fit has converged when each
    factor, up to its scale, minimizes it with the others held, and scaled so that weighting the
    data by them leaves its total variance unchanged.

    With one mode this is scikit-learn's graphical lasso at the same `alpha`. Parameters and
    attributes are those of `SyGlasso`, less `loss` and `solver`.
    """

    def _solver(self) -> Any:
        return KroneckerProduct
