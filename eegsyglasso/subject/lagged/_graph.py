"""From prepared trials to every pair's lagged coupling and its p-value."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.spatial.distance import pdist, squareform

from data_loaders import InputError, Note

from ..._settings import Settings
from ..._types import Array
from ...stats import SIGNIFICANCE_LEVEL
from ._null import MIN_BLOCKS, block_starts, family_wise
from ._scores import band_coefficients, block_scores, without_evoked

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

    conditions = np.array(list(prepared.trials.values()))
    onsets = prepared.onsets
    if onsets is not None:
        in_time = np.argsort(onsets, kind="stable")
        coefficients, conditions, onsets = (
            coefficients[in_time],
            conditions[in_time],
            onsets[in_time],
        )
    coefficients, kept = without_evoked(coefficients, conditions.tolist())
    starts = block_starts(len(coefficients), None if onsets is None else onsets[kept], duration)
    block_sizes = np.diff(starts, append=len(coefficients))
    scores = block_scores(coefficients, starts)

    upper = np.triu(squareform(scores.sum(axis=0)))
    coupling = upper - upper.T
    p_values = squareform(family_wise(scores, block_sizes, settings.seed))
    np.fill_diagonal(p_values, 1)

    notes: list[str] = []
    if len(starts) < MIN_BLOCKS:
        notes.append(_too_few_trials(len(kept), len(starts), has_onsets=onsets is not None))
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


def _missing(why: str) -> LaggedCoupling:
    return LaggedCoupling(None, None, [Note(f"There is no lagged graph: {why}.", "view")])


def _too_few_trials(n_trials: int, n_blocks: int, has_onsets: bool) -> Note:
    why = "neighbouring epochs count as one" if has_onsets else "the evoked response costs one"
    return Note(
        f"{n_trials} trials are too few to test lagged coupling at {SIGNIFICANCE_LEVEL:.0%}, so "
        f"the lagged graph is empty whatever the brain did. The test needs {MIN_BLOCKS} "
        f"independent pieces of data, and has {n_blocks}, since {why}.",
        "view",
    )


def _out_of_step_note(labels: list[str]) -> Note:
    return Note(
        f"Some channels lead, or lag, most of their nearest neighbours: {', '.join(labels)}. A "
        "channel recorded with another delay or filter does that, so check the equipment before "
        "you take their lagged edges for the brain's.",
        "view",
    )
