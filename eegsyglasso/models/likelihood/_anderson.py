"""Anderson acceleration of a fixed-point iteration."""

import numpy as np

from .._tensor import Array

_LEAST_MEMORY, _MAX_MEMORY = 10, 80  # steps that are remembered
_MAX_FLOATS = 2**24  # This limit on the history shortens it for long vectors.
_BAD_GROWTH = 4  # A guess is undone if the squared residual grows by this factor.
_RIDGE, _TINY = 1e-10, 1e-300  # These keep the least-squares problem solvable.


class Anderson:
    """Combine recent steps so as to cancel their residuals.

    An image is where the plain iteration takes a point. The history holds the changes of the
    residual and of the image from each step to the next.
    """

    def __init__(self, size: int) -> None:
        memory = min(_MAX_MEMORY, size, max(_LEAST_MEMORY, _MAX_FLOATS // size))
        self._residuals, self._images = np.empty((2, memory, size))
        self._gram = np.empty((memory, memory))
        self._count = 0
        self._last: tuple[Array, Array] | None = None

    def advance(self, point: Array, residual: Array) -> Array:
        """Return the next point, given that the plain iteration adds `residual` to `point`."""
        image = point + residual
        last, self._last = self._last, (residual, image)
        if last is None:
            return image
        last_residual, last_image = last
        if self._count and residual @ residual > _BAD_GROWTH * (last_residual @ last_residual):
            self._count, self._last = 0, None
            return last_image
        n = self._remember(residual - last_residual, image - last_image)
        gram = self._gram[:n, :n]
        ridge = _RIDGE * gram.diagonal() + _RIDGE * (residual @ residual) + _TINY
        weights = np.linalg.solve(gram + np.diag(ridge), self._residuals[:n] @ residual)
        return image - weights @ self._images[:n]

    def _remember(self, residual_change: Array, image_change: Array) -> int:
        """Put a step in the place of the oldest; return how many are now remembered."""
        slot = self._count % len(self._gram)
        self._count += 1
        self._residuals[slot], self._images[slot] = residual_change, image_change
        n = min(self._count, len(self._gram))
        self._gram[slot, :n] = self._gram[:n, slot] = self._residuals[:n] @ self._residuals[slot]
        return n
