"""Cut continuous data into MNE's epochs."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from .._errors import InputError
from ._cut import Cut, as_event_names, find_cut
from ._signals import Signals


def to_epochs(
    signals: Signals, events: Sequence[str] | None = None, tmin: float = 0.0, duration: float = 1.0
) -> mne.Epochs:
    """Cut continuous data as `data_loaders.cut_epochs` describes."""
    try:
        cut = find_cut(signals, events, tmin, duration)
    except InputError as error:
        raise InputError(f"{signals.origin}: {error}") from error
    conditions = ["/".join(names) for names in cut.names]
    asked_for = [] if events is None else as_event_names(events)
    codes = {name: code for code, name in enumerate(dict.fromkeys(asked_for + conditions), 1)}
    event_table = np.zeros((len(conditions), 3), dtype=np.int64)
    event_table[:, 0] = cut.anchors + signals.inst.first_samp
    event_table[:, 2] = [codes[name] for name in conditions]
    with mne.use_log_level("error"):
        epochs = mne.Epochs(
            signals.inst,
            event_table,
            codes,
            tmin=cut.offset / signals.sfreq,
            tmax=(cut.offset + cut.length - 1) / signals.sfreq,
            baseline=None,
            proj=False,
            reject_by_annotation=False,
            on_missing="ignore",
        )
        _drop_lost(epochs, cut)
        epochs.load_data()
        kept = [conditions[epoch] for epoch in epochs.selection]
        epochs.metadata = pd.DataFrame({"condition": kept, "error": False})
    return epochs


def _drop_lost(epochs: mne.Epochs, cut: Cut) -> None:
    """Drop the epochs on a bad span or a break. MNE itself drops those that run past an end."""
    reasons = {epoch: span.description for epoch, span in cut.lost.items() if span}
    for reason in set(reasons.values()):
        epochs.drop([reasons.get(epoch) == reason for epoch in epochs.selection], reason)
