"""The losses that `Settings.model` can name, and the couplings that follow from each one's fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np

from .. import models
from .._settings import Settings
from .._types import Array

if TYPE_CHECKING:
    from ..models import Structure, TensorGraph


@dataclass(frozen=True, kw_only=True)
class Loss:
    """All that the analysis of a subject knows about one loss.

    Attributes
    ----------
    description : str
        What a methods paragraph calls it, with its reference.
    estimator : callable
        Makes the estimator from the settings and the arguments that all estimators share.
    structure : {"sylvester", "sum", "product"}
        How the factors combine into a precision matrix, which decides the couplings.
    is_gaussian : bool
        Whether the fit defines a Gaussian, and so a covariance and a spectrum.
    """

    description: str
    estimator: Callable[[Settings, dict[str, Any]], "TensorGraph"]
    structure: "Structure"
    is_gaussian: bool = True


# The estimators are made inside functions so that reading a result does not load the solvers.
LOSSES = {
    "syglasso": Loss(
        description="the Sylvester graphical lasso (Wang, Jang and Hero, 2020)",
        estimator=lambda settings, shared: models.SyGlasso(solver=settings.solver, **shared),
        structure="sylvester",
        is_gaussian=False,
    ),
    "exact": Loss(
        description=(
            "the ℓ1-penalized exact likelihood of the Sylvester model (Wang, Jang and Hero, 2020)"
        ),
        estimator=lambda _, shared: models.SyGlasso(loss="exact", **shared),
        structure="sylvester",
    ),
    "teralasso": Loss(
        description="TeraLasso, a Kronecker-sum graphical lasso (Greenewald, Zhou and Hero)",
        estimator=lambda _, shared: models.TeraLasso(**shared),
        structure="sum",
    ),
    "tlasso": Loss(
        description="Tlasso, a Kronecker-product graphical lasso (Lyu and others)",
        estimator=lambda _, shared: models.Tlasso(**shared),
        structure="product",
    ),
}

_NODE, _TIME = 0, 1
# The implied spectrum is evaluated on a grid this many times as fine as a trial resolves.
_SPECTRUM_PADDING = 8


class Fitted(Protocol):
    """The fields of a `Result` that hold its fit."""

    @property
    def settings(self) -> Settings:
        """How the subject was analysed."""

    @property
    def factors(self) -> Mapping[str, Array]:
        """Each mode's factor."""

    @property
    def diagonal(self) -> Array:
        """W."""

    @property
    def density(self) -> Mapping[str, float]:
        """The share of each mode's pairs that is drawn."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model, and what it implies.

    Attributes
    ----------
    loss : Loss
    factors : mapping of ndarray
        Each mode's unthresholded factor with a zero diagonal: "node", "time" and perhaps "trial".
    diagonal : ndarray, shape (n_nodes, n_times)
        W; with a trial graph it has a third axis.
    density : mapping of float
        The share of each mode's pairs that is drawn.
    """

    loss: Loss
    factors: Mapping[str, Array]
    diagonal: Array
    density: Mapping[str, float]

    @classmethod
    def of(cls, result: Fitted) -> Self:
        """Return the fit that a result holds."""
        return cls(LOSSES[result.settings.model], result.factors, result.diagonal, result.density)

    def graph(self, mode: str = "node") -> Array:
        """Return a mode's factor with only its strongest edges."""
        return models.threshold(self.factors[mode], self.density[mode])

    def direct_coupling(self) -> Array:
        """Return the node factor scaled by its diagonal, and positive where nodes go together."""
        if self.loss.structure == "product":
            # The other modes scale an edge and the diagonal alike, so they cancel.
            diagonal = self._whole_factors()[_NODE].diagonal()
        else:
            diagonal = self.diagonal.reshape(len(self.diagonal), -1).mean(axis=1)
        # Subtracting from zero, unlike negating, does not turn an absent edge into -0.0.
        return _scaled(0 - self.factors["node"], diagonal)

    def total_coupling(self) -> Array:
        """Return the correlation between nodes at equal times under the fitted Gaussian."""
        covariance = self._covariance(_NODE)
        return _scaled(covariance, covariance.diagonal())

    def rhythm_hz(self, sfreq: float) -> float:
        """Return the centre of gravity of the squared spectrum that the fit implies, in Hz.

        Squaring keeps the floor that the penalty leaves outside the band from pulling it aside.
        The result is NaN without a Gaussian, and without edges over time, which is a flat spectrum.
        """
        if not self.loss.is_gaussian or not self.factors["time"].any():
            return np.nan
        covariance = self._covariance(_TIME)
        autocovariance = np.array([covariance.trace(lag) for lag in range(len(covariance))])
        n_points = _SPECTRUM_PADDING * len(autocovariance)
        spectrum = 2 * np.fft.rfft(autocovariance, n_points).real - autocovariance[0]
        return float(np.average(np.fft.rfftfreq(n_points, 1 / sfreq), weights=spectrum**2))

    def _whole_factors(self) -> list[Array]:
        """Return the factors with their share of the diagonal."""
        factors = list(self.factors.values())
        return models.whole_factors(factors, self.diagonal, self.loss.structure)

    def _covariance(self, mode: int) -> Array:
        return models.mode_covariance(self._whole_factors(), mode, self.loss.structure)


def _scaled(matrix: Array, diagonal: Array) -> Array:
    """Scale as a correlation is, into an exactly symmetric matrix with a zero diagonal."""
    upper = np.triu(matrix / np.sqrt(np.outer(diagonal, diagonal)), 1)
    return upper + upper.T
