"""Cut an MNE Raw object into epochs, by the rules that hold for a loaded file."""

from collections.abc import Sequence

import mne

from .formats import lab
from .signals import Signals, to_epochs


def cut_epochs(
    raw: mne.io.BaseRaw,
    *,
    events: Sequence[str] | None = None,
    tmin: float = 0.0,
    duration: float = 1.0,
) -> mne.Epochs:
    """Cut continuous data into epochs of equal length.

    Parameters
    ----------
    raw : mne.io.Raw
        The continuous data. It is not changed.
    events : sequence of str, optional
        Annotation descriptions, or trigger codes written as strings, at which to cut. By
        default the epochs follow one another, and their condition is ``"continuous"``.
        Events within two samples or 2 ms of each other give one epoch, which is named after
        all of them, such as ``"cue/left"``.
    tmin : float
        Start of an epoch relative to its event, in seconds.
    duration : float
        Length of an epoch in seconds. Each has ``round(duration * sfreq)`` samples.

    Returns
    -------
    mne.Epochs
        Preloaded, without baseline correction or projection, and with ``condition`` and
        ``error`` as metadata. Epochs that touch a span annotated as bad, span a break or run
        past an end of the data are left out, and show in ``drop_log``.

    Raises
    ------
    InputError
        If an event does not occur, or no epoch is left.
    """
    raw = raw.copy()
    lab.adopt(raw)
    signals = Signals(raw, str(raw.filenames[0] or "The recording"))
    return to_epochs(signals, events, tmin, duration)
