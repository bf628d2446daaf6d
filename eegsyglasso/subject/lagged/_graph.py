"""From prepared trials to every pair's lagged coupling and its p-value."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import pdist, squareform

from data_loaders import InputError, Note

from ..._settings import Settings
from ..._types import Array
from ...stats import SIGNIFICANCE_LEVEL
from ._null import MIN_BLOCKS, blocks, family_wise
from ._scores import fourier, scores, without_evoked

if TYPE_CHECKING:  # reading a stored result need not wait for MNE
    from ...preprocessing import Prepared

_ROUNDING = 1e-12  # all that copies of one signal leave
_NEIGHBOURS, _MOST = 4, 3


def lagged_coupling(
    prepared: "Prepared", settings: Settings
) -> tuple[Array | None, Array | None, list[str]]:
    """Return the antisymmetric couplings, their symmetric family-wise p-values, and notes."""
    if settings.band is None:
        return _missing("a lead in phase needs a band. Choose one, such as alpha")
    Z = fourier(prepared.tensor, prepared.sfreq, settings.band, settings.taper)
    duration = len(prepared.times) / prepared.sfreq
    if not Z.size:
        return _missing(f"{duration:.3g} s hold no cycle of the band. Use a longer window")
    conditions, onsets = np.array(list(prepared.trials.values())), prepared.onsets
    if onsets is not None:
        order = np.argsort(onsets, kind="stable")
        Z, conditions, onsets = Z[order], conditions[order], onsets[order]
    Z, kept = without_evoked(Z, conditions.tolist())
    starts = blocks(len(Z), None if onsets is None else onsets[kept], duration)
    table = scores(Z, starts)
    table[np.abs(table) < _ROUNDING] = 0
    upper = np.triu(squareform(table.sum(axis=0)))
    coupling = upper - upper.T
    p_values = squareform(family_wise(table, np.diff(starts, append=len(Z)), settings.seed))
    np.fill_diagonal(p_values, 1)
    notes: list[str] = []
    if len(starts) < MIN_BLOCKS:
        notes.append(_too_few(len(kept), len(starts), onsets is not None))
    if odd := out_of_step(coupling * (p_values <= SIGNIFICANCE_LEVEL), prepared.positions):
        notes.append(
            Note(
                "Some channels lead, or lag, most of their nearest neighbours: "
                f"{', '.join(prepared.labels[node] for node in odd)}. A channel recorded with "
                "another delay or filter does that, so check the equipment before you take their "
                "lagged edges for the brain's.",
                "view",
            )
        )
    return coupling, p_values, notes


def lagged_matrix(prepared: "Prepared", settings: Settings) -> Array:
    """Return the antisymmetric couplings, or raise `InputError` if the trials give none."""
    matrix, _, notes = lagged_coupling(prepared, settings)
    if matrix is None:
        raise InputError(" ".join(notes))
    return matrix


def out_of_step(graph: Array, positions: Array) -> list[int]:
    """Return the nodes that lead, or lag, most of their nearest neighbours in a lagged graph."""
    placed = np.flatnonzero(np.isfinite(positions).all(axis=1))
    if len(placed) <= _NEIGHBOURS:
        return []
    nearest = np.argsort(squareform(pdist(positions[placed])), axis=1)[:, : 1 + _NEIGHBOURS]
    signs = np.sign(graph[placed[:, None], placed[nearest]])
    return list(placed[np.abs(signs.sum(axis=1)) >= _MOST])


def _missing(why: str) -> tuple[None, None, list[str]]:
    return None, None, [Note(f"There is no lagged graph: {why}.", "view")]


def _too_few(n_trials: int, n_blocks: int, continuous: bool) -> Note:
    why = "neighbouring epochs count as one" if continuous else "the evoked response costs one"
    return Note(
        f"{n_trials} trials are too few to test lagged coupling at 5%, so the lagged graph is "
        f"empty whatever the brain did. The test needs {MIN_BLOCKS} independent pieces of data, "
        f"and has {n_blocks}, since {why}.",
        "view",
    )
