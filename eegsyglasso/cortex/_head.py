"""A head as the analyses see it: sources in named regions, and their patterns on one cap."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import null_space

from .._types import Array
from ._atlas import REGIONS
from ._electrodes import place_on_scalp
from ._template import template

RIDGE = 0.05  # of the mean eigenvalue, which is added before a covariance is inverted

# A direction with less than this share of the mean variance holds only rounding errors.
_EMPTY_DIRECTION = 1e-5


@dataclass(frozen=True, eq=False)
class Head:
    """Sources, and the potentials that they cause on a cap.

    Attributes
    ----------
    lead_field : ndarray, shape (n_electrodes, n_sources, 3)
        Against any reference.
    sources : ndarray, shape (n_sources, 3)
        In MNI millimetres.
    regions : ndarray of int, shape (n_sources,)
        Indices into the atlas's regions.
    signal_space : ndarray, shape (n_electrodes, rank)
        Orthonormal columns that span the patterns which the data can show. Data and lead field
        are both projected on them, which takes out the reference and any lost rank alike.
    """

    lead_field: Array
    sources: Array
    regions: NDArray[np.intp]
    signal_space: Array

    @property
    def rank(self) -> int:
        """The number of independent signals."""
        return self.signal_space.shape[1]

    @cached_property
    def signal_lead_field(self) -> Array:
        """The lead field in the signal space, (dimension, source, 3)."""
        return np.tensordot(self.signal_space.T, self.lead_field, axes=1)

    @cached_property
    def sources_by_region(self) -> dict[int, NDArray[np.intp]]:
        """The sources of each region that has some, in the atlas's order."""
        return {int(r): np.flatnonzero(self.regions == r) for r in np.unique(self.regions)}

    def region_table(self) -> pd.DataFrame:
        """Return each region's name and the centre of its sources, in whole MNI millimetres."""
        centres = [self.sources[own].mean(axis=0) for own in self.sources_by_region.values()]
        table = pd.DataFrame(np.round(centres), columns=["x", "y", "z"])
        table.insert(0, "region", [REGIONS[region] for region in self.sources_by_region])
        return table

    def in_signal_space(self, cross_spectra: np.ndarray) -> np.ndarray:
        """Take (..., electrode, electrode) matrices to (..., dimension, dimension)."""
        return self.signal_space.T @ cross_spectra @ self.signal_space


def template_head(labels: Sequence[str], positions: Array, space: Array) -> Head:
    """Return the template head under a cap, whose positions are in metres in the head frame."""
    electrodes = place_on_scalp(labels, positions)
    solved = template()
    return Head(solved.lead_field(electrodes), solved.sources, solved.regions, space)


def signal_space(covariances: Array, references: Sequence[Hashable]) -> Array:
    """Return (electrode, rank) orthonormal columns for what the data shows of the brain.

    A reference adds one signal to all the electrodes that share it. Taking out their mean
    removes it, and with one common reference that is the average reference. Directions in which
    all the (recording, electrode, electrode) covariances are empty, as after removing ICA
    components, are taken out too.
    """
    shares_reference = [[own == name for own in references] for name in dict.fromkeys(references)]
    space = null_space(np.array(shares_reference, dtype=float))
    referenced = space.T @ covariances @ space
    totals = np.trace(referenced, axis1=1, axis2=2)
    variances, directions = np.linalg.eigh(np.mean(referenced / totals[:, None, None], axis=0))
    return space @ directions[:, variances > _EMPTY_DIRECTION * variances.mean()]


def whitener(covariance: Array) -> Array:
    """Return the symmetric matrix that whitens signals of this covariance, with a ridge."""
    variances, directions = np.linalg.eigh(covariance)
    return (directions / np.sqrt(variances + RIDGE * variances.mean())) @ directions.T
