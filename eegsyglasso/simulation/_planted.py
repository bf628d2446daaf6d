"""Simulated EEG-like subjects with a known graph over electrodes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.spatial.distance import pdist, squareform

from data_loaders import InputError, Recording, electrodes

from .._types import Array
from ..models import n_edges

GROUPS = ("typical", "rewired")
_DENSITY = 0.05
_REWIRED_SHARE = 0.1
_WEAKEST_EDGE, _STRONGEST_EDGE = 0.3, 1.0
_RIDGE = 0.03  # This leaves neighbours correlated at about 0.7. In real EEG they are at 0.9.
_AMPLITUDE = 10e-6  # in volts
_ALPHA_PEAK_RANGE, _ALPHA_PEAK_WIDTH = (9.5, 11.0), 1.5  # in Hz
_TRIALS_PER_PERIOD = 4  # A trial is cut from a longer signal, so that it is not periodic.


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
    n_channels = len(ch_names)
    positions = Recording.from_array(np.zeros((n_channels, 1, 1)), ch_names, 1.0).positions
    if not np.isfinite(positions).all():
        raise InputError("Simulated channels need 10-05 names, such as Fp1 or Cz.")
    all_pairs = np.column_stack(np.triu_indices(n_channels, 1))
    closest = np.argsort(pdist(positions), kind="stable")[: n_edges(n_channels, _DENSITY)]
    edges = all_pairs[closest]
    if group == "rewired":
        edges = _rewire(edges, positions)
    graph = np.zeros((n_channels, n_channels))
    graph[edges[:, 0], edges[:, 1]] = graph[edges[:, 1], edges[:, 0]] = 1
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
        graph = planted_graph(group, ch_names)
        for _ in range(n_per_group):
            mixing = _draw_mixing(graph, rng)
            sources = _draw_sources(len(ch_names), n_times, n_trials, rng)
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


def _rewire(edges: NDArray[np.intp], positions: Array) -> NDArray[np.intp]:
    """Replace the (edge, 2) edges furthest to the front left by a chain of long ones."""
    towards_front_left = positions[:, 1] - positions[:, 0]
    n_moved = max(1, round(_REWIRED_SHARE * len(edges)))
    moved = np.argsort(-towards_front_left[edges].sum(axis=1))[:n_moved]
    # The chain takes its electrodes in turn from the front left and from the back right.
    from_back_right = np.argsort(towards_front_left)
    chain = np.column_stack([from_back_right[::-1], from_back_right]).ravel()[: n_moved + 1]
    rewired = edges.copy()
    rewired[moved] = np.column_stack([chain[:-1], chain[1:]])
    return rewired


def _draw_mixing(graph: Array, rng: np.random.Generator) -> Array:
    """Return a matrix that gives independent signals a precision matrix with these edges."""
    is_edge = squareform(graph)
    coupling = squareform(is_edge * rng.uniform(_WEAKEST_EDGE, _STRONGEST_EDGE, len(is_edge)))
    precision = np.diag(coupling.sum(axis=1) + _RIDGE) - coupling
    return np.linalg.inv(np.linalg.cholesky(precision)).T


def _draw_sources(n_sources: int, n_times: int, n_trials: int, rng: np.random.Generator) -> Array:
    """Return independent (source, time, trial) 1/f signals with an alpha peak, of unit variance."""
    length = _TRIALS_PER_PERIOD * n_times
    freqs = fft.rfftfreq(length, 1 / n_times)
    peak_frequency = rng.uniform(*_ALPHA_PEAK_RANGE)
    alpha_peak = np.exp(-0.5 * ((freqs - peak_frequency) / _ALPHA_PEAK_WIDTH) ** 2)
    gain = (1 + freqs) ** -0.5 + alpha_peak
    white = rng.standard_normal((n_sources, length, n_trials))
    spectrum = fft.rfft(white, axis=1) * gain[:, np.newaxis]
    signals = fft.irfft(spectrum, length, axis=1)[:, :n_times]
    return signals / signals.std()
