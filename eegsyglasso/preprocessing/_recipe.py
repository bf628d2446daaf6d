"""All that decides how samples are transformed, as one value."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Recipe:
    """What a trial's samples are and what is done to them; nothing of subject or trial choice."""

    labels: tuple[str, ...]
    places: tuple[tuple[float, ...] | None, ...]  # NaN would not equal itself
    scalp: tuple[bool, ...]  # the nodes that a reference applies to
    laplacian: bool  # whether the data is a surface Laplacian as recorded
    continuous: bool
    sfreq: float  # as recorded
    tmin: float
    n_samples: int
    band: tuple[float, float] | None
    taper: float
    reference: str
    window: tuple[float, ...] | None
    resample: str | float | None

    @property
    def positions(self) -> NDArray[np.float64]:
        """The nodes' (node, 3) positions in metres, and NaN where unknown."""
        return np.array([place or (np.nan,) * 3 for place in self.places])
