"""What every reader returns."""

from dataclasses import dataclass, field

import mne
import numpy as np
from numpy.typing import NDArray


@dataclass
class Contents:
    """What a reader found in one subject's files. `Recording` documents the fields."""

    inst: mne.io.BaseRaw | mne.BaseEpochs
    origin: str
    notes: list[str] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)
    stored_sfreq: dict[str, float] = field(default_factory=dict)
    reference: str | None = None  # in the words of a header or sidecar
    unit_known: bool = True
    onsets: NDArray[np.float64] | None = None  # `Signals` documents these.
