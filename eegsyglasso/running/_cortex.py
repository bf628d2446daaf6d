"""What --cortex adds to a run. The package ``cortex`` is imported only when it is asked for."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from data_loaders import Recording, signals_of
from data_loaders.channels import template_positions

from .._settings import Settings
from .._types import Array
from ._band import BandProgress


def refuse_unlocatable(bands: Iterable[BandProgress]) -> None:
    """Refuse, before any fit, electrodes or settings with which no source can be located."""
    for band in bands:
        any_laplacian = any(band.overview(subject).is_laplacian for subject in band.to_fit())
        caps = {}
        for subject in band.to_fit():
            labels, known = band.agreed_survey(subject).labels, band.overview(subject).positions
            # A channel that the file lacks is rebuilt at its standard position.
            positions = np.array(
                [known[x] if x in known else template_positions([x])[0] for x in labels]
            )
            caps[labels, positions.tobytes()] = list(labels), positions
        for own_labels, positions in caps.values():
            refuse_unlocatable_cap(own_labels, positions, band.settings, any_laplacian)


def refuse_unlocatable_cap(
    labels: Sequence[str], positions: Array, settings: Settings, recorded_as_laplacian: bool
) -> None:
    """Do the same for one cap. A Laplacian in the file counts as one that was asked for."""
    from ..cortex import check_cap

    if recorded_as_laplacian:
        settings = replace(settings, reference="laplacian")
    check_cap(labels, positions, settings)


def is_laplacian(recording: Recording) -> bool:
    """Tell whether a file holds a surface Laplacian, and no potentials."""
    return "csd" in signals_of(recording).types
