"""What an estimator and the penalty search need from any model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ._tensor import Array


@dataclass(frozen=True)
class Solution:
    """A point that a solver reached, and how close to optimal it is."""

    factors: list[Array]  # off-diagonal parts, symmetric
    diagonal: Array  # one weight for each entry of an observation
    optimality: float = np.inf
    n_iter: int = 0


Callback = Callable[[Solution], None]


class Problem(Protocol):
    """A penalized loss bound to its data, to be solved at any penalties."""

    def alpha_max(self) -> Array:
        """Return, for each mode, the penalty from which all graphs together are empty."""

    def solve(
        self,
        alpha: Array,
        start: Solution | None,
        tol: float,
        max_iter: int,
        callback: Callback | None = None,
    ) -> Solution:
        """Iterate from `start`, which stays untouched, until optimal to `tol` or out of steps."""
