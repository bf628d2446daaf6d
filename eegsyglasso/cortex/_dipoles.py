"""Explain planes of coupled scalp patterns with the fewest dipoles."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._types import Array
from ._contrast import Contrast
from ._scanner import Scanner

_GOOD_FIT = 0.95  # noise aside; from here no further dipole is tried
_MOST_EXTRA_DIPOLES = 2
_COST_OF_EXTRA_DIPOLE = 0.1  # by which it must lower the summed misfit
_MOST_SWEEPS = 5
# Errors of the head model leak a little of each coupling to the pairs beside it.
_LEAST_SHARE_OF_STRONGEST = 0.5


@dataclass(frozen=True, eq=False)
class DipoleModel:
    """Some dipoles, and how they explain a contrast.

    Attributes
    ----------
    sources : list of int
    patterns : ndarray, shape (n_dimensions, n_dipoles)
        Each has unit length.
    contrast : Contrast
    """

    sources: list[int]
    patterns: Array
    contrast: Contrast

    @cached_property
    def filters(self) -> Array:
        """Columns that each pass one dipole's signal and block the other dipoles'."""
        return np.asarray(np.linalg.pinv(self.patterns).T)

    @cached_property
    def strengths(self) -> Array:
        """The size of the effect for each pair of dipoles, (dipole, dipole)."""
        return np.linalg.norm(self.filters.T @ self.contrast.effects @ self.filters, axis=0)

    @cached_property
    def strongest_partners(self) -> list[tuple[int, int]]:
        """Each dipole with the one that it is most strongly coupled with."""
        return list(enumerate(self.strengths.argmax(axis=1).tolist()))

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """The pairs of `strongest_partners`, and any other pair of like strength."""
        strongest = self.strengths.max(axis=1)
        return [
            (a, b)
            for a, b in itertools.combinations(range(len(self.sources)), 2)
            if {(a, b), (b, a)} & set(self.strongest_partners)
            or self.strengths[a, b] >= _LEAST_SHARE_OF_STRONGEST * strongest[[a, b]].max()
        ]

    def fit(self, dipole: int, partner: int) -> float:
        """Return a dipole's goodness of fit as one end of a pair, from 0 to 1.

        The partner's signal is coupled with some pattern on the scalp. The fit is the share
        of that pattern which the dipole explains, once the other dipoles have had theirs.
        """
        explained = self.strengths[dipole, partner] ** 2
        unexplained = self._unexplained(self.contrast.coupled_patterns(self.filters[:, partner]))
        return float(explained / (explained + unexplained))

    def fit_without_noise(self, dipole: int, partner: int) -> float:
        """Return the `fit` to what would be left of the pattern without its sampling noise."""
        explained = self.strengths[dipole, partner] ** 2
        unexplained = self._unexplained(self.contrast.coupled_patterns(self.filters[:, partner]))
        noise = self._unexplained(self.contrast.noise_patterns(self.filters[:, partner]))
        return float(explained / (explained + max(unexplained - noise, 0)))

    def others(self, dipole: int) -> Array:
        """Return the patterns of all dipoles but one."""
        return np.delete(self.patterns, dipole, axis=1)

    def _unexplained(self, patterns: Array) -> float:
        """Return the sum of squares that the dipoles leave of (..., dimension) patterns."""
        return float(np.sum((patterns - patterns @ self.filters @ self.patterns.T) ** 2))


def fit_dipoles(planes: Array, contrast: Contrast, scanner: Scanner) -> DipoleModel:
    """Fit two dipoles for each plane to the (dimension, 2 × plane) patterns of all at once.

    Couplings of like strength mix within their planes, so no plane can be fitted alone. The
    dipoles are added one by one with RAP-MUSIC (Mosher and Leahy, 1999), and then refitted.
    """
    model = DipoleModel([], planes[:, :0], contrast)
    for _ in range(planes.shape[1]):
        model = _with_another_dipole(model, planes, scanner)
    return _refitted(model, planes, scanner)


def with_shared_sources(model: DipoleModel, planes: Array, scanner: Scanner) -> DipoleModel:
    """Add dipoles to a model that fits poorly, if they improve it clearly.

    One source that is coupled with two others gives a single plane. That holds its own pattern
    and a sum of the other two, so it takes three dipoles.
    """
    best = model
    for _ in range(_MOST_EXTRA_DIPOLES):
        if min(best.fit_without_noise(*ends) for ends in best.strongest_partners) >= _GOOD_FIT:
            break
        model = _refitted(_with_another_dipole(model, planes, scanner), planes, scanner)
        best = min(best, model, key=_cost)
    return best


def _cost(model: DipoleModel) -> float:
    misfit = sum(1 - model.fit(*ends) for ends in model.strongest_partners)
    return misfit + _COST_OF_EXTRA_DIPOLE * len(model.sources)


def _with_another_dipole(model: DipoleModel, planes: Array, scanner: Scanner) -> DipoleModel:
    source, pattern = scanner.best_dipole(planes, model.patterns)
    patterns = np.column_stack([model.patterns, pattern])
    return DipoleModel([*model.sources, source], patterns, model.contrast)


def _refitted(model: DipoleModel, planes: Array, scanner: Scanner) -> DipoleModel:
    """Refit each dipole in turn with the others held, until none moves."""
    sources, patterns = list(model.sources), model.patterns.copy()
    for _ in range(_MOST_SWEEPS):
        before = list(sources)
        for dipole in range(len(sources)):
            others = np.delete(patterns, dipole, axis=1)
            sources[dipole], patterns[:, dipole] = scanner.best_dipole(planes, others)
        if sources == before:
            break
    return DipoleModel(sources, patterns, model.contrast)
