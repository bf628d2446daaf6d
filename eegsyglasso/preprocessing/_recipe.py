"""All that decides how samples are transformed, and the same transform of simulated signals."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from data_loaders import InputError

from .._types import Array
from ._splines import MIN_LAPLACIAN_CHANNELS, laplacian_matrix
from ._timing import Timing

_TRIALS_PER_RUN = 30  # This many consecutive trials are simulated as one continuous signal.
_SAMPLES_PER_CYCLE = 2.2  # This is just enough for the highest frequency that passes the filter.


@dataclass(frozen=True)
class Recipe:
    """What a trial's samples are, and what is done to them.

    It holds nothing of the subject or of which trials were chosen, so subjects that were recorded
    alike have equal recipes. It is small, and can be hashed and pickled. Making one raises
    `InputError` if the channels do not suit the reference.
    """

    labels: tuple[str, ...]
    # An unknown position is None here, because NaN would not equal itself.
    places: tuple[tuple[float, ...] | None, ...]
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
        if self.reference == "laplacian":
            self._check_laplacian()

    def _check_laplacian(self) -> None:
        nodes = zip(self.labels, self.places, self.scalp, strict=True)
        unplaced = [label for label, place, on_scalp in nodes if on_scalp and place is None]
        if unplaced:
            raise InputError(
                f"the surface Laplacian needs every channel's position, and {', '.join(unplaced)} "
                "have none. Give a montage, or choose another reference."
            )
        if sum(self.scalp) < MIN_LAPLACIAN_CHANNELS:
            raise InputError(
                f"the surface Laplacian needs at least {MIN_LAPLACIAN_CHANNELS} channels."
            )

    @property
    def positions(self) -> Array:
        """The nodes' (node, 3) positions in metres, and NaN where unknown."""
        unknown = (np.nan, np.nan, np.nan)
        return np.array([place or unknown for place in self.places])

    @property
    def sfreq(self) -> float:
        """The recorded rate in Hz."""
        return self.timing.recorded.rate

    def to_tensor(self, data: Array) -> Array:
        """Apply the reference to filtered (trial, node, time) data; return (node, time, trial)."""
        tensor = np.array(data.transpose(1, 2, 0), order="C")
        self.apply_reference(tensor)
        return tensor

    def apply_reference(self, data: Array) -> None:
        """Apply the reference, in place, to data whose first axis is the nodes."""
        # A slice spares the copy that a list of all nodes would make.
        scalp = slice(None) if all(self.scalp) else np.flatnonzero(self.scalp)
        if self.reference == "average":
            data[scalp] -= data[scalp].mean(axis=0)
        elif self.reference == "laplacian":
            places = tuple(map(tuple, self.positions[scalp].tolist()))
            data[scalp] = np.tensordot(laplacian_matrix(places), data[scalp], 1)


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
    timing, band_filter = recipe.timing, recipe.timing.band_filter
    if band_filter is None or not recipe.continuous:
        epochs = draw(n_trials, timing.recorded.size, recipe.sfreq)
        return recipe.to_tensor(timing.transform_epochs(epochs))

    sfreq = min(recipe.sfreq, math.ceil(_SAMPLES_PER_CYCLE * band_filter.stop_frequency))
    trial_length = round(timing.recorded.size / recipe.sfreq * sfreq)
    margin = math.ceil(band_filter.ringing / 2 * sfreq)
    n_runs = math.ceil(n_trials / _TRIALS_PER_RUN)
    trials_per_run = math.ceil(n_trials / n_runs)

    runs = draw(n_runs, trials_per_run * trial_length + 2 * margin, sfreq)
    starts = margin + trial_length * np.arange(trials_per_run)
    filtered = timing.transform_stretch(runs, sfreq, starts)  # (run, node, trial, time)
    trials = filtered.transpose(0, 2, 1, 3).reshape(-1, len(recipe.labels), timing.target.size)
    return recipe.to_tensor(trials[:n_trials])
