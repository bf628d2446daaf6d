"""The momentum step that both inner lassos take between sweeps."""

from ._jit import kernel
from ._tensor import Array


@kernel
def extrapolate(now: Array, old: Array, momentum: float) -> None:
    """Move `now` further along its last step, and keep its present value in `old`."""
    for i in range(len(now)):
        now[i], old[i] = now[i] + momentum * (now[i] - old[i]), now[i]
