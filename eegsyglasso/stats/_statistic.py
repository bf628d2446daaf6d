"""One statistic for every design, and the effect sizes that go with it.

The statistic is the effect's projection over the root of a weighted sum of squared residuals.
Equal weights give the ordinary t or F. For groups, the weights are those of the HC2 sandwich,
which gives Welch's t for two and Brown and Forsythe's F* for more, and extends both to
covariates.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ._design import Array, Design

# Of features with unit variance. It keeps t finite, and tied, when each group is constant.
_LEAST_VARIANCE = 1e-10


class Statistic:
    """The statistic of (unit, feature) values, under any relabelling of the units.

    Relabellings apply to what the nuisance leaves of the values (Freedman and Lane's scheme).
    """

    def __init__(self, values: Array, design: Design) -> None:
        left = design.adjust(values)
        spread = np.sqrt(np.mean(left**2, axis=0))
        self.varies = spread > 1e-10 * np.abs(values).max(axis=0)
        self._values = np.ascontiguousarray(left[:, self.varies] / spread[self.varies])
        self._squares = self._values**2
        self._flip, self._k = design.flip, design.effect.shape[1]
        # With Q the model's basis, Σ w e² = wᵀy² − (Qᵀy)·(Gᵀy): matrix products, and no residuals.
        Q, self._weights = _model(design), _weights(design)
        weighted = self._weights[:, None] * Q
        self._forms = np.column_stack([Q, 2 * weighted - Q @ (Q.T @ weighted)]).T

    def observed(self) -> Array:
        """Return the statistic of each feature that varies."""
        n = len(self._values)
        return self((np.ones(n, dtype=np.intp) if self._flip else np.arange(n))[None])[0]

    def __call__(self, relabellings: NDArray) -> Array:
        """Return a (relabelling, feature that varies) array."""
        if self._flip:
            forms, variance = self._forms[:, None] * relabellings, self._weights @ self._squares
        else:
            forms = self._forms[:, relabellings]
            variance = self._weights[relabellings] @ self._squares
        products = forms.reshape(-1, forms.shape[-1]) @ self._values
        fitted, dual = products.reshape(2, len(forms) // 2, len(relabellings), -1)
        variance = variance - np.einsum("jbf,jbf->bf", fitted, dual)
        error = np.sqrt(np.maximum(variance, _LEAST_VARIANCE, out=variance), out=variance)
        return (fitted[0] if self._k == 1 else np.linalg.norm(fitted[: self._k], axis=0)) / error


def _model(design: Design) -> Array:
    return np.column_stack([design.effect_basis, design.nuisance_basis])


def _free(design: Design) -> Array:
    """Return one less each unit's leverage."""
    return 1 - design.n_means / len(design) - np.sum(_model(design) ** 2, axis=1)


def _weights(design: Design) -> Array:
    if design.groups is None:
        return np.full(len(design), design.effect.shape[1] / design.df)
    # A unit that has a category to itself is fitted exactly, and says nothing of the variance.
    free = _free(design)
    return np.sum(design.effect_basis**2, axis=1) / np.where(free > 1e-9, free, np.inf)


def critical_value(design: Design, p_value: float) -> float:
    """Return the size of the statistic that has this two-sided p-value under normal errors."""
    return float(np.sqrt(special.fdtri(design.effect.shape[1], design.df, 1 - p_value)))


def effect_sizes(values: Array, design: Design) -> dict[str, Array]:
    """Return each feature's effect, adjusted for the nuisance; NaN where nothing varies.

    Always ``share``, the partial η². For a single column also its coefficient ``estimate``,
    and ``g``, the estimate in residual standard deviations with Hedges' correction, each with
    the limits of a 95% interval; and the partial correlation ``r``.
    """
    left, basis = design.adjust(values), design.effect_basis
    fitted = basis.T @ left
    squares = (left - basis @ fitted) ** 2
    noise, explained = squares.sum(axis=0), np.sum(fitted**2, axis=0)
    rounding = len(design) * (1e-10 * np.abs(values).max(axis=0)) ** 2
    share = explained / np.where(explained + noise > rounding, explained + noise, np.nan)
    if len(fitted) > 1:
        return {"share": share}

    size = np.linalg.norm(design.adjust(design.effect))
    estimate, noise = fitted[0] / size, np.where(noise > rounding, noise, np.nan)
    groups = np.zeros(len(design), dtype=int) if design.groups is None else design.groups
    member = (groups == np.unique(groups)[:, None]).astype(float)
    parts = (member * _weights(design)) @ squares
    parts = np.where(
        (parts.sum(axis=0) > 0) & (noise > 0), parts, np.nan
    )  # the tested units may fit exactly
    # Welch and Satterthwaite's degrees of freedom; with one group, the residual ones.
    df = parts.sum(axis=0) ** 2 / (1 / np.maximum(member @ _free(design), 1e-9) @ parts**2)
    margin = special.stdtrit(df, 0.975) * np.sqrt(parts.sum(axis=0)) / size
    g = estimate / np.sqrt(noise / design.df) * (1 - 3 / (4 * design.df - 1))
    g_margin = special.ndtri(0.975) * np.sqrt(size**-2 + g**2 / (2 * len(design)))
    return {
        "share": share,
        "r": np.sign(estimate) * np.sqrt(share),
        "estimate": estimate,
        "low": estimate - margin,
        "high": estimate + margin,
        "g": g,
        "g_low": g - g_margin,
        "g_high": g + g_margin,
    }
