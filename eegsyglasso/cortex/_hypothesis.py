"""What is tested at the sources: a cohort's design, or that one subject has lagged coupling."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .. import stats
from .._types import Array

# The search's smallest p-value is about 5 in this many, which still passes with all five bands.
N_PERMUTATIONS = 1999


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A design, its independent units, and how it is tested.

    Attributes
    ----------
    unit_weights : ndarray, shape (n_units, n_recordings)
        Each unit as a sum of recordings: a person's mean, or the change between two conditions.
    design : stats.Design
    power_design : stats.Design or None
        The same with the band power as covariates.
    seed : int
    n_bands : int
        The number of bands that are tested alike, for which p-values are corrected.
    n_permutations : int
    """

    unit_weights: Array
    design: stats.Design
    power_design: stats.Design | None = None
    seed: int = 0
    n_bands: int = 1
    n_permutations: int = N_PERMUTATIONS

    @classmethod
    def of_blocks(cls, n_blocks: int, seed: int) -> Self:
        """Test whether the mean over one subject's blocks of trials is zero.

        Without lagged coupling a block is as likely to run backwards in time as forwards, and
        reversing it flips the sign of its imaginary cross-spectrum.
        """
        return cls(np.eye(n_blocks), stats.paired(n_blocks), seed=seed)

    @property
    def takes_part(self) -> NDArray[np.bool_]:
        """Whether each recording belongs to some unit."""
        return np.asarray(self.unit_weights.any(axis=0))

    @property
    def smallest_p_value(self) -> float:
        """The least corrected p-value that both the permutations and the sign flips allow."""
        designs = self.design, stats.paired(people_of(self.design).max() + 1)
        return float(self.corrected(max(map(stats.smallest_p_value, designs))))

    def sign_flips(self) -> Iterator[NDArray]:
        """Yield (relabelling, unit) arrays of signs, which all units of one person share."""
        people = people_of(self.design)
        each_person = stats.paired(people.max() + 1)
        for signs in stats.relabellings(each_person, self.n_permutations, self.seed):
            yield signs[:, people]

    def units(self, values: Array) -> Array:
        """Reduce (recording, ...) values to (unit, ...)."""
        return np.tensordot(self.unit_weights, values, axes=1)

    def corrected(self, p_values: Array | float) -> Array:
        """Correct p-values for the number of bands, by Bonferroni's rule."""
        return np.minimum(self.n_bands * np.asarray(p_values), 1)


def people_of(design: stats.Design) -> NDArray[np.intp]:
    """Return each unit's person as a number. Only a repeated design gives a person several."""
    return np.arange(len(design)) if design.blocks is None else design.blocks
