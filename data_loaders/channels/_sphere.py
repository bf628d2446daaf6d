"""The sphere that fits the electrodes of a cap."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Sphere(NamedTuple):
    """A centre, of shape (3,), and a radius, in metres in the head frame."""

    centre: NDArray[np.float64]
    radius: float


_TYPICAL_HEAD = Sphere(centre=np.array([0.0, 0.01, 0.04]), radius=0.095)
# Idealized caps are centred on the origin, 4 cm below a real head's centre, and must still pass.
_MAX_CENTRE_OFFSET = 0.06
# Electrodes whose depth is less than this share of their extent lie in a plane.
_FLATNESS = 1e-3
_N_UNKNOWNS = 4


def fit_sphere(positions: NDArray[np.float64], min_electrodes: int = _N_UNKNOWNS) -> Sphere:
    """Fit a sphere to (electrode, 3) positions by least squares, ignoring rows of NaN.

    A typical head is returned where the electrodes are fewer than `min_electrodes`, lie in one
    plane, or give a centre that is far from that of any head.
    """
    placed = positions[np.isfinite(positions).all(axis=1)]
    if len(placed) < min_electrodes:
        return _TYPICAL_HEAD
    # |p - c|² = r² is linear in c and r² - |c|², once written as 2 p·c + (r² - |c|²) = |p|².
    design = np.column_stack([2 * placed, np.ones(len(placed))])
    solution, _, rank, _ = np.linalg.lstsq(design, (placed**2).sum(axis=1), rcond=_FLATNESS)
    centre = solution[:3]
    if rank < _N_UNKNOWNS or np.linalg.norm(centre - _TYPICAL_HEAD.centre) > _MAX_CENTRE_OFFSET:
        return _TYPICAL_HEAD
    return Sphere(centre, float(np.sqrt(((placed - centre) ** 2).sum(axis=1).mean())))
