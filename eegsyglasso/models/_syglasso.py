"""The Sylvester graphical lasso as a scikit-learn estimator."""

from typing import Any

from ._base import TensorGraph
from ._parameters import PerMode
from .likelihood import ExactSylvester
from .pseudo import CoordinateSolver, NewtonSolver


class SyGlasso(TensorGraph):
    """Sylvester graphical lasso: one sparse graph for each mode of a tensor.

    With ``R = W ∘ X + Σ_k X ×_k A_k`` over N observations, minimizes::

        -Σ log W  +  ‖R‖² / 2N  +  Σ_k α_k Σ_{i<j} |A_k[i, j]|

    over the off-diagonal parts ``A_k`` of the factors Ψ_k and a positive tensor W.

    Parameters
    ----------
    alpha : float, sequence of float, "cv", "ebic" or None
        The penalty, for all modes or for each; the paper's λ is ``N * alpha``. By default
        the penalties are searched for, so that each graph reaches its `density`. "cv" selects
        them by five-fold cross-validation over observations, and "ebic" by the extended BIC.
    loss : {"pseudo", "exact"}
        The paper's loss, above, or the true likelihood, with ``log det ⊕Ψ_k`` in place of
        ``Σ log W``. Only the exact loss defines a Gaussian, and has weights that tend to the
        true ones as the data grows and the penalty falls.
    density : float or sequence of float
        The share of possible pairs that `graphs_` keeps, for all modes or for each.
    surplus : float or sequence of float
        The search fits this multiple of `density` (up to half of all pairs), leaving the rest
        to thresholding. A surplus can make a graph more reproducible.
    refit : bool
        Refit without penalty: on `graphs_` after a search for `density`, and otherwise on the
        whole support. A mode that has no finite optimum keeps its weights, with a warning.
    standardize : bool
        Give each entry zero mean and unit variance across observations. A single observation
        is only scaled, as a whole, to a unit mean square.
    solver : {"newton", "coordinate"}
        Proximal Newton, or the paper's Algorithm 1, which stalls on band-limited data.
    tol : float
        The largest violation of the optimality conditions that counts as converged. An edge's
        violation is relative to its mode's penalty.
    max_iter : int or None
        Passes over the modes for one set of penalties: by default 1000 for Newton and 100,000
        for Algorithm 1.
    warm_start : bool
        Start from the previous fit.
    sample_axis : int
        The axis of X that holds observations; 0 suits MNE arrays and model selection.

    Attributes
    ----------
    factors_ : list of ndarray, shape (m_k, m_k)
        The symmetric ``A_k``, with zero diagonals. A negative weight is a positive coupling.
    graphs_ : list of ndarray, shape (m_k, m_k)
        `factors_` thresholded to `density`, never padded; whole after "cv" or "ebic".
    diagonal_ : ndarray, shape (m_1, ..., m_K)
        W, which for a likelihood is the diagonal of the Kronecker sum or product.
    psi_ : list of ndarray, shape (m_k, m_k), or None
        The whole, positive definite Ψ_k of a likelihood. What the data cannot identify is
        shared evenly: a sum's factors have equal smallest eigenvalues, and a product's equal
        root-mean-square ones. None for the paper's loss.
    refitted_ : list of bool
        Which modes were refitted.
    alpha_ : ndarray, shape (K,)
        The penalties of the fit.
    mean_, scale_ : ndarray, shape (m_1, ..., m_K)
        What standardization subtracted and divided by, in the units of X.
    converged_ : bool
        Whether `optimality_` is within `tol`; a fit that falls short also warns.
    optimality_ : float
        The largest violation of the optimality conditions.
    n_iter_ : int
        Passes over the modes, those of a search for `density` and of a refit included.

    References
    ----------
    Wang, Jang and Hero, "The Sylvester Graphical Lasso (SyGlasso)", AISTATS 2020.
    """

    def __init__(
        self,
        alpha: PerMode | str | None = None,
        *,
        loss: str = "pseudo",
        density: PerMode = 0.05,
        surplus: PerMode = 1.0,
        refit: bool = False,
        standardize: bool = True,
        solver: str = "newton",
        tol: float = 1e-6,
        max_iter: int | None = None,
        warm_start: bool = False,
        sample_axis: int = -1,
    ) -> None:
        super().__init__(
            alpha,
            density=density,
            surplus=surplus,
            refit=refit,
            standardize=standardize,
            tol=tol,
            max_iter=max_iter,
            warm_start=warm_start,
            sample_axis=sample_axis,
        )
        self.loss = loss
        self.solver = solver

    def _solver(self) -> Any:
        if self.loss not in ("pseudo", "exact"):
            raise ValueError(f"loss must be 'pseudo' or 'exact', got {self.loss!r}.")
        if self.solver not in ("newton", "coordinate"):
            raise ValueError(f"solver must be 'newton' or 'coordinate', got {self.solver!r}.")
        if self.solver == "newton":
            return ExactSylvester if self.loss == "exact" else NewtonSolver
        if self.loss == "exact":
            raise ValueError("solver='coordinate' fits only the paper's loss, 'pseudo'.")
        return CoordinateSolver

    def _default_max_iter(self) -> int:
        return 100_000 if self.solver == "coordinate" else super()._default_max_iter()
