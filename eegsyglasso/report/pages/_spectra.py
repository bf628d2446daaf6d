"""How spectra are shown, for one subject and for groups."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._types import Array

_LEAST_TOP_HZ = 45  # up to the top of the gamma band, which stays clear of mains hum
_BEYOND_THE_BAND = 1.25  # A band that reaches higher is shown with a quarter more.


def shown_frequencies(frequencies: Array, band: Sequence[float] | None) -> NDArray[np.bool_]:
    """Choose the frequencies to draw. At 0 Hz there is nothing, since the mean is removed."""
    top = np.inf if band is None else max(_LEAST_TOP_HZ, _BEYOND_THE_BAND * band[1])
    return (frequencies > 0) & (frequencies <= top)


def spectrum_label(unit_known: bool, unit: str) -> str:
    """Label the axis of a spectrum in decibels."""
    return f"Power (dB re 1 {unit}/Hz)" if unit_known else "Power (dB; the files give no unit)"
