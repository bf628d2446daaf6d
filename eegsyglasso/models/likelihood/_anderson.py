"""Anderson acceleration of a fixed-point iteration."""

import numpy as np

from .._tensor import Array

_MAX_MEMORY = 80
_MAX_FLOATS = 2**24  # in the history, which shortens it for long vectors


class Anderson:
    """Combine recent steps so as to cancel their residuals."""

    def __init__(self, size: int) -> None:
        memory = min(_MAX_MEMORY, size, max(10, _MAX_FLOATS // size))
        self._residuals, self._images = np.empty((2, memory, size))
        self._gram = np.empty((memory, memory))
        self._count = 0
        self._last: tuple[Array, Array] | None = None

    def advance(self, point: Array, residual: Array) -> Array:
        """Return the next point, given that the plain iteration adds `residual` to `point`."""
        image, last = point + residual, self._last
        self._last = residual, image
        if last is None:
            return image
        if self._count and residual @ residual > 4 * (last[0] @ last[0]):  # a bad guess: undo it
            self._count, self._last = 0, None
            return last[1]
        slot, self._count = self._count % len(self._gram), self._count + 1
        self._residuals[slot], self._images[slot] = residual - last[0], image - last[1]
        n = min(self._count, len(self._gram))
        self._gram[slot, :n] = self._gram[:n, slot] = self._residuals[:n] @ self._residuals[slot]
        gram = self._gram[:n, :n]
        ridge = 1e-10 * gram.diagonal() + 1e-10 * (residual @ residual) + 1e-300
        weights = np.linalg.solve(gram + np.diag(ridge), self._residuals[:n] @ residual)
        return image - weights @ self._images[:n]
