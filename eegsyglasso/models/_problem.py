"""What an estimator and the penalty search need from any model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ._tensor import Array

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Solution:
    """A point that a solver reached, and how close to optimal it is."""

    factors: list[Array]  # off-diagonal parts, symmetric
    diagonal: Array  # one weight for each entry of an observation
    optimality: float = np.inf
    n_iter: int = 0
    stalled: bool = False  # stopped for lack of progress, so more iterations would not help
    # A likelihood has whole factors: as reported, and as the solver scales and shifts them.
    psi: list[Array] = field(default_factory=list)
    own: list[Array] = field(default_factory=list)
    dual: list[Array] = field(default_factory=list)  # of a splitting method, for a warm start


Callback = Callable[[Solution], None]


@dataclass(frozen=True)
class Progress:
    """A callback that needs only `n_iter` and a recent `optimality`, and so costs no gradient."""

    callback: Callback

    def __call__(self, solution: Solution) -> None:
        """Pass the iteration on."""
        self.callback(solution)


@dataclass(frozen=True)
class Penalty:
    """One mode's ℓ1 penalty; or, given `free`, none on those pairs, with the others held."""

    alpha: float
    free: Mask | None = None

    @property
    def weight(self) -> float:
        """The factor on the ℓ1 norm."""
        return self.alpha if self.free is None else 0.0

    def violation(self, gradient: Array, weights: Array) -> Array:
        """Return how far each edge is from its optimality condition, relative to `alpha`."""
        at_zero = np.maximum(np.abs(gradient) - self.weight, 0)
        moving = np.abs(gradient + self.weight * np.sign(weights))
        return np.where(weights == 0, at_zero, moving) / self.alpha

    def pair_violation(self, gradient: Array, factor: Array) -> Array:
        """Return `violation` for whole matrices: zero on the diagonal and for held pairs."""
        violation = self.violation(gradient, factor)
        np.fill_diagonal(violation, 0)
        return violation if self.free is None else violation * self.free


def lasso(alpha: Array) -> list[Penalty]:
    """Return the plain ℓ1 penalty of each mode."""
    return [Penalty(float(value)) for value in alpha]


class Problem(Protocol):
    """A loss bound to its data, to be solved at any penalties."""

    S: list[Array]  # the second moments of each mode, summed over its fibres

    def alpha_max(self) -> Array:
        """Return, for each mode, the penalty from which all graphs together are empty."""

    def prune(self, solution: Solution, supports: Sequence[Mask]) -> Solution:
        """Return a valid start that has no edge outside `supports`."""

    def solve(
        self,
        penalties: Sequence[Penalty],
        start: Solution | None,
        tol: float,
        max_iter: int,
        callback: Callback | None = None,
    ) -> Solution:
        """Iterate from `start`, which stays untouched, until optimal to `tol` or out of steps."""

    @staticmethod
    def loss(X: Array, solution: Solution) -> float:
        """Return the mean loss of the observations in `X`, without penalty or constant."""
