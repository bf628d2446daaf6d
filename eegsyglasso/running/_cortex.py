"""What --cortex adds to a run. The package ``cortex`` is imported only when it is asked for."""

from collections.abc import Iterable

import numpy as np

from data_loaders.channels import template_positions

from ._band import BandProgress


def refuse_unlocatable(bands: Iterable[BandProgress]) -> None:
    """Refuse, before any fit, electrodes or settings with which no source can be located."""
    from ..cortex import check_cap

    for band in bands:
        caps = {}
        for subject in band.to_fit():
            labels, known = band.agreed_survey(subject).labels, band.overview(subject).positions
            # A channel that the file lacks is rebuilt at its standard position.
            positions = np.array(
                [known[x] if x in known else template_positions([x])[0] for x in labels]
            )
            caps[labels, positions.tobytes()] = list(labels), positions
        for own_labels, positions in caps.values():
            check_cap(own_labels, positions, band.settings)
