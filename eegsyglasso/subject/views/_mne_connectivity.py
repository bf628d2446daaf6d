"""The field's measures of connectivity, which the optional mne-connectivity computes."""

from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from data_loaders import InputError

from ..._settings import Settings
from ..._types import Array

if TYPE_CHECKING:  # Reading a stored result need not wait for MNE.
    from ...preprocessing import Prepared

# mne-connectivity's default tapers smooth over this many frequency bins on either side.
_MULTITAPER_HALF_WIDTH = 4
_ROUNDING_HZ = 1e-6


class MissingExtraError(InputError, ImportError):
    """An optional library is not installed. The command shows it as it shows any bad input."""


def import_mne_connectivity(purpose: str) -> ModuleType:
    """Return the library, or say that `purpose` needs it and how to install it."""
    try:
        import mne_connectivity
    except ImportError as error:
        raise MissingExtraError(
            f'{purpose} needs mne-connectivity. In the checkout, run: pip install ".[connectivity]"'
        ) from error
    return mne_connectivity


def check_band_and_library(name: str, settings: Settings) -> None:
    """Refuse one of these measures if it could not be computed for any recording."""
    if settings.band is None:
        raise InputError(f"The view {name!r} needs a band. Choose one, such as alpha.")
    import_mne_connectivity(f"The view {name!r}")


def spectral_connectivity(method: str, prepared: "Prepared", settings: Settings) -> Array:
    """Return the upper triangle of a ``spectral_connectivity_epochs`` method's band mean."""
    library = import_mne_connectivity(method)
    n_times = len(prepared.times)
    frequencies = np.fft.rfftfreq(n_times, 1 / prepared.sfreq)[1:]  # 0 Hz has no phase.
    low, high = settings.band
    in_band = frequencies[
        (low - _ROUNDING_HZ <= frequencies) & (frequencies <= high + _ROUNDING_HZ)
    ]
    if len(in_band) == 0:
        raise InputError(
            f"trials of {n_times / prepared.sfreq:.3g} s resolve no frequency in the band. Use "
            "longer ones, or a wider band."
        )
    connectivity = library.spectral_connectivity_epochs(
        prepared.tensor.transpose(2, 0, 1),
        method=method,
        mode="multitaper" if _has_room_to_smooth(prepared, settings) else "fourier",
        sfreq=prepared.sfreq,
        fmin=in_band[0] - _ROUNDING_HZ,
        fmax=in_band[-1] + _ROUNDING_HZ,
        faverage=True,
        verbose="error",
    )
    # The library fills only the lower triangle, and a view needs the upper one.
    upper = connectivity.get_data("dense")[:, :, 0].T
    return -upper if method == "imcoh" else upper


def _has_room_to_smooth(prepared: "Prepared", settings: Settings) -> bool:
    """Tell whether multitaper smoothing stays clear of the band's mirror images.

    Those lie below 0 Hz and above the Nyquist frequency. They have the opposite phase, so they
    would cancel a lag.
    """
    low, high = settings.band
    smoothing = _MULTITAPER_HALF_WIDTH * prepared.sfreq / len(prepared.times)
    upper_mirror_starts = prepared.sfreq - (high + settings.taper)
    return bool(smoothing <= min(low, upper_mirror_starts - high) + _ROUNDING_HZ)


def envelope_correlation(prepared: "Prepared", _settings: Settings) -> Array:
    """Return the correlation of pairwise orthogonalized envelopes, over all trials together.

    An envelope changes little within a short trial, so a correlation taken within each would
    miss the slow changes that this measure is about.
    """
    from scipy.signal import hilbert  # This is slow to import, and seldom needed.

    library = import_mne_connectivity("Envelope correlation")
    analytic = hilbert(prepared.tensor.transpose(0, 2, 1))
    as_one_epoch = analytic.reshape(1, len(analytic), -1)
    connectivity = library.envelope_correlation(as_one_epoch, verbose="error")
    return connectivity.get_data("dense")[0, :, :, 0]
