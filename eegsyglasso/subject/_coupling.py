"""What a fit implies, before any threshold: couplings between electrodes, and a spectrum.

All of it follows from the factors and W, which every stored result holds.
"""

import math

import numpy as np

from .._types import Array
from ..models import Structure, mode_covariance, whole_factors

# How each model's factors make its precision. The paper's loss defines no Gaussian.
_GAUSSIANS: dict[str, Structure] = {"exact": "sylvester", "teralasso": "sum", "tlasso": "product"}


def views(model: str) -> tuple[str, ...]:
    """Return the kinds of coupling that a model can give."""
    return ("direct", "total") if model in _GAUSSIANS else ("direct",)


def coupling(kind: str, model: str, factors: list[Array], diagonal: Array) -> Array:
    """Return one of `views` as a symmetric (node, node) matrix with a zero diagonal."""
    structure = _GAUSSIANS.get(model, "sylvester")
    psi = whole_factors(factors, diagonal, structure)
    if kind == "total":
        matrix = mode_covariance(psi, 0, structure)
        size = matrix.diagonal()
    elif structure == "product":  # the other modes scale an edge and the diagonal alike
        matrix, size = 0 - factors[0], psi[0].diagonal()
    else:
        matrix, size = 0 - factors[0], diagonal.reshape(len(diagonal), -1).mean(axis=1)
    upper = np.triu(matrix / np.sqrt(np.outer(size, size)), 1)
    return upper + upper.T


def rhythm_hz(model: str, factors: list[Array], diagonal: Array, sfreq: float) -> float:
    """Return the centre of gravity of the squared spectrum that the fit implies, in Hz.

    Squaring keeps the floor that the penalty leaves outside the band from pulling it aside.
    """
    if model not in _GAUSSIANS or not factors[1].any():  # without edges the spectrum is flat
        return math.nan
    structure = _GAUSSIANS[model]
    covariance = mode_covariance(whole_factors(factors, diagonal, structure), 1, structure)
    lags = np.array([covariance.trace(lag) for lag in range(len(covariance))])
    power = 2 * np.fft.rfft(lags, 8 * len(lags)).real - lags[0]
    return float(np.average(np.fft.rfftfreq(8 * len(lags), 1 / sfreq), weights=power**2))
