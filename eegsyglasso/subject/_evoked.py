"""Which trials share an evoked response."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

# Conditions with fewer trials than this are pooled, since their own mean would be mostly noise.
_MIN_TRIALS_FOR_OWN_MEAN = 5
_POOLED = -1


def trials_by_evoked_response(conditions: Sequence[str]) -> list[NDArray[np.intp]]:
    """Return the indices of the trials in each set whose mean counts as one evoked response."""
    _, codes, counts = np.unique(conditions, return_inverse=True, return_counts=True)
    codes = np.where(counts[codes] < _MIN_TRIALS_FOR_OWN_MEAN, _POOLED, codes)
    return [np.flatnonzero(codes == code) for code in np.unique(codes)]
