"""Cut continuous data into MNE's epochs."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from .._errors import InputError
from ._cut import find_cut
from ._signals import Signals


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
    from ..formats.lab import adopt  # the readers import this package

    raw = raw.copy()
    adopt(raw)
    signals = Signals(raw, str(raw.filenames[0] or "The recording"))
    return to_epochs(signals, events, tmin, duration)


def to_epochs(
    signals: Signals, events: Sequence[str] | None = None, tmin: float = 0.0, duration: float = 1.0
) -> mne.Epochs:
    """Do the work of `cut_epochs`."""
    try:
        cut = find_cut(signals, events, tmin, duration)
    except InputError as error:
        raise InputError(f"{signals.origin}: {error}") from error
    raw = signals.inst
    conditions = ["/".join(names) for names in cut.names]
    asked = [] if events is None else map(str, [events] if isinstance(events, str) else events)
    codes = {name: code for code, name in enumerate(dict.fromkeys([*asked, *conditions]), 1)}
    table = np.zeros((len(conditions), 3), dtype=np.int64)
    table[:, 0], table[:, 2] = cut.anchors + raw.first_samp, [codes[name] for name in conditions]
    with mne.use_log_level("error"):
        epochs = mne.Epochs(
            raw,
            table,
            codes,
            tmin=cut.offset / signals.sfreq,
            tmax=(cut.offset + cut.length - 1) / signals.sfreq,
            baseline=None,
            proj=False,
            reject_by_annotation=False,
            on_missing="ignore",
        )
        # MNE itself drops the epochs that run past an end.
        reasons = {epoch: span.description for epoch, span in cut.lost.items() if span}
        for reason in set(reasons.values()):
            epochs.drop([reasons.get(epoch) == reason for epoch in epochs.selection], reason)
        epochs.load_data()
        kept = [conditions[epoch] for epoch in epochs.selection]
        epochs.metadata = pd.DataFrame({"condition": kept, "error": False})
    return epochs
