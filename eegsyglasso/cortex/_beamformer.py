"""The field's standard matrix: LCMV, three components a region, and MIM between regions.

This is the pipeline that did best for Pellegrini and others (2023).
"""

import numpy as np
from scipy import linalg

from .._types import Array
from ._head import Head, whitener

N_COMPONENTS = 3


def interaction_matrix(cross_spectrum: np.ndarray, head: Head) -> Array:
    """Return the multivariate interaction measure of each two regions, (region, region).

    MIM (Ewald and others, 2012) is ``tr(Re(Saa)⁻¹ Im(Sab) Re(Sbb)⁻¹ Im(Sab)ᵀ)``. Since each
    region's components are white, it is the sum of their squared imaginary cross-spectra.
    """
    spectrum = head.in_signal_space(cross_spectrum)
    filters = lcmv_filters(spectrum.real, head.signal_lead_field)
    components = _white_components(filters, spectrum.real, head)
    lagged = components @ spectrum.imag @ components.T
    n_regions = len(head.sources_by_region)
    return (lagged**2).reshape(n_regions, N_COMPONENTS, n_regions, N_COMPONENTS).sum(axis=(1, 3))


def lcmv_filters(covariance: Array, lead_field: Array) -> Array:
    """Return the (source, 3, dimension) filters of unit gain, ``(LᵀC⁻¹L)⁻¹ LᵀC⁻¹``.

    `mne.beamformer.make_lcmv` gives the same filters, but takes too long for every subject of
    a cohort.
    """
    whitening = whitener(covariance)
    patterns = lead_field.transpose(1, 2, 0)
    weighted = np.tensordot(patterns, whitening @ whitening, axes=1)
    return np.linalg.inv(weighted @ patterns.mT) @ weighted


def _white_components(filters: Array, covariance: Array, head: Head) -> Array:
    """Return the filters of each region's principal components, scaled to unit variance."""
    # With C = RRᵀ, the sources' covariance (WR)(WR)ᵀ has the eigenvalues of the small (WR)ᵀ(WR).
    root = np.linalg.cholesky(covariance)
    largest = head.rank - N_COMPONENTS, head.rank - 1
    leading = []
    for sources in head.sources_by_region.values():
        own = filters[sources].reshape(-1, len(covariance))
        small = root.T @ (own.T @ own) @ root
        leading.append(linalg.eigh(small, subset_by_index=largest, check_finite=False)[1])
    return np.linalg.solve(root.T, np.hstack(leading)).T
