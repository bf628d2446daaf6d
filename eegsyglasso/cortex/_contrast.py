"""The effect that a design finds in imaginary cross-spectra, and its sampling noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import stats
from .._types import Array
from ._hypothesis import people_of


@dataclass(frozen=True, eq=False)
class Contrast:
    """A design applied to (unit, dimension, dimension) imaginary parts."""

    lagged: Array
    design: stats.Design

    @cached_property
    def effects(self) -> Array:
        """The projection on each tested column of the design, (column, dimension, dimension)."""
        return np.tensordot(self.design.effect_basis.T, self.lagged, axes=1)

    def coupled_patterns(self, spatial_filter: Array) -> Array:
        """Return the (column, dimension) patterns that a filter's signal is coupled with."""
        return self.effects @ spatial_filter

    def noise_patterns(self, spatial_filter: Array) -> Array:
        """Return what each unit adds to `coupled_patterns` by chance, (unit, column, dimension)."""
        design = self.design
        explained = design.effect_basis @ self.coupled_patterns(spatial_filter)
        residuals = design.adjust(self.lagged @ spatial_filter) - explained
        # Residuals are smaller than the errors that they stand for.
        residuals *= np.sqrt(len(design) / design.df)
        return design.effect_basis[:, :, None] * residuals[:, None]

    def resampled_patterns(self, spatial_filter: Array, n_resamples: int, seed: int) -> Array:
        """Resample `coupled_patterns`; return (column, resample, dimension).

        This is a wild bootstrap, which suits every design: each person's departure from the
        effect is added back with a random sign.
        """
        people = people_of(self.design)
        signs = np.random.default_rng(seed).choice([-1.0, 1.0], (people.max() + 1, n_resamples))
        noise = signs[people].T @ self.noise_patterns(spatial_filter).transpose(1, 0, 2)
        return self.coupled_patterns(spatial_filter)[:, None] + noise
