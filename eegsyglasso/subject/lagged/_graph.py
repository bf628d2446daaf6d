"""From prepared trials to every pair's lagged coupling and its p-value."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist, squareform

from data_loaders import InputError, Note

from ..._settings import Settings
from ..._types import Array
from ...stats import SIGNIFICANCE_LEVEL
from .._pairs import Pairs
from ._null import MIN_BLOCKS, block_starts, family_wise, family_wise_in_time
from ._scores import Coefficients, band_coefficients, block_scores, without_evoked
from ._steady import across_trials, frequency_block_starts

if TYPE_CHECKING:  # Reading a stored result need not wait for MNE.
    from ...preprocessing import Prepared

# A channel is out of step if it leads, or lags, this many of its nearest neighbours.
_N_NEIGHBOURS = 4
_MOST_NEIGHBOURS = 3


class LaggedCoupling(NamedTuple):
    """The (node, node) couplings and their family-wise p-values; None if the notes say why not."""

    coupling: Array | None
    p_values: Array | None
    notes: list[str]


def lagged_coupling(prepared: "Prepared", settings: Settings) -> LaggedCoupling:
    """Measure and test every pair's coupling at a lag."""
    if settings.band is None:
        return _missing("a lead in phase needs a band. Choose one, such as alpha")
    coefficients = band_coefficients(prepared.tensor, prepared.sfreq, settings.band, settings.taper)
    duration = len(prepared.times) / prepared.sfreq
    if coefficients.size == 0:
        return _missing(f"{duration:.3g} s hold no cycle of the band. Use a longer window")

    onsets = prepared.onsets
    has_onsets = onsets is not None
    if onsets is None:
        # The trials may well be consecutive. If not, the test in frequency is still valid.
        onsets = duration * np.arange(len(coefficients), dtype=float)
    conditions = list(prepared.trials.values())
    coefficients, onsets = _induced_in_order_of_time(coefficients, conditions, onsets)
    starts = block_starts(len(coefficients), onsets if has_onsets else None, duration)
    block_sizes = np.diff(starts, append=len(coefficients))
    scores = block_scores(coefficients, starts)
    pairs = Pairs(prepared.labels)
    coupling = pairs.matrix(scores.sum(axis=0), antisymmetric=True)

    # Blocks of time allow for bursts and artefacts, and blocks of frequency for steady rhythms.
    # A pair must pass both tests.
    in_time = family_wise_in_time(scores, block_sizes, settings.seed)
    in_frequency = _test_in_frequency(coefficients, onsets, settings)
    p_values = pairs.matrix(np.maximum(in_time, in_frequency))
    np.fill_diagonal(p_values, 1)

    notes: list[str] = []
    if len(starts) < MIN_BLOCKS:
        notes.append(_too_few_trials(len(conditions), block_sizes))
    if delayed := out_of_step(significant(coupling, p_values), prepared.positions):
        notes.append(_out_of_step_note([prepared.labels[node] for node in delayed]))
    return LaggedCoupling(coupling, p_values, notes)


def lagged_matrix(prepared: "Prepared", settings: Settings) -> Array:
    """Return the antisymmetric couplings, or raise `InputError` if the trials give none."""
    lagged = lagged_coupling(prepared, settings)
    if lagged.coupling is None:
        raise InputError(" ".join(lagged.notes))
    return lagged.coupling


def significant(coupling: Array, p_values: Array) -> Array:
    """Return the lagged graph: the couplings that pass their test, and zero elsewhere."""
    return np.where(p_values <= SIGNIFICANCE_LEVEL, coupling, 0)


def out_of_step(graph: Array, positions: Array) -> list[int]:
    """Return the nodes that lead, or lag, most of their nearest neighbours in a lagged graph."""
    placed = np.flatnonzero(np.isfinite(positions).all(axis=1))
    if len(placed) <= _N_NEIGHBOURS:
        return []
    distances = squareform(pdist(positions[placed]))
    # The nearest is the node itself, which adds nothing to the count.
    nearest = placed[np.argsort(distances, axis=1)[:, : 1 + _N_NEIGHBOURS]]
    leads_less_lags = np.sign(graph[placed[:, None], nearest]).sum(axis=1)
    return list(placed[np.abs(leads_less_lags) >= _MOST_NEIGHBOURS])


def _induced_in_order_of_time(
    coefficients: Coefficients, conditions: list[str], onsets: Array
) -> tuple[Coefficients, Array]:
    """Return the trials without their evoked response, and their onsets, the earliest first."""
    order = np.argsort(onsets, kind="stable")
    induced, kept = without_evoked(coefficients[order], [conditions[trial] for trial in order])
    return induced, onsets[order][kept]


def _test_in_frequency(coefficients: Coefficients, onsets: Array, settings: Settings) -> Array:
    """Return each pair's family-wise p-value when blocks of fine frequencies are flipped."""
    by_frequency = across_trials(coefficients, onsets, settings.band)
    scores = block_scores(by_frequency, frequency_block_starts(len(by_frequency)))
    return family_wise(scores, settings.seed)


def _missing(why: str) -> LaggedCoupling:
    return LaggedCoupling(None, None, [Note(f"There is no lagged graph: {why}.", "view")])


def _too_few_trials(n_trials: int, block_sizes: NDArray[np.intp]) -> Note:
    if block_sizes.max() > 1:
        why = "neighbouring epochs count as one"
    else:
        why = "removing an evoked response costs one"
    return Note(
        f"{n_trials} trials are too few to test lagged coupling at {SIGNIFICANCE_LEVEL:.0%}, so "
        f"the lagged graph is empty whatever the brain did. The test needs {MIN_BLOCKS} "
        f"independent pieces of data, and has {len(block_sizes)}, since {why}.",
        "view",
    )


def _out_of_step_note(labels: list[str]) -> Note:
    return Note(
        f"Some channels lead, or lag, most of their nearest neighbours: {', '.join(labels)}. A "
        "channel recorded with another delay or filter does that, so check the equipment before "
        "you take their lagged edges for the brain's.",
        "view",
    )
