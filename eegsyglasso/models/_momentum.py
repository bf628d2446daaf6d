"""Nesterov's momentum, which speeds up the coordinate sweeps of both inner lassos."""

from numpy.typing import NDArray

from ._jit import kernel


@kernel
def extrapolate(now: NDArray, old: NDArray, momentum: float) -> None:
    """Move `now` further along its last step, and keep its present value in `old`."""
    for i in range(len(now)):
        now[i], old[i] = now[i] + momentum * (now[i] - old[i]), now[i]
