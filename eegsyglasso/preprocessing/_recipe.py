"""All that decides how samples are transformed, and the same transform of simulated signals."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from data_loaders import InputError

from ._filter import Array
from ._sphere import MIN_LAPLACIAN, laplacian_matrix
from ._timing import Timing

_RUN = 30  # consecutive trials that are simulated as one signal


@dataclass(frozen=True)
class Recipe:
    """What a trial's samples are and what is done to them; nothing of subject or trial choice.

    It is small, and can be hashed and pickled. Making one raises `InputError` if the channels
    do not suit the reference.
    """

    labels: tuple[str, ...]
    places: tuple[tuple[float, ...] | None, ...]  # None where unknown: NaN would not equal itself
    scalp: tuple[bool, ...]  # the nodes that a reference applies to
    laplacian: bool  # whether the data is a surface Laplacian as recorded
    continuous: bool
    timing: Timing
    reference: str

    def __post_init__(self) -> None:
        if self.reference == "recorded":
            return
        if self.laplacian:
            raise InputError(
                "the data is a surface Laplacian already, which has no reference. Leave the "
                "reference as recorded."
            )
        if sum(self.scalp) < 2:
            raise InputError(f"the {self.reference} reference needs several EEG channels.")
        if self.reference != "laplacian":
            return
        nodes = zip(self.labels, self.places, self.scalp, strict=True)
        if unplaced := [label for label, place, scalp in nodes if scalp and place is None]:
            raise InputError(
                f"the surface Laplacian needs every channel's position, and {', '.join(unplaced)} "
                "have none. Give a montage, or choose another reference."
            )
        if sum(self.scalp) < MIN_LAPLACIAN:
            raise InputError(f"the surface Laplacian needs at least {MIN_LAPLACIAN} channels.")

    @property
    def positions(self) -> Array:
        """The nodes' (node, 3) positions in metres, and NaN where unknown."""
        return np.array([place or (np.nan,) * 3 for place in self.places])

    @property
    def sfreq(self) -> float:
        """The recorded rate in Hz."""
        return self.timing.recorded.rate

    def to_tensor(self, data: Array) -> Array:
        """Apply the reference to filtered (trial, node, time) data; return (node, time, trial)."""
        tensor = np.array(data.transpose(1, 2, 0), order="C")
        if self.reference == "recorded":
            return tensor
        scalp = slice(None) if all(self.scalp) else np.flatnonzero(self.scalp)
        if self.reference == "average":
            tensor[scalp] -= tensor[scalp].mean(axis=0)
        else:
            places = tuple(map(tuple, self.positions[scalp].tolist()))
            tensor[scalp] = np.tensordot(laplacian_matrix(places), tensor[scalp], 1)
        return tensor


def surrogate(recipe: Recipe, draw: Callable[[int, int, float], Array], n_trials: int) -> Array:
    """Put simulated signals through a recording's filter, reference, resampling and window.

    Parameters
    ----------
    recipe : Recipe
        From `Prepared.recipe`.
    draw : callable
        ``draw(n_signals, n_samples, sfreq)`` returns stationary (signal, node, time) samples.
        It is called once. For continuous data it is asked for a few long signals, at a rate
        just high enough for the band.
    n_trials : int

    Returns
    -------
    ndarray, shape (n_nodes, n_times, n_trials)
    """
    timing, mask = recipe.timing, recipe.timing.mask
    if mask is None or not recipe.continuous:
        return recipe.to_tensor(
            timing.of_epochs(draw(n_trials, timing.recorded.size, recipe.sfreq))
        )
    sfreq = min(recipe.sfreq, math.ceil(2.2 * mask.top))
    length = round(timing.recorded.size / recipe.sfreq * sfreq)
    margin, n_runs = math.ceil(mask.ringing / 2 * sfreq), math.ceil(n_trials / _RUN)
    starts = margin + length * np.arange(math.ceil(n_trials / n_runs))
    runs = timing.of_stretch(draw(n_runs, len(starts) * length + 2 * margin, sfreq), sfreq, starts)
    trials = runs.transpose(0, 2, 1, 3).reshape(-1, len(recipe.labels), timing.target.size)
    return recipe.to_tensor(trials[:n_trials])
