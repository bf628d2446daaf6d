"""From stored results to cross-spectra at the electrodes that can be used, and their head."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import mne
import numpy as np

from data_loaders import InputError, Note, listing
from data_loaders.channels import channel_reference

from .._types import Array
from ..subject import Result, spectra_of
from ._electrodes import MIN_ELECTRODES, check_number, check_reference
from ._head import Head, signal_space, template_head
from ._own_forward import forward_head, forward_labels
from ._sloreta import region_power

# A cap of the least size has this many signals, once both sides' references are taken out.
_LEAST_RANK = MIN_ELECTRODES - 2


@dataclass(frozen=True, eq=False)
class Sensors:
    """What some recordings show at their usable electrodes.

    Attributes
    ----------
    nodes : list of int
        Which of the first result's nodes these electrodes are.
    covariances : ndarray, shape (n_recordings, n_electrodes, n_electrodes)
        The real cross-spectra of the band, which hold its power.
    cross_spectra : ndarray of complex, shape (n_recordings, n_electrodes, n_electrodes)
        Without the evoked response, whose parts follow each other without being coupled.
    head : Head
    notes : list of Note
    """

    nodes: list[int]
    covariances: Array
    cross_spectra: np.ndarray
    head: Head
    notes: list[Note]

    @cached_property
    def region_power(self) -> Array:
        """Each (recording, region) power, in dB."""
        return region_power(self.covariances, self.head)


@dataclass(frozen=True, eq=False)
class _Recorded:
    """The parts of one result that are needed, with its nodes in the order of the first's."""

    covariance: Array
    cross_spectrum: np.ndarray
    is_rebuilt: list[bool]
    references: list[str | None]


def read_sensors(results: Iterable[Result], forward: mne.Forward | None) -> Sensors:
    """Read each result once, choose the electrodes, and put a head under them."""
    remaining = iter(results)
    first = next(remaining)
    recorded = [_read(first, first.labels), *(_read(other, first.labels) for other in remaining)]
    nodes, notes = _usable_nodes(first, recorded, forward)
    labels = [first.labels[node] for node in nodes]
    covariances = np.array([own.covariance[np.ix_(nodes, nodes)] for own in recorded])
    cross_spectra = np.array([own.cross_spectrum[np.ix_(nodes, nodes)] for own in recorded])

    # Two electrodes share a reference only if they do so in every recording.
    references = [tuple(own.references[node] for own in recorded) for node in nodes]
    space = signal_space(cross_spectra.real, references)
    if forward is None:
        head = template_head(labels, first.positions[nodes], space)
    else:
        head = forward_head(forward, labels, space)
    notes += _rank_notes(head.rank, len(nodes), len(set(references)))
    return Sensors(nodes, covariances, cross_spectra, head, notes)


def _read(result: Result, labels: list[str]) -> _Recorded:
    spectra = spectra_of(result)
    assert result.signal_quality is not None  # Both came with the same format.
    check_reference(result.labels, result.signal_quality.reference)
    order = [result.labels.index(label) for label in labels]
    return _Recorded(
        spectra.cross_spectrum.real[np.ix_(order, order)].astype(float),
        spectra.induced_cross_spectrum[np.ix_(order, order)],
        [label in result.interpolated for label in labels],
        [channel_reference(result.ch_names[node]) for node in order],
    )


def _usable_nodes(
    first: Result, recorded: list[_Recorded], forward: mne.Forward | None
) -> tuple[list[int], list[Note]]:
    """Choose the nodes that the head model knows, and that most recordings measured.

    A rebuilt channel only repeats its neighbours, so no dipole would predict it. Where few of a
    cohort's recordings had to rebuild it, it is kept for what the others measured.
    """
    labels = np.array(first.labels)
    if forward is None:
        is_placed = np.isfinite(first.positions).all(axis=1)
        unplaced = "they have no position"
    else:
        is_placed = np.isin(labels, forward_labels(forward))
        unplaced = "the forward model lacks them"
    is_rebuilt = np.mean([own.is_rebuilt for own in recorded], axis=0) > 0.5

    notes = [
        Note(f"Not used to locate sources, since {why}: {listing(labels[unused])}.", "channels")
        for unused, why in ((~is_placed, unplaced), (is_rebuilt, "they were interpolated"))
        if unused.any()
    ]
    nodes = np.flatnonzero(is_placed & ~is_rebuilt).tolist()
    check_number(len(nodes), " ".join(notes))
    return nodes, notes


def _rank_notes(rank: int, n_electrodes: int, n_references: int) -> list[Note]:
    """Refuse data that has too few independent signals, and say where it has lost some."""
    found = f"The {n_electrodes} electrodes carry only {rank} independent signals in this band"
    causes = "Removed ICA components, bridged electrodes and very few trials all lower that number."
    if rank < _LEAST_RANK:
        raise InputError(f"{found}, and locating sources needs {_LEAST_RANK}. {causes}")
    notes = []
    if n_references > 1:
        text = (
            f"The channels have {n_references} different references, so the electrodes that "
            "share one were re-referenced to their own average before sources were located."
        )
        notes.append(Note(text, "channels"))
    if rank < n_electrodes - n_references:
        notes.append(Note(f"{found}, and sources were located from those. {causes}", "quality"))
    return notes
