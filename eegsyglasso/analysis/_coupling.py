"""What a fit implies, before any threshold: couplings between electrodes, and a spectrum."""

import math

import numpy as np

from .measures import Array


def views(model: str) -> tuple[str, ...]:
    """Return the kinds of coupling that a model can give."""
    return ("direct", "total") if model == "exact" else ("direct",)


def coupling(kind: str, model: str, factors: list[Array], diagonal: Array) -> Array:
    """Return one of `views` as a symmetric (node, node) matrix with a zero diagonal."""
    w = diagonal.reshape(len(diagonal), -1).mean(axis=1)
    if kind == "direct":
        return -factors[0] / np.sqrt(np.outer(w, w))
    (a, U), b = np.linalg.eigh(factors[0] + np.diag(w)), _time_mode(factors, diagonal)[0]
    covariance = (U * np.mean((a[:, None] + b) ** -2.0, axis=1)) @ U.T
    size = np.sqrt(covariance.diagonal())
    return covariance / np.outer(size, size) * (1 - np.eye(len(w)))


def rhythm_hz(model: str, factors: list[Array], diagonal: Array, sfreq: float) -> float:
    """Return the centre of gravity of the spectrum that Ψ_time implies, in Hz."""
    if model != "exact" or len(factors) != 2:
        return math.nan
    a = np.linalg.eigvalsh(factors[0] + np.diag(diagonal.mean(axis=1)))
    b, V = _time_mode(factors, diagonal)
    variance = np.mean((a[:, None] + b) ** -2.0, axis=0)
    power = (np.abs(np.fft.rfft(V, 8 * len(V), axis=0)) ** 2 @ variance) ** 2
    return float(np.average(np.fft.rfftfreq(8 * len(V), 1 / sfreq), weights=power))


def _time_mode(factors: list[Array], diagonal: Array) -> tuple[Array, Array]:
    return np.linalg.eigh(factors[1] + np.diag(diagonal.mean(axis=0) - diagonal.mean()))
