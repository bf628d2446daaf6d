"""The data as the search and the dipoles see it: whitened by the mean real cross-spectrum."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import stats
from .._types import Array
from . import _delays
from ._contrast import Contrast
from ._head import Head, whitener
from ._hypothesis import Hypothesis
from ._scanner import Scanner


@dataclass(frozen=True, eq=False)
class WhitenedData:
    """(Recording, electrode, electrode) cross-spectra, with their head and what is tested."""

    cross_spectra: np.ndarray
    head: Head
    hypothesis: Hypothesis

    @cached_property
    def spectra(self) -> np.ndarray:
        """The cross-spectra in the head's signal space, each with a total power of 1."""
        spectra = self.head.in_signal_space(self.cross_spectra)
        # A person with a stronger signal, or a thinner skull, must not count for more.
        return spectra / np.trace(spectra.real, axis1=1, axis2=2)[:, None, None]

    @cached_property
    def covariance(self) -> Array:
        """The mean real part of the recordings that take part."""
        return self.spectra[self.hypothesis.takes_part].real.mean(axis=0)

    @cached_property
    def whitening(self) -> Array:
        """The one matrix that whitens every recording."""
        return whitener(self.covariance)

    @cached_property
    def lagged(self) -> Array:
        """Each recording's whitened imaginary part."""
        return self.whitening @ self.spectra.imag @ self.whitening

    @cached_property
    def contrast(self) -> Contrast:
        """The tested effect on the imaginary parts."""
        return Contrast(self.hypothesis.units(self.lagged), self.hypothesis.design)

    @cached_property
    def scanner(self) -> Scanner:
        """The head's sources, whitened like the data."""
        return Scanner(np.tensordot(self.whitening, self.head.signal_lead_field, axes=1))

    def is_delay(self, patterns: Array) -> bool:
        """Tell whether delays between channels explain the effect in the plane of two patterns."""
        channels = self.head.signal_space.T
        effects = self.contrast.effects
        by_delays = _delays.explained_by_delays(
            effects, self.whitening @ channels, self.whitening @ self.covariance @ channels
        )
        return _delays.share_of_plane(by_delays, effects, patterns) > _delays.MOST_SHARE

    def test(self, filters: Array, design: stats.Design | None) -> tuple[float, float]:
        """Return t and the uncorrected p-value of the coupling between two filters' signals."""
        if design is None:
            return np.nan, np.nan
        hypothesis = self.hypothesis
        coupling = filters[:, 0] @ self.lagged @ filters[:, 1]
        # A dipole's polarity is arbitrary. With the mean made positive, more means more strongly.
        if coupling[hypothesis.takes_part].mean() < 0:
            coupling = -coupling
        units = hypothesis.units(coupling[:, None])
        found = stats.permutation_test(units, design, hypothesis.n_permutations, hypothesis.seed)
        return float(found.statistic[0]), float(found.p_values[0])
