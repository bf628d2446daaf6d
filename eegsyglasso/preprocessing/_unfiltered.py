"""The trials of a fit before the band filter, for spectra."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._settings import MIN_TRIALS
from .._types import Array
from ._channels import Channels
from ._interpolate import interpolated, with_rebuilt
from ._reading import TrialReader
from ._recipe import Recipe
from ._trials import Index

_VALUES_AT_ONCE = 2**21


@dataclass(frozen=True, eq=False)
class UnfilteredTrials:
    """All that is needed to read the trials again. It holds no samples of its own."""

    reader: TrialReader  # of the measured channels
    kept: Index
    window: range  # the samples of a cropped trial that lie in the time window
    channels: Channels
    recipe: Recipe
    seed: int

    def __iter__(self) -> Iterator[Array]:
        n_values = len(self.kept) * len(self.recipe.labels) * len(self.reader.trials.cropped)
        # Rebuilding a channel needs a few trials in each block.
        n_blocks = min(math.ceil(n_values / _VALUES_AT_ONCE), len(self.kept) // MIN_TRIALS)
        for number, trials in enumerate(np.array_split(self.kept, n_blocks)):
            block = self.reader.read_unfiltered(trials)[..., self.window.start : self.window.stop]
            if self.channels.rebuilt:
                block = self._with_rebuilt(block, self.seed + number)
            self.recipe.apply_reference(block.transpose(1, 0, 2))
            yield block

    def _with_rebuilt(self, block: Array, seed: int) -> Array:
        # Offsets differ between trials, and would swamp the estimate of a channel's own noise.
        offsets = block.mean(axis=2, keepdims=True)
        rebuilt, _ = with_rebuilt(block - offsets, self.channels, seed)
        return rebuilt + interpolated(offsets, self.channels)
