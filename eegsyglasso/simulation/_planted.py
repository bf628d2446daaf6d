"""Simulated EEG-like subjects with a known graph over electrodes."""

from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.spatial.distance import pdist, squareform

from data_loaders import InputError, Recording, electrodes

from .._types import Array
from ..models import n_edges

GROUPS = ("typical", "rewired")
_REWIRED_SHARE = 0.1
_RIDGE = 0.03  # leaves neighbours correlated at about 0.7; in real EEG they are at 0.9
_AMPLITUDE = 10e-6  # volts


def planted_graph(group: str, ch_names: Sequence[str] = electrodes.UCI_SCALP_CHANNELS) -> Array:
    """Return the graph behind the subjects of `simulate_cohort`.

    Parameters
    ----------
    group : {"typical", "rewired"}
        The typical graph joins the closest 5% of electrode pairs. In the rewired one, a tenth
        of those edges, the furthest to the front left, give way to a chain of long edges from
        the front left to the back right.
    ch_names : sequence of str
        Electrodes of the 10-05 system.

    Returns
    -------
    ndarray, shape (n_channels, n_channels)
        1 for an edge and 0 elsewhere.
    """
    if group not in GROUPS:
        raise InputError(f"The simulated groups are {' and '.join(GROUPS)}, not {group!r}.")
    n = len(ch_names)
    positions = Recording.from_array(np.zeros((n, 1, 1)), ch_names, 1.0).positions
    if not np.isfinite(positions).all():
        raise InputError("Simulated channels need 10-05 names, such as Fp1 or Cz.")
    closest = np.argsort(pdist(positions), kind="stable")[: n_edges(n, 0.05)]
    edges = np.array(np.triu_indices(n, 1))[:, closest]
    if group == "rewired":
        front_left = positions[:, 1] - positions[:, 0]
        count, order = max(1, round(_REWIRED_SHARE * len(closest))), np.argsort(front_left)
        chain = np.column_stack([order[::-1], order]).ravel()[: count + 1]
        moved = np.argsort(-front_left[edges].sum(axis=0))[:count]
        edges[:, moved] = chain[:-1], chain[1:]
    graph = np.zeros((n, n))
    graph[*edges] = graph[*edges[::-1]] = 1
    return graph


def simulate_cohort(
    n_per_group: int = 6,
    *,
    ch_names: Sequence[str] = electrodes.UCI_SCALP_CHANNELS,
    n_times: int = 128,
    n_trials: int = 30,
    seed: int = 0,
) -> dict[str, Recording]:
    """Simulate two groups, "typical" and "rewired", whose graphs `planted_graph` gives.

    Every channel is 1/f noise with an alpha peak. The channels are mixed so that their
    precision matrix is nonzero on the planted edges, with strengths drawn for each subject.
    The data is not drawn from the Sylvester model, and has no volume conduction.

    Parameters
    ----------
    n_per_group : int
    ch_names : sequence of str
        Electrodes of the 10-05 system.
    n_times : int
        Samples in each one-second trial.
    n_trials : int
    seed : int

    Returns
    -------
    dict
        Subject ID to `data_loaders.Recording`, in volts and marked as simulated.
    """
    rng = np.random.default_rng(seed)
    cohort: dict[str, Recording] = {}
    for group in GROUPS:
        graph = squareform(planted_graph(group, ch_names))
        for _ in range(n_per_group):
            coupling = squareform(graph * rng.uniform(0.3, 1.0, len(graph)))
            precision = np.diag(coupling.sum(axis=1) + _RIDGE) - coupling
            mixing = np.linalg.inv(np.linalg.cholesky(precision)).T
            sources = _sources(rng, (len(ch_names), n_times, n_trials))
            subject = f"sim{len(cohort) + 1:02d}"
            cohort[subject] = Recording.from_array(
                _AMPLITUDE * np.tensordot(mixing, sources, 1),
                ch_names,
                float(n_times),
                subject=subject,
                group=group,
                simulated=True,
            )
    return cohort


def _sources(rng: np.random.Generator, shape: tuple[int, int, int]) -> Array:
    """Return independent 1/f signals with an alpha peak, of unit variance."""
    n, n_times, n_trials = shape
    length = 4 * n_times  # cut from a longer signal, so that a trial is not periodic
    freqs = fft.rfftfreq(length, 1 / n_times)
    gain = (1 + freqs) ** -0.5 + np.exp(-0.5 * ((freqs - rng.uniform(9.5, 11)) / 1.5) ** 2)
    spectrum = fft.rfft(rng.standard_normal((n, length, n_trials)), axis=1) * gain[:, None]
    signals = fft.irfft(spectrum, length, axis=1)[:, :n_times]
    return signals / signals.std()
